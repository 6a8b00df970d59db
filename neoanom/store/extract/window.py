"""A range of times, applied alike to a graph from Neo4j and to one from a file."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from neoanom.errors import InputError
from neoanom.files.values.times import parse_time
from neoanom.graph import TimeUnit, TransactionGraph
from neoanom.slices.source import GraphInMemory, Source

log = logging.getLogger(__name__)

Moment = str | float | date | None
"""One end of a range of times, as `Database.extract` takes it.

If the transfers have dates, it is a `date`, a `datetime`, or text such as "2025-03-04". A time with no zone
is in UTC. If their times are step numbers, it is a number. None leaves that end of the range open.

Examples
--------
>>> import neoanom, pandas as pd
>>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
>>> with neoanom.connect() as db:
...     loaded = db.load(transfers.assign(step=[1, 2]))
...     db.extract(since=None, until=2).amount.tolist()
[100.0]
"""


@dataclass(frozen=True)
class Window:
    """From `since` up to but not including `until`. Each is a date, a step number, or None for no limit."""

    since: Moment = None
    until: Moment = None

    def __post_init__(self) -> None:
        for moment in (self.since, self.until):
            if moment is not None:
                parse_time(str(moment))  # so that a typing error is reported before the long read

    @property
    def time_range(self) -> Callable[[TimeUnit], tuple[float, float]] | None:
        """The function `bounds`, or None if the window holds all times."""
        return None if self.since is None and self.until is None else self.bounds

    def bounds(self, unit: TimeUnit) -> tuple[float, float]:
        """The first time and the end, in the unit of a graph's times. An open end is infinite."""
        first = -np.inf if self.since is None else _in_unit(self.since, unit)
        return first, np.inf if self.until is None else _in_unit(self.until, unit)

    def limits(self, source: Source) -> tuple[float, float]:
        """The `bounds` for a source's transfers. A window that holds none of them is refused."""
        overview = source.overview
        if self.time_range is None or overview.is_empty:
            return -np.inf, np.inf
        if not len(overview.first):
            raise InputError("The transfers have no times, so --since and --until cannot choose among them.")
        if not source.has_transfers(*(bounds := self.bounds(overview.time_unit))):
            span = [_shown(each, overview.time_unit) for each in (overview.first.min(), overview.last.max())]
            raise InputError(f"No transfer is in that time range: they run from {span[0]} to {span[1]}.")
        return bounds

    def read(self, source: Source) -> TransactionGraph:
        """A source's transfers in the window. Those with no time are left out, and counted in a warning."""
        overview, kept = source.overview, source.read(*self.limits(source))
        if overview.timeless:
            log.warning(f"Transfers left out of the time range for having no time: {overview.timeless:,}.")
        return replace(kept, skipped=dict(overview.skipped), services=overview.services)

    def apply(self, graph: TransactionGraph) -> TransactionGraph:
        """Do `read` on a graph. A window that holds all times leaves it as it is."""
        return graph if self.time_range is None else self.read(GraphInMemory(graph))


def _in_unit(moment: Moment, unit: TimeUnit) -> float:
    """Convert one end of the window to the unit of the graph's times: steps, or seconds since 1970."""
    if unit == "steps":
        with suppress(ValueError):
            return float(str(moment))
        raise InputError(f"The transfers' times are step numbers, and {moment} is a date: give a step.")
    seconds, found = parse_time(str(moment))
    if found != unit:
        raise InputError(f"The transfers' times are dates, and {moment} is not: write it like 2025-03-04.")
    return seconds


def _shown(time: float, unit: TimeUnit) -> str:
    return f"step {time:.15g}" if unit == "steps" else str(np.datetime64(int(time), "s"))
