"""`Table`, the interface that every file format implements, and its version for typed columns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Ints
from neoanom.errors import InputError
from neoanom.files import cells, limits

SAMPLE_ROWS = 1000
"""How many rows from the top are examined to guess what a column holds."""
_BATCH_ROWS = 500
"""How many rows are converted to Arrow at a time, so that few Python objects are in memory at once."""


class Row(NamedTuple):
    """One row of text cells, with the number, from 1, of the line on which it starts."""

    line: int
    cells: list[str]
    problem: str | None = None
    """Why the cells cannot be matched to the columns."""


@dataclass
class Body:
    """The data rows of a table, in the columns that were asked for."""

    columns: dict[int, pa.Array]
    """Each column, under its position in the table."""
    lines: Ints
    """The line number of each row, for messages."""
    problems: dict[int, str] = field(default_factory=dict)
    """The lines that could not be made into rows, and why."""
    notes: list[str] = field(default_factory=list)
    """Messages for the user, such as how many rows of totals were skipped."""

    def raise_on_problems(self, table: "Table") -> None:
        """Raise an error for the first bad line, if any. Files of labels or rates are useless in part."""
        for line, problem in self.problems.items():
            raise InputError(f"{table.name}, {table.line_word} {line}: {problem}. Mend it.")


class Table(ABC):
    """A table whose columns are read only when they are asked for.

    `name` is what messages call the table. `names` has the name of each column, or "" for each if there is no
    header. A column's position is its index in `names`.
    """

    line_word = "line"
    """What messages call a row's number in this format: line, row or record."""
    usual_decimal: str | None = "point"
    """The decimal mark to assume for an amount such as 1.234, or None if it is not safe to assume one."""
    format = "table"
    """What messages call the file's format."""
    layout: str | None = None
    """The layout, if the format fixes it together with the columns."""
    currency: str | None = None
    """The currency of all amounts, if the file states it apart from its rows."""

    def __init__(self, name: str, names: list[str], has_header: bool = True) -> None:
        limits.check_count(name, len(names), limits.MAX_COLUMNS, "columns")
        self.name, self.names, self.has_header = name, names, has_header
        self.warnings: list[str] = []
        self.titles: list[list[str]] = []
        """The cells of the rows above the header."""
        self.digest: Callable[[], str] | None = None
        """Gives the digest of the file that holds the table, if it is in one."""

    @abstractmethod
    def read(self, positions: list[int], optional: Sequence[int] = ()) -> Body:
        """Read the columns at `positions` in full, and the `optional` ones, which a sound row may lack."""

    @abstractmethod
    def sample(self, position: int) -> list[str]:
        """The first cells of a column, as text."""

    @abstractmethod
    def row_texts(self, lines: set[int]) -> dict[int, str]:
        """The text of the rows with these line numbers, for the list of rejected rows."""

    def later_titles(self) -> Iterator[list[list[str]]]:
        """The title rows above each repetition of the header, as `titles` has those above the first."""
        return iter(())

    def column_label(self, position: int) -> str:
        """What messages call a column: its name, or its number if the name is missing or not unique."""
        name = self.names[position]
        if not name or self.names.count(name) > 1:
            return f"{position + 1} ({name})" if name else str(position + 1)
        return " ".join(name.split())

    def find(self, wanted: str, flag: str) -> list[int]:
        """The positions of the columns that the user gave: a name, a number from 1, or several with commas.

        `flag` is the option that an error message names. An exact name is preferred to one that differs in
        case or spacing.
        """
        for normalise in (str, lambda name: " ".join(name.casefold().split())):
            found = [
                position for position, name in enumerate(self.names) if normalise(name) == normalise(wanted)
            ]
            if len(found) > 1:
                numbers = " or ".join(str(position + 1) for position in found)
                raise InputError(f"{self.name} has {len(found)} columns {wanted!r}: give {flag} {numbers}.")
            if found:
                return found
        if re.fullmatch(r" *[0-9]{1,4} *", wanted) and 1 <= int(wanted) <= len(self.names):
            return [int(wanted) - 1]
        if "," in wanted:
            return [position for part in wanted.split(",") for position in self.find(part, flag)]
        raise InputError(f"{self.name} has no column {wanted!r}: give {flag} one of {self.list_columns()}.")

    def list_columns(self) -> str:
        """The columns, for a message. Without a header, each is shown by its first cell."""
        if self.has_header:
            return cells.short_list([self.column_label(position)[:50] for position in range(len(self.names))])
        firsts = [next(iter(self.sample(position)), "") for position in range(len(self.names))]
        return cells.short_list(
            [f"{number} ({cells.quote_cell(first)})" for number, first in enumerate(firsts, 1)]
        )


