"""Compute how unlikely it is that pairs of accounts move such extreme amounts.

A pair is a sender and a receiver, with all transfers between them. Amounts enter as normal scores: the
standard normal quantiles of their ranks. Surprisal is minus the logarithm of a probability.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_ndtr

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.constants import HUB_OVERDISPERSION, MIN_REMAINING_TAIL
from neoanom.findings.index.ranked_transfers import PairGraph
from neoanom.findings.index.subgraphs import Subgraphs
from neoanom.findings.limits import MAX_EXTREME_PAIRS, MAX_UNUSUAL_SHARE
from neoanom.findings.null_model.account_effects import AccountEffects, predict_sequentially

_GRID_STEP = 1 / 64
"""The spacing of `_GRID`, in standard deviations. Linear interpolation is then accurate to a small fraction
of a unit of surprisal."""
_GRID = np.arange(-8, 8 + _GRID_STEP, _GRID_STEP)
"""The normal scores at which tail probabilities are tabulated. No rank lies beyond eight standard
deviations."""
_MAX_SAMPLED = 32
"""Of a pair with more transfers than this, an evenly spaced sample is used, so that no pair takes long."""


class Repeats(NamedTuple):
    """How common it is in this graph for an account to have the same amount with two of its
    counterparties."""

    amount: Floats
    """The amount that stands for each pair."""
    surprisal: tuple[float, ...]
    """The surprisal of a pair repeating an amount of its sender, and that of it repeating one of its
    receiver."""

    @classmethod
    def of(cls, pair_graph: PairGraph, amount: Floats) -> Repeats:
        """Count the repeats."""
        bits, surprisal = amount.astype(np.float32).view(np.int32), []
        for account in (pair_graph.source, pair_graph.target):
            keys = np.sort(account.astype(np.int64) << 32 | bits)
            further, repeated = (np.count_nonzero(np.diff(each) == 0) + 1 for each in (keys >> 32, keys))
            surprisal.append(log(further / repeated))
        return cls(amount, tuple(surprisal))


@dataclass(frozen=True, eq=False)
class AmountTail:
    """One way in which amounts can be extreme, such as large, or small for their accounts."""

    test: str
    """The name of the test, as a finding's `evidence` lists it."""
    value: Floats
    """A normal score for each transfer, or for each pair's total. Higher is more extreme."""
    start: Ints
    """Where each pair's values begin."""
    log_survival: Floats
    """At each point of `_GRID`, the logarithm of the chance of a standardised value at least that high."""
    repeats: Repeats
    effects: AccountEffects | None = None
    """The model of what is usual for each account, which standardises the values. None if they need no
    standardising."""
    expected: Floats | None = None
    """The mean and standard deviation of each pair's score under `effects`."""
    sign: float = 1.0
    """1 for an upper tail, and -1 for a lower one, whose values are the negated scores."""
    max_surprisal: Floats | None = None
    """The most surprisal that each pair can contribute, if there is such a limit."""
    is_hub: Bools | None = None
    """The accounts with so many pairs that a small error in their usual amount would add up to evidence."""

    @cached_property
    def upper_quartile(self) -> Floats:
        """The value that a quarter of each pair's values reach. The maximum would favour pairs with many
        transfers."""
        return _upper_quartiles(self.value, self.start)

    @cached_property
    def extreme_pairs(self) -> Ints:
        """The pairs that can count as extreme, most extreme first. Pairs with equal values are all in or all
        out."""
        most = min(int(len(self.upper_quartile) * MAX_UNUSUAL_SHARE), MAX_EXTREME_PAIRS)
        extreme = np.flatnonzero(
            self.upper_quartile > np.partition(self.upper_quartile, -most - 1)[-most - 1]
        )
        return extreme[np.argsort(-self.upper_quartile[extreme], kind="stable")]

    def level(self, subgraphs: Subgraphs) -> Floats:
        """For each subgraph, the lowest upper quartile among its pairs: the level that all of them reach."""
        return np.minimum.reduceat(self.upper_quartile[subgraphs.edge], subgraphs.start[:-1])

    def surprisal(self, subgraphs: Subgraphs) -> Floats:
        """The surprisal of all pairs of each subgraph reaching its level.

        A pair's chance is divided by the share of its transfers that reach the level, so that a pair gains
        nothing from having many. An amount that an account repeats has no more surprisal than repeats have in
        this graph.
        """
        level = np.repeat(self.level(subgraphs), np.diff(subgraphs.start))
        share = _share_reaching(self.value, self.start, subgraphs.edge, level)
        if self.effects is not None:
            mean, deviation = predict_sequentially(self.effects, subgraphs)
            level = (level - self.sign * mean) / deviation
        surprisal, same = (
            self.rarity(level),
            np.diff(self.repeats.amount[subgraphs.edge], prepend=np.nan) == 0,
        )
        for end, most in zip(subgraphs.endpoints, self.repeats.surprisal, strict=True):
            np.minimum(surprisal, most, out=surprisal, where=same & (np.diff(end, prepend=-1) == 0))
        if self.max_surprisal is not None:
            np.minimum(surprisal, self.max_surprisal[subgraphs.edge], out=surprisal)
        whole = np.add.reduceat(np.log(share) + surprisal, subgraphs.start[:-1])
        return whole if self.is_hub is None else whole - _hub_discount(subgraphs, self.is_hub)

    def pair_surprisal(self, pairs: Ints, level: Floats) -> Floats:
        """The surprisal of each of these pairs reaching its `level`, given all other pairs of the graph."""
        mean, deviation = (0.0, 1.0) if self.expected is None else self.expected[:, pairs]
        share = _share_reaching(self.value, self.start, pairs, level)
        return np.log(share) + self.rarity((level - self.sign * mean) / deviation)

    def without(self, pairs: Ints) -> AmountTail:
        """The tail with these pairs taken out of it, which makes the other extreme pairs rarer."""
        if self.effects is not None:
            return self
        reaching = len(pairs) - np.searchsorted(np.sort(self.upper_quartile[pairs]), _GRID + _GRID_STEP)
        whole = np.exp(self.log_survival)
        return replace(
            self,
            log_survival=np.log(
                np.maximum(whole - reaching / len(self.upper_quartile), whole * MIN_REMAINING_TAIL)
            ),
        )

    def rarity(self, standard: Floats) -> Floats:
        """The log odds against a standardised value at least this high, or 0 if that is more.

        For rare values this is the surprisal. For common ones it is less, so that a small error in one
        account's usual amount cannot add up to evidence over its many pairs.
        """
        return _on_grid(standard, self._log_odds)

    @cached_property
    def _log_odds(self) -> Floats:
        return np.log(np.maximum(np.expm1(-self.log_survival), 1))


