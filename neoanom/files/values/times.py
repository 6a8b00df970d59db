"""Parse a column of times.

Dates, with or without a time of day, and Unix timestamps become seconds since 1970 in UTC. Small numbers are
kept as steps: periods of unknown length, as simulators write them.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.values.dates import ORDERS, days_since_1970
from neoanom.files.vocabulary.column_names import words
from neoanom.graph import TimeUnit

CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(?i: ?[ap]\.?m\.?)?"
"""A time of day on its own, such as 9:30, 10:35:19.5 or 9:30 p.m."""
_EARLIEST_SECONDS = -62135596800
"""The start of the year 1, the earliest time that Python's `datetime` holds, in seconds since 1970."""
_LATEST_SECONDS = 253402300799
"""The end of the year 9999, the latest such time."""
_NUMBER = r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?"
_COMPACT = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$"
"""A date and time without separators, such as 20250304T103000Z."""
_DOTTED_CLOCK = r"([T ]\d\d?)\.(\d\d)\.(\d\d)$"
"""A time of day with points, such as 10.30.00, at the end of a cell."""
_DATE_AND_CLOCK = (
    r"(?i)^(?P<date>.*?)T?(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? *"
    r"(?:(?P<half>[ap])\.?m\b\.?)? *(?P<zone>[a-z]{1,4}\b)? *(?P<offset>[-+]\d\d?(?::?\d\d)?\b)?"
    r"(?P<name> *[\[(].*[\])])?(?P<rest>[^:]*)$"
)
"""Splits a cell at its time of day. `half` is the a or p of a.m. or p.m., `name` is a zone's name in
brackets, which is ignored, and `rest` is any part of the date that follows, such as the year."""
_ZONE_HOURS = {
    "": 0, "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "UHR": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1,
    "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10,
    "AEDT": 11, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
    "AKDT": -8, "AKST": -9, "HST": -10, "BRT": -3, "WAT": 1, "SAST": 2, "EAT": 3, "WIB": 7, "PHT": 8,
    "AWST": 8, "NZST": 12, "NZDT": 13,
}  # fmt: skip
"""How many hours each time zone is ahead of UTC. UHR is German for o'clock, and names no zone."""
_EPOCH_UNITS = {"nanoseconds": 1e9, "microseconds": 1e6, "milliseconds": 1e3, "seconds": 1.0}
"""The units in which Unix timestamps are written, and how many of each make a second."""
_MIN_EPOCH_SECONDS = 1e8
"""Numbers from here up (March 1973) are Unix timestamps. Smaller ones are more likely to be steps."""
_SPREADSHEET_1970 = 25569
"""Spreadsheets store a date as a count of days, and this is their number for 1 January 1970."""
_SPREADSHEET_DAYS = (30_000, 60_000)
"""The range of numbers that may be such counts of days: the years 1982 to 2064."""
_SAMPLE_CELLS = 500
"""The most cells that are examined to decide which kind of time a column holds."""
_COMPACT_DATE_SHARE = 0.9
"""Numbers are dates such as 20250304 if more than this share have that form. Timestamps seldom have it."""
_MAX_OFFSET_HOURS = 18
"""The largest offset from UTC that is accepted, as in Neo4j."""
_DAY_SECONDS = 86_400


@dataclass(frozen=True)
class Times(cells.Parsed):
    """A parsed column of times, with the unit of its values."""

    unit: TimeUnit = "seconds"
    order: str | None = None
    """The order of day, month and year, if another order would give other dates."""