class TypedTable(Table):
    """A table whose columns already have names and types, such as a Parquet file or a DataFrame."""

    line_word = "row"

    def __init__(self, name: str, names: list[str], column: Callable[[int, int | None], Any]) -> None:
        """`column(position, rows)` must return the first `rows` cells of a column, or all for None."""
        super().__init__(name, names, any(names))
        self._column = column
        self.samples: dict[int, list[str]] = {}
        """What `sample` has given, by position. Tables with the same first rows may share it."""

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "TypedTable":
        numbered = list(frame.columns) == list(range(frame.shape[1]))
        names = ["" if numbered else str(name).strip() for name in frame.columns]
        return cls("The DataFrame", names, lambda at, rows: _from_series(frame.iloc[:rows, at]))

    @classmethod
    def from_arrow(cls, name: str, table: pa.Table) -> "TypedTable":
        return cls(name, table.column_names, lambda at, rows: table.column(at)[:rows])

    def read(self, positions: list[int], optional: Sequence[int] = ()) -> Body:
        columns = {
            position: _simple_array(self._column(position, None)) for position in (*positions, *optional)
        }
        return Body(columns, np.arange(len(columns[positions[0]])) + 1)

    def sample(self, position: int) -> list[str]:
        if position not in self.samples:
            texts = cells.as_text(_simple_array(self._column(position, SAMPLE_ROWS)))
            self.samples[position] = texts.fill_null("").to_pylist()
        return self.samples[position]

    def row_texts(self, lines: set[int]) -> dict[int, str]:
        rows = [line - 1 for line in lines]
        columns = [self._column(position, None).take(rows).to_pylist() for position in range(len(self.names))]
        return {line: ",".join(map(cells.cell_text, row)) for line, *row in zip(lines, *columns, strict=True)}


def rows_to_columns(rows: Iterator[Row], positions: list[int]) -> Body:
    """Collect the cells at `positions` into columns. Rows with a problem go to `Body.problems` instead."""
    parts: dict[int, list[pa.Array]] = {position: [cells.text_array([])] for position in positions}
    lines, problems = [], {}
    while batch := list(islice(rows, _BATCH_ROWS)):
        problems.update({row.line: row.problem for row in batch if row.problem})
        good = [row for row in batch if not row.problem]
        lines += [row.line for row in good]
        for position, part in parts.items():
            part.append(
                cells.text_array([row.cells[position] if position < len(row.cells) else "" for row in good])
            )
    return Body(
        {position: pa.concat_arrays(part) for position, part in parts.items()}, np.array(lines, int), problems
    )


def _from_series(series: pd.Series) -> pa.Array:
    """Convert a pandas column to Arrow, as text if its values have no common type."""
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return cells.text_array(
            [cells.cell_text(value) for value in series.astype(object).where(series.notna(), None)]
        )


def _simple_array(column: Any) -> pa.Array:
    """The column as one array that is not dictionary-encoded, with `large_string` as its type of text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.type in (pa.string(), pa.string_view(), pa.null()):
        column = column.cast(pa.large_string())
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
