"""Users' names, values and conditions as parts of Cypher text."""

import math
import re
from typing import Any

from neoanom.errors import InputError

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL)
_INNERMOST = re.compile(r"\(\)|\[\]|\{\}")
_DECLARED = re.compile(r"(?:(?<!\w)\(|-\[)\s*([^\W\d_]\w*)\s*(?:[]:){*]|WHERE\b)", re.IGNORECASE)
_ESCAPES = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def listed(names: Any) -> tuple[str, ...]:
    """A setting that holds one name, several or None, as a tuple."""
    return () if names is None else tuple(names) if isinstance(names, list | tuple) else (names,)


def check_name(name: str, what: str) -> None:
    """Cypher reads `\\u0060` as a backtick even between backticks, so no quoting makes a backslash safe."""
    if not isinstance(name, str) or not name or "\\" in name or not name.isprintable():
        raise InputError(f"{what} is {name!r}: give a name that is not empty and has no backslash.")


def check_condition(condition: str, what: str) -> None:
    """Refuse text that would not stay between the brackets put around it, or would catch a query's names."""
    bare = _QUOTED.sub("", condition)
    brackets, pairs = re.sub(r"[^][(){}]", "", bare), 1
    while pairs:
        brackets, pairs = _INNERMOST.subn("", brackets)
    if brackets or not bare.strip() or "\\u" in condition or re.search(r"""['"`;$]|//|/\*""", bare):
        raise InputError(
            f"{what} is {condition!r}: give one Cypher condition, with its brackets and quotes closed, "
            "and with no comment, parameter or \\u escape."
        )
    if re.search(r"-\[|--", bare) and (names := set(_DECLARED.findall(bare)) - {"t"}):
        raise InputError(
            f"{what} has the name {min(names)} in a pattern, where it could meet one of neoanom's own: "
            f"leave it out, or write _{min(names)}."
        )


def quote(name: str) -> str:
    """A checked name as Cypher spells it."""
    return name if _PLAIN.fullmatch(name) else "`" + name.replace("`", "``") + "`"


def either(names: Any) -> str:
    """Labels or relationship types, of which any one will do."""
    return "|".join(map(quote, listed(names)))


def literal(value: Any) -> str:
    """Text, a number, a truth value, None or a list of such, as Cypher spells it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str):
        # Cypher reads \u before it reads strings, so a backslash and a u must not meet.
        parts = [f"'{''.join(map(_escaped, part))}'" for part in re.split(r"(?<=\\)(?=u)", value)]
        return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "null"
    return str(value).lower().replace("e+", "e")


def inlined(query: str, parameters: dict[str, Any]) -> str:
    """A query with values in place of its parameters. Names, strings and comments stay as they are."""
    return re.sub(
        rf"//[^\n]*|{_QUOTED.pattern}|\$(\w+)",
        lambda part: literal(parameters[part[1]]) if part[1] else part[0],
        query,
    )


def _escaped(char: str) -> str:
    return _ESCAPES.get(char, char if char.isprintable() or ord(char) > 0xFFFF else f"\\u{ord(char):04x}")
