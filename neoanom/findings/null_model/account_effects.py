"""Estimate what amounts are usual for each account, with a random-effects model.

A pair is a sender and a receiver, and its score is the mean normal score of its amounts. That score is
modelled as the sender's level as a payer, plus the receiver's level as a payee, plus noise. The variances of
the two levels, and their covariance within an account, are estimated from the graph, so the model has no
effect where all accounts are alike. Each account's levels are inferred by Gaussian belief propagation, and
its own variance from its residuals.

Each pair's message to its two accounts is kept, and can be subtracted again. So a structure can be judged
against what its accounts do outside it.
"""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.constants import (
    MAX_SQUARED_RESIDUAL,
    MIN_EXPLAINED_VARIANCE,
    MIN_NOISE_VARIANCE,
    OUTLIER_SQUARED_RESIDUAL,
    SPREAD_PRIOR_PAIRS,
)
from neoanom.findings.index.ranked_transfers import PairGraph
from neoanom.findings.index.subgraphs import Subgraphs

_SWEEPS = 3
"""Passes of belief propagation over all pairs. A level depends mostly on the account's own pairs, so few
suffice."""
_CLIPPED_SLOPE = 0.8664
"""P(|Z| < `_CLIP`) for a standard normal Z. Clipping shrinks a score's covariance with others by this
factor."""
_CLIP = 1.5
"""Scores are clipped at this many standard deviations while the variances are estimated, so that the extreme
amounts of laundering are not mistaken for differences between accounts."""
_PRECISION, _SUM, _SQUARES, _COUNT = range(4)
"""The parts of a message and of a belief: precision, precision-weighted sum, sum of squared residuals,
count."""

Index: TypeAlias = int | np.int64


class AccountEffects(NamedTuple):
    """The fitted model. Side 0 is the sender, or an account as payer, and side 1 the receiver."""

    score: Floats
    """Each pair's mean normal score."""
    covariance: Floats
    """The 2 by 2 covariance of an account's levels as payer and as payee."""
    noise: float
    """The variance of a pair's score that the levels leave unexplained."""
    belief: Floats
    """By account and side, the sum of the messages from its pairs."""
    messages: Floats
    """By pair and side, the message to that account."""

    @classmethod
    def fit(cls, pair_graph: PairGraph, score: Floats) -> AccountEffects | None:
        """The model of these scores, or None if the accounts do not differ."""
        covariance = _covariance(pair_graph, score)
        if (explained := float(np.trace(covariance))) < MIN_EXPLAINED_VARIANCE:
            return None
        covariance *= min(1, (1 - MIN_NOISE_VARIANCE) / explained)
        belief, messages = (
            np.zeros((pair_graph.degree.shape[1], 2, 4)),
            np.zeros((len(score), 2, 4), np.float32),
        )
        model = cls(score, covariance, max(1 - explained, MIN_NOISE_VARIANCE), belief, messages)
        for _ in range(_SWEEPS):
            _sweep(model, pair_graph.source, pair_graph.target)
        return model

    def expected(self, pair_graph: PairGraph) -> Floats:
        """Rows 0 and 1: the mean and standard deviation of each pair's score, given all other pairs."""
        return _leave_one_out(self, pair_graph.source, pair_graph.target)


def _covariance(pair_graph: PairGraph, score: Floats) -> Floats:
    """Estimate the covariance of the levels from the mean products of the scores of two pairs of one account.

    Each pair has the same total weight, so that hubs do not dominate.
    """
    clipped = score.clip(-_CLIP, _CLIP) / _CLIPPED_SLOPE
    clipped -= clipped.mean()
    covariance, sums = np.zeros((2, 2)), []
    for side, end in enumerate((pair_graph.source, pair_graph.target)):
        degree = pair_graph.degree[side]
        sums.append(np.bincount(end, clipped, len(degree)))
        products = (sums[side] ** 2 - np.bincount(end, clipped**2, len(degree))) / np.maximum(degree - 1, 1)
        covariance[side, side] = max(products.sum() / max(degree[degree > 1].sum(), 1), 0)
    weight = np.sqrt(pair_graph.degree.prod(axis=0))
    across = np.sum(sums[0] * sums[1] / np.maximum(weight, 1)) / max(weight.sum(), 1)
    limit = sqrt(covariance[0, 0] * covariance[1, 1])
    covariance[0, 1] = covariance[1, 0] = min(max(across, -limit), limit)
    return covariance


