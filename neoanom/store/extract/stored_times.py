"""Work out from a survey how a graph's times are to be read, and select the transfers of a range of times.

How numbers and text are read depends on all of them: whether numbers are steps or milliseconds, and whether
dates have the day first. That is decided once, by the rules of a whole reading, and then holds for every
range.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.errors import InputError
from neoanom.files.values.times import parse_times
from neoanom.graph import TimeUnit
from neoanom.store.connection.bolt import Bolt
from neoanom.store.extract.columns import of_first_transfers
from neoanom.store.extract.survey import CLOCK_GROUP, CLOCK_TEXT, SECONDS, Kind
from neoanom.store.mapping import stored_values
from neoanom.store.mapping.graph_mapping import Mapping

_NUMBERS = "WITH t.time AS stored WHERE -Infinity < stored < Infinity RETURN collect(stored)"
_UNITS_PER_SECOND = (1.0, 1e3, 1e6, 1e9)
"""Numbers that count from 1970 are seconds, milliseconds, microseconds or nanoseconds."""
_GROUPS_OF_STEPS = 1000
"""Without slices, a group of steps is about this many times narrower than the steps are large."""
_MOST_COPIES = 200_000
"""A group stands for its transfers by copies of its two extreme times. In a large graph the copies are scaled
down to about this many, which keeps the proportions on which the reading depends."""
_MOMENT = "datetime({epochSeconds: %s})"
_BOUND = {Kind.ZONED: _MOMENT, Kind.LOCAL: f"localdatetime({_MOMENT})", Kind.DATE: f"date({_MOMENT})"}
"""For each of Neo4j's own types, Cypher that makes one from seconds since 1970."""


class TimeSelection(NamedTuple):
    """How to ask the server for the transfers of one kind of time in a range. It may select a few more."""

    condition: str
    """Cypher on `t.time`, of a form that an index can serve."""
    further: str
    """A second condition, on the same time under the name `stored`."""
    value: str
    """Cypher for what is returned of `stored`."""
    parameters: dict[str, Any]
    convert: Callable[[list[Any]], Floats]
    """Turns the returned values into a graph's times."""


def width_of_numbers(bolt: Bolt, seconds: float, steps: float | None) -> float | None:
    """The width of numbers that is likely to be so many `seconds` or `steps`. None if they are best listed.

    It is guessed from a sample, and changes only how finely the survey groups, never what is read.
    """
    sample = np.array(of_first_transfers(bolt, _NUMBERS) or [], np.float64)
    if not len(sample):
        return seconds
    try:
        times, unit, _ = stored_values.read_times(sample, bolt.mapping)
    except InputError:  # dates such as 10112025, whose order the other transfers may settle
        return None
    if unit == "steps":
        return steps or 10 ** np.floor(np.log10(max(np.median(np.abs(sample)) / _GROUPS_OF_STEPS, 1)))
    scale = _units_per_second(sample, times)
    return None if scale is None else scale * seconds


