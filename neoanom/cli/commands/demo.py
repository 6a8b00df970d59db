"""`neoanom demo` generates a bank with planted laundering, scores it in Neo4j and prints the results."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections import defaultdict
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.options import DEFAULT_PAGE_PORT, Jobs, ProfileName, Replace, Seed, settings_from
from neoanom.cli.printing import print_accounts, print_findings_table
from neoanom.cli.terminal import note, note_compilation, progress_bars, warn
from neoanom.core.config import configured

if TYPE_CHECKING:
    import pandas as pd

    from neoanom.findings.finding import Finding

_SUGGESTED_QUERY = """MATCH (a:Account) WHERE a.anomalyRank <= 10
RETURN a.id, a.anomalyScore, a.anomalyReasons, a.plantedKinds
ORDER BY a.anomalyRank"""
"""A first query for the user to try, which the demo prints near its end."""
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
    from neoanom.scoring.precompile import precompiling
    from neoanom.store.database import connect
    from neoanom.synthetic.demo_bank import demo_bank

    network = demo_bank(nodes, settings.seed)
    command = _own_command()
    home = None if configured("connection").get("uri") else Home.configured()
    server_note = f"Neo4j keeps running until `{command} db stop`. `{command} db status` gives its login."
    try:
        with progress_bars() as progress, ExitStack() as stack:
            with precompiling(settings, progress):
                if home:
                    server.start(home, progress)
                db = stack.enter_context(connect(progress=progress))
                loaded = db.load_network(network, replace=replace, disposable=True)
                graph = db.extract()
            with note_compilation():
                run = db.publish(scores := score_graph(graph, settings, progress))
    except KeyboardInterrupt:
        if home and server.status(home).pid:
            note(server_note)
        raise
    warn(*run["warnings"])

    print(
        f"Planted {len(network.planted)} structures among {nodes:,} accounts and {loaded.added:,} transfers."
    )
    _print_ranking(scores.accounts, network.kinds())
    if first := scores.findings[:_FINDINGS_SHOWN]:
        print("\nThe least likely structures:\n")
        print_findings_table([vars(finding) | {"rank": rank} for rank, finding in enumerate(first, 1)])
    print(f"\nNext, try `{command} explain {scores.accounts['account'][0]}`, or this Cypher:\n")
    print(db.mapping.fit(_SUGGESTED_QUERY), end="\n\n")
    if home:
        print(server_note)
    page = f"run `{command} serve` and open http://127.0.0.1:{DEFAULT_PAGE_PORT}/"
    if largest := max(scores.findings, key=lambda finding: len(finding.accounts), default=None):
        print(f"\nThe largest finding has {len(largest.accounts):,} accounts.")
        print(f"Follow its money with `{command} {_trace_arguments(largest)}`, or {page}")
    else:
        print(f"\nTo investigate in your browser, {page}")


def _own_command() -> str:
    """What to type to run neoanom. After `make demo` it is not on the PATH, and needs its full path."""
    off_the_path = sys.argv[0].endswith("neoanom") and not shutil.which("neoanom")
    return shlex.quote(sys.argv[0]) if off_the_path else "neoanom"


def _print_ranking(accounts: pd.DataFrame, planted: dict[Any, list[str]]) -> None:
    """Print the first accounts with what was planted in them, and how many planted accounts rank first."""
    print("Scored without the labels, these accounts come first:\n")
    shown = accounts.head(_ACCOUNTS_SHOWN)
    kinds = [planted.get(account, "no") for account in shown["account"]]
    print_accounts(shown[["rank", "account", "score"]].assign(planted=kinds, reasons=shown["reasons"]))
    hits = sum(account in planted for account in accounts["account"][: len(planted)])
    print(f"\n{hits} of the top {len(planted)} accounts were planted, out of {len(planted)} planted in all.")


def _trace_arguments(finding: Finding) -> str:
    """The arguments that trace what a finding's largest source paid, from the finding's first day on."""
    paid = defaultdict[str, float](float)
    for transfer in finding.transfers:
        paid[transfer.source] += transfer.amount
    start = max(paid, key=lambda account: (finding.roles.get(account) == "source", paid[account]))
    first_day = min(str(transfer.time) for transfer in finding.transfers).partition("T")[0]
    return f"trace {start} --since {first_day}"
