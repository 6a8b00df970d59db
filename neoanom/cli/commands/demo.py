"""neoanom demo"""

from __future__ import annotations

import shutil
import sys
from typing import Annotated

import typer

from neoanom.cli.commands.findings import print_findings
from neoanom.cli.commands.serve import PORT
from neoanom.cli.commands.top import print_accounts
from neoanom.cli.options import Jobs, ProfileName, Replace, Seed, settings_from
from neoanom.cli.terminal import compiling_noted, progress_bars, warn
from neoanom.core.config import configured

_QUERY = """MATCH (a:Account) WHERE a.anomalyRank <= 10
RETURN a.id, a.anomalyScore, a.anomalyReasons, a.plantedKinds
ORDER BY a.anomalyRank"""


def demo(
    nodes: Annotated[int, typer.Option("--nodes", help="How many accounts the network has.")] = 5000,
    seed: Seed = None,
    profile: ProfileName = None,
    jobs: Jobs = None,
    replace: Replace = False,
) -> None:
    """Plant laundering in a generated bank, score it, and show what was found.

    This starts the managed server, unless NEO4J_URI names another. It refuses a database that holds
    accounts of your own, and its network gives way to whatever you load next.
    """
    settings = settings_from(profile=profile, seed=seed, jobs=jobs)
    from neoanom.localdb import server
    from neoanom.localdb.home import Home
    from neoanom.scoring.pipeline import score_graph
    from neoanom.store.database import connect
    from neoanom.synthetic.bank import bank

    managed = not configured("connection").get("uri")
    network = bank(nodes, settings.seed)
    with progress_bars() as progress, compiling_noted():
        if managed:
            server.start(Home.configured(), progress)
        with connect(progress=progress) as db:
            loaded = db.load_network(network, replace=replace, disposable=True)
            run = db.publish(score_graph(db.extract(), settings, progress))
            planted = network.kinds()
            first, found = db.top(max(len(planted), 10)), db.findings(5)
    warn(*run["warnings"])

    print(
        f"Planted {len(network.planted)} structures among {nodes:,} accounts and {loaded.added:,} transfers."
    )
    print("Scored without the labels, these accounts come first:\n")
    shown = first.head(10)
    kinds = [planted.get(account, "no") for account in shown["account"]]
    print_accounts(shown[["rank", "account", "score"]].assign(planted=kinds, reasons=shown["reasons"]))
    hits = sum(account in planted for account in first["account"][: len(planted)])
    print(f"\n{hits} of the top {len(planted)} accounts were planted, out of {len(planted)} planted in all.")
    if found:
        print("\nThe least likely structures:\n")
        print_findings(found)
    off_the_path = sys.argv[0].endswith("neoanom") and not shutil.which("neoanom")  # as after `make demo`
    command = sys.argv[0] if off_the_path else "neoanom"
    print(f"\nNext, try `{command} explain {shown['account'][0]}`, or this Cypher:\n")
    print(db.mapping.fit(_QUERY))
    if managed:
        print(f"\nNeo4j keeps running until `{command} db stop`. `{command} db status` gives its login.")
    print(f"\nTo investigate in your browser, run `{command} serve` and open http://127.0.0.1:{PORT}/")