def _hub_discount(subgraphs: Subgraphs, is_hub: Bools) -> Floats:
    """The surprisal that each subgraph loses because the usual amounts of its hubs are only estimated."""
    degree = subgraphs.degree.sum(axis=0) * is_hub[subgraphs.node]
    count = np.arange(degree.max() + 1)
    # The logarithm of the product of 1 + j * HUB_OVERDISPERSION, over j from 0 up to the count.
    shape = 1 / HUB_OVERDISPERSION
    loss = gammaln(shape + count) - gammaln(shape) - count * log(shape)
    return np.add.reduceat(loss[degree], subgraphs.node_start[:-1])


def log_tail_probabilities(residual: Floats, weight: Floats, pairs: int) -> Floats:
    """At each point of `_GRID`, the log chance of a residual at least that high.

    It is the normal tail, or the residuals' empirical tail where that is heavier. No chance is less than one
    over the number of pairs.
    """
    cell = ((residual - _GRID[0]) / _GRID_STEP).clip(0, len(_GRID) - 1).astype(np.int32)
    reaching = np.cumsum(np.bincount(cell, weight, len(_GRID))[::-1])[::-1]
    return np.maximum(log_ndtr(-_GRID), np.log(reaching.clip(1, pairs) / pairs))


@kernel
def _on_grid(standard: Floats, table: Floats) -> Floats:
    """Interpolate a table over `_GRID`. The even spacing saves the binary search that `np.interp` would
    make."""
    found = np.empty(len(standard))
    for index in range(len(standard)):
        place = min(max((standard[index] - _GRID[0]) / _GRID_STEP, 0.0), len(table) - 1.0)
        cell = min(int(place), len(table) - 2)
        found[index] = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return found


@kernel
def _upper_quartiles(value: Floats, start: Ints) -> Floats:
    """The upper quartile of each pair's values, by insertion sort of at most `_MAX_SAMPLED` of them."""
    upper_quartile, top = np.empty(len(start) - 1), np.empty(_MAX_SAMPLED + 1)
    for pair in range(len(upper_quartile)):
        first, last, tried = start[pair], start[pair + 1], 0
        for place in range(first, last, 1 + (last - first - 1) // _MAX_SAMPLED):
            at = tried
            while at and top[at - 1] < value[place]:
                top[at] = top[at - 1]
                at -= 1
            top[at] = value[place]
            tried += 1
        upper_quartile[pair] = top[(tried - 1) // 4]
    return upper_quartile


@kernel
def _share_reaching(value: Floats, start: Ints, pairs: Ints, level: Floats) -> Floats:
    """The share of each pair's values that reach its `level`, in the sample that `_upper_quartiles` uses."""
    share = np.empty(len(pairs))
    for index in range(len(pairs)):
        first, last = start[pairs[index]], start[pairs[index] + 1]
        reached, tried = 0, 0
        for place in range(first, last, 1 + (last - first - 1) // _MAX_SAMPLED):
            reached += value[place] >= level[index]
            tried += 1
        share[index] = reached / tried
    return share
