"""JSON Lines, and JSON that is a list of records."""

import io
import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.table import SAMPLE_ROWS, Body, Row, Table, gather

_DECODE = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False).decode
"""Numbers stay as they are written, so that long ids keep their digits."""
_TYPES = {
    frozenset({str}): pa.large_string(),
    frozenset({int}): pa.int64(),
    frozenset({float}): pa.float64(),
    frozenset({int, float}): pa.float64(),
}


class Records(Table):
    """The columns are the keys of the first records. A nested key is named as in `sender.id`."""

    def __init__(self, name: str, text: bytes) -> None:
        self._text, self._list = text, _whole_list(name, text)
        if self._list is None:
            limits.check_lines(name, text)
        else:
            self.line_word = "record"
        self._sample = [record for _, record in islice(self._records(), SAMPLE_ROWS) if record]
        if not self._sample:
            raise InputError(
                f"{name} has no JSON object with fields: give one object a line, or a list of them."
            )
        super().__init__(name, list({key: None for record in self._sample for key in record}))

    def read(self, positions: list[int]) -> Body:
        keys = [self.names[position] for position in positions]
        if (table := self._read_in_bulk(keys)) is not None:
            columns = (column.combine_chunks() for column in table.columns)
            return Body(dict(zip(positions, columns, strict=True)), np.arange(len(table)) + 1)
        rows = (
            Row(line, [], "it is not a JSON object")
            if record is None
            else Row(line, [cells.cell_text(record.get(key)) for key in keys])
            for line, record in self._records()
        )
        body = gather(rows, list(range(len(keys))))
        body.columns = dict(zip(positions, body.columns.values(), strict=True))
        return body

    def sample(self, position: int) -> list[str]:
        return [cells.cell_text(record.get(self.names[position])) for record in self._sample]

    def quote(self, lines: set[int]) -> dict[int, str]:
        if self._list is not None:
            return {line: json.dumps(self._list[line - 1], ensure_ascii=False) for line in lines}
        return {
            line: text.decode().strip()
            for line, text in enumerate(io.BytesIO(self._text), 1)
            if line in lines
        }

    def _read_in_bulk(self, keys: list[str]) -> pa.Table | None:
        """The columns, if each line is a record and each of these keys keeps to one simple type."""
        import pyarrow.json

        if self._list is not None:
            return None
        try:
            first = [json.loads(line) for line in islice(io.BytesIO(self._text), SAMPLE_ROWS)]
            kinds = [frozenset(type(record[key]) for record in first) - {type(None)} for key in keys]
            schema = pa.schema([(key, _TYPES[kind]) for key, kind in zip(keys, kinds, strict=True)])
            table = pyarrow.json.read_json(
                pa.BufferReader(self._text),
                pyarrow.json.ReadOptions(block_size=4 * limits.ROW_BYTES, use_threads=False),
                pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
            )
            table.validate(full=True)
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        return table if len(table) == self._text.rstrip().count(b"\n") + 1 else None

    def _records(self) -> Iterator[tuple[int, dict[str, Any] | None]]:
        if self._list is not None:
            return ((line, _flat(value)) for line, value in enumerate(self._list, 1))
        lines = enumerate(io.BytesIO(self._text), 1)
        return ((line, _flat(_parsed(text))) for line, text in lines if not text.isspace())


def _whole_list(name: str, text: bytes) -> list[Any] | None:
    """The records of a text that is one JSON value: a list, or an object around one. None for JSON Lines."""
    first, second = [*islice((line for line in io.BytesIO(text) if not line.isspace()), 2), b""][:2]
    if second and not first.lstrip().startswith(b"[") and first.strip() != b"{":
        return None
    try:
        value = _DECODE(text.decode())
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not sound JSON ({error}): mend it, or give one object a line."
        ) from error
    inner = value.values() if isinstance(value, dict) else [value]
    lists = [each for each in inner if isinstance(each, list) and each and isinstance(each[0], dict)]
    return max(lists, key=len, default=None)


def _parsed(line: bytes) -> Any:
    try:
        return _DECODE(line.decode())
    except (ValueError, RecursionError):
        return None


def _flat(record: Any, depth: int = 4) -> dict[str, Any] | None:
    if not isinstance(record, dict):
        return None
    if depth and dict in map(type, record.values()):
        for key, value in list(record.items()):
            if inner := _flat(value, depth - 1):
                record = record | {f"{key}.{name}": each for name, each in inner.items()}
                del record[key]
    return record
