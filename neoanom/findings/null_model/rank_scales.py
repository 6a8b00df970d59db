"""Place pairs on a scale of ranks, of amount or of time, and compute the chance that some share a narrow
window.

A pair is a sender and a receiver, with all transfers between them. It covers the range of ranks from its
lowest transfer to its highest, so a long-standing relationship is never part of a burst. If a pair has very
different amounts and one of them recurs, the pair covers only that amount.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import concatenated_ranges
from neoanom.findings.constants import ALIKE_RATIO
from neoanom.findings.index.ranked_transfers import RankedTransfers, Ranks
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import MAX_UNUSUAL_SHARE
from neoanom.findings.null_model.repetition_rates import AccountPairs
from neoanom.findings.null_model.window_probability import window_surprisal


@dataclass(frozen=True, eq=False)
class RankScale:
    """Each pair's range of ranks, from `low` to `high` within 0..1."""

    value_ranks: Ranks
    """The ranks of the single transfers."""
    low: Floats
    high: Floats
    farthest: Floats
    """The highest rank that a window may reach if it begins with each pair."""
    narrow: Ints
    """The pairs whose range is narrow enough to lie in a window, by rising `low`."""
    sides: tuple[AccountPairs, AccountPairs]
    """Those pairs by sender, and by receiver."""

    @classmethod
    def of_amounts(cls, ranked: RankedTransfers) -> RankScale:
        """The scale on which a window holds nearly equal amounts."""
        value_ranks = ranked.by_amount
        rising, farthest = ranked.amount[value_ranks.order], np.empty(len(value_ranks.order))
        farthest[value_ranks.order] = value_ranks.high[value_ranks.order][
            np.searchsorted(rising, ALIKE_RATIO * rising) - 1
        ]
        low, high = (
            ranked.per_pair(np.minimum, value_ranks.low),
            ranked.per_pair(np.maximum, value_ranks.high),
        )
        reach = ranked.per_pair(np.minimum, farthest)
        standing_for_pair = _recurring(ranked, rising, high > reach)
        for own, each in ((low, value_ranks.low), (high, value_ranks.high), (reach, farthest)):
            own[ranked.pair[standing_for_pair]] = each[standing_for_pair]
        return cls._from_ranges(ranked, value_ranks, low, high, reach)

    @classmethod
    def of_times(cls, ranked: RankedTransfers, value_ranks: Ranks) -> RankScale:
        """The scale on which a window is a short time."""
        low, high = (
            ranked.per_pair(np.minimum, value_ranks.low),
            ranked.per_pair(np.maximum, value_ranks.high),
        )
        return cls._from_ranges(ranked, value_ranks, low, high, 1.0)

    @classmethod
    def _from_ranges(
        cls, ranked: RankedTransfers, value_ranks: Ranks, low: Floats, high: Floats, farthest: Floats | float
    ) -> RankScale:
        farthest = np.minimum(farthest, low + MAX_UNUSUAL_SHARE)
        narrow = np.flatnonzero(high <= farthest)
        narrow = np.sort((low[narrow] * 2**30).astype(np.int64) << 32 | narrow) & 0xFFFFFFFF
        paying, paid = (
            AccountPairs.of(ranked.pair_graph, side, narrow, low, high, farthest) for side in range(2)
        )
        return cls(value_ranks, low, high, farthest, narrow, (paying, paid))

    def transfers(self, ranked: RankedTransfers, pairs: EdgeSets) -> EdgeSets:
        """The transfers of each set of pairs that lie within their pair's range."""
        start = ranked.graph.pair_start
        repeats = start[pairs.edge + 1] - start[pairs.edge]
        rows, owner = concatenated_ranges(start[pairs.edge], repeats), np.repeat(pairs.owner(), repeats)
        pair = ranked.pair[rows]
        inside = (self.value_ranks.low[rows] >= self.low[pair]) & (
            self.value_ranks.high[rows] <= self.high[pair]
        )
        return EdgeSets.of(np.bincount(owner[inside], minlength=len(pairs.start) - 1), rows[inside])

    def surprisal(self, subgraphs: Subgraphs) -> Floats:
        """Minus the logarithm of the chance that each subgraph's pairs lie as close together as they do.

        Any one pair may mark the start of the window, and the others must then fall in it.
        """
        width = spread(self.low, self.high, EdgeSets(subgraphs.start, subgraphs.edge))
        return window_surprisal(subgraphs, width, *self.sides) + np.log(width / np.diff(subgraphs.start))

    def surprisal_if_narrow(self, subgraphs: Subgraphs) -> Floats:
        """The same, but 0 for a subgraph that is wider than a window may be."""
        first = subgraphs.start[:-1]
        top = np.maximum.reduceat(self.high[subgraphs.edge], first)
        return np.where(
            top <= np.minimum.reduceat(self.farthest[subgraphs.edge], first), self.surprisal(subgraphs), 0
        )


def _recurring(ranked: RankedTransfers, rising: Floats, mixed: Bools) -> Ints:
    """For each pair marked `mixed` that repeats an amount, one transfer of the amount that it repeats most
    often."""
    order = ranked.by_amount.order
    tied = np.flatnonzero(rising[1:] == rising[:-1])
    pair = ranked.pair[order[tied]]
    tied = tied[mixed[pair] & (pair == ranked.pair[order[tied + 1]])]
    first = np.flatnonzero(np.diff(tied, prepend=-2) > 1)
    rows = order[tied[first]][np.argsort(-np.diff(first, append=len(tied)), kind="stable")]
    return rows[np.unique(ranked.pair[rows], return_index=True)[1]]


def spread(low: Floats, high: Floats, edge_sets: EdgeSets) -> Floats:
    """The width of the window that holds each subgraph."""
    first = edge_sets.start[:-1]
    return np.maximum.reduceat(high[edge_sets.edge], first) - np.minimum.reduceat(low[edge_sets.edge], first)
