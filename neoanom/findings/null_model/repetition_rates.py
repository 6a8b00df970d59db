"""Measure how often accounts of each size repeat an amount, or deal with many others at one time.

A pair is a sender and a receiver. Each pair has a range of ranks from 0 to 1, of its amounts or of its times.
The rate of repetition is how much more often than by chance two pairs of one account lie within a given width
of ranks. It is measured for each width, and for each stratum of accounts with a similar number of pairs.
"""

from __future__ import annotations

from math import log2
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import group_by_key
from neoanom.findings.constants import EXEMPT_ACCOUNTS, MIN_PEERS
from neoanom.findings.index.ranked_transfers import PairGraph

CELLS = 24
"""The number of widths: 1, 1/2, 1/4 and so on. The last is about one pair in ten million."""

_STRATA = 32
"""Strata are powers of two of the degree, and a degree has at most 32 bits."""
_PARTNERS = 4
"""Each pair is compared with this many others of its account, so that a hub takes linear time."""
_STRIDE = 7919
"""A prime that scatters those partners over the account's pairs."""


class AccountPairs(NamedTuple):
    """The pairs of all accounts as payers, or as payees. Account i has those from `start[i]` on, by rising
    `low`."""

    start: Ints
    pair: Ints
    low: Floats
    """Each pair's range of ranks runs from `low` to `high`."""
    high: Floats
    farthest: Floats
    """The highest rank that a window may reach if it begins with this pair."""
    degree: Ints
    stratum: Ints
    """The binary logarithm of each degree, rounded down."""
    repetition: Floats
    """By stratum and width, the odds beyond chance that two pairs of one account lie within that width."""

    @classmethod
    def of(
        cls, pair_graph: PairGraph, side: int, narrow: Ints, low: Floats, high: Floats, farthest: Floats
    ) -> AccountPairs:
        """Sort the `narrow` pairs by their sender (`side` 0) or receiver (1), and measure the rates of
        repetition."""
        degree = pair_graph.degree[side]
        start, pair = group_by_key((pair_graph.source, pair_graph.target)[side], narrow, len(degree))
        stratum = np.log2(np.maximum(degree, 1)).astype(np.int64)
        own = cls(
            start, pair, low[pair], high[pair], farthest[pair], degree, stratum, np.zeros((_STRATA, CELLS))
        )
        close = np.cumsum(_closeness(own)[:, ::-1], axis=1)[:, ::-1]
        share = np.diff(start) / np.maximum(degree, 1) * (np.diff(start) - 1) / np.maximum(degree - 1, 1)
        width = 0.5 ** np.arange(CELLS)
        close -= np.outer(np.bincount(stratum, share, _STRATA), width * (2 - width))
        peers = np.bincount(stratum[degree > 1], minlength=_STRATA)
        for level in range(1, _STRATA):
            lowest = level
            while lowest > 1 and peers[lowest:].sum() < MIN_PEERS:
                lowest -= 1
            pool = slice(level, level + 1) if peers[level] >= MIN_PEERS else slice(lowest, None)
            excess = (close[pool].sum(axis=0) - EXEMPT_ACCOUNTS) / max(peers[pool].sum(), 1)
            own.repetition[level] = excess.clip(0) / (1 - excess).clip(1e-3)
        return own


@kernel
def width_cell(width: float) -> int:
    """The position of the narrowest of the widths 1, 1/2, 1/4 and so on that is at least `width`."""
    return min(int(-log2(width)), CELLS - 1)


@kernel
def _closeness(side: AccountPairs) -> Floats:
    """By stratum and cell, the accounts' summed chances that two of their pairs span that width."""
    close = np.zeros((_STRATA, CELLS))
    for account in range(len(side.start) - 1):
        first, degree = side.start[account], side.degree[account]
        count = side.start[account + 1] - first
        partners = min(count - 1, _PARTNERS)
        for one in range(count):
            for turn in range(partners):
                # Evenly spaced offsets, shifted from one pair to the next, cover all offsets alike.
                other = (one + 1 + (one + turn * (count - 1) // partners) * _STRIDE % (count - 1)) % count
                low, other_low = side.low[first + one], side.low[first + other]
                width = max(side.high[first + one], side.high[first + other]) - min(low, other_low)
                # The more pairs share one value, the wider its ranks: a tie must count at every width.
                cell = CELLS - 1 if low == other_low else width_cell(width)
                close[side.stratum[account], cell] += (count - 1) / (partners * degree * (degree - 1))
    return close
