"""Cypher that reads an amount which is stored as text, such as `$9,500.00`, `1.234,56` or `(500)`.

Scoring reads such text in Python (`stored_values.read_amounts`). Queries have to sum and sort it on the
server, so the same rules are written here as one expression. Cypher can test a text against a regular
expression, but cannot extract or replace by one, so the number is cut out by the positions of its digits.
"""

from functools import cache

from neoanom.files.values.amounts import NUMBER_PATTERNS
from neoanom.files.vocabulary.currency_names import currency_pattern
from neoanom.store.mapping.quoting import let, literal

DECIMAL_MARKS = {"point": ".", "comma": ","}
"""The values of the setting `decimal`, with their characters."""
_LONGEST = 100
"""No amount has more characters. A far longer text could overflow the stack of a regular expression."""
_WIDE_SPACES = "\u00a0\u2009\u202f"
"""The no-break and thin spaces with which some languages group digits."""
_USUAL_SYMBOLS = "$€£"
_MINUS_SIGNS = "-\u2212\u2013"
_APOSTROPHES = "'\u2019"
_STARTS_WITH_MARK = r"(\D*[^\pL\d])?[.,]\d.*"
"""As in `$.50`, but not `Rs.50`."""
_ENDS_WITH_MARK = r".*\d[.,]\D*"
"""As in `1.234,-`."""
_NEGATIVE = rf"(?i).*((?<!\d[.,E])[{_MINUS_SIGNS}]|\(|(?<!\pL)DR(?!\pL)).*"
"""A minus that is not part of the number, a bracket, or the accountant's DR."""


@cache
def as_number(stored: str, decimal: str | None) -> str:
    """Cypher for the value of the expression `stored` as a float, or null if it is no amount.

    A text that is a number with either decimal mark, such as `1,234`, is read with `decimal`. If that is
    None, the graph is not known to have text, and only plain text such as `1200.5` is read.
    """
    if decimal is None:
        return f"toFloatOrNull({stored})"
    text = _replaced(stored, _WIDE_SPACES, " ")
    mark, other = DECIMAL_MARKS[decimal], _other_mark(decimal)
    # The most usual form gets a short cut, which is many times faster.
    usual = (
        rf"[{_USUAL_SYMBOLS}]?(\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d+)?( ?[{_USUAL_SYMBOLS}])?"
    )
    # Values of different types do not compare in Cypher, so `>= ''` is true for text only.
    return (
        f"CASE WHEN NOT coalesce({stored} >= '', false) THEN toFloatOrNull({stored}) "
        f"WHEN size({stored}) > {_LONGEST} THEN null "
        f"WHEN {stored} =~ {literal(usual)} THEN {_as_float(stored, f'{other} {_USUAL_SYMBOLS}')} "
        f"ELSE {let('t_text', f'trim({text})', _text_as_number(decimal))} END"
    )


def _text_as_number(decimal: str) -> str:
    """Cypher for the amount in `t_text`."""
    # At least one digit, and nothing but what a number has, signs, and the names of currencies.
    words = rf"(?<!\pL)(?:DR|CR|{currency_pattern()})(?!\pL)"
    readable = rf"(?iu)(?=.*\d)(?:[{_MINUS_SIGNS}+(){_APOSTROPHES}.,\s\d]|(?<=\d)E(?=[-+]?\d)|{words})+"
    digits = "[t_at IN range(0, size(t_text) - 1) WHERE '0' <= substring(t_text, t_at, 1) <= '9']"
    start = f"t_digits[0] - toInteger(t_text =~ {literal(_STARTS_WITH_MARK)})"
    end = f"t_digits[-1] + 1 + toInteger(t_text =~ {literal(_ENDS_WITH_MARK)})"
    number = let("t_digits", digits, f"substring(left(t_text, {end}), {start})")
    readings = (_reading(mark) for mark in sorted(DECIMAL_MARKS, key=lambda mark: mark != decimal))
    value = let("t_number", number, f"CASE {' '.join(readings)} END")
    sign = f"CASE WHEN t_text =~ {literal(_NEGATIVE)} THEN -1 ELSE 1 END"
    return f"CASE WHEN t_text =~ {literal(readable)} THEN {sign} * {value} END"


def _reading(decimal: str) -> str:
    """The branch of a CASE that reads `t_number` if it is a valid number with this decimal mark."""
    value = _as_float("t_number", f"{_other_mark(decimal)} {_APOSTROPHES}")
    return f"WHEN t_number =~ {literal(NUMBER_PATTERNS[decimal])} THEN {value}"


def _as_float(text: str, ignored: str) -> str:
    return f"toFloatOrNull({_replaced(_replaced(text, ignored, ''), ',', '.')})"


def _replaced(text: str, characters: str, replacement: str) -> str:
    for character in characters:
        text = f"replace({text}, {literal(character)}, {literal(replacement)})"
    return text


def _other_mark(decimal: str) -> str:
    return "," if decimal == "point" else "."
