"""Opening a file of any format as tables. The format is known by the content, never by a suffix."""

import re
from pathlib import Path
from typing import Any

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.formats.decoding import ZIP, name_of, read_content, to_utf8
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.json_records import Records
from neoanom.files.formats.workbook import open_sheets
from neoanom.files.options import ReadOptions
from neoanom.files.table import Table, TypedTable
from neoanom.files.vocabulary.column_names import folded

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(rb'\s*((#|//|```).*\s*)?(\[\s*)?(\{\s*["}]|\]\s*$)')


def open_tables(path: str | Path, options: ReadOptions) -> list[Table]:
    """The table in a file. Only a workbook can have several."""
    name, data = name_of(path), read_content(path)
    given = [options.source, options.target, options.amount, options.time, options.id, options.currency]
    asked = {folded(part.strip()) for each in filter(None, given) for part in (each, *each.split(","))}
    if data.startswith(b"PAR1") and b"\x00" in data:
        return [_parquet(name, data)]
    if data.startswith((ZIP, _OLD_EXCEL)):
        return open_sheets(name, data, asked, options.sheet)
    text, warnings = to_utf8(name, data, options.encoding)
    table = Records(name, text) if _JSON.match(text) else Delimited(name, text, asked, options.separator)
    table.warnings += warnings
    return [table]


def _parquet(name: str, data: bytes) -> Table:
    import pyarrow.parquet as pq

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name} is damaged or cut short ({str(error).splitlines()[0]}): get a new copy.")

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.empty_table().flatten().column_names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from error
    limits.check_count(name, file.metadata.num_rows, limits.ROWS, "rows")
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    limits.check_size(name, sum(group.total_byte_size for group in groups))

    def column(position: int, rows: int | None) -> Any:
        try:
            first = next(file.iter_batches(rows, columns=[names[position]]), None) if rows else None
            table = (file.read([names[position]]) if first is None else pa.table(first)).flatten()
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from error
        return table.column(names[:position].count(names[position]))

    return TypedTable(name, [each.strip() for each in names], column)
