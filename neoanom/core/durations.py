"""Lengths of time as people write them."""

import math
import re
from dataclasses import dataclass

from neoanom.errors import InputError

_UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}
_NUMBER = r"[0-9]{1,15}(?:\.[0-9]+)?"
_PART = re.compile(f"({_NUMBER})([smhdw])")
_LONGEST = 100 * 366 * _UNITS["d"]


def seconds(text: str, flag: str) -> float:
    """The length of `90s`, `15m`, `1h30m`, `30d` or `2w`. A day is 24 hours."""
    parts = [] if _PART.sub("", text.strip()) else _PART.findall(text)
    total = math.fsum(float(number) * _UNITS[unit] for number, unit in parts)
    if not 1 <= total <= _LONGEST:
        raise InputError(
            f"{flag} is {text!r}: give from a second to 100 years, like 90s, 15m, 1h30m, 30d or 2w."
        )
    return total


@dataclass(frozen=True)
class Span:
    """The length of a sliding window: a time, or a number of steps."""

    text: str
    length: float
    in_steps: bool

    @classmethod
    def parse(cls, text: str) -> "Span":
        """A bare number counts steps."""
        if re.fullmatch(_NUMBER, text) and float(text) > 0:
            return cls(text, float(text), True)
        return cls(text, seconds(text, "--window"), False)
