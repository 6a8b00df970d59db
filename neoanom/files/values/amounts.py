"""Parse amounts of money in their local forms, such as `1,234.50`, `1.234,50 €` and `(5)`."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.vocabulary.currency_names import currency_name, is_currency

_GROUP_MARKS = r" '\x{2019}"
"""What may separate thousands besides a point or a comma: a space, or a straight or curly apostrophe."""
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
"""A number such as 1,234 or 1.234, whose one mark may separate either thousands or decimals."""
_NUMBER_WITH_AFFIXES = (
    r"(?s)^(?P<before>(?:\pL+\.|[^\d.,])*)(?P<number>[.,]?\d(?:.*\d)?(?:[.,]-?)?)(?P<after>\D*)$"
)
"""Splits a cell into its number and its affixes: the text before and after it, such as `-$` or ` EUR`."""
_PLAIN_SAMPLE = 1000
"""How many cells with a point the fast path examines for one that proves it to be a decimal point."""


def _number_pattern(mark: str, other: str) -> str:
    """A regular expression for a number with the decimal mark `mark`. `other` may separate thousands.

    The digits may be ungrouped, in threes, or in the Indian style 12,34,567. The decimals may be a dash, as
    in `100,-`, and an exponent may follow.
    """
    group = f"[{other}{_GROUP_MARKS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"(?:(?:{whole})(?:[{mark}](?:\d*|-))?|[{mark}]\d+)(?:[eE][-+]?\d+)?"


NUMBER_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
"""For each decimal mark, a regular expression for a number. Both Arrow and Neo4j can use it."""


@dataclass(frozen=True)
class Amounts(cells.Parsed):
    """A parsed column of amounts."""

    currency: pa.Array | None = None
    """The currency written with each amount, if any has one."""
    mark: str = "point"
    """The decimal mark with which the column was read."""


def parse_amounts(
    column: pa.Array, decimal: str | None = None, *, usual: str | None = "point", where: str = "The amounts"
) -> Amounts:
    """Parse a column of amounts, all with the same decimal mark.

    The mark is `decimal` ("point" or "comma") if given, or else the one that most unambiguous cells use. If
    no cell settles it, 1,234 is refused. So is 1.234, unless `usual`, the customary mark in this kind of
    file, is the point and no amount is in euros. `where` names the column in error messages.
    """
    if pa.types.is_decimal(column.type):  # via text, so that it rounds exactly as it would from CSV
        column = column.cast(pa.large_string()).cast(pa.float64())
    if cells.is_number(column):
        return Amounts(cells.to_floats(column), np.zeros(len(column), bool))
    text = cells.as_text(column)
    if decimal != "comma" and (plain := _parse_plain(text, decimal)) is not None:
        return Amounts(plain, np.zeros(len(text), bool))

    text = cells.without_missing(cells.normalise(text))
    number, sign, currency = _split_affixes(text)
    fits = {
        mark: cells.matches(number, pattern) & ~np.isnan(sign) for mark, pattern in NUMBER_PATTERNS.items()
    }
    notes: list[str] = []
    if decimal is None:
        euros = currency is not None and "EUR" in pc.unique(currency).to_pylist()
        decimal, notes = _decimal_mark(number, fits, None if euros else usual, where)
    digits = cells.null_where(number, ~fits[decimal])
    digits = cells.replace_pattern(digits, f"[{',' if decimal == 'point' else '.'}{_GROUP_MARKS}]|-$", "")
    values = cells.to_floats(pc.replace_substring(digits, ",", ".")) * sign
    infinite = cells.matches(text, "(?i)[-+]?inf(inity)?")
    values[infinite] = cells.to_floats(text.filter(infinite))
    return Amounts(
        values, cells.to_bools(text.is_valid()) & ~fits[decimal] & ~infinite, notes, currency, decimal
    )


def _parse_plain(text: pa.Array, decimal: str | None) -> Floats | None:
    """The fast path, for numbers like 1234.5. None if a cell has another form, or the point is in doubt."""
    try:
        values = cells.to_floats(text)
    except pa.ArrowInvalid:
        return None
    pointed = text.filter(pc.match_substring(text, "."))[:_PLAIN_SAMPLE]
    return values if decimal or not len(pointed) or not cells.matches(pointed, _AMBIGUOUS).all() else None


def _split_affixes(text: pa.Array) -> tuple[pa.Array, Floats, pa.Array | None]:
    """Split each cell into its number, its sign (1, -1, or NaN for unknown affixes) and its currency."""
    has_affix = cells.to_bools(pc.match_substring_regex(text, r"[^\d., ]"))
    if not has_affix.any():
        return text, np.ones(len(text)), None
    before, number, after = pc.extract_regex(
        cells.null_where(text, ~has_affix), _NUMBER_WITH_AFFIXES
    ).flatten()
    # Each distinct pair of affixes is parsed once. They contain no digit, so a 0 can separate the two.
    affixes = cells.join_columns([before, after], "0").dictionary_encode()
    meanings = [_parse_affixes(*each.split("0")) for each in affixes.dictionary.to_pylist()]
    sign = cells.to_floats(pa.array([sign for sign, _ in meanings], pa.float64()).take(affixes.indices))
    currency = pa.array([name for _, name in meanings], pa.large_string()).take(affixes.indices)
    sign[~has_affix] = 1
    return (
        pc.if_else(has_affix, number, text),
        sign,
        currency if currency.null_count < len(currency) else None,
    )


def _parse_affixes(before: str, after: str) -> tuple[float, str | None]:
    """The sign and the currency that the text around a number states, as in `-$5`, `(5 EUR)` and `5 DR`.

    Minus signs and brackets are first rewritten as the accountant's DR (debit), and a plus as CR (credit).
    The sign is NaN if there are two signs, two currencies or an unknown word.
    """
    around = f"{before} {after}".upper().replace("\u2212", "-").replace("\u2013", "-")
    around = around.replace("(", "-", 1).replace(")", "", 1) if "(" in before and ")" in after else around
    words = around.replace("-", " DR ").replace("+", " CR ").replace("'", " ").split()
    names = {currency_name(word) for word in words if word not in ("DR", "CR")}
    if words.count("DR") + words.count("CR") > 1 or not all(map(is_currency, names)):
        return np.nan, None
    if len(names) > 1:
        names -= {"USD"} if "$" in words else set()  # as in $5 CAD
    return (np.nan if len(names) > 1 else -1.0 if "DR" in words else 1.0), next(iter(names), None)


def _decimal_mark(
    number: pa.Array, fits: dict[str, Bools], usual: str | None, where: str
) -> tuple[str, list[str]]:
    """Choose the decimal mark, and return it with any note for the user.

    `fits` says which cells are valid numbers under each mark. A cell that fits only one is a vote for it.
    """
    point, comma = np.sum(fits["point"] & ~fits["comma"]), np.sum(fits["comma"] & ~fits["point"])
    if comma > point:
        return "comma", ["has decimal commas"]
    ambiguous = number.filter(cells.matches(number, _AMBIGUOUS))
    if point or not len(ambiguous):
        return "point", []
    commas = ambiguous.filter(pc.match_substring(ambiguous, ","))
    example = (commas if len(commas) else ambiguous)[0].as_py()
    if usual == "point" and not len(commas):
        return "point", [f"is read with a decimal point: if {example} means thousands, give --decimal comma"]
    raise InputError(
        f"{where}: {example} is ambiguous, since it may mean {example.replace(',', '.')} or "
        f"{example.replace(',', '').replace('.', '')}. Give --decimal point or --decimal comma."
    )