@kernel
def _posterior_level(
    covariance: Floats, belief: Floats, account: Index, side: int
) -> tuple[float, float, float]:
    """The mean and variance of an account's level on one side, and its residual variance relative to the
    graph's."""
    other = 1 - side
    gain = covariance[0, 1] / (1 + belief[account, other, _PRECISION] * covariance[other, other])
    prior = covariance[side, side] - gain * covariance[0, 1] * belief[account, other, _PRECISION]
    shrink = 1 / (1 + prior * belief[account, side, _PRECISION])
    mean = (gain * belief[account, other, _SUM] + prior * belief[account, side, _SUM]) * shrink
    spread = (SPREAD_PRIOR_PAIRS + belief[account, side, _SQUARES]) / (
        SPREAD_PRIOR_PAIRS + belief[account, side, _COUNT]
    )
    return mean, prior * shrink, spread


@kernel
def _add_message(
    belief: Floats, payer: Index, payee: Index, messages: Floats, pair: Index, sign: float
) -> None:
    """Add a pair's messages to the beliefs of its two accounts, or with a negative `sign` take them out."""
    for part in range(4):
        belief[payer, 0, part] += sign * messages[pair, 0, part]
        belief[payee, 1, part] += sign * messages[pair, 1, part]


@kernel
def _predict(
    covariance: Floats,
    noise: float,
    belief: Floats,
    payer: Index,
    payee: Index,
    score: float,
    messages: Floats,
    row: Index,
) -> tuple[float, float]:
    """The predicted mean and standard deviation of the score of a pair that is not part of `belief`.

    The messages that follow from its real `score` are written to `messages[row]`.
    """
    paying, paying_variance, paying_spread = _posterior_level(covariance, belief, payer, 0)
    paid, paid_variance, paid_spread = _posterior_level(covariance, belief, payee, 1)
    variance = noise + paying_variance + paid_variance
    for side in range(2):
        precision = 1 / (noise + (paying_variance if side else paid_variance))
        messages[row, side, _PRECISION] = precision
        messages[row, side, _SUM] = precision * (score - (paying if side else paid))
        messages[row, side, _SQUARES] = min((score - paying - paid) ** 2 / variance, MAX_SQUARED_RESIDUAL)
        messages[row, side, _COUNT] = 1
    return paying + paid, sqrt(variance * max(1.0, paying_spread, paid_spread))


@kernel
def _sweep(model: AccountEffects, source: Ints, target: Ints) -> None:
    score, covariance, noise, belief, messages = model
    for pair in range(len(source)):
        payer, payee = np.int64(source[pair]), np.int64(target[pair])
        _add_message(belief, payer, payee, messages, pair, -1.0)
        _predict(covariance, noise, belief, payer, payee, score[pair], messages, pair)
        _add_message(belief, payer, payee, messages, pair, 1.0)


@kernel
def _leave_one_out(model: AccountEffects, source: Ints, target: Ints) -> Floats:
    score, covariance, noise, belief, messages = model
    expected, unused = np.empty((2, len(source))), np.empty((1, 2, 4), np.float32)
    for pair in range(len(source)):
        payer, payee = np.int64(source[pair]), np.int64(target[pair])
        _add_message(belief, payer, payee, messages, pair, -1.0)
        expected[0, pair], expected[1, pair] = _predict(
            covariance, noise, belief, payer, payee, score[pair], unused, np.int64(0)
        )
        _add_message(belief, payer, payee, messages, pair, 1.0)
    return expected


@kernel
def predict_sequentially(model: AccountEffects, subgraphs: Subgraphs) -> Floats:
    """The mean and standard deviation of the score of each edge of the subgraphs, as rows 0 and 1.

    Each edge is predicted from all pairs outside its subgraph and from the edges before it. By the chain rule
    their probabilities then multiply, and ten large payments by one account count for less than ten by ten
    accounts.
    """
    score, covariance, noise, full_belief, messages = model
    belief = np.empty((len(subgraphs.node), 2, 4))
    for place in range(len(subgraphs.node)):
        for side in range(2):
            for part in range(4):
                belief[place, side, part] = full_belief[subgraphs.node[place], side, part]
    for place in range(len(subgraphs.edge)):
        _add_message(
            belief,
            subgraphs.endpoints[0, place],
            subgraphs.endpoints[1, place],
            messages,
            subgraphs.edge[place],
            -1.0,
        )
    expected, new_message, first = (
        np.empty((2, len(subgraphs.edge))),
        np.empty((1, 2, 4), np.float32),
        np.int64(0),
    )
    for place in range(len(subgraphs.edge)):
        payer, payee = subgraphs.endpoints[0, place], subgraphs.endpoints[1, place]
        expected[0, place], expected[1, place] = _predict(
            covariance, noise, belief, payer, payee, score[subgraphs.edge[place]], new_message, first
        )
        weight = min(
            1.0,
            OUTLIER_SQUARED_RESIDUAL
            / ((score[subgraphs.edge[place]] - expected[0, place]) / expected[1, place]) ** 2,
        )
        _add_message(belief, payer, payee, new_message, first, weight)
    return expected
