"""Shortens an account's key to a label of one or two lines, for a drawing."""

import re

_LINE_LENGTH = 18
"""The characters that fit on one line of a label, unless the caller has less room."""
_KEPT_END = 6
"""How many last characters of a long code are kept, since codes often differ only at their ends."""


def label_lines(key: str, line_length: int = _LINE_LENGTH) -> list[str]:
    """The key as one or two lines, broken after a space, hyphen, underscore or @.

    Where a line is still too long, a name loses its end, and a code (which has digits at its end, or nowhere
    to break) loses its middle.
    """
    name = " ".join(key.split())
    if len(name) <= line_length:
        return [name]
    break_at = max(name.rfind(mark, 0, line_length) for mark in " -_@")
    if break_at < 1:
        return [_without_middle(name, line_length)]
    rest = name[break_at + 1 :]
    if len(rest) > line_length:
        is_code = re.search("[0-9]", rest[-_KEPT_END:])
        rest = _without_middle(rest, line_length) if is_code else rest[: line_length - 1] + "…"
    return [name[: break_at + 1].rstrip(), rest]


def _without_middle(code: str, line_length: int) -> str:
    kept_start = max(line_length - _KEPT_END - 3, _KEPT_END)  # 3 characters' room is left for the ellipsis
    return f"{code[:kept_start]}…{code[-_KEPT_END:]}"
