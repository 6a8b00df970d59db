"""How much accounts of each size tend to repeat an amount, or to deal with many others at once."""

from __future__ import annotations

from math import log2
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import grouped
from neoanom.findings.index.ranked_transfers import Wiring

CELLS = 24
"""Widths of 1, 1/2, 1/4 and so on."""
PEERS = 40
"""An account is compared with at least this many, the next less busy if need be."""
EXCEPTIONS = 1.5
"""So many accounts' worth of a habit is no custom: it may be what is being looked for."""

_STRATA = 32
_PARTNERS = 4


class Side(NamedTuple):
    """All accounts as payers, or as payees. Account i has the pairs from `start[i]` on, by rising `low`."""

    start: Ints
    pair: Ints
    low: Floats
    high: Floats
    farthest: Floats
    """Where a window that opens with each pair must end."""
    degree: Ints
    stratum: Ints
    """The binary logarithm of each degree, rounded down."""
    habit: Floats
    """By stratum and cell, the chance beyond luck that two pairs of one account lie within that width."""

    @classmethod
    def of(cls, wiring: Wiring, side: int, narrow: Ints, low: Floats, high: Floats, farthest: Floats) -> Side:
        """Sort the `narrow` pairs by account, and measure the habits."""
        degree = wiring.degree[side]
        start, pair = grouped((wiring.source, wiring.target)[side], narrow, len(degree))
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
            while lowest > 1 and peers[lowest:].sum() < PEERS:
                lowest -= 1
            pool = slice(level, level + 1) if peers[level] >= PEERS else slice(lowest, None)
            excess = (close[pool].sum(axis=0) - EXCEPTIONS) / max(peers[pool].sum(), 1)
            own.habit[level] = excess.clip(0) / (1 - excess).clip(1e-3)
        return own


@kernel
def habit_cell(width: float) -> int:
    """The narrowest cell that holds a width."""
    return min(int(-log2(width)), CELLS - 1)


@kernel
def _closeness(side: Side) -> Floats:
    """By stratum and cell, the accounts' summed chances that two of their pairs span that width."""
    close = np.zeros((_STRATA, CELLS))
    for account in range(len(side.start) - 1):
        first, degree = side.start[account], side.degree[account]
        count = side.start[account + 1] - first
        partners = min(count - 1, _PARTNERS)
        for one in range(count):
            for turn in range(partners):
                # Evenly spaced offsets, shifted from one pair to the next, cover all offsets alike.
                other = (one + 1 + (one + turn * (count - 1) // partners) * 7919 % (count - 1)) % count
                low, other_low = side.low[first + one], side.low[first + other]
                width = max(side.high[first + one], side.high[first + other]) - min(low, other_low)
                # The more pairs share one value, the wider its ranks: a tie must count at every width.
                cell = CELLS - 1 if low == other_low else habit_cell(width)
                close[side.stratum[account], cell] += (count - 1) / (partners * degree * (degree - 1))
    return close
