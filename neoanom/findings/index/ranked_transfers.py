"""A graph as the search reads it: amounts and times as ranks, so that neither has a unit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import unit_free
from neoanom.core.grouping import starts
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import Workers

_ALONE = Workers(1)


class Ranks(NamedTuple):
    """Each value as the stretch of 0..1 that it and its ties take up. A missing value takes up all of it."""

    low: Floats
    high: Floats
    order: Ints
    """The positions of the values that are not missing, by rising value."""


class Wiring(NamedTuple):
    """Who pays whom: a row per pair, sorted by sender and receiver."""

    source: Ints
    target: Ints
    out_start: Ints
    degree: Ints
    """Row 0 has each account's number of payees, and row 1 its number of payers."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """In its ranks every pair weighs the same, however many transfers it has."""

    graph: TransactionGraph
    wiring: Wiring
    pair: Ints
    """Each transfer's row in `wiring`."""
    amount: Floats
    """Each transfer's amount, free of the currency unit."""
    by_amount: Ranks
    by_time: Ranks | None

    @classmethod
    def of(cls, graph: TransactionGraph, workers: Workers = _ALONE) -> Ledger:
        """Rank a graph's transfers."""
        n, source, target, _ = graph.edges
        degree = np.stack([np.bincount(end, minlength=n) for end in (source, target)])
        repeats = np.diff(graph.pair_start)
        pair = np.repeat(np.arange(len(source), dtype=np.int32), repeats)
        weight, amount = (1 / repeats)[pair], unit_free(graph.amount)
        columns = [amount] if graph.time is None else [amount, graph.time]
        ranked = list(workers.run("Ranks", [partial(ranks, column, weight) for column in columns]))
        wiring = Wiring(source, target, starts(degree[0]), degree)
        return cls(graph, wiring, pair, amount, ranked[0], None if graph.time is None else ranked[1])

    @cached_property
    def pair_totals(self) -> Floats:
        """The sum of each pair's amounts, free of the currency unit."""
        return (
            self.amount if len(self.amount) == len(self.wiring.source) else unit_free(self.graph.edges.weight)
        )

    def per_pair(self, reduction: np.ufunc, values: Floats) -> Floats:
        """The sum, least or greatest of each pair's values."""
        if len(values) == len(self.wiring.source):
            return values
        return reduction.reduceat(values, self.graph.pair_start[:-1])


def ranks(values: Floats, weight: Floats) -> Ranks:
    """Rank weighted values."""
    known = np.isfinite(values)
    order = np.argsort(np.where(known, values, np.inf))[: np.count_nonzero(known)]
    low, high = np.zeros(len(values)), np.ones(len(values))
    # Whole-number weights add up to the same sum in any order, so the sort need not be stable.
    units = np.ceil(weight * 2**24).astype(np.int64)
    run = _stretches(values[order], units[order], order, low, high)
    return Ranks(low, high, (np.sort(run << 32 | order) & 0xFFFFFFFF).astype(np.int32))


@kernel
def _stretches(rising: Floats, units: Ints, order: Ints, low: Floats, high: Floats) -> Ints:
    """Fill `low` and `high`, and give each value the position at which its ties begin."""
    run = np.empty(len(rising), np.int64)
    total, below, first = units.sum(), 0, 0
    while first < len(rising):
        last, upto = first, below
        while last < len(rising) and rising[last] == rising[first]:
            upto += units[last]
            last += 1
        for place in range(first, last):
            low[order[place]], high[order[place]], run[place] = below / total, upto / total, first
        below, first = upto, last
    return run
