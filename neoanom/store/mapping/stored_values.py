"""Amounts and times as users store them: numbers, text, dates, or something else altogether."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from neo4j.time import Date, DateTime
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Floats
from neoanom.errors import InputError
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.values.times import parse_times
from neoanom.graph import TimeUnit
from neoanom.store.mapping.graph_mapping import Mapping

_DAYS_BEFORE_1970 = 719_163


def column(values: list[Any]) -> NDArray[Any]:
    """Floats if all values are numbers, else the values themselves."""
    if set(map(type, values)) <= {float, int}:
        return np.array(values, np.float64)
    return np.fromiter(values, object, len(values))


def amounts(values: NDArray[Any], mapping: Mapping) -> tuple[Floats, list[str]]:
    """Amounts, NaN where there is none, and a sentence on each kind that is not stored as a number."""
    if values.dtype != object:
        return values, []
    numbers, texts = _of_type(values, float, int), _of_type(values, str)
    result = np.full(len(values), np.nan)
    result[numbers] = values[numbers]
    if texts.any():
        where = f"The amounts in {mapping.amount} are stored as text"
        try:
            parsed = parse_amounts(pa.array(values[texts], pa.large_string()))
        except InputError:
            raise InputError(f"{where}, and one such as 1,234 can be read two ways: store numbers.") from None
        if parsed.currency is not None and len(pc.unique(parsed.currency.drop_null())) > 1:
            raise InputError(f"{where}, in several currencies: store numbers in one currency.")
        result[texts] = parsed.values
    unread = ~numbers & np.isnan(result)
    return result, _counted(
        {
            "Amounts stored as text, and read as numbers": texts & ~unread,
            "Amounts that are not numbers, and count as missing": unread,
        }
    )


def times(
    values: NDArray[Any], mapping: Mapping, *, epoch: bool = False
) -> tuple[Floats, TimeUnit, list[str]]:
    """Times, NaN where there is none, what they count, and a sentence on those that cannot be used.

    Numbers and text are read as in a file. With `epoch`, the server has turned all times into seconds.
    """
    if values.dtype != object:
        parsed = _parse(
            pa.array(values, from_pandas=True), mapping, "epoch" if epoch else mapping.time_format
        )
        return parsed.values, parsed.unit, _counted({"Times that cannot be read": parsed.bad})
    numbers = _of_type(values, float, int)
    given = ~numbers
    given[numbers] = ~np.isnan(values[numbers].astype(float))
    numbers &= given
    texts, moments = _of_type(values, str), _of_type(values, DateTime, Date)
    result = {unit: np.full(len(values), np.nan) for unit in ("seconds", "steps")}
    for rows, cells, time_format in (
        (numbers, pa.array(values[numbers].astype(float)), mapping.time_format),
        (texts, pa.array(values[texts], pa.large_string()), mapping.time_format),
        (moments, pa.array(map(_seconds, values[moments]), pa.float64()), "epoch"),
    ):
        if rows.any():
            parsed = _parse(cells, mapping, time_format)
            result[parsed.unit][rows] = parsed.values
    # Steps and dates cannot be compared, so the rarer kind counts as unreadable.
    unit: TimeUnit = (
        "steps" if np.isnan(result["steps"]).sum() < np.isnan(result["seconds"]).sum() else "seconds"
    )
    return result[unit], unit, _counted({"Times that cannot be read": given & np.isnan(result[unit])})


def plain_time(value: Any) -> str | float | None:
    """One stored time as JSON can hold it: a date in ISO 8601 and UTC, and a number or text as it is."""
    if isinstance(value, DateTime | Date):
        return _iso(_seconds(value))
    return value if value is None or isinstance(value, int | float) else str(value)


def plain_times(stored: list[Any], mapping: Mapping) -> list[str | float | None]:
    """The same for some transfers' times, in which numbers that plainly count from 1970 become dates too.

    Under a `time_format` they stay as they are, so that the result can still be read by it.
    """
    numbers = np.array([each if type(each) in (int, float) else np.nan for each in stored], np.float64)
    with suppress(InputError):
        seconds, unit, _ = times(numbers, mapping)
        if unit == "seconds" and mapping.time_format is None:
            stored = [each if np.isnan(at) else _iso(at) for each, at in zip(stored, seconds, strict=True)]
    return list(map(plain_time, stored))


def _iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")


def _parse(cells: pa.Array, mapping: Mapping, time_format: str | None) -> Any:
    try:
        return parse_times(cells, time_format=time_format, name=mapping.time)
    except InputError:
        raise InputError(
            f"The dates in {mapping.time} can be read in more than one way: set time_format under [graph] "
            'in neoanom.toml, such as "%d/%m/%Y".'
        ) from None


def _seconds(moment: Any) -> float:
    """Since 1970. A date or a time with no zone is taken to be in UTC."""
    seconds = (moment.to_ordinal() - _DAYS_BEFORE_1970) * 86_400
    if isinstance(moment, Date):
        return seconds
    offset = moment.utcoffset().total_seconds() if moment.tzinfo else 0
    return (
        seconds + moment.hour * 3600 + moment.minute * 60 + moment.second - offset + moment.nanosecond / 1e9
    )


def _of_type(values: NDArray[Any], *types: type) -> Bools:
    return np.fromiter((type(value) in types for value in values), bool, len(values))


def _counted(kinds: dict[str, Bools]) -> list[str]:
    return [f"{kind}: {np.count_nonzero(rows):,}." for kind, rows in kinds.items() if rows.any()]
