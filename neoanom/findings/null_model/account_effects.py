"""What is usual for each account: a random-effects model of the amounts' normal scores.

A pair's score is its sender's level as a payer, plus its receiver's level as a payee, plus noise. The
variances of the two levels and their covariance within an account come from the graph, so where all
accounts are alike the model says nothing. Each account's levels are inferred by belief propagation, and
its spread from its residuals. Any set of pairs can be taken out again, so a structure is judged against
what its accounts do outside it.
"""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.index.ranked_transfers import Wiring
from neoanom.findings.index.subgraphs import Local

LEAST_EXPLAINED = 0.04
"""Levels that explain less of the variance than this are taken for chance."""
LEAST_NOISE = 0.2
SPREAD_PRIOR = 6.0
"""The graph's own spread counts for this many pairs in an account's."""

_SWEEPS = 3
_CLIP, _CLIPPED_SLOPE = 1.5, 0.8664
"""Scores are clipped when variances are measured, so that planted extremes do not pass for levels."""
_OUTLIER, _FARTHEST = 4.0, 9.0
"""Beyond the first squared residual a pair is trusted less, and no square counts beyond the second."""
_PRECISION, _SUM, _SQUARES, _COUNT = range(4)

Index: TypeAlias = int | np.int64


class Character(NamedTuple):
    """The fitted model. Side 0 is the sender, or an account as payer, and side 1 the receiver."""

    score: Floats
    """Each pair's mean normal score."""
    covariance: Floats
    noise: float
    belief: Floats
    """By account and side, the sum of what its pairs tell it: precision, weighted sum, squares, count."""
    told: Floats
    """By pair and side, its part of `belief`."""

    @classmethod
    def fit(cls, wiring: Wiring, score: Floats) -> Character | None:
        """The model of these scores, or None if the accounts do not differ."""
        covariance = _covariance(wiring, score)
        if (explained := float(np.trace(covariance))) < LEAST_EXPLAINED:
            return None
        covariance *= min(1, (1 - LEAST_NOISE) / explained)
        belief, told = np.zeros((wiring.degree.shape[1], 2, 4)), np.zeros((len(score), 2, 4), np.float32)
        model = cls(score, covariance, max(1 - explained, LEAST_NOISE), belief, told)
        for _ in range(_SWEEPS):
            _sweep(model, wiring.source, wiring.target)
        return model

    def expected(self, wiring: Wiring) -> Floats:
        """Rows 0 and 1: the mean and standard deviation of each pair's score, given all other pairs."""
        return _left_out(self, wiring.source, wiring.target)


def _covariance(wiring: Wiring, score: Floats) -> Floats:
    """Mean products of two different pairs of one account. Each pair weighs the same, so hubs do not rule."""
    clipped = score.clip(-_CLIP, _CLIP) / _CLIPPED_SLOPE
    clipped -= clipped.mean()
    covariance, sums = np.zeros((2, 2)), []
    for side, end in enumerate((wiring.source, wiring.target)):
        degree = wiring.degree[side]
        sums.append(np.bincount(end, clipped, len(degree)))
        products = (sums[side] ** 2 - np.bincount(end, clipped**2, len(degree))) / np.maximum(degree - 1, 1)
        covariance[side, side] = max(products.sum() / max(degree[degree > 1].sum(), 1), 0)
    weight = np.sqrt(wiring.degree.prod(axis=0))
    across = np.sum(sums[0] * sums[1] / np.maximum(weight, 1)) / max(weight.sum(), 1)
    limit = sqrt(covariance[0, 0] * covariance[1, 1])
    covariance[0, 1] = covariance[1, 0] = min(max(across, -limit), limit)
    return covariance


