"""Parse one table into rows of transfers, and list the rows that cannot be parsed or did not happen."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools
from neoanom.files import cells
from neoanom.files.columns.choose import ROLES, Columns, column_labels
from neoanom.files.columns.header import Header
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.plan import Ends, Plan
from neoanom.files.layouts.registry import make_plan
from neoanom.files.options import ReadOptions
from neoanom.files.screening.status import screen
from neoanom.files.source_file import SourceFile
from neoanom.files.table import Table
from neoanom.files.values.keys import KEY_SEPARATOR
from neoanom.graph import TimeUnit

_DESCRIPTIONS = {
    "statement": "the statement of {owner}. Each {out} is money that left it",
    "wallet": "a wallet's export. Each row runs from its payer to its payee, whatever its sign",
    "ledger": "a double-entry ledger. In each entry, the accounts with a {out} pay the others",
}
"""What the note about a table says for each layout but the plain list of transfers."""
_OPTION_OF_ROLE = {"zone": "time_zone", "decimals": "token_decimals"}
"""The options that name a role's column, where they are not called as the role is."""


@dataclass(frozen=True)
class ParsedTable:
    """The good rows of one table, with its bad lines and the notes for the user."""

    name: str
    rows: pa.Table
    """Text `source`, `target`, `id` and `currency`, null if missing; `amount` and `time`, NaN if missing; and
    `line`. It may also have `contract`, and the further columns of `Ends` and of `screen`."""
    time_unit: TimeUnit | None
    """None if no row has a time."""
    problems: dict[int, str]
    """The lines that could not be parsed, and why."""
    left_out: dict[str, int]
    """How many rows did not happen, by reason."""
    notes: list[str]
    source: SourceFile
    columns: Columns
    table: Table | None
    """The table, unless `rows` is simply each of its rows in the columns that their plain names suggest."""
    may_be_statement: bool
    """See `Plan.may_be_statement`."""


def parse_table(table: Table, options: ReadOptions) -> ParsedTable:
    """Recognise the table's layout and parse it. Blank rows are dropped, and bad rows are listed."""
    options = _for_fixed_columns(table, options) if table.layout else options
    plan, fields, ends = _read_ends(table, options)
    unhappened, marks = screen(fields, ends)
    ends = {"id": fields.text("id", KEY_SEPARATOR), "time": fields.times()} | ends | marks
    if "contract" in plan.columns:
        ends["contract"] = cells.without_missing(fields.text("contract"))

    keep, left_out = ~are_blank(ends), {}
    for reason, rows in unhappened.items():
        if count := int((rows & keep).sum()):
            left_out[reason] = count
            keep &= ~rows
    rows = sound_rows(fields, ends, keep)
    problems, notes = fields.body.problems, fields.body.notes + fields.notes
    if plan.regroup:
        rows = plan.regroup(rows, problems, notes)
    table.warnings += fields.warnings
    if plan.may_be_statement and len(rows) > 1 and pc.count_distinct(rows["source"]).as_py() == 1:
        notes.append(
            f"{table.name} is read as payments by one account. If it is a statement in which all amounts "
            "came in, give --layout statement."
        )

    columns = {role: column_labels(table, at) for role, at in plan.columns.items()}
    reading = {"layout": plan.layout, "columns": columns} | plan.decisions | fields.decisions
    as_it_stands = (
        plan.by_plain_names
        and not left_out
        and not (fields.decisions.keys() - {"decimal", "time_unit", "date_order"})
    )
    return ParsedTable(
        table.name,
        rows,
        None if np.isnan(rows["time"].to_numpy()).all() else fields.time_unit,
        problems,
        left_out,
        _describe(table, reading, options) + notes,
        SourceFile(table.name, {"format": table.format} | reading, table.digest),
        plan.columns,
        None if as_it_stands and not plan.may_be_statement else table,
        plan.may_be_statement,
    )


def are_blank(ends: Ends) -> Bools:
    """Which rows have neither an account nor an amount."""
    return cells.to_bools(pc.and_(ends["source"].is_null(), ends["target"].is_null())) & np.isnan(
        ends["amount"]
    )


def sound_rows(fields: Fields, ends: Ends, keep: Bools) -> pa.Table:
    """The rows to `keep` as a table, except those with a bad cell, which are added to the body's problems."""
    for role in ("source", "target", "id"):
        fields.check_length(role, ends[role])
    sound = keep.copy()
    for faulty, text, template in fields.faults:
        bad = faulty & keep
        for line, cell in zip(fields.body.lines[bad].tolist(), text.filter(bad).to_pylist(), strict=True):
            fields.body.problems.setdefault(line, template.format(cells.quote_cell(cell)))
        sound &= ~bad
    rows = pa.table(ends | {"line": fields.body.lines})
    return rows if sound.all() else rows.filter(sound)


def _read_ends(table: Table, options: ReadOptions) -> tuple[Plan, Fields, Ends]:
    header = Header(table)
    plan = make_plan(header, options)
    fields = Fields(table, plan.columns, plan.essential, options)
    ends = plan.ends(fields)
    if plan.layout == "transfers" and (ends["amount"] < 0).any():
        # The first rows of a statement may all be positive.
        header.has_negative_amounts = True
        if (other := make_plan(header, options)).layout != plan.layout:
            fields = Fields(table, other.columns, other.essential, options)
            return other, fields, other.ends(fields)
    return plan, fields, ends


def _for_fixed_columns(table: Table, options: ReadOptions) -> ReadOptions:
    """The options for a format such as camt.053. Those about columns are meant for other files."""
    ignored = [
        "layout",
        "entry",
        "direction",
        "outgoing",
        "decimal",
        "date_order",
        "time_format",
        "completed",
    ]
    ignored += ["token_decimals", "source", "target"]
    columns = (*ROLES, "counterparty", "status")
    ignored += [name for name in columns if getattr(options, name) not in ("none", *table.names)]
    return replace(options, **dict.fromkeys(ignored))  # type: ignore[arg-type]


def _describe(table: Table, reading: dict[str, Any], options: ReadOptions) -> list[str]:
    """The notes that say which layout and which columns were recognised."""
    if table.layout:
        return [f"{table.name} is in the format {table.format}."]
    notes = []
    if description := _DESCRIPTIONS.get(reading["layout"]):
        out = "positive amount or credit" if options.outgoing == "credit" else "negative amount or debit"
        owner = reading.get("owner", f"the account in column {reading['columns'].get('owner')}")
        notes.append(f"{table.name} is {description.format(owner=owner, out=out)}.")
    guessed = [
        f"{role} = {label}"
        for role, label in reading["columns"].items()
        if getattr(options, _OPTION_OF_ROLE.get(role, role), None) is None
    ]
    return notes + ([f"Columns of {table.name}: {', '.join(guessed)}."] if guessed else [])
