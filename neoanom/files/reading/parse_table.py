"""Parse one table into rows of transfers, and list the rows that cannot be parsed."""

import shlex
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats
from neoanom.files import cells, limits
from neoanom.files.columns.choose import Layout, choose_columns, column_labels
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.table import Body, Table
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.values.times import parse_times
from neoanom.files.vocabulary import column_names as names
from neoanom.graph import TimeUnit

KEY_SEPARATOR = ":"
"""Joins a key that is made of several columns, as in `bank:account`."""


@dataclass(frozen=True)
class ParsedTable:
    """The good rows of one table, with its bad lines and the notes for the user."""

    name: str
    rows: pa.Table
    """Text `source`, `target`, `id` and `currency`, null if missing; `amount` and `time`, NaN if missing."""
    time_unit: TimeUnit | None
    """None if no row has a time."""
    problems: dict[int, str]
    """The lines that were left out, and why."""
    notes: list[str]


def parse_table(table: Table, options: ReadOptions) -> ParsedTable:
    """Choose the table's columns and parse them. Blank rows are dropped, and bad rows are listed."""
    layout, notes = choose_columns(table, options)
    positions = sorted({position for each in layout.values() for position in each})
    parser = _Parser(table, layout, options, table.read(positions))
    rows, problems = parser.rows, parser.body.problems
    keep = ~parser.blank
    for bad, text, template in parser.faults:
        for line, cell in zip(parser.body.lines[bad].tolist(), text.filter(bad).to_pylist(), strict=True):
            problems.setdefault(line, template.format(cells.quote_cell(cell)))
        keep &= ~bad
    rows = rows if keep.all() else rows.filter(keep)
    # In a bank statement, the sign gives the direction, so the counterparty is not always the receiver.
    guessed_statement = options.target is None and "counterparty" in names.words(
        table.names[layout["target"][-1]]
    )
    if guessed_statement and (rows["amount"].to_numpy() < 0).any():
        source, target = (shlex.quote(table.names[layout[side][-1]]) for side in ("source", "target"))
        table.warnings.append(
            f"{table.name} looks like a statement. If positive amounts come in and negative ones go out, "
            f"give --source {target} --target {source} --negative reverse."
        )
    unit = None if np.isnan(rows["time"].to_numpy()).all() else parser.time_unit
    return ParsedTable(table.name, rows, unit, problems, notes + parser.body.notes + parser.notes)


class _Parser:
    """Parses each column of a layout on construction, into `rows`, `blank`, `faults` and `notes`."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions, body: Body) -> None:
        self.table, self.layout, self.options, self.body = table, layout, options, body
        self.faults: list[tuple[Bools, pa.Array, str]] = []
        """For each kind of bad cell: which rows have one, the column, and a message with {} for the cell."""
        self.notes: list[str] = []
        self.time_unit: TimeUnit = "seconds"
        self.length = len(body.columns[layout["source"][0]])

        amount, written_currency = self._amounts()
        keys = {role: self._keys(role) for role in ("source", "target", "id")}
        currency = self._currencies(written_currency)
        self.rows = pa.table({**keys, "amount": amount, "time": self._times(), "currency": currency})
        self.blank = cells.to_bools(pc.and_(keys["source"].is_null(), keys["target"].is_null())) & np.isnan(
            amount
        )

    def _columns(self, role: str) -> list[pa.Array]:
        return [self.body.columns[position] for position in self.layout.get(role, [])]

    def _text(self, role: str, separator: str) -> pa.Array:
        """The columns of a role, joined into one column of text."""
        parts = [cells.as_keys(column) for column in self._columns(role)]
        if not parts:
            return pa.nulls(self.length, pa.large_string())
        whole = cells.join_columns(parts, separator)
        # A bank without an account number is no account.
        return cells.null_where(whole, parts[-1].is_null()) if role in ("source", "target") else whole

    def _keys(self, role: str) -> pa.Array:
        keys = self._text(role, KEY_SEPARATOR)
        overlong = cells.to_bools(pc.greater(pc.binary_length(keys), limits.MAX_KEY_BYTES))
        self._record_fault(
            overlong, keys, f"the {role} {{}} is longer than the limit of {limits.MAX_KEY_BYTES:,} bytes"
        )
        return keys

    def _amounts(self) -> tuple[Floats, pa.Array | None]:
        """The amounts, and any currencies written in their cells. Of several columns, the largest counts."""
        columns = self._columns("amount")
        column = (
            columns[0] if len(columns) == 1 else pa.concat_arrays([cells.as_text(each) for each in columns])
        )
        usual = self.table.usual_decimal
        parsed = parse_amounts(column, self.options.decimal, usual=usual, where=self._where("amount"))
        self._record_notes("amount", parsed)
        values, bad = parsed.values.reshape(len(columns), self.length), np.split(parsed.bad, len(columns))
        for each, faulty in zip(columns, bad, strict=True):
            self._record_fault(
                faulty, each, "the amount {} is not a number, or has another decimal mark than the rest"
            )
        if len(columns) == 1:
            return parsed.values, parsed.currency
        chosen = np.nan_to_num(np.abs(values), nan=-1).argmax(axis=0) * self.length + np.arange(self.length)
        return parsed.values[chosen], None if parsed.currency is None else parsed.currency.take(chosen)

    def _currencies(self, written: pa.Array | None) -> pa.Array:
        """Each row's currency: from its column, else as `written` with the amount, else from its header."""
        currency = cells.without_missing(self._text("currency", " "))
        if (self.options.currency or "").lower() == NO_COLUMN:
            return currency
        stated = names.currency_in(self.table.names[self.layout["amount"][0]])
        currency = currency if written is None else pc.coalesce(currency, written)
        return currency.fill_null(stated) if stated else currency

    def _times(self) -> Floats:
        if not (columns := self._columns("time")):
            return np.full(self.length, np.nan)
        column = columns[0] if len(columns) == 1 else self._text("time", " ")
        name, options = self.table.names[self.layout["time"][0]], self.options
        parsed = parse_times(
            column, options.date_order, options.time_format, name=name, where=self._where("time")
        )
        self._record_notes("time", parsed)
        hint = " (see --time-format, or give --time none)" if parsed.bad.sum() > self.length / 2 else ""
        self._record_fault(parsed.bad, column, "the time {} is not a date or step like the rest" + hint)
        self.time_unit = parsed.unit
        return parsed.values

    def _where(self, role: str) -> str:
        return f"{self.table.name}, column {column_labels(self.table, self.layout[role])}"

    def _record_notes(self, role: str, parsed: cells.Parsed) -> None:
        self.notes += [f"{self._where(role)}, {note}." for note in parsed.notes]

    def _record_fault(self, bad: Bools, column: pa.Array, template: str) -> None:
        if bad.any():
            self.faults.append((bad, column, template))
