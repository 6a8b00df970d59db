"""Calendar dates in their many spellings."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.errors import InputError
from neoanom.files.vocabulary.column_names import folded
from neoanom.files.vocabulary.month_names import month_number

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = date(1970, 1, 1).toordinal()
_FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|er|of|the|at|de|um|[年月日년월일]"
)


def days_since_1970(
    texts: Sequence[str], counts: Ints, order: str | None, where: str
) -> tuple[Floats, list[str]]:
    """The day of each distinct spelling, NaN if it is no date, and a note on the order that was found.

    One order holds throughout: `order`, or else the one that fits most cells. `counts` says how many
    cells have each spelling. If two orders fit equally and differ, the dates are refused.
    """
    readings = np.array([_readings(text) for text in texts], float).reshape(-1, len(ORDERS))
    days = dict(zip(ORDERS, readings.T, strict=True))
    if order:
        return days[order], []
    fitting = {name: counts[~np.isnan(column)].sum() for name, column in days.items()}
    best = [name for name in ORDERS if fitting[name] == max(fitting.values())]
    rivals = [name for name in best[1:] if _is_rival(name, days[name], days[best[0]], texts)]
    if rivals:
        row = int(np.argmax(np.abs(days[best[0]] - days[rivals[0]]) > 0))
        choices = " or ".join(f"--date-order {name} ({ORDERS[name]})" for name in (best[0], *rivals))
        raise InputError(
            f"{where}: the date {texts[row].strip()} is ambiguous, and no other settles it. Give {choices}."
        )
    settled = all(np.array_equal(column, days[best[0]], equal_nan=True) for column in days.values())
    return days[best[0]], [] if settled else [f"has the {ORDERS[best[0]]}"]


def _is_rival(order: str, days: Floats, favourite: Floats, texts: Sequence[str]) -> bool:
    """Whether a second order that fits as many cells is a reading that someone could have meant."""
    differing = np.flatnonzero(np.abs(days - favourite) > 0)
    if not len(differing):
        return False
    if order == "ymd":  # 25-03-14 is taken to end in its year, unless that scatters the dates
        return bool(2 * (np.nanmax(days) - np.nanmin(days)) < np.nanmax(favourite) - np.nanmin(favourite))
    return not all(
        "." in texts[row] for row in differing.tolist()
    )  # 03.04.2025 has the day first wherever it is used


def _readings(text: str) -> list[float]:
    """The day that `text` names in each of `ORDERS`."""
    tokens = [
        token for token in re.findall(r"[0-9]+|[^\W0-9_]+", folded(text)) if not _FILLERS.fullmatch(token)
    ]
    if len(tokens) == 1 and len(compact := tokens[0]) == 8 and compact.isdigit():
        if not np.isnan(day := _day(compact[:4], compact[4:6], compact[6:])) and "19" <= compact < "22":
            return [day] * 3
        tokens = [compact[:2], compact[2:4], compact[4:]]
    if len(tokens) != 3:
        return [np.nan] * 3
    first, second, third = tokens
    if len(first) == 4 and first.isdigit():
        return [_day(first, second, third)] * 3
    if not first.isdigit():
        return [_day(third, first, second)] * 3
    day_first = _day(third, second, first)
    year_first = _day(first, second, third)
    if not second.isdigit():
        return [day_first, day_first, day_first if len(third) == 4 else year_first]
    return [day_first, _day(third, first, second), year_first]


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        number = int(month) if month.isdigit() else month_number(month)
        return date(century + int(year), number, int(day)).toordinal() - _EPOCH if number else np.nan
    except (ValueError, OverflowError):
        return np.nan
