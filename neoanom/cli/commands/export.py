"""`neoanom export`: write the latest run's scores or findings to a file, or the files for Neo4j Browser."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.options import Sorting, SortName
from neoanom.cli.terminal import note, progress_bars
from neoanom.errors import InputError, NeoanomError

if TYPE_CHECKING:
    import pandas as pd

    from neoanom.findings.finding import Finding
    from neoanom.store.database import Database

STYLE = "neoanom.grass"
"""The name of the style sheet for Neo4j Browser."""
FAVOURITES = "neoanom-favourites.zip"
"""The name of the zip of saved queries for Neo4j Browser."""
_SUFFIXES = (".csv", ".csv.gz", ".parquet", ".graphml")
_FINDING_COLUMNS = [
    "rank",
    "id",
    "kind",
    "expected_by_chance",
    "summary",
    "evidence",
    "accounts",
    "transfers",
    "amount",
    "currency",
    "priority",
    "roles",
    "outside_transfers",
]
_EDGE_COLUMNS = [
    "source",
    "target",
    "amount",
    "time",
    "transfer",
    "finding",
    "kind",
    "source_role",
    "target_role",
]


class What(StrEnum):
    SCORES = "scores"
    FINDINGS = "findings"
    BROWSER = "browser"


def export(
    what: Annotated[What, typer.Argument(help="What to write.")] = What.SCORES,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A .csv, .parquet or .graphml file; for browser, a folder."
        ),
    ] = None,
    limit: Annotated[
        int | None, typer.Option("--limit", "-n", min=1, help="Only the first accounts or findings.")
    ] = None,
    sort: Sorting = SortName.CHANCE,
) -> None:
    """Write the scores or the findings to a file, or a style and favourites for Neo4j Browser.

    Without -o, scores and findings are printed as CSV, and Browser's files go into the working folder.
    """
    if sort != SortName.CHANCE and what != What.FINDINGS:
        raise InputError(f"--sort orders findings, not {what}: run `neoanom export findings --sort {sort}`.")
    if what == What.BROWSER:
        _write_browser_files(output or Path())
        return
    from neoanom.files.output.graphml import write_graphml
    from neoanom.files.output.tables import check_writable, csv_text, write_findings, write_table
    from neoanom.store.database import connect

    suffixes, name = _SUFFIXES + (".json",) * (what == What.FINDINGS), str(output).lower()
    if output:
        if not name.endswith(suffixes):
            raise InputError(f"Cannot tell what to write to {output}: end its name in {', '.join(suffixes)}.")
        check_writable(output)
    as_graph = name.endswith(".graphml")
    with progress_bars() as progress, connect(progress=progress) as db:
        accounts, findings, ranks = _read_one_run(db, what, limit, sort, as_graph)
        table = accounts if what == What.SCORES else _finding_rows(findings, ranks)
        if output is None:
            sys.stdout.write(csv_text(table))
            return
        if as_graph:
            write_graphml(
                *(
                    _graph_of_scores(db, accounts)
                    if what == What.SCORES
                    else _graph_of_findings(findings, accounts)
                ),
                output,
            )
        elif name.endswith(".json"):
            write_findings(findings, output)
        else:
            write_table(table, output)
    note(f"Wrote {len(table):,} {what} to {output}.")


def _read_one_run(
    db: Database, what: What, limit: int | None, sort: SortName, as_graph: bool
) -> tuple[pd.DataFrame, list[Finding], list[int]]:
    """Read the accounts, the findings and the findings' ranks, again if a run is published meanwhile.

    A file never mixes two runs, because a warning would not stay with it. The scores of a run that is still
    publishing are completed from its stages, and what cannot be completed is refused.
    """
    from neoanom.store import exporting
    from neoanom.store.query.sort_order import QUERIES

    while True:
        run, needs_accounts, staged = db.latest_run(), what == What.SCORES or as_graph, None
        if run and run["status"] != "complete":
            is_whole = run["status"] == "publishing"
            if is_whole and what == What.FINDINGS:
                is_whole = exporting.has_only_own_findings(db, run)
            if is_whole and needs_accounts:
                is_whole = (staged := exporting.unfinished_ranking(db, run)) is not None
            if not is_whole:
                raise NeoanomError(f"Run {run['id']} is still {run['status']}: export when that has ended.")
            note(f"Run {run['id']} is still publishing, but the export holds all of it, and nothing older.")
        findings = db.findings(limit, sort=sort.value) if what == What.FINDINGS else []
        listed = db.query(QUERIES[sort.value], limit=len(findings)) if findings else []
        accounts = staged if staged is not None else db.published() if needs_accounts else db.top(0)
        if db.latest_run() == run:
            return (
                accounts[:limit] if what == What.SCORES else accounts,
                findings,
                [row["rank"] for row in listed],
            )


def _finding_rows(findings: list[Finding], ranks: list[int]) -> pd.DataFrame:
    import pandas as pd

    rows = [
        vars(each)
        | {"rank": rank, "accounts": list(map(str, each.accounts)), "transfers": len(each.transfers)}
        | {"roles": [each.roles[key] for key in each.accounts if key in each.roles]}
        | {"outside_transfers": len(each.outside_transfers)}
        for rank, each in zip(ranks, findings, strict=True)
    ]
    # A column with no value at all would otherwise have no type in Parquet.
    return pd.DataFrame(rows, columns=_FINDING_COLUMNS).astype({"amount": float, "priority": float})


def _graph_of_scores(db: Database, accounts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nodes and edges for GraphML: these accounts, and an edge with the total that one sent to another."""
    import numpy as np
    import pandas as pd

    graph = db.extract()
    _, source, target, total = graph.edges
    names = pd.Index(graph.accounts, dtype=object)
    links = {"source": names[source], "target": names[target], "amount": total}
    chosen = names.isin(accounts["account"])
    edges = pd.DataFrame(links | {"transfers": np.diff(graph.pair_start)})
    return accounts, edges[chosen[source] & chosen[target]]