def parse_times(
    column: pa.Array,
    date_order: str | None = None,
    time_format: str | None = None,
    *,
    name: str = "",
    where: str = "The times",
) -> Times:
    """Parse a column of times, to the microsecond. A time that names no zone is taken as UTC.

    `date_order` and `time_format` are the options of `ReadOptions`. `name` is the column's name, which helps
    to tell steps from dates, and `where` names the column in error messages.
    """
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _in_valid_range(_timestamp_seconds(column), cells.to_bools(column.is_valid()))
    if pa.types.is_duration(column.type):
        column = pc.divide(column.cast(pa.duration("us"), safe=False).cast(pa.int64()), 1e6)
    if cells.is_number(column) and "%" not in (time_format or ""):
        numbers = cells.to_floats(column)
        if time_format or not _are_compact_dates(cells.as_text(_spread_sample(column)), name):
            return _from_numbers(numbers, ~np.isnan(numbers), time_format, name)
    text = cells.without_missing(cells.normalise(cells.as_text(column)))
    given = cells.to_bools(text.is_valid())
    if time_format and "%" in time_format:
        return _in_valid_range(_from_pattern(text, time_format), given)

    sample = _spread_sample(text)
    if time_format or (
        cells.matches(sample, _NUMBER).sum() > len(sample) / 2 and not _are_compact_dates(sample, name)
    ):
        try:
            numbers = cells.to_floats(text)
        except pa.ArrowInvalid:
            numbers = cells.to_floats(cells.null_where(text, ~cells.matches(text, _NUMBER)))
        return _from_numbers(numbers, given, time_format, name)
    # The fast path: Arrow parses ISO 8601, if all cells have an offset from UTC or none has.
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            sample.cast(kind)  # fails far sooner than the whole column would
            return _in_valid_range(_timestamp_seconds(text.cast(kind)), given)
        except pa.ArrowInvalid:
            continue
    seconds, order = _from_free_text(text, date_order, where)
    notes = [f"has the {ORDERS[order]}"] if order and not date_order else []
    return replace(_in_valid_range(seconds, given, notes), order=order)


def parse_time(text: str) -> tuple[float, TimeUnit]:
    """Parse one time, such as the value of a flag, and return it with its unit."""
    try:
        parsed = parse_times(pa.array([text], pa.large_string()))
        if not np.isnan(parsed.values[0]):
            return float(parsed.values[0]), parsed.unit
    except InputError:
        pass
    raise InputError(
        f"Cannot tell what time {text!r} is: write 2025-03-04, 2025-03-04T10:30Z or a step number."
    )


def _spread_sample(column: pa.Array) -> pa.Array:
    """Some cells that are not null, taken evenly from the whole column."""
    filled = column.drop_null()
    return filled.take(np.arange(0, len(filled), 1 + len(filled) // _SAMPLE_CELLS))


def _in_valid_range(seconds: Floats, given: Bools, notes: list[str] | None = None) -> Times:
    """Round times to microseconds. A cell that was `given` but has no time in the years 1 to 9999 is bad."""
    seconds = np.where((seconds >= _EARLIEST_SECONDS) & (seconds <= _LATEST_SECONDS), seconds, np.nan)
    whole = np.floor(seconds)
    return Times(whole + np.round(seconds - whole, 6), given & np.isnan(seconds), notes or [])


def _timestamp_seconds(column: pa.Array) -> Floats:
    micros = column.cast(pa.timestamp("us", getattr(column.type, "tz", None)), safe=False)
    return cells.to_floats(micros.cast(pa.int64())) / 1e6


def _are_compact_dates(digits: pa.Array, name: str) -> bool:
    """Whether these numbers are dates without separators, such as 20250304 and 20250304103000."""
    month, day, year = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])", r"(19|20)\d\d"
    spellings = [rf"{year}{month}{day}(\d{{4}}|\d{{6}})?", f"({day}{month}|{month}{day}){year}"]
    return "step" not in words(name) and any(
        cells.matches(digits, each).sum() > _COMPACT_DATE_SHARE * len(digits) for each in spellings
    )


