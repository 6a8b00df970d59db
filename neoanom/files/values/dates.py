"""Parse calendar dates, and work out whether a column writes the day, the month or the year first."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.errors import InputError
from neoanom.files.vocabulary.column_names import fold_text
from neoanom.files.vocabulary.month_names import month_number

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
"""The orders of day, month and year, and what messages call them. The earlier one is preferred in a tie."""
_ORDINAL_OF_1970 = date(1970, 1, 1).toordinal()
_FIRST_YEAR_OF_1900S = 69
"""Two-digit years mean 1969 to 2068, as they do for `strptime`."""
_FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|er|of|the|at|de|um|[年月日년월일]"
)
"""Words in a date that are ignored: weekdays, ordinal endings, prepositions, and East Asian unit signs."""


def days_since_1970(
    texts: Sequence[str], counts: Ints, order: str | None, where: str
) -> tuple[Floats, str | None]:
    """Convert the distinct dates of a column to days since 1970, or NaN for text that is not a date.

    `counts` says how many cells hold each text. All are read in one order: `order` if given, or else the one
    that fits the most cells. That order is returned too, unless all give the same dates. If another plausible
    order fits as many cells and gives other dates, the error starts with `where`.
    """
    readings = np.array([_day_in_each_order(text) for text in texts], float).reshape(-1, len(ORDERS))
    days = dict(zip(ORDERS, readings.T, strict=True))
    order_matters = not all(np.array_equal(column, days["dmy"], equal_nan=True) for column in days.values())
    if order:
        return days[order], order if order_matters else None
    fitting = {name: counts[~np.isnan(column)].sum() for name, column in days.items()}
    best = [name for name in ORDERS if fitting[name] == max(fitting.values())]
    alternatives = [
        name for name in best[1:] if _is_plausible_alternative(name, days[name], days[best[0]], texts)
    ]
    if alternatives:
        row = int(np.argmax(np.abs(days[best[0]] - days[alternatives[0]]) > 0))
        choices = " or ".join(f"--date-order {name} ({ORDERS[name]})" for name in (best[0], *alternatives))
        raise InputError(
            f"{where}: the date {texts[row].strip()} is ambiguous, and no other settles it. Give {choices}."
        )
    return days[best[0]], best[0] if order_matters else None


def _is_plausible_alternative(order: str, days: Floats, preferred: Floats, texts: Sequence[str]) -> bool:
    """Whether a second order that fits as many cells is a reading that someone could have meant."""
    differing = np.flatnonzero(np.abs(days - preferred) > 0)
    if not len(differing):
        return False
    if order == "ymd":
        # A date such as 25-03-14 usually ends in its year. Year first is plausible only if it makes the
        # dates span less than half as long a period.
        return bool(2 * (np.nanmax(days) - np.nanmin(days)) < np.nanmax(preferred) - np.nanmin(preferred))
    # Countries that write dates with points, as in 03.04.2025, put the day first.
    return not all("." in texts[row] for row in differing.tolist())


def _day_in_each_order(text: str) -> list[float]:
    """The day that `text` means under each of the `ORDERS`, or NaN where it is not a valid date.

    A date whose form shows its order, such as 2025-03-04 or March 4, 2025, gives the same day under all.
    """
    tokens = [
        token for token in re.findall(r"[0-9]+|[^\W0-9_]+", fold_text(text)) if not _FILLERS.fullmatch(token)
    ]
    if len(tokens) == 1 and len(compact := tokens[0]) == 8 and compact.isdigit():
        # Eight digits are YYYYMMDD if that gives a year from 1900 to 2199. Otherwise they end in the year.
        if (
            not np.isnan(day := _day_number(compact[:4], compact[4:6], compact[6:]))
            and "19" <= compact < "22"
        ):
            return [day] * 3
        tokens = [compact[:2], compact[2:4], compact[4:]]
    if len(tokens) != 3:
        return [np.nan] * 3
    first, second, third = tokens
    if len(first) == 4 and first.isdigit():
        return [_day_number(first, second, third)] * 3
    if not first.isdigit():
        return [_day_number(third, first, second)] * 3
    day_first = _day_number(third, second, first)
    year_first = _day_number(first, second, third)
    if not second.isdigit():
        return [day_first, day_first, day_first if len(third) == 4 else year_first]
    return [day_first, _day_number(third, first, second), year_first]


def _day_number(year: str, month: str, day: str) -> float:
    """Days since 1970, or NaN if there is no such date. The month is a number or a name."""
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < _FIRST_YEAR_OF_1900S else 1900
        number = int(month) if month.isdigit() else month_number(month)
        return (
            date(century + int(year), number, int(day)).toordinal() - _ORDINAL_OF_1970 if number else np.nan
        )
    except (ValueError, OverflowError):
        return np.nan
