"""`neoanom demo` generates a bank with planted laundering, scores it in Neo4j and prints the results."""

from __future__ import annotations

import shutil
import sys
from typing import Annotated

import typer

from neoanom.cli.options import DEFAULT_PAGE_PORT, Jobs, ProfileName, Replace, Seed, settings_from
from neoanom.cli.printing import print_accounts, print_findings_table
from neoanom.cli.terminal import note_compilation, progress_bars, warn
from neoanom.core.config import configured

_SUGGESTED_QUERY = """MATCH (a:Account) WHERE a.anomalyRank <= 10
RETURN a.id, a.anomalyScore, a.anomalyReasons, a.plantedKinds
ORDER BY a.anomalyRank"""
"""A first query for the user to try, which the demo prints at its end."""
_ACCOUNTS_SHOWN = 10
_FINDINGS_SHOWN = 5


def demo(
    nodes: Annotated[int, typer.Option("--nodes", help="How many accounts the network has.")] = 5000,
    seed: Seed = None,
    profile: ProfileName = None,
    jobs: Jobs = None,
    replace: Replace = False,
) -> None:
    """Plant laundering in a generated bank, score it, and show what was found.

    This starts the managed server, unless NEO4J_URI names another. It refuses a database that holds
    accounts of your own, and its network is deleted when you next load transfers.
    """
    settings = settings_from(profile=profile, seed=seed, jobs=jobs)
    from neoanom.localdb import server
    from neoanom.localdb.home import Home
    from neoanom.scoring.pipeline import score_graph
    from neoanom.store.database import connect
    from neoanom.synthetic.bank import bank

    managed = not configured("connection").get("uri")
    network = bank(nodes, settings.seed)
    with progress_bars() as progress, note_compilation():
        if managed:
            server.start(Home.configured(), progress)
        with connect(progress=progress) as db:
            loaded = db.load_network(network, replace=replace, disposable=True)
            run = db.publish(score_graph(db.extract(), settings, progress))
            planted = network.kinds()
            top_accounts, found = db.top(max(len(planted), _ACCOUNTS_SHOWN)), db.findings(_FINDINGS_SHOWN)
    warn(*run["warnings"])

    print(
        f"Planted {len(network.planted)} structures among {nodes:,} accounts and {loaded.added:,} transfers."
    )
    print("Scored without the labels, these accounts come first:\n")
    shown = top_accounts.head(_ACCOUNTS_SHOWN)
    kinds = [planted.get(account, "no") for account in shown["account"]]
    print_accounts(shown[["rank", "account", "score"]].assign(planted=kinds, reasons=shown["reasons"]))
    hits = sum(account in planted for account in top_accounts["account"][: len(planted)])
    print(f"\n{hits} of the top {len(planted)} accounts were planted, out of {len(planted)} planted in all.")
    if found:
        print("\nThe least likely structures:\n")
        print_findings_table([vars(finding) | {"rank": rank} for rank, finding in enumerate(found, 1)])
    # After `make demo`, neoanom is not on the PATH, so the suggested commands need its full path.
    off_the_path = sys.argv[0].endswith("neoanom") and not shutil.which("neoanom")
    command = sys.argv[0] if off_the_path else "neoanom"
    print(f"\nNext, try `{command} explain {shown['account'][0]}`, or this Cypher:\n")
    print(db.mapping.fit(_SUGGESTED_QUERY))
    if managed:
        print(f"\nNeo4j keeps running until `{command} db stop`. `{command} db status` gives its login.")
    print(
        f"\nTo investigate in your browser, run `{command} serve` and open http://127.0.0.1:{DEFAULT_PAGE_PORT}/"
    )
