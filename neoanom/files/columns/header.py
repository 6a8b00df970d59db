"""A table's column names in standard English, with samples, for finding columns by their meaning."""

import re
import unicodedata
from collections.abc import Callable, Collection

from neoanom.files import cells
from neoanom.files.table import Table
from neoanom.files.vocabulary import column_names
from neoanom.files.vocabulary.glossary import in_english

_DATE = re.compile(r"\d{1,4}([-/. ]) ?\w{1,9}\1 ?\d{2,4}(\b|T).*|(19|20)\d{6}|[A-Za-z]{3,9} \d\d?, \d{4}.*")
"""A cell that starts like 2025-03-04, 04.03.25, 4 March 2025, 20250304 or March 4, 2025."""
_NUMBER = re.compile(r"\D{0,6}\d[\d.,'\u2019\s]*([eE][-+]?\d+)?\D{0,6}")
"""A cell that may be an amount, with a sign or a currency beside it."""
_NEGATIVE = re.compile(r"\D{0,4}[-\u2212\u2013(]\D{0,5}[\d.,]*[1-9].*|.*[1-9].*(-|\bDR\.?)", re.IGNORECASE)


class Header:
    """Finds the columns of `table` by what their names mean and what their first cells hold."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._values: dict[int, list[str]] = {}
        self.english = [self._meaning(at) for at in range(len(table.names))]
        """Each column's name in the words of the glossary."""
        self.words = [frozenset(name.split()) for name in self.english]
        self.has_negative_amounts: bool | None = None
        """Set once the whole column of amounts has been read. Until then only the sample can tell."""

    def named(self, needed: str, allowed: str = "") -> list[int]:
        """The columns whose names have one of the words `needed`, and otherwise only words of `allowed`."""
        one_of, known = set(needed.split()), set(f"{needed} {allowed}".split())
        return [at for at, words in enumerate(self.words) if words & one_of and words <= known]

    def with_values(self, positions: Collection[int]) -> list[int]:
        """Those of the columns that are not empty in the sample."""
        return [at for at in positions if self.filled(at)]

    def filled_share(self, position: int) -> float:
        """The share of the sample's rows in which a column has a value."""
        return len(self.filled(position)) / max(1, len(self.table.sample(position)))

    def mostly(self, position: int, test: Callable[[str], object]) -> bool:
        """Whether over half of a column's values pass a test."""
        return sum(map(bool, map(test, self.filled(position)))) > len(self.filled(position)) / 2

    def holds_dates(self, position: int) -> bool:
        return self.mostly(position, _DATE.fullmatch)

    def holds_numbers(self, position: int) -> bool:
        """Whether a column may hold amounts. One is enough, so that bad cells cannot change the layout."""
        return any(map(_NUMBER.fullmatch, self.filled(position))) and not self.mostly(
            position, _is_separated_date
        )

    def negative_share(self, position: int) -> float:
        """The share of a column's values that are negative amounts."""
        return sum(map(bool, map(_NEGATIVE.fullmatch, self.filled(position)))) / max(
            1, len(self.filled(position))
        )

    def filled(self, position: int) -> list[str]:
        """The values in the sample of a column."""
        if position not in self._values:
            sample = (unicodedata.normalize("NFKC", cell) for cell in self.table.sample(position))
            self._values[position] = [
                cell for cell in sample if cell.strip("'").lower() not in cells.MISSING_SPELLINGS
            ]
        return self._values[position]

    def _meaning(self, position: int) -> str:
        """A column's name in English. Where a word has two meanings, the column's values decide."""
        name = self.table.names[position]
        english = in_english(name)
        words = set(english.split())
        if (
            words & {"currency", "value"}
            and "date" not in words
            and self.mostly(position, _is_separated_date)
        ):
            return "value date"  # German `Valuta` and `Wert`. In Dutch and Swedish, `valuta` is a currency.
        if "currency" in words and "valuta" in column_names.words(name) and self.holds_dates(position):
            return "value date"
        if english == "booking" and self.holds_dates(position):
            return "booking date"
        if "data" in column_names.words(name) and not self.holds_dates(position):
            return column_names.fold_text(name)  # the English word, and not the Italian or Polish for a date
        return english


def _is_separated_date(cell: str) -> bool:
    """Whether a cell is a date that cannot also be an amount, as 20250304 and 1.234.567 can."""
    return bool(_DATE.fullmatch(cell)) and not re.fullmatch(r"\d+|\d{1,3}([. ]\d{3})+(,\d+)?", cell)
