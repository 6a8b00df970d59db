"""Read the sheets of an Excel or OpenDocument workbook as tables."""

import io
import re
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
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
"""Finds the column letters and the row number of the last cell, near the start of an .xlsx sheet's XML."""


class Sheet(Grid):
    line_word = "row"
    format = "workbook"

    def __init__(self, name: str, values: list[list[Any]], given_names: set[str]) -> None:
        self._values = values
        super().__init__(name, given_names)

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
        raise InputError(f"{name} is a damaged or locked workbook ({error}): save it again.") from error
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
    """Refuse a huge sheet. The reader fills in empty cells, so one distant cell could use up all memory."""
    if not data.startswith(ZIP_SIGNATURE):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and (found := _EXTENT.search(archive.open(member).read(4096))):
            # Column letters are a number in base 26, with A = 1.
            width = sum(
                (letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(found[1]))
            )
            limits.check_count(name, width * int(found[2]), limits.MAX_SHEET_CELLS, "cells in a sheet")
