"""Turn a time in a graph, which is a float, into the plain value that results and JSON carry."""

import math
from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def time_as_value(time: float, unit: str) -> str | float | None:
    """Give "seconds" since 1970 as ISO 8601 in UTC, and a missing time as None.

    A time in "steps", or one outside the calendar, stays a number.
    """
    if not math.isfinite(time):
        return None
    if unit == "steps":
        return time
    try:
        return (_EPOCH + timedelta(seconds=time)).isoformat().replace("+00:00", "Z")
    except OverflowError:
        return time
