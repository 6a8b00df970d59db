"""Putting a user's names, values and conditions into Cypher text, so that they cannot change the query."""

import math
import re
from typing import Any

from neoanom.errors import InputError

_NEEDS_NO_BACKTICKS = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_QUOTED = re.compile(r"""'(?:[^'\\]|\\[\s\S])*'|"(?:[^"\\]|\\[\s\S])*"|`[^`]*`""")
"""A string in single or double quotes, or a name between backticks."""
COMMENT_OR_QUOTED = re.compile(rf"//[^\n]*|/\*[\s\S]*?\*/|{_QUOTED.pattern}")
"""The parts of a query that are not code."""
_EMPTY_BRACKETS = re.compile(r"\(\)|\[\]|\{\}")
_NAME_IN_PATTERN = re.compile(r"(?:(?<!\w)\(|-\[)\s*([^\W\d_]\w*)\s*(?:[]:){*]|WHERE\b)", re.IGNORECASE)
"""The variable of a node or a relationship in a pattern, unless it starts with an underscore."""
_ESCAPES = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def listed(names: Any) -> tuple[str, ...]:
    """Turn a setting that holds one name, several names or None into a tuple."""
    return () if names is None else tuple(names) if isinstance(names, list | tuple) else (names,)


def check_name(name: str, what: str) -> None:
    """Refuse a label, type or property name that cannot be quoted safely. `what` names it in the error.

    Cypher reads `\\u0060` as a backtick even between backticks, so no quoting makes a backslash safe.
    """
    if not isinstance(name, str) or not is_quotable(name):
        raise InputError(f"{what} is {name!r}: give a name that is not empty and has no backslash.")


def is_quotable(name: str) -> bool:
    """Whether `check_name` accepts a name."""
    return bool(name) and "\\" not in name and name.isprintable()


def check_condition(condition: str, what: str) -> None:
    """Refuse a user's Cypher condition that could affect the query around it. `what` names it in the error.

    The condition is put between brackets, so its own brackets and quotes must be closed, and it must have no
    comment. Its patterns must not use a variable that the surrounding query might use too.
    """
    bare = _QUOTED.sub("", condition)
    brackets, pairs = re.sub(r"[^][(){}]", "", bare), 1
    while pairs:
        brackets, pairs = _EMPTY_BRACKETS.subn("", brackets)
    if brackets or not bare.strip() or "\\u" in condition or re.search(r"""['"`;$]|//|/\*""", bare):
        raise InputError(
            f"{what} is {condition!r}: give one Cypher condition, with its brackets and quotes closed, "
            "and with no comment, parameter or \\u escape."
        )
    if re.search(r"-\[|--", bare) and (names := set(_NAME_IN_PATTERN.findall(bare)) - {"t"}):
        raise InputError(
            f"{what} has the name {min(names)} in a pattern, where it could meet one of neoanom's own: "
            f"leave it out, or write _{min(names)}."
        )


def quote(name: str) -> str:
    """Write a name that has passed `check_name` as Cypher, between backticks if it needs them."""
    return name if _NEEDS_NO_BACKTICKS.fullmatch(name) else "`" + name.replace("`", "``") + "`"


def either(names: Any) -> str:
    """Write labels or relationship types as Cypher that matches any one of them, as in `Client|Bank`."""
    return "|".join(map(quote, listed(names)))


def literal(value: Any) -> str:
    """Write a string, a number, a boolean, None or a list of these as a Cypher literal."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str):
        # Cypher replaces \u escapes before it parses strings, even after an escaped backslash. So a string
        # is split wherever a u follows a backslash, and the parts are joined with +.
        parts = [f"'{''.join(map(_escaped, part))}'" for part in re.split(r"(?<=\\)(?=u)", value)]
        return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "null"
    return str(value).lower().replace("e+", "e")


def let(name: str, value: str, body: str) -> str:
    """Write the expression `body`, in which `name` stands for `value`. Cypher evaluates that only once."""
    return f"[{name} IN [{value}] | {body}][0]"


def inlined(query: str, parameters: dict[str, Any]) -> str:
    """Replace a query's parameters by their values. A `$` in a name, a string or a comment is left alone."""
    return re.sub(
        rf"{COMMENT_OR_QUOTED.pattern}|\$(\w+)",
        lambda part: literal(parameters[part[1]]) if part[1] else part[0],
        query,
    )


def blank_out_text(query: str) -> str:
    """Leave only a query's code, at the same positions: comments become spaces, and quoted text `?`s."""
    return COMMENT_OR_QUOTED.sub(lambda part: (" " if part[0][0] == "/" else "?") * len(part[0]), query)


def _escaped(char: str) -> str:
    return _ESCAPES.get(char, char if char.isprintable() or ord(char) > 0xFFFF else f"\\u{ord(char):04x}")
