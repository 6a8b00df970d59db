"""Printing scored accounts, findings and transfers, which several commands show in the same way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from neoanom.cli.listing import Style, abbreviate_accounts, format_value, print_rows
from neoanom.cli.terminal import printable

if TYPE_CHECKING:
    import pandas as pd

    from neoanom.findings.finding import Finding, Transfer
    from neoanom.store.database import Database

Names = Mapping[str, str]
"""The names of those accounts that have one, by key as text."""


def read_names(db: Database, keys: Iterable[Any] = (), transfers: Iterable[Transfer] = ()) -> Names:
    """The names of these accounts, and of those at the ends of these transfers."""
    from neoanom.store.accounts.details import names_of
    from neoanom.store.database import takes_database

    ends = [end for each in transfers for end in (each.source, each.target)]
    return takes_database(names_of)(db, [*keys, *ends])


def with_name(key: Any, names: Names) -> str:
    """An account's key, followed by its name in brackets if it has one."""
    return f"{key} ({names[str(key)]})" if str(key) in names else str(key)


def print_accounts(accounts: pd.DataFrame, style: Style = "table") -> None:
    """Print scored accounts.

    A table shows only the first reason of each, and leaves out the columns that the run's profile left empty.
    """
    rows = accounts.astype(object).where(accounts.notna(), None).to_dict("records")
    if style == "table":
        for row in rows:
            more = len(row["reasons"]) - 1
            row["reasons"] = f"{row['reasons'][0]} (+{more})" if more > 0 else row["reasons"]
    filled = [name for name in accounts if style != "table" or accounts[name].notna().any()]
    print_rows(rows, style, filled)


def print_findings_table(findings: Sequence[Mapping[str, Any]]) -> None:
    """Print a table with a row for each finding, which is given as the fields of a Finding and its `rank`.

    The columns for priority and amount are left out if no finding has one.
    """
    rows = [
        {
            **finding,
            "accounts": abbreviate_accounts(finding["accounts"]),
            "by chance": float(f"{finding['expected_by_chance']:.1g}"),
            "priority": None if finding["priority"] is None else round(finding["priority"]),
            "amount": _format_money(finding["amount"], finding["currency"]),
        }
        for finding in findings
    ]
    known = [name for name in ("priority", "amount") if any(row[name] is not None for row in rows)]
    print_rows(rows, "table", ["rank", "kind", *known, "by chance", "accounts", "summary"])


def print_finding(finding: Finding, limit: int, names: Names, account: str | None = None) -> None:
    """Print a finding, its roles, and up to `limit` of its transfers and of its outside transfers.

    An outside transfer is one between a scheme and an account that is not part of it. When not all transfers
    fit, those of `account` come first.
    """
    facts = {
        "expected by chance": f"{finding.expected_by_chance:.1g}",
        "priority": None if finding.priority is None else f"{finding.priority:.0f}",
        "amount": _format_money(finding.amount, finding.currency),
    }
    about = "".join(f"; {name}: {fact}" for name, fact in facts.items() if fact is not None)
    print(printable(f"Finding {finding.id} ({finding.kind}{about})"))
    print(printable(finding.summary))
    _print_roles(finding, names, account)
    _print_first_transfers(finding.transfers, limit, names, account, "transfers")
    if finding.outside_transfers:
        print("Where the money came from and went to. The accounts outside the scheme are not accused.")
        _print_first_transfers(finding.outside_transfers, limit, names, account, "outside transfers")


def transfer_rows(finding: Finding) -> list[dict[str, Any]]:
    """A row for each transfer of a finding. `outside` is true if one of its accounts is not a member."""
    rows = [vars(each) | {"outside": False} for each in finding.transfers]
    return rows + [vars(each) | {"outside": True} for each in finding.outside_transfers]


def transfer_columns(found: list[Finding]) -> list[str]:
    """The CSV columns for the transfers of these findings: with `outside` only if one has such transfers."""
    columns = ["id", "source", "target", "amount", "time"]
    return columns + (["outside"] if any(finding.outside_transfers for finding in found) else [])


def print_transfers(transfers: list[Transfer], names: Names) -> None:
    """Print a table of transfers, without the columns that are empty."""
    rows = [vars(each) | {"source": str(each.source), "target": str(each.target)} for each in transfers]
    rows = [row | {f"{end} name": names.get(row[end]) for end in ("source", "target")} for row in rows]
    columns = ["source", "source name", "target", "target name", "amount", "time", "id"]
    print_rows(rows, "table", [name for name in columns if any(row[name] is not None for row in rows)])


def print_omitted_count(count: int, things: str) -> None:
    """Say how many items a list left out, if any."""
    if count > 0:
        print(f"More {things}: {count:,}. --limit or --json shows them.")


def _format_money(amount: float | None, currency: str | None) -> str | None:
    return None if amount is None else f"{format_value(float(amount))} {currency or ''}".rstrip()


def _print_roles(finding: Finding, names: Names, account: str | None) -> None:
    """A line for each role, with the first accounts that have it. `account` comes first on its line."""
    by_role: dict[str, list[str]] = {}
    for key, role in finding.roles.items():
        by_role.setdefault(role, []).append(str(key))
    for role, keys in by_role.items():
        named = [with_name(key, names) for key in sorted(keys, key=lambda key: key != account)]
        print(printable(f"  {role}: {abbreviate_accounts(named)}"))


def _print_first_transfers(
    transfers: list[Transfer], limit: int, names: Names, account: str | None, title: str
) -> None:
    shown = transfers
    if len(shown) > limit:
        shown = sorted(shown, key=lambda each: account not in (str(each.source), str(each.target)))[:limit]
    print_transfers(shown, names)
    print_omitted_count(len(transfers) - limit, title)
