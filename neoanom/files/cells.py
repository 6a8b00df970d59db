"""Helpers for a column of cells held as an Arrow array: cleaning text, matching it and converting it."""

import unicodedata
from dataclasses import dataclass, field
from datetime import date, time
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats

MISSING_SPELLINGS = (
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "nan",
    "nat",
    "null",
    "none",
    "\\n",
)
"""How files write a missing amount, time or currency, in lower case. This does not apply to account keys."""

_PADDING = " \0\t\r\n\u00a0\u200b\u200e\u200f\u202f\u3000"
"""What is trimmed from both ends of a cell: white space, NUL, and invisible Unicode spaces and marks."""
_MAX_QUOTED_LENGTH = 50
"""The most characters of a cell that a message shows, so that it stays one readable line."""


@dataclass(frozen=True)
class Parsed:
    """The result of parsing a column of amounts or times."""

    values: Floats
    """NaN where a cell is missing or bad."""
    bad: Bools
    """Which cells hold something that could not be parsed. A missing value is not bad."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, as phrases that complete a sentence about the column: "has decimal commas"."""


def cell_text(value: Any) -> str:
    """A Python value as a CSV file would spell it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def text_array(texts: list[str]) -> pa.Array:
    """Strings as an Arrow array. A lone surrogate, which JSON allows and UTF-8 does not, is escaped."""
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeError:
        return pa.array([text.encode(errors="backslashreplace") for text in texts], pa.large_string())


def as_text(column: pa.Array) -> pa.Array:
    """Convert a column of any type to trimmed text. Empty cells become null."""
    if not is_text(column) and not pa.types.is_integer(column.type):
        column = text_array([cell_text(_decode_bytes(value)) for value in column.to_pylist()])
    text = pc.utf8_trim(column.cast(pa.large_string()), _PADDING)
    if to_bools(pc.starts_with(text, '="')).any():  # exports write ="007" to keep leading zeros
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    return null_where(text, pc.equal(pc.binary_length(text), 0))


def as_keys(column: pa.Array) -> pa.Array:
    """Convert a column of account keys or ids to text, as `as_text` does.

    If every key looks like 12.0, a program has turned whole numbers into floats, and the ".0" is removed.
    """
    text = as_text(column)
    # The first few cells are tested alone, which rules out most columns cheaply.
    if all(
        pc.all(pc.match_substring_regex(part, r"^\d+\.0$")).as_py() is not False for part in (text[:9], text)
    ):
        return pc.utf8_slice_codeunits(text, 0, -2)
    return text


def normalise(text: pa.Array) -> pa.Array:
    """Apply Unicode NFKC, which turns full-width digits, non-breaking spaces and the like into plain ones."""
    if to_bools(special := pc.invert(pc.string_is_ascii(text))).any():
        plain = [unicodedata.normalize("NFKC", each) for each in text.filter(special).to_pylist()]
        return pc.replace_with_mask(text, special.fill_null(False), text_array(plain))
    return text


def without_missing(text: pa.Array) -> pa.Array:
    """Replace each of the `MISSING_SPELLINGS` by null."""
    return null_where(text, pc.is_in(pc.ascii_lower(text), pa.array(MISSING_SPELLINGS, text.type)))


def null_where(column: pa.Array, where: Any) -> pa.Array:
    """The column with null in the rows that `where` marks."""
    return pc.if_else(where, pa.scalar(None, column.type), column) if pc.any(where).as_py() else column


def join_columns(columns: list[pa.Array], separator: str) -> pa.Array:
    """Join text columns row by row with `separator` between them, leaving out null cells."""
    whole, between = columns[0], pa.scalar(separator, pa.large_string())
    for column in columns[1:]:
        whole = pc.coalesce(pc.binary_join_element_wise(whole, column, between), whole, column)
    return whole


def is_text(column: pa.Array) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def is_number(column: pa.Array) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def to_floats(column: pa.Array) -> Floats:
    """Convert numbers, or text such as 12.5, to floats. Null gives NaN, and other text ArrowInvalid."""
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False).copy()


def to_bools(column: pa.Array) -> Bools:
    """Convert an Arrow column of booleans to NumPy. Null gives False."""
    return column.fill_null(False).to_numpy(zero_copy_only=False)


def matches(text: pa.Array, pattern: str) -> Bools:
    """Which cells fit a regular expression from end to end."""
    return to_bools(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def replace_pattern(text: pa.Array, pattern: str, replacement: str) -> pa.Array:
    """Replace a regular expression in every cell. Searching first is much faster if no cell has a match."""
    found = pc.any(pc.match_substring_regex(text, pattern)).as_py()
    return pc.replace_substring_regex(text, pattern, replacement) if found else text


def quote_cell(value: Any) -> str:
    """A cell as a message quotes it: short, and on one line."""
    text = cell_text(value)
    return repr(text if len(text) <= _MAX_QUOTED_LENGTH else text[: _MAX_QUOTED_LENGTH - 3] + "...")


def short_list(items: list[str], most: int = 20) -> str:
    """The first `most` items with commas between them, and a count of the rest, for a message."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def _decode_bytes(value: Any) -> Any:
    """Decode a binary cell as text if it is printable, and otherwise as a hexadecimal address."""
    if not isinstance(value, bytes):
        return value
    text = value.decode(errors="surrogateescape")
    return text if text.isprintable() else "0x" + value.hex()
