"""Pairs on a scale of ranks, of amount or of time, and the chance that some of them share a window.

A pair takes up the stretch of ranks from its first transfer to its last, so a standing relationship is
never part of a burst. A pair of mixed amounts in which one amount recurs stands for that amount alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import spans
from neoanom.findings.index.ranked_transfers import Ledger, Ranks
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import LOOSEST_SHARE
from neoanom.findings.null_model.repetition_rates import Side
from neoanom.findings.null_model.window_probability import urn

ALIKE = 1.35
"""Amounts are nearly equal only if the largest is at most this many times the smallest."""


@dataclass(frozen=True, eq=False)
class Scale:
    """Each pair's stretch of ranks, and where a window that opens with it must end."""

    ranked: Ranks
    low: Floats
    high: Floats
    farthest: Floats
    narrow: Ints
    """The pairs that can lie in a window, by rising `low`."""
    sides: tuple[Side, Side]

    @classmethod
    def of_amounts(cls, ledger: Ledger) -> Scale:
        """The scale on which a window holds nearly equal amounts."""
        ranked = ledger.by_amount
        rising, farthest = ledger.amount[ranked.order], np.empty(len(ranked.order))
        farthest[ranked.order] = ranked.high[ranked.order][np.searchsorted(rising, ALIKE * rising) - 1]
        low, high = ledger.per_pair(np.minimum, ranked.low), ledger.per_pair(np.maximum, ranked.high)
        reach = ledger.per_pair(np.minimum, farthest)
        for_pair = _recurring(ledger, rising, high > reach)
        for own, each in ((low, ranked.low), (high, ranked.high), (reach, farthest)):
            own[ledger.pair[for_pair]] = each[for_pair]
        return cls._placed(ledger, ranked, low, high, reach)

    @classmethod
    def of_times(cls, ledger: Ledger, ranked: Ranks) -> Scale:
        """The scale on which a window is a short time."""
        low, high = ledger.per_pair(np.minimum, ranked.low), ledger.per_pair(np.maximum, ranked.high)
        return cls._placed(ledger, ranked, low, high, 1.0)

    @classmethod
    def _placed(
        cls, ledger: Ledger, ranked: Ranks, low: Floats, high: Floats, farthest: Floats | float
    ) -> Scale:
        farthest = np.minimum(farthest, low + LOOSEST_SHARE)
        narrow = np.flatnonzero(high <= farthest)
        narrow = np.sort((low[narrow] * 2**30).astype(np.int64) << 32 | narrow) & 0xFFFFFFFF
        paying, paid = (Side.of(ledger.wiring, side, narrow, low, high, farthest) for side in range(2))
        return cls(ranked, low, high, farthest, narrow, (paying, paid))

    def transfers(self, ledger: Ledger, pairs: Batch) -> Batch:
        """The transfers that each subgraph's pairs stand for."""
        start = ledger.graph.pair_start
        repeats = start[pairs.edge + 1] - start[pairs.edge]
        rows, owner = spans(start[pairs.edge], repeats), np.repeat(pairs.owner(), repeats)
        pair = ledger.pair[rows]
        inside = (self.ranked.low[rows] >= self.low[pair]) & (self.ranked.high[rows] <= self.high[pair])
        return Batch.of(np.bincount(owner[inside], minlength=len(pairs.start) - 1), rows[inside])

    def surprise(self, local: Local) -> Floats:
        """Any one pair may open the window, and the others must fall in it."""
        width = spread(self.low, self.high, Batch(local.start, local.edge))
        return urn(local, width, *self.sides) + np.log(width / np.diff(local.start))

    def surprise_if_narrow(self, local: Local) -> Floats:
        """The same, but none for a subgraph that no one window holds."""
        first = local.start[:-1]
        top = np.maximum.reduceat(self.high[local.edge], first)
        return np.where(top <= np.minimum.reduceat(self.farthest[local.edge], first), self.surprise(local), 0)


def _recurring(ledger: Ledger, rising: Floats, mixed: Bools) -> Ints:
    """Of each `mixed` pair that repeats an amount, a transfer of the amount that it repeats most."""
    order = ledger.by_amount.order
    tied = np.flatnonzero(rising[1:] == rising[:-1])
    pair = ledger.pair[order[tied]]
    tied = tied[mixed[pair] & (pair == ledger.pair[order[tied + 1]])]
    first = np.flatnonzero(np.diff(tied, prepend=-2) > 1)
    rows = order[tied[first]][np.argsort(-np.diff(first, append=len(tied)), kind="stable")]
    return rows[np.unique(ledger.pair[rows], return_index=True)[1]]


def spread(low: Floats, high: Floats, batch: Batch) -> Floats:
    """The width of the window that holds each subgraph."""
    first = batch.start[:-1]
    return np.maximum.reduceat(high[batch.edge], first) - np.minimum.reduceat(low[batch.edge], first)
