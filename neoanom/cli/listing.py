"""Printing rows on stdout: as a table for people, or as JSON or CSV for programs."""

import json
import math
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import typer

from neoanom.cli.terminal import printable
from neoanom.errors import InputError

Style = Literal["table", "json", "csv"]
Rows = Sequence[Mapping[str, Any]]

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]

_WIDTH_OFF_TERMINAL = 130
"""The width of a table, in characters, when stdout is a file or a pipe and COLUMNS is not set."""
_COLUMN_GAP = 3
"""The characters that Rich puts between two columns."""
_MIN_WRAPPED_WIDTH = 16
"""A column is never wrapped to fewer characters than this, which would leave hardly a word on each line."""
_MAX_UNBROKEN_WORD = 66
"""A word of up to this many characters is never split. That is the length of an Ethereum transaction hash."""
_ACCOUNTS_SHOWN = 4
"""How many accounts of a list are named in one cell, before "and 12 more"."""


def output_style(as_json: bool, as_csv: bool) -> Style:
    """The output style that --json and --csv ask for.

    Call it before a command's work, so that giving both flags is refused at once.
    """
    if as_json and as_csv:
        raise InputError("--json and --csv exclude each other: give one.")
    return "json" if as_json else "csv" if as_csv else "table"


def print_rows(rows: Rows, style: Style = "table", columns: Sequence[str] | None = None) -> None:
    """Print rows of plain Python values. `columns` picks those of a table or CSV; JSON has them all."""
    columns = columns or (list(rows[0]) if rows else [])
    if style == "json":
        print_json(rows)
    elif style == "csv":
        import pandas as pd

        from neoanom.files.output.tables import csv_text

        cells = [[row[name] for name in columns] for row in rows]
        sys.stdout.write(csv_text(pd.DataFrame(cells, columns=columns, dtype=object)))
    else:
        _print_table(rows, columns)


def print_json(value: Any) -> None:
    """Print strict JSON: a number that is not finite becomes null, and a date becomes text."""
    print(json.dumps(_without_nan(value), indent=2, default=str))


def _without_nan(value: Any) -> Any:
    """Replace NaN and infinity by None, also inside dictionaries and lists."""
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_table(rows: Rows, columns: Sequence[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(format_value(row[name])) for name in columns] for row in rows]
    has_width = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdigit()
    room = Console().width if has_width else _WIDTH_OFF_TERMINAL
    gaps = _COLUMN_GAP * (len(columns) - 1)
    widths = _column_widths(list(zip(columns, *cells, strict=True)), room - gaps)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, width in zip(columns, widths, strict=True):
        numeric = any(type(row[name]) in (int, float) for row in rows)
        table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold", width=width)
    for texts in cells:
        table.add_row(*map(Text, texts))
    console = Console(width=max(room, sum(widths) + gaps))
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def _column_widths(columns: list[tuple[str, ...]], room: int) -> list[int]:
    """The width of each column, after narrowing the widest ones until all fit into `room` characters.

    No column gets narrower than its longest word, even if the table then overflows. So an id stays in one
    piece and can be copied.
    """
    from rich.cells import cell_len

    widths = [max(1, *map(cell_len, texts)) for texts in columns]
    min_widths = [
        max(
            _MIN_WRAPPED_WIDTH,
            *(min(cell_len(word), _MAX_UNBROKEN_WORD) for text in texts for word in text.split(" ")),
        )
        for texts in columns
    ]
    cap = max(widths, default=0)
    while sum(widths) > room and cap > _MIN_WRAPPED_WIDTH:
        cap = min(cap - 1, max(room, _MIN_WRAPPED_WIDTH))
        widths = [min(width, max(cap, floor)) for width, floor in zip(widths, min_widths, strict=True)]
    return widths


def abbreviate_accounts(accounts: Any) -> Any:
    """The first few of a list of accounts, for a cell of a table. Any other value stays as it is."""
    if not isinstance(accounts, list):
        return accounts
    hidden = len(accounts) - _ACCOUNTS_SHOWN
    return " ".join(map(str, accounts[:_ACCOUNTS_SHOWN])) + (f" and {hidden:,} more" if hidden > 0 else "")


def with_three_decimals(row: dict[str, object]) -> dict[str, object]:
    """Format the floats of a row with three decimals each, so that they line up in a column."""
    return {name: f"{value:.3f}" if isinstance(value, float) else value for name, value in row.items()}


def format_value(value: Any) -> str:
    """Format a value for people: floats rounded, lists joined, booleans as yes or no, and None as empty."""
    value = _without_nan(value)
    if isinstance(value, list):
        return "; ".join(map(format_value, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        # Values that may be money get two decimals. Small ones, such as scores, get four significant digits.
        return f"{value:,.2f}" if 10 <= abs(value) < 1e15 else f"{value:.4g}"
    return "" if value is None else str(value)
