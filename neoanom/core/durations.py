"""Parse durations such as `15m` and `30d`."""

import math
import re
from dataclasses import dataclass

from neoanom.errors import InputError

_SECONDS_PER_UNIT = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}
_NUMBER = r"[0-9]{1,15}(?:\.[0-9]+)?"
_NUMBER_AND_UNIT = re.compile(f"({_NUMBER})([smhdw])")
_MAX_SECONDS = 100 * 366 * _SECONDS_PER_UNIT["d"]
"""The longest duration that is accepted: 100 years."""


def parse_seconds(text: str, flag: str) -> float:
    """Parse a duration such as `90s`, `15m`, `1h30m`, `30d` or `2w` into seconds. A day is 24 hours.

    `flag` is the option that the error message names if the text is not a duration.
    """
    parts = [] if _NUMBER_AND_UNIT.sub("", text.strip()) else _NUMBER_AND_UNIT.findall(text)
    total = math.fsum(float(number) * _SECONDS_PER_UNIT[unit] for number, unit in parts)
    if not 1 <= total <= _MAX_SECONDS:
        raise InputError(
            f"{flag} is {text!r}: give from a second to 100 years, like 90s, 15m, 1h30m, 30d or 2w."
        )
    return total


@dataclass(frozen=True)
class WindowLength:
    """The length of a window over the transfers, as given with `--window` or `--slice`."""

    text: str
    """As the user wrote it."""
    length: float
    """In seconds, or in steps if `in_steps` is true."""
    in_steps: bool
    """Whether the window is for data whose times are step numbers, not dates."""
    flag: str = "--window"
    """The option that error messages name."""

    @classmethod
    def parse(cls, text: str, flag: str = "--window") -> "WindowLength":
        """Parse a duration such as `30d`, or a number without a unit, which counts steps."""
        if re.fullmatch(_NUMBER, text) and float(text) > 0:
            return cls(text, float(text), True, flag)
        return cls(text, parse_seconds(text, flag), False, flag)

    def require_unit(self, *, in_steps: bool) -> None:
        """Refuse a length in steps for transfers with dates, and the reverse."""
        if self.in_steps != in_steps:
            kind, example = ("dates", "30d") if self.in_steps else ("step numbers", "30")
            raise InputError(
                f"The transfers' times are {kind}, and {self.flag} is {self.text}: give one like {example}."
            )
