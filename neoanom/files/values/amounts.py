"""Amounts as people and programs write them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.vocabulary.currency_names import currency_name, is_currency

_SPACES = r" '\x{2019}"
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_DRESSED = r"(?s)^(?P<before>(?:\pL+\.|[^\d.,])*)(?P<number>[.,]?\d(?:.*\d)?(?:[.,]-?)?)(?P<after>\D*)$"


def _spelling(mark: str, other: str) -> str:
    """Digits plain, in threes, or in India's twos before the last three, then decimals and an exponent."""
    group = f"[{other}{_SPACES}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"(?:(?:{whole})(?:[{mark}](?:\d*|-))?|[{mark}]\d+)(?:[eE][-+]?\d+)?"


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


@dataclass(frozen=True)
class Amounts(cells.Parsed):
    currency: pa.Array | None = None
    """The currency written with each amount, if any has one."""


def parse_amounts(
    column: pa.Array, decimal: str | None = None, *, usual: str | None = "point", where: str = "The amounts"
) -> Amounts:
    """Parse a column, with one decimal mark throughout: `decimal`, or else the one that its cells prove.

    If they prove none, 1,234 is refused. So is 1.234, unless the `usual` mark in such a file is the point.
    """
    if pa.types.is_decimal(column.type):  # by way of text, which rounds as the same amount in a CSV file does
        column = column.cast(pa.large_string()).cast(pa.float64())
    if cells.is_number(column):
        return Amounts(cells.floats(column), np.zeros(len(column), bool))
    text = cells.as_text(column)
    if decimal != "comma" and (plain := _plain(text, decimal)) is not None:
        return Amounts(plain, np.zeros(len(text), bool))

    text = cells.without_missing(cells.normalised(text))
    number, sign, currency = _undress(text)
    fits = {mark: cells.matches(number, spelling) & ~np.isnan(sign) for mark, spelling in _SPELLINGS.items()}
    notes: list[str] = []
    if decimal is None:
        euros = currency is not None and "EUR" in pc.unique(currency).to_pylist()
        decimal, notes = _decimal_mark(number, fits, None if euros else usual, where)
    digits = cells.blanked(number, ~fits[decimal])
    digits = cells.replaced(digits, f"[{',' if decimal == 'point' else '.'}{_SPACES}]|-$", "")
    values = cells.floats(pc.replace_substring(digits, ",", ".")) * sign
    infinite = cells.matches(text, "(?i)[-+]?inf(inity)?")
    values[infinite] = cells.floats(text.filter(infinite))
    return Amounts(values, cells.flags(text.is_valid()) & ~fits[decimal] & ~infinite, notes, currency)


def _plain(text: pa.Array, decimal: str | None) -> Floats | None:
    """The numbers, if all are spelled as programs do and it is soon clear that no point marks thousands."""
    try:
        values = cells.floats(text)
    except pa.ArrowInvalid:
        return None
    pointed = text.filter(pc.match_substring(text, "."))[:1000]
    return values if decimal or not len(pointed) or not cells.matches(pointed, _EITHER_WAY).all() else None


def _undress(text: pa.Array) -> tuple[pa.Array, Floats, pa.Array | None]:
    """Each cell's digits, its sign (NaN if what surrounds the digits makes no sense), and its currency."""
    dressed = cells.flags(pc.match_substring_regex(text, r"[^\d., ]"))
    if not dressed.any():
        return text, np.ones(len(text)), None
    before, number, after = pc.extract_regex(cells.blanked(text, ~dressed), _DRESSED).flatten()
    dress = cells.joined([before, after], "0").dictionary_encode()
    meanings = [_meaning(*each.split("0")) for each in dress.dictionary.to_pylist()]
    sign = cells.floats(pa.array([sign for sign, _ in meanings], pa.float64()).take(dress.indices))
    currency = pa.array([name for _, name in meanings], pa.large_string()).take(dress.indices)
    sign[~dressed] = 1
    return pc.if_else(dressed, number, text), sign, currency if currency.null_count < len(currency) else None


def _meaning(before: str, after: str) -> tuple[float, str | None]:
    """The sign and the currency that the text around a number gives: `-$`, `( EUR)`, ` DR`."""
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
    """The mark that most cells prove. The cells that prove the other are then bad."""
    point, comma = np.sum(fits["point"] & ~fits["comma"]), np.sum(fits["comma"] & ~fits["point"])
    if comma > point:
        return "comma", ["has decimal commas"]
    doubtful = number.filter(cells.matches(number, _EITHER_WAY))
    if point or not len(doubtful):
        return "point", []
    commas = doubtful.filter(pc.match_substring(doubtful, ","))
    example = (commas if len(commas) else doubtful)[0].as_py()
    if usual == "point" and not len(commas):
        return "point", [f"is read with a decimal point: if {example} means thousands, give --decimal comma"]
    raise InputError(
        f"{where}: {example} is ambiguous, since it may mean {example.replace(',', '.')} or "
        f"{example.replace(',', '').replace('.', '')}. Give --decimal point or --decimal comma."
    )
