"""`neoanom findings` lists the latest run's findings, or prints one of them in full."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.listing import AsCsv, AsJson, Style, output_style, print_json, print_rows
from neoanom.cli.options import Limit, Sorting, SortName
from neoanom.cli.printing import (
    print_finding,
    print_findings_table,
    read_names,
    transfer_columns,
    transfer_rows,
)
from neoanom.cli.terminal import note
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.findings.finding import Finding
    from neoanom.store.database import Database

_CSV_COLUMNS = [
    "id",
    "kind",
    "accounts",
    "transfers",
    "expected_by_chance",
    "summary",
    "amount",
    "currency",
    "priority",
]
_TRANSFERS_IN_FULL = 1_000
"""How many transfers of one finding are printed, unless --limit is higher. A scheme can have far more."""
_NO_LIMIT = 2**31 - 1
"""A value for a query's `limit` that lets every row through."""


def findings(
    which: Annotated[
        str | None, typer.Argument(metavar="[FINDING]", help="Show the finding of this id or rank in full.")
    ] = None,
    limit: Limit = 20,
    kind: Annotated[str | None, typer.Option("--kind", help="Only findings of this kind.")] = None,
    sort: Sorting = SortName.CHANCE,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """List the structures that the latest run found, least likely first, or show one with its transfers."""
    style = output_style(as_json, as_csv)
    from neoanom.store.database import connect
    from neoanom.store.query.sort_order import QUERIES

    with connect() as db:
        if which is not None:
            _print_one(db, which, style, max(limit, _TRANSFERS_IN_FULL))
            return
        wanted = kind and kind.lower().replace("-", "_")
        if style == "table":
            # The table needs each finding's rank, which only the query's rows have, and no transfers.
            rows = db.query(QUERIES[sort.value], limit=limit, kind=wanted)
            if rows:
                print_findings_table(rows)
            else:
                _note_no_findings(db, kind)
        else:
            found = db.findings(limit, kind=wanted, sort=sort.value)
            if not found:
                _note_no_findings(db, kind)
            _print_as_data(found, style)


def _note_no_findings(db: Database, kind: str | None) -> None:
    """Say that the list is empty. If it was filtered by kind, look up and name the kinds that the run has."""
    kinds = [] if kind is None else sorted({row["kind"] for row in db.query("findings", limit=_NO_LIMIT)})
    others = f" of the kind {kind!r}: it has {', '.join(kinds)}" if kinds else ""
    note(f"The latest run has no findings{others}.")


def _print_as_data(found: list[Finding], style: Style) -> None:
    """Print JSON in the format of a findings file, or CSV with the number of each finding's transfers."""
    if style == "json":
        print_json([finding.to_dict() for finding in found])
    else:
        rows = [vars(finding) | {"transfers": len(finding.transfers)} for finding in found]
        print_rows(rows, style, _CSV_COLUMNS)


def _print_one(db: Database, which: str, style: Style, limit: int) -> None:
    """Print the finding whose id or rank is `which`."""
    found = db.findings()
    finding = next((each for rank, each in enumerate(found, 1) if which in (each.id, str(rank))), None)
    if finding is None:
        raise InputError(
            f"The latest run has no finding {which!r}: `neoanom findings` lists its {len(found):,}."
        )
    if style == "json":
        print_json(finding.to_dict())
    elif style == "csv":
        print_rows(transfer_rows(finding), style, transfer_columns([finding]))
    else:
        print_finding(finding, limit, read_names(db, finding.accounts, finding.outside_transfers))
