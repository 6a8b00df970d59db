"""Read the sheets of an Excel or OpenDocument workbook as tables."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any

from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.formats.decoding import UNPACKING_ERRORS, ZIP_SIGNATURE
from neoanom.files.formats.header_detection import Grid, header_score
from neoanom.files.table import Row, Table

EVERY_SHEET = "*"
"""The value of `--sheet` that reads every sheet with transfers."""
_FULL_HEADER_SCORE = 3
"""Sheets with this many known column names (sender, receiver, amount) are equally good candidates."""
_XLSX_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
"""Finds the column letters and the row number of the last cell, near the start of an .xlsx sheet's XML."""
_XLSB_EXTENT = re.compile(rb"\x81\x01\x00.*?\x94\x01\x10(.{16})", re.DOTALL)
"""Finds the first and last row and column of an .xlsb sheet: the record BrtWsDim, after BrtBeginSheet."""
_FIRST_INEXACT_NUMBER = 1e15
"""Spreadsheets keep 15 digits of a number, and replace any further ones by zeros."""


class Sheet(Grid):
    line_word = "row"
    format = "workbook"

    def __init__(self, name: str, values: list[list[Any]], given_names: set[str]) -> None:
        self._values = values
        super().__init__(name, given_names)
        if long_number := next(self._long_numbers(), None):
            self.warnings.append(
                f"{name}, row {long_number[0]}, has the number {cells.cell_text(long_number[1])}, of which a "
                "spreadsheet keeps only 15 digits. If it is an account or an id, export that column as text."
            )

    def _long_numbers(self) -> Iterator[tuple[int, float]]:
        """The numbers that may have lost digits, each after its row."""
        for line, row in enumerate(self._values, 1):
            for value in row:
                if isinstance(value, float) and value >= _FIRST_INEXACT_NUMBER:
                    yield line, value

    def rows(self) -> Iterator[Row]:
        return (Row(line, list(map(cells.cell_text, row))) for line, row in enumerate(self._values, 1))


def open_sheets(name: str, data: bytes, given_names: set[str], wanted: str | None) -> list[Table]:
    """The sheet that is `wanted`, or else the one whose header looks most like that of transfers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if wanted not in (None, EVERY_SHEET, *titles):
            raise InputError(
                f"{name} has no sheet {wanted!r}: give --sheet one of {cells.short_list(titles)}."
            )
        chosen = [wanted] if wanted in titles else titles
        values = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in chosen}
    except InputError:
        raise
    except (CalamineError, *UNPACKING_ERRORS) as error:
        raise InputError(
            f"{name} is a damaged or locked workbook ({error}): save it again, "
            "without a password or any stray cell far from the table."
        ) from error
    sheets = {
        title: Sheet(name if len(titles) == 1 else f"{name}, sheet {title!r}", rows, given_names)
        for title, rows in values.items()
        if rows
    }
    if not sheets:
        raise InputError(f"{name} is empty: give a file with rows.")
    scores = {
        title: min(_FULL_HEADER_SCORE, header_score(Row(0, sheet.names), given_names))
        for title, sheet in sheets.items()
    }
    best = [title for title in sheets if scores[title] == max(scores.values())]
    if len(best) > 1 and wanted != EVERY_SHEET:
        raise InputError(
            f"{name} has several sheets: give --sheet one of {cells.short_list(best)}, or '*' for all."
        )
    return [sheets[title] for title in best]


def _check_extent(name: str, data: bytes) -> None:
    """Refuse a huge sheet. The reader fills in empty cells, so one distant cell could use up all memory.

    The reader has a limit of its own for .ods files, and an .xls sheet is too small to need one.
    """
    if not data.startswith(ZIP_SIGNATURE):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            count = _stated_cells(archive.open(member).read(4096))
            limits.check_count(name, count, limits.MAX_SHEET_CELLS, "cells in a sheet")


def _stated_cells(start: bytes) -> int:
    """How many cells a sheet of an .xlsx or .xlsb file says that it spans, or 0 if it does not say."""
    if found := _XLSX_EXTENT.search(start):
        # Column letters are a number in base 26, with A = 1.
        width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(found[1])))
        return width * int(found[2])
    if found := _XLSB_EXTENT.match(start):
        _, last_row, _, last_column = struct.unpack("<4I", found[1])
        return (last_row + 1) * (last_column + 1)
    return 0
