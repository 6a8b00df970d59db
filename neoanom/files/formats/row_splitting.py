"""Split delimited text into rows and fields in Python, and work out which separator it uses."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from neoanom.files import limits
from neoanom.files.formats.header_detection import MAX_TITLE_ROWS, header_score, usual_width
from neoanom.files.table import Row

_SEPARATORS = "\t;|,"
"""The separators that are tried. A tie goes to the earlier one, which is rarer in ordinary text."""
_MIN_SPACE_SEPARATED_SHARE = 0.8
"""Spaces are common inside fields, so they separate only if over this share of rows have equal width."""
_REST_OF_QUOTED_FIELD = re.compile(rb'(?:[^"]++|"")*+"(?:[,;|\t][^\n]*+)?\r?(?:\n|\Z)')
"""From within a quoted field, its rest and that of its row. This fails if the next quote opens a field."""

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_ROW_BYTES))


def split_rows(text: bytes, separator: str, start: int = 0, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows of a text from the byte offset `start`, at which line number `first_line` begins.

    A quoted field may span lines. If a quote is not closed, only its own line is bad, and reading continues
    with the next line.
    """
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
        except csv.Error as error:
            last_line = text.rfind(b"\n", 0, stream.tell() - 1) + 1
            if "limit" in str(error) and (rest := _REST_OF_QUOTED_FIELD.match(text, last_line)):
                limit = f"{limits.MAX_ROW_BYTES >> 20} MiB"
                yield Row(line, [content], f"a quoted field is too long: the limit is {limit}")
                line += text.count(b"\n", resume, rest.end())
                line += not rest[0].endswith(b"\n")
                stream.seek(rest.end())
                continue
            stream.seek(resume)
            yield _split_leniently(line, content, separator)


def _lines(first: str, stream: io.BytesIO) -> Iterator[str]:
    yield first + "\n"
    yield from map(bytes.decode, stream)


def _split_leniently(line: int, content: str, separator: str) -> Row:
    """Split a line that is not strict CSV: it may have spaces after quotes, or backslashes before them."""
    if content.replace('\\"', "").count('"') % 2 or "\r" in content:
        return Row(line, content.split(separator), "a quote is not closed")
    escape = "\\" if '\\"' in content else None
    return Row(
        line, next(csv.reader([content], delimiter=separator, skipinitialspace=True, escapechar=escape))
    )


def find_separator(text: bytes, given_names: set[str]) -> str:
    """The separator that gives a known header, or else the most rows of one width."""
    top = text[: 2 * limits.MAX_ROW_BYTES].decode(errors="ignore").encode()

    def fit(separator: str) -> tuple[int, float]:
        """The number of known names in the best header (if 2 or more), and the share of equal rows."""
        rows = [
            row for row in islice(split_rows(top, separator), MAX_TITLE_ROWS) if "".join(row.cells).strip()
        ]
        width = usual_width(rows)
        known = max((header_score(row, given_names) for row in rows if len(row.cells) > 1), default=0)
        even = sum(len(row.cells) == width for row in rows) / len(rows) if width > 1 else 0
        return known if known > 1 else 0, even

    fits = {separator: fit(separator) for separator in _SEPARATORS}
    best = max(fits, key=lambda separator: fits[separator])
    return " " if fits[best] == (0, 0) and fit(" ")[1] > _MIN_SPACE_SEPARATED_SHARE else best
