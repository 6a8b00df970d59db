"""Splitting text into rows and fields, one row at a time."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

from neoanom.files import limits
from neoanom.files.formats.header_detection import TITLE_ROWS, header_score, usual_width
from neoanom.files.table import Row

_SEPARATORS = "\t;|,"
"""Rarest in ordinary text first, which settles a tie."""

csv.field_size_limit(max(csv.field_size_limit(), limits.ROW_BYTES))


def split_rows(text: bytes, separator: str, start: int = 0, first_line: int = 1) -> Iterator[Row]:
    """The rows of a text. One with broken quoting costs its own line, and reading goes on at the next."""
    stream, line = io.BytesIO(text), first_line - 1
    stream.seek(start)
    while content := stream.readline().decode():
        line += 1
        content = content.strip() if separator == " " else content.rstrip("\r\n")
        if '"' not in content:
            yield Row(line, content.split(None if separator == " " else separator))
            continue
        resume = stream.tell()
        reader = csv.reader(_lines(content, stream), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            yield Row(line, next(reader))
            line += reader.line_num - 1
        except csv.Error:
            stream.seek(resume)
            yield _loosely(line, content, separator)


def _lines(first: str, stream: io.BytesIO) -> Iterator[str]:
    yield first + "\n"
    yield from map(bytes.decode, stream)


def _loosely(line: int, content: str, separator: str) -> Row:
    """A line with spaces after its quotes, or backslashes before them."""
    if content.replace('\\"', "").count('"') % 2 or "\r" in content:
        return Row(line, content.split(separator), "a quote is not closed")
    escape = "\\" if '\\"' in content else None
    return Row(
        line, next(csv.reader([content], delimiter=separator, skipinitialspace=True, escapechar=escape))
    )


def find_separator(text: bytes, asked: set[str]) -> str:
    """The separator that gives a known header, or else the most rows of one width."""
    top = text[: 2 * limits.ROW_BYTES].decode(errors="ignore").encode()

    def merit(separator: str) -> tuple[int, float]:
        rows = [row for row in islice(split_rows(top, separator), TITLE_ROWS) if "".join(row.cells).strip()]
        width = usual_width(rows)
        known = max((header_score(row, asked) for row in rows if len(row.cells) > 1), default=0)
        even = sum(len(row.cells) == width for row in rows) / len(rows) if width > 1 else 0
        return known if known > 1 else 0, even

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    return " " if merits[best] == (0, 0) and merit(" ")[1] > 0.8 else best
