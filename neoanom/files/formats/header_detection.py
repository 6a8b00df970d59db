"""Find the header and the data among the rows of a text file or a sheet.

Files that are made for people to read may have titles above the header, or no header at all, and blank rows,
headings, comments and totals among the data.
"""

import re
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, tee

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.table import SAMPLE_ROWS, Body, Row, Table, rows_to_columns
from neoanom.files.vocabulary.cell_words import BALANCE_ROW
from neoanom.files.vocabulary.column_names import fold_text, is_column_name
from neoanom.files.vocabulary.glossary import in_english

MAX_TITLE_ROWS = 100
"""The header is sought among this many rows from the top."""
_MAX_TITLE_CELLS = 2
"""Among the data, a row with more filled cells than a label and its value is not taken for a title."""
NO_ROW = Row(0, [])
"""Stands for the missing neighbour above the first row and below the last."""
_FOOTER = re.compile(
    r"\W*((grand |sub-? ?)?totals?|sum|summe|gesamt(summe)?|end|(generated|exported|printed|created) \w+"
    rf"|page \d+|\d+ (rows?|records?)|(row|record) count|disclaimer|{BALANCE_ROW})\b(?![-_@/.]\w)",
    re.IGNORECASE,
)
"""How a row of totals or a footer begins. The last part rules out keys such as `total_7` or `end@example`."""
_BALANCE = re.compile(rf"({BALANCE_ROW})\b", re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[^\w]*\d[\d\W]*([eE][-+]?\d+|T\d[\d\W]*Z?)?")
"""A cell such as 12.50, 1e6 or 2025-03-04T10:30Z, which is data and not the name of a column."""
_STATEMENT_COLUMNS = frozenset({"balance", "counterparty", "credit", "debit", "debit credit", "description"})
"""Names that show a row to be a header, although a list of transfers has no use for such columns."""
_has_letter_or_digit = re.compile(r"[^\W_]").search


class Grid(Table):
    """A table within rows of text cells, whose header has to be found. A subclass provides the `rows`."""

    def __init__(self, name: str, given_names: set[str]) -> None:
        """`given_names` has the column names in the user's options, which help to recognise the header."""
        top = [row for row in islice(self.rows(), MAX_TITLE_ROWS + SAMPLE_ROWS) if _count_filled(row)]
        if not top:
            raise InputError(f"{name} is empty: give a file with rows.")
        limits.check_count(name, max(len(row.cells) for row in top), limits.MAX_COLUMNS, "columns")
        first, has_header = _first_row(top, given_names)
        self.first_line = first.line + has_header
        """The number of the first line that can hold data."""
        below = [row for row in top if row.line >= self.first_line]
        names = [cell.strip() for cell in first.cells] if has_header else [""] * usual_width(below)
        super().__init__(name, names, has_header)
        self.titles = [row.cells for row in top if row.line < first.line]
        self._sample = [row.cells for row in below if len(row.cells) >= len(names)]
        if not self._sample:  # some exports leave out the empty cells at the end of each row
            self._sample = [row.cells + [""] * len(names) for row in below if len(row.cells) > len(names) / 2]

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row from the top, blank ones too."""

    def sample(self, position: int) -> list[str]:
        return [row[position].strip() for row in self._sample]

    def read(self, positions: list[int], optional: Sequence[int] = ()) -> Body:
        # Three copies of the rows, each one further on, give every row together with its two neighbours.
        above, rows, below = tee(chain([NO_ROW], self.rows(), [NO_ROW]), 3)
        return self._read_rows(
            zip(above, islice(rows, 1, None), islice(below, 2, None), strict=False), positions, optional
        )

    def later_titles(self) -> Iterator[list[list[str]]]:
        above: deque[list[str]] = deque(maxlen=len(self.titles))
        for row in self.rows():
            if row.line >= self.first_line and [cell.strip() for cell in row.cells] == self.names:
                yield [cells for cells in above if sum(map(bool, cells)) <= _MAX_TITLE_CELLS]
            elif _count_filled(row):
                above.append(row.cells)

    def row_texts(self, lines: set[int]) -> dict[int, str]:
        return {row.line: csv_line(row, ",") for row in self.rows() if row.line in lines}

    def _read_rows(
        self, rows: Iterable[tuple[Row, Row, Row]], positions: list[int], optional: Sequence[int]
    ) -> Body:
        """Collect the data among some rows. Each comes as (the row above, the row, the row below)."""
        skipped: list[int] = []
        body = rows_to_columns(self._data_rows(rows, positions, skipped), [*positions, *optional])
        if skipped:
            body.notes.append(
                f"{self.name}: passed over {len(skipped):,} headings, comments or totals, "
                f"the first on {self.line_word} {skipped[0]}."
            )
        return body

    def _data_rows(
        self, rows: Iterable[tuple[Row, Row, Row]], wanted: list[int], skipped: list[int]
    ) -> Iterator[Row]:
        """Yield the rows of data, and add the line numbers of headings, comments and totals to `skipped`.

        A row with too many or too few fields is yielded with a `problem`. But it may lack columns at its end
        that are not `wanted`.
        """
        width, first_name = len(self.names), self.names[wanted[0]]
        for above, row, after in rows:
            if row.line < self.first_line:
                continue
            # A quick test accepts most rows, so that few need the slower tests below. It passes over a
            # repeated header, and the row before a blank one or the end, which may hold totals.
            is_filled = len(row.cells) == width and all(row.cells[at][:1].isalnum() for at in wanted)
            if is_filled and row.cells[wanted[0]].strip() != first_name and any(after.cells):
                yield row
            elif not _count_filled(row):
                continue
            elif self._is_annotation(row, above, after, wanted):
                skipped.append(row.line)
            elif not row.problem and (len(row.cells) <= max(wanted) or "".join(row.cells[width:]).strip()):
                fields = f"{len(row.cells)} field{'s' * (len(row.cells) > 1)}"
                yield row._replace(problem=f"it has {fields}, not {width}")
            else:
                yield row

    def _is_annotation(self, row: Row, above: Row, after: Row, wanted: list[int]) -> bool:
        """Whether a row is a repeated header, a comment, a total, or a heading next to a blank row."""
        filled = [text for cell in row.cells if (text := cell.strip())]
        if self.has_header and filled == list(filter(None, self.names)):
            return True
        if filled[0].startswith("#") and (len(filled) == 1 or len(row.cells) != len(self.names)):
            return True
        last = not _count_filled(after)  # of the file, or of a block that a blank row ends
        beside_blank = not _count_filled(above) or (last and after is not NO_ROW)
        # "Total:,1200,300" may fill every wanted column, so it must be only a footer word and numbers.
        sums = len(filled) > 1 and all(map(_NUMBER_OR_DATE.fullmatch, filled[1:]))
        if sums and last and _FOOTER.fullmatch(filled[0].rstrip(":")):
            return True
        if all(at < len(row.cells) and row.cells[at].strip() for at in wanted):
            return False
        # The row is no usable data. It is harmless if it reads like "Total for March,1200" or "Page 2 of 3",
        # or is a heading of several words that stands apart. Anything else is reported as a bad row.
        if _FOOTER.match(filled[0]):
            return sums or (len(filled) <= 2 and (beside_blank or last)) or bool(_BALANCE.match(filled[0]))
        beside_blank |= _count_filled(above) == 1 and "".join(above.cells).strip().endswith(":")
        return beside_blank and len(filled) == 1 and " " in filled[0] and filled[0][0].isalpha()


def csv_line(row: Row, separator: str) -> str:
    """A row as a line of CSV."""
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if separator in cell or "\n" in cell else cell
        for cell in row.cells
    )


def usual_width(rows: list[Row]) -> int:
    """The most common number of cells in a row. Titles have one, so 1 wins only if most rows have it."""
    widths = Counter(len(row.cells) for row in rows)
    if widths[1] <= len(rows) / 2:
        del widths[1]
    return max(widths, key=lambda width: (widths[width], width), default=0)


def header_score(row: Row, given_names: set[str]) -> int:
    """How many cells of a row read like names of columns. `given_names` are as `fold_text` gives them."""
    cells = {cell.strip() for cell in row.cells[: limits.MAX_COLUMNS]}
    return sum(
        fold_text(cell) in given_names or is_column_name(cell) or _is_name_in_glossary(cell)
        for cell in cells
        if not _NUMBER_OR_DATE.fullmatch(cell)
    )


def _is_name_in_glossary(cell: str) -> bool:
    if len(cell) < 4 or len(cell) > 60 or any(map(str.isdigit, cell)):  # a mark such as DR, or a sentence
        return False
    return in_english(cell) in _STATEMENT_COLUMNS or is_column_name(in_english(cell))


def _first_row(top: list[Row], given_names: set[str]) -> tuple[Row, bool]:
    """Find the first row of the table, and say whether it is a header.

    The row with the most known column names is the header if it has two of them, or three if it also has a
    number. Failing that, the table starts at the first row of full width. That row is a header if it has no
    number, and either has a known name or differs from the rows below: they have numbers, and do not repeat
    its cells. Comments that start with # are passed over, and in a plain list one cell is the full width.
    """
    width = usual_width(top)
    rows = top[:MAX_TITLE_ROWS]
    all_text = [row for row in rows if not any(_NUMBER_OR_DATE.fullmatch(cell.strip()) for cell in row.cells)]
    best = max(rows, key=lambda row: header_score(row, given_names))
    if header_score(best, given_names) >= (2 if best in all_text else 3):
        return best, True
    one_column = sum(_count_filled(row) == 1 for row in top) > len(top) / 2
    full = (row for row in rows if one_column or (len(row.cells) >= width and _count_filled(row) > 1))
    first = next((row for row in full if not row.cells[0].startswith("#")), top[0])
    later = [cell.strip() for row in rows if row.line > first.line for cell in row.cells]
    differs_from_data = (
        width > 1
        and any(map(_NUMBER_OR_DATE.fullmatch, later))
        and {cell.strip() for cell in first.cells if cell.strip()}.isdisjoint(later)
    )
    return first, first in all_text and (differs_from_data or header_score(first, given_names) > 0)


def _count_filled(row: Row) -> int:
    """How many cells have a letter or a digit. A rule such as ----- has none."""
    return sum(1 for cell in row.cells if _has_letter_or_digit(cell))