def _from_numbers(numbers: Floats, given: Bools, time_format: str | None, name: str) -> Times:
    """Read numbers as Unix timestamps, spreadsheet dates or steps, by their size and the column name."""
    finite = np.isfinite(numbers)
    typical = np.median(np.abs(numbers[finite])) if finite.any() else 0
    if time_format == "epoch":
        return _in_valid_range(numbers, given)
    if not time_format and "step" not in words(name):
        for unit, per_second in _EPOCH_UNITS.items():
            if typical >= _MIN_EPOCH_SECONDS * per_second:
                return _in_valid_range(numbers / per_second, given, [f"counts {unit} since 1970"])
        low, high = _SPREADSHEET_DAYS
        spreadsheet_days = finite.any() and low < numbers[finite].min() <= numbers[finite].max() < high
        if spreadsheet_days and (
            {"date", "datetime"}.intersection(words(name)) or np.any(numbers[finite] % 1)
        ):
            seconds = np.round((numbers - _SPREADSHEET_1970) * _DAY_SECONDS)
            return _in_valid_range(seconds, given, ["counts days as spreadsheets do"])
    notes = [] if time_format or not finite.any() else ["counts steps, not dates"]
    return Times(np.where(finite, numbers, np.nan), given & ~finite, notes, "steps")


def _from_pattern(text: pa.Array, pattern: str) -> Floats:
    """Parse each distinct cell with a `strptime` pattern. Cells that do not fit it give NaN."""

    def seconds(cell: str) -> float | None:
        try:
            moment = datetime.strptime(cell, pattern)
        except (ValueError, re.error):
            return None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    coded = text.dictionary_encode()
    distinct = pa.array(map(seconds, coded.dictionary.to_pylist()), pa.float64())
    return cells.to_floats(distinct.take(coded.indices))


def _from_free_text(text: pa.Array, order: str | None, where: str) -> tuple[Floats, str | None]:
    """Parse dates and times in any other form, and return seconds since 1970 and the order of the dates.

    Arrow splits off the time of day and the zone for all cells at once. The dates that remain have few
    distinct values, which are parsed one by one in Python.
    """
    coded = text.dictionary_encode()
    text = cells.replace_pattern(coded.dictionary, _COMPACT, r"\1 \2:\3:\4\5")
    text = cells.replace_pattern(text, r":(Z|[-+]\d{4})?$", r"\1")  # the colon left if there are no seconds
    found = pc.extract_regex(cells.replace_pattern(text, _DOTTED_CLOCK, r"\1:\2:\3"), _DATE_AND_CLOCK)
    part = {field.name: column for field, column in zip(found.type, found.flatten(), strict=True)}

    dates = pc.coalesce(cells.join_columns([part["date"], part["rest"]], " "), text).dictionary_encode()
    uses = np.bincount(dates.indices.take(coded.indices.drop_null()).to_numpy())
    days, order = days_since_1970(dates.dictionary.to_pylist(), uses, order, where)
    zones = cells.join_columns([part["zone"], part["offset"]], " ").fill_null(" ").dictionary_encode()
    offsets = np.array([utc_offset(*zone.split(" ")) for zone in zones.dictionary.to_pylist()])
    seconds = (
        days[dates.indices.to_numpy()] * _DAY_SECONDS
        + _seconds_since_midnight(part)
        - offsets[zones.indices.to_numpy()]
    )
    return cells.to_floats(pa.array(seconds).take(coded.indices)), order


def _seconds_since_midnight(part: dict[str, pa.Array]) -> Floats:
    """The time of day from the groups of `_DATE_AND_CLOCK`, or NaN if invalid. A leap second is valid."""
    hour, minute, second = (
        np.nan_to_num(cells.to_floats(cells.as_text(pc.replace_substring(part[name], ",", "."))))
        for name in ("hour", "minute", "second")
    )
    morning, afternoon = (cells.to_bools(pc.equal(pc.ascii_lower(part["half"]), half)) for half in "ap")
    hour = hour - 12 * (morning & (hour == 12)) + 12 * (afternoon & (hour < 12))
    seconds = hour * 3600 + minute * 60 + second
    return np.where((minute < 60) & (second < 61) & (seconds <= _DAY_SECONDS), seconds, np.nan)


def utc_offset(zone: str, offset: str) -> float:
    """Seconds ahead of UTC, or NaN for a zone that is not known."""
    if not offset:
        return _ZONE_HOURS.get(zone.upper(), np.nan) * 3600
    digits = offset[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) < 3 else divmod(int(digits), 100)
    if hours > _MAX_OFFSET_HOURS or minutes >= 60:
        return np.nan
    return (-1.0 if offset[0] == "-" else 1.0) * (hours * 3600 + minutes * 60)