@kernel
def _level(covariance: Floats, belief: Floats, account: Index, side: int) -> tuple[float, float, float]:
    """The mean and variance of an account's level on one side, and its squared spread there."""
    other = 1 - side
    gain = covariance[0, 1] / (1 + belief[account, other, _PRECISION] * covariance[other, other])
    prior = covariance[side, side] - gain * covariance[0, 1] * belief[account, other, _PRECISION]
    shrink = 1 / (1 + prior * belief[account, side, _PRECISION])
    mean = (gain * belief[account, other, _SUM] + prior * belief[account, side, _SUM]) * shrink
    spread = (SPREAD_PRIOR + belief[account, side, _SQUARES]) / (SPREAD_PRIOR + belief[account, side, _COUNT])
    return mean, prior * shrink, spread


@kernel
def _add(belief: Floats, payer: Index, payee: Index, told: Floats, pair: Index, sign: float) -> None:
    for part in range(4):
        belief[payer, 0, part] += sign * told[pair, 0, part]
        belief[payee, 1, part] += sign * told[pair, 1, part]


@kernel
def _predict(
    covariance: Floats,
    noise: float,
    belief: Floats,
    payer: Index,
    payee: Index,
    score: float,
    told: Floats,
    row: Index,
) -> tuple[float, float]:
    """The mean and standard deviation of a pair that `belief` lacks. Writes what it would tell to `told`."""
    paying, paying_doubt, paying_spread = _level(covariance, belief, payer, 0)
    paid, paid_doubt, paid_spread = _level(covariance, belief, payee, 1)
    variance = noise + paying_doubt + paid_doubt
    for side in range(2):
        precision = 1 / (noise + (paying_doubt if side else paid_doubt))
        told[row, side, _PRECISION] = precision
        told[row, side, _SUM] = precision * (score - (paying if side else paid))
        told[row, side, _SQUARES] = min((score - paying - paid) ** 2 / variance, _FARTHEST)
        told[row, side, _COUNT] = 1
    return paying + paid, sqrt(variance * max(1.0, paying_spread, paid_spread))


@kernel
def _sweep(model: Character, source: Ints, target: Ints) -> None:
    score, covariance, noise, belief, told = model
    for pair in range(len(source)):
        payer, payee = np.int64(source[pair]), np.int64(target[pair])
        _add(belief, payer, payee, told, pair, -1.0)
        _predict(covariance, noise, belief, payer, payee, score[pair], told, pair)
        _add(belief, payer, payee, told, pair, 1.0)


@kernel
def _left_out(model: Character, source: Ints, target: Ints) -> Floats:
    score, covariance, noise, belief, told = model
    expected, unused = np.empty((2, len(source))), np.empty((1, 2, 4), np.float32)
    for pair in range(len(source)):
        payer, payee = np.int64(source[pair]), np.int64(target[pair])
        _add(belief, payer, payee, told, pair, -1.0)
        expected[0, pair], expected[1, pair] = _predict(
            covariance, noise, belief, payer, payee, score[pair], unused, np.int64(0)
        )
        _add(belief, payer, payee, told, pair, 1.0)
    return expected


@kernel
def in_turn(model: Character, local: Local) -> Floats:
    """Like `expected`, for each edge of a batch: given all pairs outside its subgraph, and those before it.

    The chances that follow from these multiply, so ten large payments by one account count for less than
    ten by ten accounts.
    """
    score, covariance, noise, whole, told = model
    belief = np.empty((len(local.node), 2, 4))
    for place in range(len(local.node)):
        for side in range(2):
            for part in range(4):
                belief[place, side, part] = whole[local.node[place], side, part]
    for place in range(len(local.edge)):
        _add(belief, local.end[0, place], local.end[1, place], told, local.edge[place], -1.0)
    expected, fresh, first = np.empty((2, len(local.edge))), np.empty((1, 2, 4), np.float32), np.int64(0)
    for place in range(len(local.edge)):
        payer, payee = local.end[0, place], local.end[1, place]
        expected[0, place], expected[1, place] = _predict(
            covariance, noise, belief, payer, payee, score[local.edge[place]], fresh, first
        )
        trust = min(
            1.0, _OUTLIER / ((score[local.edge[place]] - expected[0, place]) / expected[1, place]) ** 2
        )
        _add(belief, payer, payee, fresh, first, trust)
    return expected
