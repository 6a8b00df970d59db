"""Detect a file's format from its content, never from its suffix, and open it as tables."""

import re
from pathlib import Path
from typing import Any

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.formats.decoding import ZIP_SIGNATURE, name_of, read_content, to_utf8
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.json_records import Records
from neoanom.files.formats.messages import ftm, iso20022, mt940, ofx
from neoanom.files.formats.workbook import open_sheets
from neoanom.files.options import ReadOptions
from neoanom.files.table import Table, TypedTable
from neoanom.files.vocabulary.column_names import fold_text

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xls workbook."""
_JSON_START = re.compile(rb'\s*((#|//|```).*\s*)?(\[\s*)?(\{\s*["}]|\]\s*$)')
"""The start of a JSON object or of a list of objects, perhaps after one line of comment or a code fence."""
_MESSAGES = (ofx, iso20022, mt940)
"""The banks' message formats. Each has the pattern `START` for its first bytes, and a function `read`."""


def open_tables(path: str | Path, options: ReadOptions) -> list[Table]:
    """Open the tables in a file. There is exactly one, except that a workbook can have several."""
    return tables_in(name_of(path), read_content(path), options)


def tables_in(name: str, data: bytes, options: ReadOptions) -> list[Table]:
    """The tables in the decompressed content of a file."""
    given = [options.source, options.target, options.amount, options.time, options.id, options.currency]
    given += [options.counterparty, options.direction, options.entry]
    given_names = {
        fold_text(part.strip()) for each in filter(None, given) for part in (each, *each.split(","))
    }
    if data.startswith(b"PAR1") and b"\x00" in data:
        return [_open_parquet(name, data)]
    if data.startswith((ZIP_SIGNATURE, _XLS_SIGNATURE)):
        return open_sheets(name, data, given_names, options.sheet)
    text, warnings = to_utf8(name, data, options.encoding)
    table: Table
    if _JSON_START.match(text):
        table = Records(name, text)
        table = ftm.read(table) if ftm.fits(table) else table
    elif message := next((each for each in _MESSAGES if each.START.match(text)), None):
        limits.check_message_size(name, len(text))
        table = message.read(name, text)
    else:
        table = Delimited(name, text, given_names, options.separator)
    table.warnings += warnings
    return [table]


def _open_parquet(name: str, data: bytes) -> Table:
    """Open a Parquet file as a table that decodes only the columns that are asked for."""
    import pyarrow.parquet as pq

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name} is damaged or cut short ({str(error).splitlines()[0]}): get a new copy.")

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.empty_table().flatten().column_names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from error
    limits.check_count(name, file.metadata.num_rows, limits.MAX_ROWS, "rows")
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    limits.check_size(name, sum(group.total_byte_size for group in groups))

    def column(position: int, rows: int | None) -> Any:
        try:
            first = next(file.iter_batches(rows, columns=[names[position]]), None) if rows else None
            table = (file.read([names[position]]) if first is None else pa.table(first)).flatten()
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from error
        return table.column(names[:position].count(names[position]))

    table = TypedTable(name, [each.strip() for each in names], column)
    table.format = "Parquet"
    return table
