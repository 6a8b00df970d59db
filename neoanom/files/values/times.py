"""Times as dates and clocks, as counts since 1970, or as steps."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.values.dates import days_since_1970
from neoanom.files.vocabulary.column_names import words
from neoanom.graph import TimeUnit

CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(?i: ?[ap]\.?m\.?)?"
_FIRST, _LAST = -62135596800, 253402300799
"""The years 1 to 9999."""
_NUMBER = r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?"
_COMPACT = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$"
_DOTTED = r"([T ]\d\d?)\.(\d\d)\.(\d\d)$"
_DATE_AND_CLOCK = (
    r"(?i)^(?P<date>.*?)T?(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? *"
    r"(?:(?P<half>[ap])\.?m\b\.?)? *(?P<zone>[a-z]{1,4}\b)? *(?P<offset>[-+]\d\d?(?::?\d\d)?\b)?"
    r"(?P<name> *[\[(].*[\])])?(?P<rest>[^:]*)$"
)
_ZONES = {
    "": 0, "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "UHR": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1,
    "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10,
    "AEDT": 11, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}  # fmt: skip
_EPOCH_UNITS = {"nanoseconds": 1e9, "microseconds": 1e6, "milliseconds": 1e3, "seconds": 1.0}
_SPREADSHEET_1970 = 25569


@dataclass(frozen=True)
class Times(cells.Parsed):
    unit: TimeUnit = "seconds"


def parse_times(
    column: pa.Array,
    date_order: str | None = None,
    time_format: str | None = None,
    *,
    name: str = "",
    where: str = "The times",
) -> Times:
    """Parse the column called `name`. Times are kept to the microsecond, in UTC if they name no zone."""
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _checked(_seconds(column), cells.flags(column.is_valid()))
    if pa.types.is_duration(column.type):
        column = pc.divide(column.cast(pa.duration("us"), safe=False).cast(pa.int64()), 1e6)
    if cells.is_number(column) and "%" not in (time_format or ""):
        numbers = cells.floats(column)
        if time_format or not _are_dates(cells.as_text(_sample(column)), name):
            return _from_numbers(numbers, ~np.isnan(numbers), time_format, name)
    text = cells.without_missing(cells.normalised(cells.as_text(column)))
    given = cells.flags(text.is_valid())
    if time_format and "%" in time_format:
        return _checked(_from_pattern(text, time_format), given)

    sample = _sample(text)
    if time_format or (
        cells.matches(sample, _NUMBER).sum() > len(sample) / 2 and not _are_dates(sample, name)
    ):
        try:
            numbers = cells.floats(text)
        except pa.ArrowInvalid:
            numbers = cells.floats(cells.blanked(text, ~cells.matches(text, _NUMBER)))
        return _from_numbers(numbers, given, time_format, name)
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            sample.cast(kind)  # fails far sooner than the whole column would
            return _checked(_seconds(text.cast(kind)), given)
        except pa.ArrowInvalid:
            continue
    seconds, notes = _from_spellings(text, date_order, where)
    return _checked(seconds, given, notes)


def parse_time(text: str) -> tuple[float, TimeUnit]:
    """One time, such as the value of a flag, and what it counts."""
    try:
        parsed = parse_times(pa.array([text], pa.large_string()))
        if not np.isnan(parsed.values[0]):
            return float(parsed.values[0]), parsed.unit
    except InputError:
        pass
    raise InputError(
        f"Cannot tell what time {text!r} is: write 2025-03-04, 2025-03-04T10:30Z or a step number."
    )


def _sample(column: pa.Array) -> pa.Array:
    filled = column.drop_null()
    return filled.take(np.arange(0, len(filled), 1 + len(filled) // 500))


def _checked(seconds: Floats, given: Bools, notes: list[str] | None = None) -> Times:
    seconds = np.where((seconds >= _FIRST) & (seconds <= _LAST), seconds, np.nan)
    whole = np.floor(seconds)
    return Times(whole + np.round(seconds - whole, 6), given & np.isnan(seconds), notes or [])


def _seconds(column: pa.Array) -> Floats:
    micros = column.cast(pa.timestamp("us", getattr(column.type, "tz", None)), safe=False)
    return cells.floats(micros.cast(pa.int64())) / 1e6


def _are_dates(digits: pa.Array, name: str) -> bool:
    """Whether these numbers are dates without separators, such as 20250304 and 20250304103000."""
    month, day, year = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])", r"(19|20)\d\d"
    spellings = [rf"{year}{month}{day}(\d{{4}}|\d{{6}})?", f"({day}{month}|{month}{day}){year}"]
    return "step" not in words(name) and any(
        cells.matches(digits, each).sum() > 0.9 * len(digits) for each in spellings
    )


def _from_numbers(numbers: Floats, given: Bools, time_format: str | None, name: str) -> Times:
    """Numbers from 1e8 up count from 1970, in the unit that makes them recent. Smaller ones are steps."""
    finite = np.isfinite(numbers)
    typical = np.median(np.abs(numbers[finite])) if finite.any() else 0
    if time_format == "epoch":
        return _checked(numbers, given)
    if not time_format and "step" not in words(name):
        for unit, per_second in _EPOCH_UNITS.items():
            if typical >= 1e8 * per_second:
                return _checked(numbers / per_second, given, [f"counts {unit} since 1970"])
        spreadsheet_days = finite.any() and 30_000 < numbers[finite].min() <= numbers[finite].max() < 60_000
        if spreadsheet_days and (
            {"date", "datetime"}.intersection(words(name)) or np.any(numbers[finite] % 1)
        ):
            seconds = np.round((numbers - _SPREADSHEET_1970) * 86400)
            return _checked(seconds, given, ["counts days as spreadsheets do"])
    notes = [] if time_format or not finite.any() else ["counts steps, not dates"]
    return Times(np.where(finite, numbers, np.nan), given & ~finite, notes, "steps")


def _from_pattern(text: pa.Array, pattern: str) -> Floats:
    def seconds(cell: str) -> float | None:
        try:
            moment = datetime.strptime(cell, pattern)
        except (ValueError, re.error):
            return None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    coded = text.dictionary_encode()
    distinct = pa.array(map(seconds, coded.dictionary.to_pylist()), pa.float64())
    return cells.floats(distinct.take(coded.indices))


def _from_spellings(text: pa.Array, order: str | None, where: str) -> tuple[Floats, list[str]]:
    """Split off the clock in bulk. What is left has few distinct values, and those are read one by one."""
    coded = text.dictionary_encode()
    text = cells.replaced(coded.dictionary, _COMPACT, r"\1 \2:\3:\4\5")
    text = cells.replaced(text, r":(Z|[-+]\d{4})?$", r"\1")
    found = pc.extract_regex(cells.replaced(text, _DOTTED, r"\1:\2:\3"), _DATE_AND_CLOCK)
    part = {field.name: column for field, column in zip(found.type, found.flatten(), strict=True)}

    dates = pc.coalesce(cells.joined([part["date"], part["rest"]], " "), text).dictionary_encode()
    uses = np.bincount(dates.indices.take(coded.indices.drop_null()).to_numpy())
    days, notes = days_since_1970(dates.dictionary.to_pylist(), uses, order, where)
    zones = cells.joined([part["zone"], part["offset"]], " ").fill_null(" ").dictionary_encode()
    offsets = np.array([_offset(*zone.split(" ")) for zone in zones.dictionary.to_pylist()])
    seconds = days[dates.indices.to_numpy()] * 86400 + _clock(part) - offsets[zones.indices.to_numpy()]
    return cells.floats(pa.array(seconds).take(coded.indices)), notes


def _clock(part: dict[str, pa.Array]) -> Floats:
    hour, minute, second = (
        np.nan_to_num(cells.floats(cells.as_text(pc.replace_substring(part[name], ",", "."))))
        for name in ("hour", "minute", "second")
    )
    morning, afternoon = (cells.flags(pc.equal(pc.ascii_lower(part["half"]), half)) for half in "ap")
    hour = hour - 12 * (morning & (hour == 12)) + 12 * (afternoon & (hour < 12))
    seconds = hour * 3600 + minute * 60 + second
    return np.where((minute < 60) & (second < 61) & (seconds <= 86400), seconds, np.nan)


def _offset(zone: str, offset: str) -> float:
    """Seconds ahead of UTC, or NaN for a zone that is not known."""
    if not offset:
        return _ZONES.get(zone.upper(), np.nan) * 3600
    digits = offset[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) < 3 else divmod(int(digits), 100)
    return float(f"{offset[0]}1") * (hours * 3600 + minutes * 60) if hours <= 18 and minutes < 60 else np.nan
