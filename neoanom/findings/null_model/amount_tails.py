"""The ways in which an amount can be extreme, and how likely that is for a pair of accounts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_ndtr

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Wiring
from neoanom.findings.index.subgraphs import Local
from neoanom.findings.limits import LOOSEST_PAIRS, LOOSEST_SHARE
from neoanom.findings.null_model.account_effects import Character, in_turn

_STEP = 1 / 64
_GRID = np.arange(-8, 8 + _STEP, _STEP)
_SAMPLED = 32
_QUIRKS = 8.0
"""A quirky account with j extreme pairs is 1 + j / 8 times as likely to have another."""


class Repeats(NamedTuple):
    """How common it is for an account to have the same amount with two others."""

    amount: Floats
    """The amount that stands for each pair."""
    surprise: tuple[float, ...]
    """Minus the logarithm of the share of pairs that repeat an amount of their sender, and receiver."""

    @classmethod
    def of(cls, wiring: Wiring, amount: Floats) -> Repeats:
        """Count the repeats."""
        bits, surprise = amount.astype(np.float32).view(np.int32), []
        for account in (wiring.source, wiring.target):
            keys = np.sort(account.astype(np.int64) << 32 | bits)
            further, repeated = (np.count_nonzero(np.diff(each) == 0) + 1 for each in (keys >> 32, keys))
            surprise.append(log(further / repeated))
        return cls(amount, tuple(surprise))


@dataclass(frozen=True, eq=False)
class Lens:
    """A value for each transfer, or each pair, that is higher the more extreme its amount is."""

    test: Evidence
    value: Floats
    start: Ints
    """Where each pair's values begin."""
    tail: Floats
    """On a grid, the logarithm of the chance of a standardised value at least that high."""
    repeats: Repeats
    character: Character | None = None
    """What standardises a value. Without it, values are standard already."""
    expected: Floats | None = None
    """What `character.expected` gives."""
    sign: float = 1.0
    ceiling: Floats | None = None
    """The most surprise that each pair can bring."""
    quirky: Bools | None = None
    """The accounts so busy that no structure moves their level, which may yet be a little wrong."""

    @cached_property
    def peak(self) -> Floats:
        """The highest value that a quarter of each pair's values reach: one of many is bound to be high."""
        return _upper_quarter(self.value, self.start)

    @cached_property
    def ranked(self) -> Ints:
        """The pairs that can count as extreme, most extreme first. A tie is in or out as a whole."""
        most = min(int(len(self.peak) * LOOSEST_SHARE), LOOSEST_PAIRS)
        extreme = np.flatnonzero(self.peak > np.partition(self.peak, -most - 1)[-most - 1])
        return extreme[np.argsort(-self.peak[extreme], kind="stable")]

    def level(self, local: Local) -> Floats:
        """The value that all pairs of each subgraph reach."""
        return np.minimum.reduceat(self.peak[local.edge], local.start[:-1])

    def surprise(self, local: Local) -> Floats:
        """Minus the logarithm of the chance that all pairs of a subgraph reach its level.

        A pair counts by the share of its transfers that do: trying many times must not pay. An account
        that repeats an amount is no more surprising than repeats are common.
        """
        level = np.repeat(self.level(local), np.diff(local.start))
        share = _share_reaching(self.value, self.start, local.edge, level)
        if self.character is not None:
            mean, deviation = in_turn(self.character, local)
            level = (level - self.sign * mean) / deviation
        surprise, same = self.rarity(level), np.diff(self.repeats.amount[local.edge], prepend=np.nan) == 0
        for end, most in zip(local.end, self.repeats.surprise, strict=True):
            np.minimum(surprise, most, out=surprise, where=same & (np.diff(end, prepend=-1) == 0))
        if self.ceiling is not None:
            np.minimum(surprise, self.ceiling[local.edge], out=surprise)
        whole = np.add.reduceat(np.log(share) + surprise, local.start[:-1])
        return whole if self.quirky is None else whole - _quirks(local, self.quirky)

    def alone(self, pairs: Ints, level: Floats) -> Floats:
        """Minus the logarithm of the chance that each of these pairs reaches a level, given all others."""
        mean, deviation = (0.0, 1.0) if self.expected is None else self.expected[:, pairs]
        share = _share_reaching(self.value, self.start, pairs, level)
        return np.log(share) + self.rarity((level - self.sign * mean) / deviation)

    def without(self, pairs: Ints) -> Lens:
        """The lens for the other pairs, once these are explained: they no longer crowd the tail."""
        if self.character is not None:
            return self
        reaching = len(pairs) - np.searchsorted(np.sort(self.peak[pairs]), _GRID + _STEP)
        whole = np.exp(self.tail)
        return replace(self, tail=np.log(np.maximum(whole - reaching / len(self.peak), whole / 16)))

    def rarity(self, standard: Floats) -> Floats:
        """The log odds against standardised values at least this high, if they are positive.

        Odds are stricter than chances where those near a half: there a small error in one account's
        level, added up over its many pairs, would pass for evidence.
        """
        return _on_grid(standard, self._log_odds)

    @cached_property
    def _log_odds(self) -> Floats:
        return np.log(np.maximum(np.expm1(-self.tail), 1))


