"""`neoanom trace` follows money forwards or backwards, in Neo4j or in files."""

from __future__ import annotations

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.file_options import read_files, with_file_options
from neoanom.cli.listing import AsCsv, AsJson, format_value, output_style, print_json, print_rows
from neoanom.cli.options import Limit
from neoanom.cli.printing import print_omitted_count
from neoanom.cli.terminal import note, printable, warn
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions
from neoanom.tracing.defaults import DEFAULT_RULE, MAX_ACCOUNTS, MAX_HOPS

if TYPE_CHECKING:
    from neoanom.tracing.result import Trace


class RuleName(StrEnum):
    """The values of --rule."""

    LIFO = "lifo"
    FIFO = "fifo"
    PROPORTIONAL = "proportional"


_DEFAULT_RULE_NAME = RuleName(DEFAULT_RULE)


class TableName(StrEnum):
    """The values of --table."""

    TRANSFERS = "transfers"
    ACCOUNTS = "accounts"


@with_file_options
def trace(
    accounts: Annotated[
        list[str] | None, typer.Argument(metavar="[ACCOUNT]...", help="Follow all that these accounts paid.")
    ] = None,
    transfer: Annotated[
        str | None, typer.Option("--transfer", metavar="ID", help="Follow only the transfer with this id.")
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", metavar="FILE", help="Trace in this file, with no database. May be repeated."),
    ] = None,
    backward: Annotated[bool, typer.Option("--backward", help="Find where the money came from.")] = False,
    since: Annotated[
        str | None, typer.Option("--since", metavar="TIME", help="Only transfers from this date or step on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option("--until", metavar="TIME", help="Only transfers before this date or step.")
    ] = None,
    rule: Annotated[
        RuleName,
        typer.Option(
            "--rule", help="What a payment spends: the latest receipts, the earliest, or some of each."
        ),
    ] = _DEFAULT_RULE_NAME,
    stop_at: Annotated[
        Path | None,
        typer.Option("--stop-at", metavar="FILE", help="Accounts at which the trail ends, one a line."),
    ] = None,
    through: Annotated[
        list[str] | None,
        typer.Option("--through", metavar="ACCOUNT", help="Go on through this service. May be repeated."),
    ] = None,
    max_accounts: Annotated[
        int,
        typer.Option("--max-accounts", min=1, help="Follow the money through at most this many accounts."),
    ] = MAX_ACCOUNTS,
    max_hops: Annotated[
        int, typer.Option("--max-hops", min=1, help="Follow the money for at most this many hops.")
    ] = MAX_HOPS,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="Write the trace to .json, or a table to .csv or .parquet."
        ),
    ] = None,
    table: Annotated[
        TableName, typer.Option("--table", help="The table that --csv prints, or that -o writes.")
    ] = TableName.TRANSFERS,
    limit: Limit = 20,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    *,
    reading: ReadOptions,
) -> None:
    """Follow money from accounts or from a transfer, and show where it ended.

    The trail ends at known services, at likely ones, and where the money stayed. --json has every account
    and transfer on the way.
    """
    style = output_style(as_json, as_csv)
    if not files and reading != ReadOptions():
        raise InputError("Column and format flags are for --file: map a graph under [graph] in neoanom.toml.")
    if output is not None:
        _check_output_path(output, [*(files or ()), *filter(None, [stop_at])])
    from neoanom.files.reading.accounts import read_key_list

    arguments: dict[str, Any] = {
        "transfer": transfer,
        "backward": backward,
        "since": since,
        "until": until,
        "rule": rule.value,
        "stop_at": read_key_list(stop_at) if stop_at else (),
        "through": through or (),
        "max_accounts": max_accounts,
        "max_hops": max_hops,
    }
    if files:
        from neoanom import api
        from neoanom.tracing.result import with_names

        transfers = read_files(files, reading)
        result = with_names(api.trace(transfers.graph(), accounts, **arguments), transfers.names)
    else:
        from neoanom.store.database import connect

        with connect() as db:
            result = db.trace(accounts, **arguments)
    warn(*result.warnings)
    rows = result.accounts if table == TableName.ACCOUNTS else result.transfers
    if output is not None:
        from neoanom.files.output.atomic import write_atomically
        from neoanom.files.output.tables import write_table

        if _is_json(output):
            write_atomically(output, f"{json.dumps(result.to_dict(), indent=2, default=str)}\n".encode())
        else:
            write_table(rows, output)
        note(f"Written to {output}.")
    if style == "json":
        print_json(result.to_dict())
    elif style == "csv":
        print_rows(rows.to_dict("records"), style, list(rows.columns))
    else:
        _print_destinations(result, limit)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _check_output_path(output: Path, inputs: list[Path]) -> None:
    from neoanom.files.output.tables import check_writable

    if not (_is_json(output) or output.name.lower().endswith((".csv", ".csv.gz", ".parquet"))):
        raise InputError(f"Cannot tell what to write to {output}: end its name in .json, .csv or .parquet.")
    if output.resolve() in [path.resolve() for path in inputs]:
        raise InputError(f"Writing {output} would overwrite a file that this trace reads: choose a new name.")
    check_writable(output)


def _print_destinations(result: Trace, limit: int) -> None:
    """Print the size of the trace, the money by reason, and the accounts at which most of it ended."""
    if not result.started:
        print("There is no money to follow.")
        return

    def money(amount: float) -> str:
        return f"{format_value(float(amount))} {result.currency or ''}".rstrip()

    ends = result.destinations()
    print(
        printable(
            f"Followed {money(result.started)} {'backwards' if result.backward else 'forwards'} by the rule "
            f"{result.rule} (accounts: {len(result.accounts):,}; transfers: {len(result.transfers):,}; "
            f"hops: {result.accounts['hops'].max():,})."
        )
    )
    for reason, amount in ends.groupby("reason")["kept"].sum().sort_values(ascending=False).items():
        print(printable(f"  {amount / result.started:6.1%}  {money(amount)}: {reason}"))
    print()
    amount_title = "came from it" if result.backward else "arrived and stayed"
    rows = [
        {
            "account": str(row.account),
            "name": row.name,
            "hops": row.hops,
            amount_title: row.kept,
            "share": f"{row.share:6.1%}",
            "why the trail ends": row.reason,
        }
        for row in ends.head(limit).itertuples()
    ]
    print_rows(rows, "table", [name for name in rows[0] if any(row[name] is not None for row in rows)])
    print_omitted_count(len(ends) - limit, "origins" if result.backward else "destinations")
