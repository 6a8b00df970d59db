"""Convert local times to UTC, by a time zone that is given apart from them."""

import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Floats
from neoanom.files import cells
from neoanom.files.values.times import utc_offset

_ABBREVIATION_OR_OFFSET = re.compile(r"([A-Za-z]{1,4})? ?([-+]\d\d?(?::?\d\d)?)?")
"""A zone such as `PDT`, `+02:00` or `UTC+8`."""
_LOCAL_TIME = r"(?i).*\d[:.]\d\d([.,]\d+)?( ?[ap]\.?m\.?| uhr)?"
"""A cell that ends in a time of day."""
_ENDS_IN_OFFSET = r".*:\d\d([.,]\d+)? ?[A-Z]*[-+]\d\d?:\d\d"
"""A cell that ends in an offset from UTC, which looks like a time of day."""


def is_zone(zone: str) -> bool:
    """Whether the text is a known abbreviation, an offset from UTC, or a name such as Europe/Berlin."""
    return bool(zone) and not np.isnan(_to_utc(np.zeros(1), zone)[0])


def are_local(times: pa.Array) -> Bools:
    """Which cells have a time of day and name no zone. A date alone or a Unix timestamp needs none."""
    if pa.types.is_timestamp(times.type):
        return np.full(len(times), times.type.tz is None)
    text = cells.normalise(cells.as_text(times))
    with_clock = cells.matches(text, _LOCAL_TIME) & cells.matches(text, r".*(:| \d\d?\.\d\d\.\d\d).*")
    return with_clock & ~cells.matches(text, _ENDS_IN_OFFSET)


def to_utc(seconds: Floats, zones: pa.Array) -> Floats:
    """Shift times that were parsed as if in UTC. A null zone shifts nothing, and an unknown one gives NaN."""
    coded = zones.dictionary_encode()
    codes, shifted = coded.indices.fill_null(-1).to_numpy(), seconds.copy()
    for code, zone in enumerate(coded.dictionary.to_pylist()):
        rows = (codes == code) & ~np.isnan(seconds)
        shifted[rows] = _to_utc(seconds[rows], zone)
    return shifted


def _to_utc(seconds: Floats, zone: str) -> Floats:
    if found := _ABBREVIATION_OR_OFFSET.fullmatch(zone):
        return seconds - utc_offset(found[1] or "", found[2] or "")
    try:
        place = ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return np.full(len(seconds), np.nan)
    whole = np.floor(seconds)
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    # An hour that occurs twice when the clocks go back is taken for its first occurrence.
    moments = local.tz_localize(place, ambiguous=np.ones(len(local), bool), nonexistent="shift_forward")
    return moments.as_unit("s").asi8 + (seconds - whole)
