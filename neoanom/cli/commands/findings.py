"""neoanom findings"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.listing import AsCsv, AsJson, Style, print_json, print_rows, readable, shortened, style_of
from neoanom.cli.options import Limit, Sorting, SortName
from neoanom.cli.terminal import note, printable
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.findings.finding import Finding, Transfer

TRANSFER_COLUMNS = ["id", "source", "target", "amount", "time"]
_LISTED = [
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
"""How many transfers of one finding are printed. Only a scheme has more, up to tens of thousands."""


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
    style = style_of(as_json, as_csv)
    from neoanom.store.database import connect
    from neoanom.store.query.sort_order import QUERIES

    with connect() as db:
        if which is not None:
            _show(db.findings(), which, style, max(limit, _TRANSFERS_IN_FULL))
            return
        wanted = kind and kind.lower().replace("-", "_")
        found = db.findings(limit, kind=wanted, sort=sort.value)
        ranks = (
            {row["id"]: row["rank"] for row in db.query(QUERIES[sort.value], limit=limit, kind=wanted)}
            if found
            else {}
        )
        if not found:
            kinds = sorted({finding.kind for finding in db.findings()})
            others = f" of the kind {kind!r}: it has {', '.join(kinds)}" if kinds else ""
            note(f"The latest run has no findings{others}.")
    if found or style != "table":
        print_findings(found, style, ranks)


def print_findings(found: list[Finding], style: Style = "table", ranks: dict[str, int] | None = None) -> None:
    """Print a row per finding, ranked in order unless `ranks` says otherwise. JSON is a findings file."""
    if style == "json":
        print_json([finding.to_dict() for finding in found])
        return
    rows: list[dict[str, Any]] = [vars(finding) | {"transfers": len(finding.transfers)} for finding in found]
    if style == "csv":
        print_rows(rows, style, _LISTED)
        return
    for place, row in enumerate(rows, 1):
        row["rank"] = place if ranks is None else ranks.get(row["id"])
        row["accounts"] = shortened(row["accounts"])
        row["by chance"] = float(f"{row['expected_by_chance']:.1g}")
        row["priority"] = None if row["priority"] is None else round(row["priority"])
        row["amount"] = _money(row["amount"], row["currency"])
    known = [name for name in ("priority", "amount") if any(row[name] is not None for row in rows)]
    print_rows(rows, style, ["rank", "kind", *known, "by chance", "accounts", "summary"])


def print_finding(finding: Finding, limit: int, account: str | None = None) -> None:
    """Print a finding, its roles, and `limit` of its transfers and of its outside transfers.

    When not all fit, the transfers of `account` come first.
    """
    facts = {
        "expected by chance": f"{finding.expected_by_chance:.1g}",
        "priority": None if finding.priority is None else f"{finding.priority:.0f}",
        "amount": _money(finding.amount, finding.currency),
    }
    about = "".join(f"; {name}: {fact}" for name, fact in facts.items() if fact is not None)
    print(printable(f"Finding {finding.id} ({finding.kind}{about})"))
    print(printable(finding.summary))
    _print_roles(finding, account)
    _print_some(finding.transfers, limit, account, "transfers")
    if finding.outside_transfers:
        print("Where the money came from and went to. The accounts outside the scheme are not accused.")
        _print_some(finding.outside_transfers, limit, account, "outside transfers")


def transfer_rows(finding: Finding) -> list[dict[str, Any]]:
    """A row for each transfer of a finding, which says whether it has one end `outside`."""
    rows = [vars(each) | {"outside": False} for each in finding.transfers]
    return rows + [vars(each) | {"outside": True} for each in finding.outside_transfers]


def transfer_columns(found: list[Finding]) -> list[str]:
    """The CSV columns for the transfers of these findings: with `outside` only if one has such transfers."""
    return TRANSFER_COLUMNS + ["outside"] * any(finding.outside_transfers for finding in found)


def print_transfers(transfers: list[Transfer]) -> None:
    """Print a table of transfers, without the columns that are empty."""
    rows = [vars(each) | {"source": str(each.source), "target": str(each.target)} for each in transfers]
    names = ["source", "target", "amount", "time", "id"]
    print_rows(rows, "table", [name for name in names if any(row[name] is not None for row in rows)])


def print_rest(count: int, things: str) -> None:
    """Say how many were left out, if any."""
    if count > 0:
        print(f"More {things}: {count:,}. --limit or --json shows them.")


def _money(amount: float | None, currency: str | None) -> str | None:
    return None if amount is None else f"{readable(float(amount))} {currency or ''}".rstrip()


def _print_roles(finding: Finding, account: str | None) -> None:
    """A line for each role, with the first accounts that have it. `account` comes first on its line."""
    by_role: dict[str, list[str]] = {}
    for key, role in finding.roles.items():
        by_role.setdefault(role, []).append(str(key))
    for role, keys in by_role.items():
        print(printable(f"  {role}: {shortened(sorted(keys, key=lambda key: key != account))}"))


def _print_some(transfers: list[Transfer], limit: int, account: str | None, name: str) -> None:
    shown = transfers
    if len(shown) > limit:
        shown = sorted(shown, key=lambda each: account not in (str(each.source), str(each.target)))[:limit]
    print_transfers(shown)
    print_rest(len(transfers) - limit, name)


def _show(found: list[Finding], which: str, style: Style, limit: int) -> None:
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
        print_finding(finding, limit)
