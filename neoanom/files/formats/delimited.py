"""CSV and its kin. Arrow reads the plain rows in bulk, and Python's csv module the others, one by one."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from neoanom.core.arrays import Bools, Ints
from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.formats.header_detection import BLANK, Grid, spelled
from neoanom.files.formats.row_splitting import find_separator, split_rows
from neoanom.files.table import Body, Row

_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}


class Delimited(Grid):
    def __init__(self, name: str, text: bytes, asked: set[str], separator: str | None) -> None:
        limits.check_lines(name, text)
        self._text = text.rstrip(b"\r\n")
        self.glue = _NAMED.get(separator, separator) if separator else find_separator(text, asked)
        if len(self.glue) != 1 or self.glue in '"\r\n' or not self.glue.isascii():
            raise InputError(f"--separator is {separator!r}: give one ASCII character, tab or space.")
        if self.glue == ";":  # the separator of places where the comma is the decimal mark
            self.usual_decimal = None
        super().__init__(name, asked)

    def rows(self) -> Iterator[Row]:
        return split_rows(self._text, self.glue)

    def read(self, positions: list[int]) -> Body:
        if (found := self._read_in_bulk(positions)) is None:
            return super().read(positions)
        table, lines = found
        plain = self._are_plain(table, positions)
        odd = np.ones(len(self._starts), bool)
        odd[: self.first_line] = odd[lines[plain]] = False
        if odd.sum() > len(odd) / 3:
            return super().read(positions)
        rows = ((self._row(at - 1), self._row(at), self._row(at + 1)) for at in np.flatnonzero(odd).tolist())
        body = self._read_rows(rows, positions)
        lines = np.concatenate([lines, body.lines])
        kept = np.append(np.flatnonzero(plain), np.arange(len(plain), len(lines)))
        kept = kept[np.argsort(lines[kept], kind="stable")]
        for at, column in body.columns.items():
            body.columns[at] = pa.concat_arrays([*table[str(at)].chunks, column]).take(kept)
        body.lines = lines[kept]
        return body

    def quote(self, lines: set[int]) -> dict[int, str]:
        return {line: spelled(self._row(line), self.glue) for line in lines}

    @cached_property
    def _starts(self) -> Ints:
        """Where line 1, 2, ... begins. Entry 0 stands for no line."""
        return np.append([0, 0], np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n")) + 1)

    def _row(self, line: int) -> Row:
        if not 0 < line < len(self._starts):
            return BLANK
        return next(split_rows(self._text, self.glue, int(self._starts[line]), line), BLANK)

    def _read_in_bulk(self, positions: list[int]) -> tuple[pa.Table, Ints] | None:
        """The rows with the usual number of fields, and their lines. None unless each line is one row."""
        lines = np.arange(self.first_line, len(self._starts))
        if not self._sample or (b'"' in self._text and f'{self.glue} "'.encode() in self._text):
            return None  # Arrow takes a quote after a space for text
        names = [str(position) for position in range(len(self._sample[0]))]
        wanted = [str(position) for position in positions] + names[len(self.names) :]
        uneven: list[int] = []

        def skip(row: pyarrow.csv.InvalidRow) -> str:
            uneven.append(row.number - 1)
            return "skip" if len(uneven) < len(lines) / 3 else "error"

        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(self._text)[self._starts[self.first_line] :]),
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=4 * limits.ROW_BYTES, use_threads=False
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.glue, ignore_empty_lines=False, invalid_row_handler=skip
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        return (table, np.delete(lines, uneven)) if len(table) + len(uneven) == len(lines) else None

    def _are_plain(self, table: pa.Table, positions: list[int]) -> Bools:
        """The rows that cannot be a blank, a heading, a total or the header, and have no field too many."""
        plain = np.ones(len(table), bool)
        for name in table.column_names:
            empty = cells.flags(pc.equal(pc.binary_length(table[name]), 0))
            plain &= ~empty if int(name) in positions else empty
        plain &= ~cells.flags(pc.equal(table.column(0), self.names[positions[0]]))
        plain[:1] = plain[-1:] = False
        return plain
