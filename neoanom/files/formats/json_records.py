"""Read JSON as a table: one object on each line (JSON Lines), or a list of objects."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.table import SAMPLE_ROWS, Body, Row, Table, rows_to_columns

_DECODE = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False).decode
"""Parses JSON but keeps numbers as text, so that long ids lose no digits."""
_ARROW_TYPES = {
    frozenset({str}): pa.large_string(),
    frozenset({int}): pa.int64(),
    frozenset({float}): pa.float64(),
    frozenset({int, float}): pa.float64(),
}
"""The Arrow type for a key whose values have these Python types. Other keys are parsed in Python."""
_COMMENT_OR_FENCE = re.compile(rb"\A\s*(#|//|```).*\n|\n```\s*\Z")
"""A first line of comment, or the fences of a Markdown code block."""
_MAX_DEPTH = 4
"""How many levels of nested objects become columns. The limit keeps a deeply nested file cheap to read."""


class Records(Table):
    """A table of JSON objects, whose columns are the keys of the first ones. Nested keys read `sender.id`."""

    format = "JSON"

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

    def read(self, positions: list[int], optional: Sequence[int] = ()) -> Body:
        positions = [*positions, *optional]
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
        body = rows_to_columns(rows, list(range(len(keys))))
        body.columns = dict(zip(positions, body.columns.values(), strict=True))
        return body

    def sample(self, position: int) -> list[str]:
        return [cells.cell_text(record.get(self.names[position])) for record in self._sample]

    def row_texts(self, lines: set[int]) -> dict[int, str]:
        if self._list is not None:
            return {line: json.dumps(self._list[line - 1], ensure_ascii=False) for line in lines}
        return {
            line: text.decode().strip()
            for line, text in enumerate(io.BytesIO(self._text), 1)
            if line in lines
        }

    def objects(self) -> Iterator[tuple[int, Any]]:
        """Each record's number and its value as JSON has it, or None for a line that is not JSON."""
        if self._list is not None:
            return enumerate(self._list, 1)
        lines = enumerate(io.BytesIO(self._text), 1)
        return ((line, _parse_line(text)) for line, text in lines if not text.isspace())

    def _read_in_bulk(self, keys: list[str]) -> pa.Table | None:
        """Read with Arrow's fast parser. None unless each line is an object and each key has one type."""
        import pyarrow.json

        if self._list is not None:
            return None
        try:
            first = [json.loads(line) for line in islice(io.BytesIO(self._text), SAMPLE_ROWS)]
            kinds = [frozenset(type(record[key]) for record in first) - {type(None)} for key in keys]
            schema = pa.schema([(key, _ARROW_TYPES[kind]) for key, kind in zip(keys, kinds, strict=True)])
            table = pyarrow.json.read_json(
                pa.BufferReader(self._text),
                pyarrow.json.ReadOptions(block_size=4 * limits.MAX_ROW_BYTES, use_threads=False),
                pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
            )
            table.validate(full=True)
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        return table if len(table) == self._text.rstrip().count(b"\n") + 1 else None

    def _records(self) -> Iterator[tuple[int, dict[str, Any] | None]]:
        """Each record's number and its flattened object, or None if it is not an object."""
        return ((line, _flatten(value)) for line, value in self.objects())


def _whole_list(name: str, text: bytes) -> list[Any] | None:
    """The records of a text that is one JSON value, or None for JSON Lines.

    The value is a list of records, or an object that contains such lists, of which the longest is taken.
    """
    text = _COMMENT_OR_FENCE.sub(b"", text) if text[:100].lstrip()[:1] not in b"{[" else text
    first, second = [*islice((line for line in io.BytesIO(text) if not line.isspace()), 2), b""][:2]
    opens_a_value = first.lstrip().startswith(b"[") or first.rstrip().endswith((b"{", b"[", b","))
    if second and (_parse_line(first) is not None or first.lstrip()[:1] not in b"{[") and not opens_a_value:
        return None
    try:
        value = _DECODE(text.decode())
    except RecursionError as error:
        raise InputError(f"{name} is nested deeper than JSON may be here: give flat objects.") from error
    except ValueError as error:
        if second and not opens_a_value:
            return None  # JSON Lines whose first line is bad
        raise InputError(
            f"{name} is not sound JSON ({error}): mend it, or give one object a line."
        ) from error
    return max(_lists_of_objects(value, _MAX_DEPTH), key=len, default=[value] if second else None)


def _lists_of_objects(value: Any, depth: int) -> list[list[Any]]:
    """The least deeply nested lists of objects. A bank's separate list of `pending` ones is ignored."""
    level = [value]
    for _ in range(depth):
        if lists := [each for each in level if isinstance(each, list) and each and isinstance(each[0], dict)]:
            return lists
        objects = [each for each in level if isinstance(each, dict)]
        level = [inner for each in objects for key, inner in each.items() if key != "pending"]
    return []


def _parse_line(line: bytes) -> Any:
    try:
        return _DECODE(line.decode())
    except (ValueError, RecursionError):
        return None


def _flatten(record: Any, depth: int = _MAX_DEPTH) -> dict[str, Any] | None:
    """Turn `{"sender": {"id": 1}}` into `{"sender.id": 1}`. None if the value is not an object."""
    if not isinstance(record, dict):
        return None
    if depth and dict in map(type, record.values()):
        for key, value in list(record.items()):
            if inner := _flatten(value, depth - 1):
                record = record | {f"{key}.{name}": each for name, each in inner.items()}
                del record[key]
    return record