def _quirks(local: Local, quirky: Bools) -> Floats:
    """What each subgraph's surprise loses because the model may have one of its accounts a little wrong."""
    degree = local.degree.sum(axis=0) * quirky[local.node]
    count = np.arange(degree.max() + 1)
    loss = gammaln(_QUIRKS + count) - gammaln(_QUIRKS) - count * log(_QUIRKS)
    return np.add.reduceat(loss[degree], local.node_start[:-1])


def tail_of(residual: Floats, weight: Floats, pairs: int) -> Floats:
    """The normal tail, or the residuals' own where that is heavier. Nothing is rarer than one pair in all."""
    cell = ((residual - _GRID[0]) / _STEP).clip(0, len(_GRID) - 1).astype(np.int32)
    reaching = np.cumsum(np.bincount(cell, weight, len(_GRID))[::-1])[::-1]
    return np.maximum(log_ndtr(-_GRID), np.log(reaching.clip(1, pairs) / pairs))


@kernel
def _on_grid(standard: Floats, table: Floats) -> Floats:
    """Interpolate a table over `_GRID`, whose even steps spare the search that `np.interp` makes."""
    found = np.empty(len(standard))
    for index in range(len(standard)):
        place = min(max((standard[index] - _GRID[0]) / _STEP, 0.0), len(table) - 1.0)
        cell = min(int(place), len(table) - 2)
        found[index] = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return found


@kernel
def _upper_quarter(value: Floats, start: Ints) -> Floats:
    peak, top = np.empty(len(start) - 1), np.empty(_SAMPLED + 1)
    for pair in range(len(peak)):
        first, last, tried = start[pair], start[pair + 1], 0
        for place in range(first, last, 1 + (last - first - 1) // _SAMPLED):
            at = tried
            while at and top[at - 1] < value[place]:
                top[at] = top[at - 1]
                at -= 1
            top[at] = value[place]
            tried += 1
        peak[pair] = top[(tried - 1) // 4]
    return peak


@kernel
def _share_reaching(value: Floats, start: Ints, pairs: Ints, level: Floats) -> Floats:
    """The share of each pair's values that reach a level, which its peak does. Many values are sampled."""
    share = np.empty(len(pairs))
    for index in range(len(pairs)):
        first, last = start[pairs[index]], start[pairs[index] + 1]
        reached, tried = 0, 0
        for place in range(first, last, 1 + (last - first - 1) // _SAMPLED):
            reached += value[place] >= level[index]
            tried += 1
        share[index] = reached / tried
    return share
