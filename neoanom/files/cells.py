"""Columns of cells as Arrow arrays, and what parsing one gives."""

import unicodedata
from dataclasses import dataclass, field
from datetime import date, time
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats

MISSING = (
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
"""How a missing amount or time is written, in lower case. An account of such a name is an account."""

_PADDING = " \0\t\r\n\u00a0\u200b\u200e\u200f\u202f\u3000"


@dataclass(frozen=True)
class Parsed:
    """A column of numbers, NaN where a cell is missing or bad."""

    values: Floats
    bad: Bools
    notes: list[str] = field(default_factory=list)
    """What was assumed, each to follow the name of the column."""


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
    """Python text as an Arrow array. JSON can spell half a character, which UTF-8 cannot hold."""
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeError:
        return pa.array([text.encode(errors="backslashreplace") for text in texts], pa.large_string())


def as_text(column: pa.Array) -> pa.Array:
    """Any column as text without padding, and null where that leaves nothing."""
    if not is_text(column) and not pa.types.is_integer(column.type):
        column = text_array([cell_text(_unpacked(value)) for value in column.to_pylist()])
    text = pc.utf8_trim(column.cast(pa.large_string()), _PADDING)
    if flags(pc.starts_with(text, '="')).any():  # how exports stop a spreadsheet from dropping zeros
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    return blanked(text, pc.equal(pc.binary_length(text), 0))


def as_keys(column: pa.Array) -> pa.Array:
    """Likewise for accounts and ids. A column of nothing but 12.0, 345.0, ... was once of whole numbers."""
    text = as_text(column)
    if all(
        pc.all(pc.match_substring_regex(part, r"^\d+\.0$")).as_py() is not False for part in (text[:9], text)
    ):
        return pc.utf8_slice_codeunits(text, 0, -2)
    return text


def normalised(text: pa.Array) -> pa.Array:
    """Text with ordinary digits, letters and spaces for wide, composed or unbreakable ones."""
    if flags(special := pc.invert(pc.string_is_ascii(text))).any():
        plain = [unicodedata.normalize("NFKC", each) for each in text.filter(special).to_pylist()]
        return pc.replace_with_mask(text, special.fill_null(False), text_array(plain))
    return text


def without_missing(text: pa.Array) -> pa.Array:
    """Text with null for each spelling of a missing value."""
    return blanked(text, pc.is_in(pc.ascii_lower(text), pa.array(MISSING, text.type)))


def blanked(column: pa.Array, where: Any) -> pa.Array:
    """The column with null in the rows that `where` marks."""
    return pc.if_else(where, pa.scalar(None, column.type), column) if pc.any(where).as_py() else column


def joined(columns: list[pa.Array], glue: str) -> pa.Array:
    """Text columns side by side, without the parts that are null."""
    whole, between = columns[0], pa.scalar(glue, pa.large_string())
    for column in columns[1:]:
        whole = pc.coalesce(pc.binary_join_element_wise(whole, column, between), whole, column)
    return whole


def is_text(column: pa.Array) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def is_number(column: pa.Array) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def floats(column: pa.Array) -> Floats:
    """Numbers, or their plain spellings, with NaN for null. Raises ArrowInvalid for other text."""
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False).copy()


def flags(column: pa.Array) -> Bools:
    """Truth values, with False for null."""
    return column.fill_null(False).to_numpy(zero_copy_only=False)


def matches(text: pa.Array, pattern: str) -> Bools:
    """Which cells fit a regular expression from end to end."""
    return flags(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def replaced(text: pa.Array, pattern: str, replacement: str) -> pa.Array:
    """Text with a regular expression replaced. Looking for it first is far cheaper if it is not there."""
    found = pc.any(pc.match_substring_regex(text, pattern)).as_py()
    return pc.replace_substring_regex(text, pattern, replacement) if found else text


def shown(value: Any) -> str:
    """A cell as a message quotes it: short, and on one line."""
    text = cell_text(value)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listed(items: list[str], most: int = 20) -> str:
    """The first few of a list, for a message."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def _unpacked(value: Any) -> Any:
    """Some writers store text as bytes, and others store addresses so."""
    if not isinstance(value, bytes):
        return value
    text = value.decode(errors="surrogateescape")
    return text if text.isprintable() else "0x" + value.hex()
