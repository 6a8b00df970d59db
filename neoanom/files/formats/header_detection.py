"""Rows of cells as people lay them out: titles, a header or none, blank rows, totals."""

import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, tee

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.table import SAMPLE_ROWS, Body, Row, Table, gather
from neoanom.files.vocabulary.column_names import folded, is_known

TITLE_ROWS = 100
BLANK = Row(0, [])
_CLOSING = re.compile(
    r"\W*((grand |sub-? ?)?totals?|sum|summe|gesamt(summe)?|end|(generated|exported|printed|created) \w+"
    r"|page \d+|\d+ (rows?|records?)|(row|record) count|closing balance)\b(?![-_@/.]\w)",
    re.IGNORECASE,
)
"""How a row of totals or a footer begins."""
_DATA = re.compile(r"[^\w]*\d[\d\W]*([eE][-+]?\d+|T\d[\d\W]*Z?)?")
_WORDY = re.compile(r"[^\W_]").search


class Grid(Table):
    """A table that has to be found among the rows of a text file or a sheet."""

    def __init__(self, name: str, asked: set[str]) -> None:
        """`asked` holds the column names that the user gave, which mark the header as known ones do."""
        top = [row for row in islice(self.rows(), TITLE_ROWS + SAMPLE_ROWS) if _filled(row)]
        if not top:
            raise InputError(f"{name} is empty: give a file with rows.")
        limits.check_count(name, max(len(row.cells) for row in top), limits.COLUMNS, "columns")
        first, headed = _first_row(top, asked)
        self.first_line = first.line + headed
        """The first line that can hold a row."""
        below = [row for row in top if row.line >= self.first_line]
        names = [cell.strip() for cell in first.cells] if headed else [""] * usual_width(below)
        super().__init__(name, names, headed)
        self._sample = [row.cells for row in below if len(row.cells) >= len(names)]

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row from the top, blank ones too."""

    def sample(self, position: int) -> list[str]:
        return [row[position].strip() for row in self._sample]

    def read(self, positions: list[int]) -> Body:
        above, rows, below = tee(chain([BLANK], self.rows(), [BLANK]), 3)
        return self._read_rows(
            zip(above, islice(rows, 1, None), islice(below, 2, None), strict=False), positions
        )

    def quote(self, lines: set[int]) -> dict[int, str]:
        return {row.line: spelled(row, ",") for row in self.rows() if row.line in lines}

    def _read_rows(self, rows: Iterable[tuple[Row, Row, Row]], positions: list[int]) -> Body:
        """Some rows, each given between its neighbours."""
        passed: list[int] = []
        body = gather(self._records(rows, positions, passed), positions)
        if passed:
            body.notes.append(
                f"{self.name}: passed over {len(passed):,} headings, comments or totals, "
                f"the first on {self.line_word} {passed[0]}."
            )
        return body

    def _records(
        self, rows: Iterable[tuple[Row, Row, Row]], wanted: list[int], passed: list[int]
    ) -> Iterator[Row]:
        """The rows below the header. A row may lack columns at its end, if they are not `wanted`."""
        width, header = len(self.names), self.names[wanted[0]]
        for above, row, after in rows:
            if row.line < self.first_line:
                continue
            whole = len(row.cells) == width and all(row.cells[at][:1].isalnum() for at in wanted)
            if whole and row.cells[wanted[0]].strip() != header and any(after.cells):
                yield row
            elif not _filled(row):
                continue
            elif self._is_aside(row, above, after, wanted):
                passed.append(row.line)
            elif not row.problem and (len(row.cells) <= max(wanted) or "".join(row.cells[width:]).strip()):
                fields = f"{len(row.cells)} field{'s' * (len(row.cells) > 1)}"
                yield row._replace(problem=f"it has {fields}, not {width}")
            else:
                yield row

    def _is_aside(self, row: Row, above: Row, after: Row, wanted: list[int]) -> bool:
        """Whether a row is the header again, a comment, a total, or a heading set off by a blank row."""
        filled = [text for cell in row.cells if (text := cell.strip())]
        if self.headed and filled == list(filter(None, self.names)):
            return True
        if filled[0].startswith("#") and (len(filled) == 1 or len(row.cells) != len(self.names)):
            return True
        set_off, last = not _filled(above) or (after.line > 0 and not _filled(after)), not _filled(after)
        sums = len(filled) > 1 and all(map(_DATA.fullmatch, filled[1:]))
        if sums and last and _CLOSING.fullmatch(filled[0].rstrip(":")):
            return True
        if all(at < len(row.cells) and row.cells[at].strip() for at in wanted):
            return False
        if _CLOSING.match(filled[0]):
            return sums or (len(filled) <= 2 and (set_off or last))
        return set_off and len(filled) == 1 and " " in filled[0] and filled[0][0].isalpha()


def spelled(row: Row, separator: str) -> str:
    """A row as a line of CSV."""
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if separator in cell or "\n" in cell else cell
        for cell in row.cells
    )


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells, not counting rows of one unless most are."""
    widths = Counter(len(row.cells) for row in rows)
    if widths[1] <= len(rows) / 2:
        del widths[1]
    return max(widths, key=lambda width: (widths[width], width), default=0)


def header_score(row: Row, asked: set[str]) -> int:
    """How many cells of a row read like names of columns."""
    cells = {cell.strip() for cell in row.cells[: limits.COLUMNS]}
    return sum(folded(cell) in asked or is_known(cell) for cell in cells if not _DATA.fullmatch(cell))


def _first_row(top: list[Row], asked: set[str]) -> tuple[Row, bool]:
    """The header and True or, if there is none, the first row of data and False."""
    width = usual_width(top)
    rows = top[:TITLE_ROWS]
    worded = [row for row in rows if not any(_DATA.fullmatch(cell.strip()) for cell in row.cells)]
    best = max(rows, key=lambda row: header_score(row, asked))
    if header_score(best, asked) >= (2 if best in worded else 3):
        return best, True
    lone = sum(_filled(row) == 1 for row in top) > len(top) / 2
    full = (row for row in rows if lone or (len(row.cells) >= width and _filled(row) > 1))
    first = next((row for row in full if not row.cells[0].startswith("#")), top[0])
    later = [cell.strip() for row in rows if row.line > first.line for cell in row.cells]
    unlike = (
        width > 1 and any(map(_DATA.fullmatch, later)) and not set(first.cells).intersection(later) - {""}
    )
    return first, first in worded and (unlike or header_score(first, asked) > 0)


def _filled(row: Row) -> int:
    """How many cells hold something. A ruled line holds nothing."""
    return sum(1 for cell in row.cells if _WORDY(cell))
