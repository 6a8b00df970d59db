"""Read CSV and other text whose fields are separated by one character.

Arrow's fast parser reads the ordinary rows. Rows that may be something else, such as a total or a row with
too few fields, are read one by one in Python. The result is the same as if Python had read them all.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from neoanom.core.arrays import Bools, Ints
from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.formats.header_detection import NO_ROW, Grid, csv_line
from neoanom.files.formats.row_splitting import find_separator, split_rows
from neoanom.files.table import Body, Row

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
"""The words that `--separator` accepts for characters that are hard to type."""
_MAX_IRREGULAR_SHARE = 1 / 3
"""If more rows than this need Python, it reads the whole file. Each such row costs three, as its two
neighbours are parsed too."""


class Delimited(Grid):
    """A table in UTF-8 text. If `separator` is None, it is worked out from the first rows."""

    format = "text"

    def __init__(self, name: str, text: bytes, given_names: set[str], separator: str | None) -> None:
        limits.check_lines(name, text)
        self._text = text.rstrip(b"\r\n")
        self.separator = (
            _NAMED_SEPARATORS.get(separator, separator) if separator else find_separator(text, given_names)
        )
        if len(self.separator) != 1 or self.separator in '"\r\n' or not self.separator.isascii():
            raise InputError(f"--separator is {separator!r}: give one ASCII character, tab or space.")
        if self.separator == ";":  # usual in countries that write decimal commas
            self.usual_decimal = None
        super().__init__(name, given_names)

    def rows(self) -> Iterator[Row]:
        return split_rows(self._text, self.separator)

    def read(self, positions: list[int], optional: Sequence[int] = ()) -> Body:
        if (found := self._read_in_bulk([*positions, *optional])) is None:
            return super().read(positions, optional)
        table, lines = found
        ordinary = self._are_ordinary(table, positions)
        irregular = np.ones(len(self._line_starts), bool)
        irregular[: self.first_line] = irregular[lines[ordinary]] = False
        if irregular.sum() > _MAX_IRREGULAR_SHARE * len(irregular):
            return super().read(positions, optional)
        rows = (
            (self._row(at - 1), self._row(at), self._row(at + 1)) for at in np.flatnonzero(irregular).tolist()
        )
        body = self._read_rows(rows, positions, optional)
        if np.array_equal(body.lines, lines[~ordinary]) and all(
            table[str(at)].filter(~ordinary).combine_chunks().equals(column)
            for at, column in body.columns.items()
        ):  # Python agrees with Arrow on every row, as it does in a clean file
            return replace(
                body, columns={at: table[str(at)].combine_chunks() for at in body.columns}, lines=lines
            )
        # Merge the rows that Arrow read with those that Python read, in the order of their lines.
        lines = np.concatenate([lines, body.lines])
        kept = np.append(np.flatnonzero(ordinary), np.arange(len(ordinary), len(lines)))
        kept = kept[np.argsort(lines[kept], kind="stable")]
        for at, column in body.columns.items():
            body.columns[at] = pa.concat_arrays([*table[str(at)].chunks, column]).take(kept)
        body.lines = lines[kept]
        return body

    def with_rows(self, text: bytes) -> "Delimited":
        """A table with this one's header and sample, and other rows. Their lines count from `first_line`."""
        limits.check_lines(self.name, text)
        table = copy(self)
        table._text, table.warnings = b"\n" * (self.first_line - 1) + text.rstrip(b"\r\n"), []
        vars(table).pop("_line_starts", None)
        return table

    def row_texts(self, lines: set[int]) -> dict[int, str]:
        return {line: csv_line(self._row(line), self.separator) for line in lines}

    @cached_property
    def _line_starts(self) -> Ints:
        """The byte offset at which each line starts, by line number. Entry 0 is unused."""
        return np.append([0, 0], np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n")) + 1)

    def _row(self, line: int) -> Row:
        if not 0 < line < len(self._line_starts):
            return NO_ROW
        return next(split_rows(self._text, self.separator, int(self._line_starts[line]), line), NO_ROW)

    def _read_in_bulk(self, positions: list[int]) -> tuple[pa.Table, Ints] | None:
        """Read the rows that have the usual number of fields with Arrow, and return them with their lines.

        The result is None if Arrow cannot be used, for example because a quoted field spans several lines.
        """
        lines = np.arange(self.first_line, len(self._line_starts))
        if not self._sample or (b'"' in self._text and f'{self.separator} "'.encode() in self._text):
            return None  # Arrow does not treat a quote that follows a space as a quote
        names = [str(position) for position in range(len(self._sample[0]))]
        wanted = [str(position) for position in positions] + names[len(self.names) :]
        uneven: list[int] = []

        def skip(row: pyarrow.csv.InvalidRow) -> str:
            uneven.append(row.number - 1)
            return "skip" if len(uneven) < _MAX_IRREGULAR_SHARE * len(lines) else "error"

        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(self._text)[self._line_starts[self.first_line] :]),
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=4 * limits.MAX_ROW_BYTES, use_threads=False
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator, ignore_empty_lines=False, invalid_row_handler=skip
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        return (table, np.delete(lines, uneven)) if len(table) + len(uneven) == len(lines) else None

    def _are_ordinary(self, table: pa.Table, positions: list[int]) -> Bools:
        """Which rows are surely data, and not a blank row, a heading, a total or a repeated header.

        Such a row has all wanted cells filled, has nothing beyond the header's last column, and is neither
        the first row nor the last.
        """
        ordinary = np.ones(len(table), bool)
        for name in (
            name for name in table.column_names if int(name) in positions or int(name) >= len(self.names)
        ):
            empty = cells.to_bools(pc.equal(pc.binary_length(table[name]), 0))
            ordinary &= ~empty if int(name) in positions else empty
        ordinary &= ~cells.to_bools(pc.equal(table.column(0), self.names[positions[0]]))
        ordinary[:1] = ordinary[-1:] = False
        return ordinary
