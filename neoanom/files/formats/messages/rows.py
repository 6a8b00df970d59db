"""The rows that the message formats produce. Their fields are named so that the layouts recognise them."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.table import TypedTable


class StatementRow(NamedTuple):
    """One entry of an account's statement. Each field is text, which later steps parse, or None."""

    own_account: str | None
    amount: str | None
    """Negative if the money left the account."""
    currency: str | None
    date: str | None
    counterparty_account: str | None = None
    counterparty_name: str | None = None
    holder_name: str | None = None
    id: str | None = None
    status: str | None = None
    type: str | None = None
    reverses: str | None = None
    description: str | None = None


class TransferRow(NamedTuple):
    """One transfer from a sender to a receiver. Each field is text or None."""

    source: str | None
    target: str | None
    amount: str | None
    currency: str | None
    date: str | None
    id: str | None
    source_name: str | None = None
    target_name: str | None = None


def as_table(name: str, format: str, rows: Sequence[StatementRow] | Sequence[TransferRow]) -> TypedTable:
    """The rows of a file in some `format`, as a table whose layout is fixed."""
    if not rows:
        raise InputError(f"{name} is in the format {format}, but has no transfers: give one that has some.")
    columns = {
        field: cells.text_array([cell or "" for cell in column])
        for field, column in zip(rows[0]._fields, zip(*rows, strict=True), strict=True)
    }
    table = TypedTable.from_arrow(name, pa.table(columns))
    table.format, table.line_word = format, "transfer"
    table.layout = "statement" if isinstance(rows[0], StatementRow) else "transfers"
    return table