class StoredTimes:
    """The reading of the times in a survey's groups. `first` and `last` are NaN for a group with no time."""

    def __init__(self, groups: pd.DataFrame, mapping: Mapping) -> None:
        self._kind, self._name = groups["kind"].to_numpy(), groups["name"].to_numpy()
        self._stored, size = groups[["least", "most"]].to_numpy(), groups["size"].to_numpy()
        self._format, self._date_order = mapping.time_format, "dmy"
        by_unit = {unit: np.full(self._stored.shape, np.nan) for unit in ("seconds", "steps")}
        native = self._kind < Kind.NUMBER
        by_unit["seconds"][native] = _from_seconds(self._stored[native].ravel().tolist()).reshape(-1, 2)
        for kinds in ((Kind.NUMBER, Kind.LISTED_NUMBER), (Kind.CLOCK_TEXT, Kind.LISTED_TEXT)):
            if (rows := np.isin(self._kind, kinds)).any():
                times, unit = self._read_together(rows, size[rows], mapping)
                by_unit[unit][rows] = times
        # Steps and dates cannot be compared, so the rarer kind counts as unreadable.
        readable = {unit: size[~np.isnan(times[:, 0])].sum() for unit, times in by_unit.items()}
        self.unit: TimeUnit = "steps" if readable["steps"] > readable["seconds"] else "seconds"
        times = by_unit[self.unit]
        self.first, self.last = np.fmin(*times.T), np.fmax(*times.T)
        self.unreadable = int(size[np.isnan(self.first) & (self._kind != Kind.MISSING)].sum())
        """How many transfers have a time that cannot be read."""
        ranged = self._kind == Kind.NUMBER
        numbers = self._stored[ranged].astype(np.float64)
        self._scale = 1.0 if self.unit == "steps" else _units_per_second(numbers, times[ranged])
        self.needs_listed_numbers = self._scale is None
        """Whether numbers were grouped by ranges, although they turn out to be dates such as 31012025."""

    def selections(self, chosen: Bools, first: float, end: float) -> list[TimeSelection]:
        """What selects the times of the `chosen` groups from `first` up to `end`: one for each kind."""
        kinds = map(Kind, np.unique(self._kind[chosen]))
        return [self._selection(kind, chosen & (self._kind == kind), first, end) for kind in kinds]

    def _selection(self, kind: Kind, rows: Bools, first: float, end: float) -> TimeSelection:
        low, high = float(max(first, self.first[rows].min())), float(min(end, self.last[rows].max()))
        between = "t.time >= $low AND t.time <= $high"
        if kind in _BOUND:
            margin = kind != Kind.DATE  # a second, since equal moments in different zones are not equal
            limits = {"low": int(np.floor(low)) - margin, "high": int(np.floor(high)) + 2 * margin}
            condition = f"t.time >= {_BOUND[kind] % '$low'} AND t.time <= {_BOUND[kind] % '$high'}"
            return TimeSelection(condition, "true", SECONDS[kind], limits, _from_seconds)
        if kind == Kind.NUMBER and self.unit == "steps":
            return TimeSelection(between, "true", "stored", {"low": low, "high": high}, _from_steps)
        if kind == Kind.NUMBER:
            scale = self._scale or 1.0
            bounds = {"low": (low - 1) * scale, "high": (high + 1) * scale}  # a second more, for rounding
            return TimeSelection(between, "true", "stored", bounds, partial(_from_seconds, scale=scale))
        stored = self._stored[rows]
        if kind == Kind.CLOCK_TEXT:
            names = sorted(set(self._name[rows]))
            texts = {"low": stored.min(), "high": stored.max(), "clock": CLOCK_TEXT, "names": names}
            convert = partial(_from_text, self._date_order, self._format)
            return TimeSelection(
                between, f"{CLOCK_GROUP} IN $names AND stored =~ $clock", "stored", texts, convert
            )
        times = dict(zip(stored[:, 0].tolist(), self.first[rows].tolist(), strict=True))
        return TimeSelection(
            "t.time IN $listed", "true", "stored", {"listed": list(times)}, partial(_listed, times)
        )

    def _read_together(self, rows: Bools, size: Ints, mapping: Mapping) -> tuple[Floats, TimeUnit]:
        """Read the extreme times of groups of numbers, or of text, as if they were the whole column."""
        size = np.ceil(size * min(1, _MOST_COPIES / size.sum())).astype(np.int64)
        copies = np.column_stack([size - size // 2, size // 2]).ravel().clip(1)
        cells = stored_values.as_array(np.repeat(self._stored[rows].ravel(), copies).tolist())
        times, unit, _ = stored_values.read_times(cells, mapping)
        if (self._kind[rows] == Kind.CLOCK_TEXT).any():
            order = parse_times(
                pa.array(cells, pa.large_string()), None, self._format, name=mapping.time
            ).order
            self._date_order = order or self._date_order  # with none, every order gives the same dates
        return times[np.cumsum(copies) - 1].reshape(-1, 2), unit


def _units_per_second(numbers: Floats, times: Floats) -> float | None:
    """By what the numbers were divided to give these times. None if they were read in another way."""
    read = ~np.isnan(times)
    fitting = (
        each for each in _UNITS_PER_SECOND if (np.abs(numbers[read] / each - times[read]) < 1e-3).all()
    )
    return next(fitting, None)


def _from_seconds(values: list[Any], scale: float = 1.0) -> Floats:
    return parse_times(pa.array(np.array(values, np.float64) / scale), time_format="epoch").values


def _from_steps(values: list[Any]) -> Floats:
    return np.array(values, np.float64)


def _from_text(date_order: str, time_format: str | None, values: list[Any]) -> Floats:
    return parse_times(pa.array(values, pa.large_string()), date_order, time_format).values


def _listed(times: dict[Any, float], values: list[Any]) -> Floats:
    return np.array([times[value] for value in values], np.float64)
