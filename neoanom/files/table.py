"""A table of any format, as the readers see it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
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


class Row(NamedTuple):
    line: int
    cells: list[str]
    problem: str | None = None
    """Why the cells cannot be matched to the columns."""


@dataclass
class Body:
    """Some columns of a table, by their position."""

    columns: dict[int, pa.Array]
    lines: Ints
    """Where each row stands in the file."""
    problems: dict[int, str] = field(default_factory=dict)
    """The lines that could not be made into rows, and why."""
    notes: list[str] = field(default_factory=list)

    def refuse_problems(self, table: "Table") -> None:
        """For small files that are of use only if they are whole."""
        for line, problem in self.problems.items():
            raise InputError(f"{table.name}, {table.line_word} {line}: {problem}. Mend it.")


class Table(ABC):
    """Named columns, which are read only when asked for."""

    line_word = "line"
    usual_decimal: str | None = "point"
    """The decimal mark that goes without saying in this format."""

    def __init__(self, name: str, names: list[str], headed: bool = True) -> None:
        limits.check_count(name, len(names), limits.COLUMNS, "columns")
        self.name, self.names, self.headed = name, names, headed
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, positions: list[int]) -> Body:
        """The columns at `positions`."""

    @abstractmethod
    def sample(self, position: int) -> list[str]:
        """The first cells of a column, as text."""

    @abstractmethod
    def quote(self, lines: set[int]) -> dict[int, str]:
        """What stands on some lines."""

    def title(self, position: int) -> str:
        """What a message calls a column, and a flag accepts."""
        name = self.names[position]
        if not name or self.names.count(name) > 1:
            return f"{position + 1} ({name})" if name else str(position + 1)
        return " ".join(name.split())

    def find(self, wanted: str, flag: str) -> list[int]:
        """The position of a column given by name or number, or those of several with commas between."""
        for spelled in (str, lambda name: " ".join(name.casefold().split())):
            found = [position for position, name in enumerate(self.names) if spelled(name) == spelled(wanted)]
            if len(found) > 1:
                numbers = " or ".join(str(position + 1) for position in found)
                raise InputError(f"{self.name} has {len(found)} columns {wanted!r}: give {flag} {numbers}.")
            if found:
                return found
        if re.fullmatch(r" *[0-9]{1,4} *", wanted) and 1 <= int(wanted) <= len(self.names):
            return [int(wanted) - 1]
        if "," in wanted:
            return [position for part in wanted.split(",") for position in self.find(part, flag)]
        raise InputError(f"{self.name} has no column {wanted!r}: give {flag} one of {self.choices()}.")

    def choices(self) -> str:
        """The columns, for a message. Without a header, each is shown by its first cell."""
        if self.headed:
            return cells.listed([self.title(position)[:50] for position in range(len(self.names))])
        firsts = [next(iter(self.sample(position)), "") for position in range(len(self.names))]
        return cells.listed([f"{number} ({cells.shown(first)})" for number, first in enumerate(firsts, 1)])


class TypedTable(Table):
    """Columns that have types of their own: a Parquet file or a DataFrame."""

    line_word = "row"

    def __init__(self, name: str, names: list[str], column: Callable[[int, int | None], Any]) -> None:
        """`column` gives the column at a position: so many rows of it, or all for None."""
        super().__init__(name, names, any(names))
        self._column = column

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "TypedTable":
        numbered = list(frame.columns) == list(range(frame.shape[1]))
        names = ["" if numbered else str(name).strip() for name in frame.columns]
        return cls("The DataFrame", names, lambda at, rows: _from_series(frame.iloc[:rows, at]))

    @classmethod
    def from_arrow(cls, name: str, table: pa.Table) -> "TypedTable":
        return cls(name, table.column_names, lambda at, rows: table.column(at)[:rows])

    def read(self, positions: list[int]) -> Body:
        columns = {position: _plain(self._column(position, None)) for position in positions}
        return Body(columns, np.arange(len(columns[positions[0]])) + 1)

    def sample(self, position: int) -> list[str]:
        return cells.as_text(_plain(self._column(position, SAMPLE_ROWS))).fill_null("").to_pylist()

    def quote(self, lines: set[int]) -> dict[int, str]:
        rows = [line - 1 for line in lines]
        columns = [self._column(position, None).take(rows).to_pylist() for position in range(len(self.names))]
        return {line: ",".join(map(cells.cell_text, row)) for line, *row in zip(lines, *columns, strict=True)}


def gather(rows: Iterator[Row], positions: list[int]) -> Body:
    """Rows into columns, a batch at a time so that few Python objects are alive at once."""
    parts: dict[int, list[pa.Array]] = {position: [cells.text_array([])] for position in positions}
    lines, problems = [], {}
    while batch := list(islice(rows, 500)):
        problems.update({row.line: row.problem for row in batch if row.problem})
        sound = [row for row in batch if not row.problem]
        lines += [row.line for row in sound]
        for position, part in parts.items():
            part.append(cells.text_array([row.cells[position] for row in sound]))
    return Body(
        {position: pa.concat_arrays(part) for position, part in parts.items()}, np.array(lines, int), problems
    )


def _from_series(series: pd.Series) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return cells.text_array(
            [cells.cell_text(value) for value in series.astype(object).where(series.notna(), None)]
        )


def _plain(column: Any) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.type in (pa.string(), pa.string_view(), pa.null()):
        column = column.cast(pa.large_string())
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
