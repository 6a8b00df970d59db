"""`Source`: transfers that can be read one range of times at a time, from Neo4j, files or memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.graph import TimeUnit, TransactionGraph


@dataclass(frozen=True, eq=False)
class Overview:
    """What is known of all the usable transfers of a source without holding them.

    Those with a time are divided into groups, such as days, which may overlap and are in no order.
    """

    first: Floats
    """The time of each group's earliest transfer."""
    last: Floats
    """The time of each group's latest transfer."""
    time_unit: TimeUnit
    timeless: int
    """How many usable transfers have no time."""
    skipped: dict[str, int]
    """How many transfers are not usable, by reason, as in `TransactionGraph.skipped`."""
    currency: str | None
    services: frozenset[str]

    @property
    def is_empty(self) -> bool:
        """Whether no transfer is usable."""
        return not len(self.first) and not self.timeless

    def overlapping(self, first: float, end: float) -> Bools:
        """Which groups may have a transfer from `first` up to but not including `end`."""
        return (self.last >= first) & (self.first < end)

    def known_times(self, first: float, end: float) -> Floats:
        """Times in that range at which there certainly is a transfer."""
        times = np.concatenate([self.first, self.last])
        return times[(first <= times) & (times < end)]

    def without_transfers(self) -> TransactionGraph:
        """A graph that has no transfer, and only says how many were skipped."""
        return replace(TransactionGraph.from_codes([], [], [], []), skipped=dict(self.skipped))


class Source(ABC):
    """Transfers that are read by time. A range of times includes `first`, and does not include `end`."""

    overview: Overview

    @abstractmethod
    def read(self, first: float, end: float) -> TransactionGraph:
        """The usable transfers of a range. The graph's `skipped` and `services` are empty."""

    def reader_for_cluster(self, first: float, end: float) -> Callable[[], TransactionGraph]:
        """A function that does `read` on another machine. By default it carries the transfers with it."""
        return partial(replace, self.read(first, end))

    def checksum(self, first: float, end: float) -> str | None:
        """Text that changes when the transfers of a range do, if it can be had without reading them."""
        return None

    def own_keys(self, texts: list[str]) -> list[Any]:
        """The keys of some accounts in the type that the source gives them, from those keys as text."""
        return texts

    def has_transfers(self, first: float, end: float) -> bool:
        """Whether a range has a transfer. It is read only if the overview leaves that open."""
        if len(self.overview.known_times(first, end)):
            return True
        return bool(self.overview.overlapping(first, end).any() and len(self.read(first, end).source))


class GraphInMemory(Source):
    """A graph that has been read whole. Each distinct time is a group of its own."""

    def __init__(self, graph: TransactionGraph) -> None:
        self._graph = graph
        self._time = np.full(len(graph.source), np.nan) if graph.time is None else graph.time
        timeless = np.isnan(self._time)
        times = np.unique(self._time[~timeless])
        self.overview = Overview(
            times, times, graph.time_unit, int(timeless.sum()), graph.skipped, graph.currency, graph.services
        )

    def read(self, first: float, end: float) -> TransactionGraph:
        graph, inside = self._graph, (first <= self._time) & (self._time < end)
        used, ends = np.unique([graph.source[inside], graph.target[inside]], return_inverse=True)
        source, target = ends.reshape(2, -1)
        return TransactionGraph.from_codes(
            graph.accounts[used],
            source,
            target,
            graph.amount[inside],
            self._time[inside],
            time_unit=graph.time_unit,
            ids=None if graph.ids is None else graph.ids.filter(inside),
            currency=graph.currency,
        )

    def own_keys(self, texts: list[str]) -> list[Any]:
        by_text = {str(key): key for key in self._graph.accounts}
        return [by_text[text] for text in texts]
