"""Working out what each variable of a Cypher query stands for: an account, a transfer or something else.

`conventions` needs this to tell `payer.id`, an account's key under the wrong name, from `finding.id`. It is
not a full parser. It reads patterns, and follows `AS` and `IN` from one name to the next. It ignores scopes,
so a name that stands for two things anywhere in a query has both kinds. A list has the kinds of its items.

Every function takes a query whose comments and strings are blanked out (`quoting.blank_out_text`).
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    """What a variable can stand for."""

    ACCOUNT = auto()
    TRANSFER = auto()
    UNMAPPED = auto()
    """Something that no mapping renames: a node or relationship of another label or type, or a parameter."""


class Binding(NamedTuple):
    """A place where a query gives a name to the value of an expression."""

    name: str
    expression: str
    span: tuple[int, int]
    """Where the whole binding starts and ends in the query."""


_NODE = r"(?<!\w)\(\s*(\w+)"
_NAMED_BY_PATTERN = [
    (Kind.ACCOUNT, re.compile(rf"{_NODE}\s*:\s*Account\b")),
    (Kind.ACCOUNT, re.compile(rf"{_NODE}[^()]*\)\s*<?-\[\w*:TRANSFER\b")),  # to the left of a transfer
    (Kind.ACCOUNT, re.compile(r":TRANSFER\]->?\s*\(\s*(\w+)")),  # to the right of one
    (Kind.TRANSFER, re.compile(r"-\[(\w+):TRANSFER\b")),
    (Kind.UNMAPPED, re.compile(rf"{_NODE}\s*:(?!\s*Account\b)")),
    (Kind.UNMAPPED, re.compile(r"-\[\s*(\w+)\s*:(?!\s*TRANSFER\b)")),
]
"""In each expression, the group is the name that a pattern gives to something of that kind."""

_ALIAS = re.compile(r"\bAS\s+(\w+)", re.IGNORECASE)
_LOOP_VARIABLE = re.compile(r"(?<=[\[(,])\s*(\w+)\s+IN\b", re.IGNORECASE)
"""As in `[a IN first | ...]`, `any(a IN first WHERE ...)` and `reduce(total = 0, a IN first | ...)`."""
_BOUNDARY = re.compile(r"[][(){},|]|(?<![.$])\b(?:WITH|RETURN|UNWIND|YIELD|WHERE)\b", re.IGNORECASE)
"""Brackets, and what separates one expression from the next."""

_NOT_PART_OF_THE_VALUE = re.compile(
    r"\bWHEN\b.*?\bTHEN\b"  # the condition of a CASE
    r"|(?<=[\w\]])\[[^][]*\]"  # a subscript or a slice
    r"|\b(?!(?:collect|coalesce|head|last|tail|reverse)\()\w+\([^()]*\)"  # a function that makes a new value
    r"|(?<!\$)\b\w+(?:\.\w+)+",  # a property
    re.IGNORECASE | re.DOTALL,
)
_MAKES_A_NEW_VALUE = re.compile(r"[=<>{]|\b(?:IS|IN|AND|OR|NOT)\b", re.IGNORECASE)
"""A comparison, a map or a list comprehension."""


def kinds_of_variables(code: str) -> defaultdict[str, set[Kind]]:
    """What each variable stands for. The set is empty for a plain value, and for anything unknown."""
    kinds: defaultdict[str, set[Kind]] = defaultdict(set)
    for kind, pattern in _NAMED_BY_PATTERN:
        for name in pattern.findall(code):
            kinds[name].add(kind)
    all_bindings, changed = list(bindings(code)), True
    while changed:  # a kind may pass through several names, in any order
        changed = False
        for name, expression, _ in all_bindings:
            if new := kinds_of_expression(expression, kinds) - kinds[name]:
                kinds[name] |= new
                changed = True
    return kinds


def kinds_of_expression(expression: str, kinds: defaultdict[str, set[Kind]]) -> set[Kind]:
    """The kinds of the variables that an expression passes on whole, as `[a, b]` does and `a.id` does not."""
    removed = 1
    while removed:
        expression, removed = _NOT_PART_OF_THE_VALUE.subn("", expression)
    if _MAKES_A_NEW_VALUE.search(expression):
        return set()
    names = re.findall(r"\$?\w+", expression)
    return {kind for name in names for kind in ({Kind.UNMAPPED} if name[0] == "$" else kinds[name])}


def bindings(code: str) -> Iterator[Binding]:
    """Each `expression AS name`, and each `name IN expression` that starts a loop."""
    boundaries = list(_BOUNDARY.finditer(code))
    for alias in _ALIAS.finditer(code):
        before = [each for each in reversed(boundaries) if each.end() <= alias.start()]
        limit = _first_outside_brackets(before, opening=")]}", closing="([{")
        start = limit.end() if limit else 0
        yield Binding(alias[1], code[start : alias.start()], (start, alias.end()))
    for loop in _LOOP_VARIABLE.finditer(code):
        after = [each for each in boundaries if each.start() >= loop.end()]
        limit = _first_outside_brackets(after, opening="([{", closing=")]}")
        end = limit.start() if limit else len(code)
        yield Binding(loop[1], code[loop.end() : end], (loop.start(), end))


def _first_outside_brackets(
    boundaries: list[re.Match[str]], opening: str, closing: str
) -> re.Match[str] | None:
    """The boundary at which an expression stops: the first that is not inside the expression's brackets."""
    depth = 0
    for boundary in boundaries:
        if boundary[0] in opening:
            depth += 1
        elif depth == 0:
            return boundary
        elif boundary[0] in closing:
            depth -= 1
    return None
