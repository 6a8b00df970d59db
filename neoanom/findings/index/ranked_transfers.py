"""A transaction graph as the search reads it: amounts and times as ranks, so that their units do not matter.

A pair is a sender and a receiver, with all transfers between them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import group_offsets
from neoanom.core.unit_free import unit_free
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import Workers

_ONE_THREAD = Workers(1)


class Ranks(NamedTuple):
    """The rank of each value as a range within 0..1, which is wide if the value has many ties.

    `low` is the share of values that are smaller, and `high` the share that are at most as large. A missing
    value has the whole range.
    """

    low: Floats
    high: Floats
    order: Ints
    """The positions of the values that are not missing, by rising value."""


class PairGraph(NamedTuple):
    """Who pays whom: a row per pair, sorted by sender and receiver."""

    source: Ints
    target: Ints
    out_start: Ints
    """Account a is the sender of the pairs from `out_start[a]` up to `out_start[a + 1]`."""
    degree: Ints
    """Row 0 has each account's number of payees, and row 1 its number of payers."""


@dataclass(frozen=True, eq=False)
class RankedTransfers:
    """A graph with its pairs and ranks. In the ranks every pair weighs the same, however many transfers it
    has."""

    graph: TransactionGraph
    pair_graph: PairGraph
    pair: Ints
    """Each transfer's row in `pair_graph`."""
    amount: Floats
    """Each transfer's amount, free of the currency unit."""
    by_amount: Ranks
    by_time: Ranks | None
    """None if no transfer has a time."""

    @classmethod
    def of(cls, graph: TransactionGraph, workers: Workers = _ONE_THREAD) -> RankedTransfers:
        """Rank a graph's transfers."""
        n, source, target, _ = graph.edges
        degree = np.stack([np.bincount(end, minlength=n) for end in (source, target)])
        repeats = np.diff(graph.pair_start)
        pair = np.repeat(np.arange(len(source), dtype=np.int32), repeats)
        weight, amount = (1 / repeats)[pair], unit_free(graph.amount)
        columns = [amount] if graph.time is None else [amount, graph.time]
        column_ranks = list(workers.run("Ranks", [partial(ranks, column, weight) for column in columns]))
        pair_graph = PairGraph(source, target, group_offsets(degree[0]), degree)
        return cls(
            graph, pair_graph, pair, amount, column_ranks[0], None if graph.time is None else column_ranks[1]
        )

    @cached_property
    def pair_totals(self) -> Floats:
        """The sum of each pair's amounts, free of the currency unit."""
        return (
            self.amount
            if len(self.amount) == len(self.pair_graph.source)
            else unit_free(self.graph.edges.weight)
        )

    def per_pair(self, reduction: np.ufunc, values: Floats) -> Floats:
        """Reduce values of transfers to one for each pair, with `np.add`, `np.minimum` or `np.maximum`."""
        if len(values) == len(self.pair_graph.source):
            return values
        return reduction.reduceat(values, self.graph.pair_start[:-1])


def ranks(values: Floats, weight: Floats) -> Ranks:
    """Rank weighted values."""
    known = np.isfinite(values)
    order = np.argsort(np.where(known, values, np.inf))[: np.count_nonzero(known)]
    low, high = np.zeros(len(values)), np.ones(len(values))
    # Whole-number weights add up to the same sum in any order, so the sort need not be stable.
    units = np.ceil(weight * 2**24).astype(np.int64)
    tie_start = _fill_rank_ranges(values[order], units[order], order, low, high)
    # Sorting by the start of each run of ties, and then by position, puts ties in the order of the graph.
    return Ranks(low, high, (np.sort(tie_start << 32 | order) & 0xFFFFFFFF).astype(np.int32))


@kernel
def _fill_rank_ranges(rising: Floats, units: Ints, order: Ints, low: Floats, high: Floats) -> Ints:
    """Fill `low` and `high` from sorted values, and return for each the position at which its ties begin."""
    tie_start = np.empty(len(rising), np.int64)
    total, below, first = units.sum(), 0, 0
    while first < len(rising):
        last, upto = first, below
        while last < len(rising) and rising[last] == rising[first]:
            upto += units[last]
            last += 1
        for place in range(first, last):
            low[order[place]], high[order[place]], tie_start[place] = below / total, upto / total, first
        below, first = upto, last
    return tie_start