def _graph_of_findings(findings: list[Finding], accounts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nodes and edges for GraphML: these findings' accounts with their scores, and their transfers."""
    import pandas as pd

    edges = pd.DataFrame([row for each in findings for row in _edge_rows(each)], columns=_EDGE_COLUMNS)
    names = pd.concat([edges["source"], edges["target"]]).astype(str).drop_duplicates()
    scored = accounts.astype({"rank": "Int64"}).assign(account=accounts["account"].astype(str))
    return pd.DataFrame({"account": names}).merge(scored, how="left"), edges


def _edge_rows(finding: Finding) -> Iterator[dict[str, Any]]:
    """A row per transfer. Roles go on the edges, because an account can be in several findings."""
    roles = {str(key): finding.roles.get(key) for key in finding.accounts}
    for transfers, other in ((finding.transfers, None), (finding.outside_transfers, "outside")):
        for transfer in transfers:
            yield vars(transfer) | {
                "transfer": transfer.id,
                "finding": finding.id,
                "kind": finding.kind,
                "source_role": roles.get(str(transfer.source), other),
                "target_role": roles.get(str(transfer.target), other),
            }


def _write_browser_files(folder: Path) -> None:
    from neoanom.files.output.atomic import write_atomically
    from neoanom.files.output.tables import check_writable
    from neoanom.store.connection import query_library
    from neoanom.store.opening import open_bolt
    from neoanom.store.query import named_queries, neo4j_browser

    if folder.suffix in (".grass", ".zip", *_SUFFIXES):
        raise InputError(f"Browser's style and favourites are two files: name a folder, not {folder}.")
    check_writable(folder / STYLE)
    with open_bolt() as bolt:
        parameters = {
            each.name: named_queries.with_defaults(bolt, each, {}) for each in query_library.entries()
        }
    write_atomically(folder / STYLE, neo4j_browser.style(bolt.mapping).encode())
    write_atomically(folder / FAVOURITES, neo4j_browser.favourites(bolt.mapping, parameters, bolt.version()))
    note(f"Wrote {folder / STYLE} and {folder / FAVOURITES}: drop each onto Neo4j Browser's window.")
