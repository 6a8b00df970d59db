"""Reading amounts and times in whatever type a user's graph stores them: numbers, text or dates."""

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
from neoanom.store.mapping.fragments.text_amounts import DECIMAL_MARKS
from neoanom.store.mapping.graph_mapping import Mapping

_PLAIN_NUMBER = r"^-?\d+(\.\d+)?$"
_ORDINAL_OF_1970 = 719_163
"""The number of 1 January 1970, counting from 1 January of the year 1, as `to_ordinal` does."""


def as_array(values: list[Any]) -> NDArray[Any]:
    """Make an array of stored values: of floats if all of them are numbers, and otherwise of objects."""
    if set(map(type, values)) <= {float, int}:
        return np.array(values, np.float64)
    return np.fromiter(values, object, len(values))


def read_amounts(values: NDArray[Any], mapping: Mapping) -> tuple[Floats, list[str]]:
    """Convert stored amounts to floats, or NaN, with warnings about those that are not stored as numbers."""
    if values.dtype != object:
        return values, []
    numbers, texts = _of_type(values, float, int), _of_type(values, str)
    result = np.full(len(values), np.nan)
    result[numbers] = values[numbers]
    about_the_mark: list[str] = []
    if texts.any():
        cells = pa.array(values[texts], pa.large_string())
        decimal = decimal_mark(cells, mapping)
        result[texts] = read_texts(cells, decimal)
        if mapping.decimal is None and needs_decimal(cells):
            about_the_mark.append(
                "Queries and the page leave out amounts that are stored as text, unless you set "
                f'decimal = "{decimal}" under [graph] in neoanom.toml.'
            )
        if mapping.decimal == "point" and _are_mostly_with_comma(cells):
            about_the_mark.append(
                "Most amounts have a decimal comma, but one such as 1.234 is read with a decimal point: "
                'set decimal = "comma" under [graph] in neoanom.toml.'
            )
    unread = ~numbers & np.isnan(result)
    kinds = {
        "Amounts stored as text, and read as numbers": texts & ~unread,
        "Amounts that are not numbers, and count as missing": unread,
    }
    return result, _warnings(kinds) + about_the_mark


def decimal_mark(texts: pa.Array, mapping: Mapping) -> str:
    """The mapping's decimal mark, or else the one that most of these amounts show, if any needs one."""
    try:
        return mapping.decimal or (parse_amounts(texts).mark if len(texts) else "point")
    except InputError:
        raise InputError(
            f"The amounts in {mapping.amount_property} are stored as text, and one such as 1,234 can be read "
            'two ways: set decimal = "point" or "comma" under [graph] in neoanom.toml.'
        ) from None


def _are_mostly_with_comma(texts: pa.Array) -> bool:
    """The sample from which `decimal` is detected gives the point if none of its amounts has a fraction."""
    with suppress(InputError):
        return parse_amounts(texts).mark == "comma"
    return False


def needs_decimal(texts: pa.Array) -> bool:
    """Whether any of these texts has a digit, but is not a plain number that Cypher reads by itself."""
    has_digit, is_plain = (pc.match_substring_regex(texts, each) for each in (r"\d", _PLAIN_NUMBER))
    return bool(pc.any(pc.and_not(has_digit, is_plain)).as_py())


def read_texts(texts: pa.Array, decimal: str) -> Floats:
    """Read each text with this decimal mark, or if it is no number that way, with the other.

    So a text means the same whichever others are read with it, here and in `text_amounts.as_number`.
    """
    parsed = parse_amounts(texts, decimal)
    if parsed.currency is not None and len(pc.unique(parsed.currency.drop_null())) > 1:
        raise InputError(
            "The amounts are stored as text, in several currencies: store numbers in one currency."
        )
    values = parsed.values.copy()
    if parsed.bad.any():
        (other,) = DECIMAL_MARKS.keys() - {decimal}
        values[parsed.bad] = parse_amounts(texts.filter(parsed.bad), other).values
    return values


def read_times(
    values: NDArray[Any], mapping: Mapping, *, epoch: bool = False
) -> tuple[Floats, TimeUnit, list[str]]:
    """Convert stored times to floats, or NaN. Also give their unit, and warnings about unreadable ones.

    Numbers and text are read as in a file. `epoch` says that the server has turned all times into seconds.
    """
    if values.dtype != object:
        parsed = _parse(
            pa.array(values, from_pandas=True), mapping, "epoch" if epoch else mapping.time_format
        )
        return parsed.values, parsed.unit, _warnings({"Times that cannot be read": parsed.bad})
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
    return result[unit], unit, _warnings({"Times that cannot be read": given & np.isnan(result[unit])})


def plain_time(value: Any) -> str | float | None:
    """Convert one stored time for JSON: a date to ISO 8601 in UTC. A number or text stays as it is."""
    if isinstance(value, DateTime | Date):
        return _iso(_seconds(value))
    return value if value is None or isinstance(value, int | float) else str(value)


def plain_times(stored: list[Any], mapping: Mapping) -> list[str | float | None]:
    """Apply `plain_time` to several times, and also turn numbers that clearly count from 1970 into dates.

    If the mapping has a `time_format`, numbers stay as they are, so that the format still applies to them.
    """
    numbers = np.array([each if type(each) in (int, float) else np.nan for each in stored], np.float64)
    with suppress(InputError):
        seconds, unit, _ = read_times(numbers, mapping)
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
    """Convert a Neo4j date or time to seconds since 1970. One with no zone is taken to be in UTC."""
    seconds = (moment.to_ordinal() - _ORDINAL_OF_1970) * 86_400
    if isinstance(moment, Date):
        return seconds
    offset = moment.utcoffset().total_seconds() if moment.tzinfo else 0
    return (
        seconds + moment.hour * 3600 + moment.minute * 60 + moment.second - offset + moment.nanosecond / 1e9
    )


def _of_type(values: NDArray[Any], *types: type) -> Bools:
    return np.fromiter((type(value) in types for value in values), bool, len(values))


def _warnings(kinds: dict[str, Bools]) -> list[str]:
    """A sentence with the number of rows, for each kind of fault that any row has."""
    return [f"{kind}: {np.count_nonzero(rows):,}." for kind, rows in kinds.items() if rows.any()]
