"""Fit the null model of amounts, and choose the tails in which a graph's amounts are tested.

A pair is a sender and a receiver, with all transfers between them. Large and small amounts are always tested.
Amounts above and below what is usual for their accounts are tested only if accounts differ, and the totals of
pairs only if pairs have several transfers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.constants import CHANCE_REPEATS, MIN_TRANSFERS_PER_PAIR
from neoanom.findings.index.ranked_transfers import PairGraph, RankedTransfers, Ranks, ranks
from neoanom.findings.limits import MAX_SHAPE_SIZE
from neoanom.findings.null_model.account_effects import AccountEffects
from neoanom.findings.null_model.amount_tails import AmountTail, Repeats, log_tail_probabilities


@dataclass(frozen=True, eq=False)
class AmountModel:
    """How unusual each amount is, given what its two accounts usually move."""

    tails: list[AmountTail]
    """One for each test. The first two are `large` and `small`."""
    lift: Floats
    """How many times likelier each amount is between its two accounts than anywhere, at least 1."""

    @classmethod
    def of(cls, ranked: RankedTransfers) -> AmountModel:
        """Fit the model to the transfers, and also to the totals of the pairs if many pairs repeat."""
        pair_graph, start, pairs = ranked.pair_graph, ranked.graph.pair_start, len(ranked.pair_graph.source)
        repeats = Repeats.of(pair_graph, ranked.amount[start[:-1]])
        tails, residual, lift = _both_tails(("large", "small"), pair_graph, ranked.by_amount, start, repeats)
        if tails[0].effects is not None:
            tails.append(
                AmountTail(
                    "above_usual", residual, start, tails[0].log_survival, repeats, is_hub=tails[0].is_hub
                )
            )
            tails.append(
                AmountTail(
                    "below_usual", -residual, start, tails[1].log_survival, repeats, is_hub=tails[1].is_hub
                )
            )
        if len(ranked.pair) >= MIN_TRANSFERS_PER_PAIR * pairs:
            value_ranks, each = ranks(ranked.pair_totals, np.ones(pairs)), np.arange(pairs + 1)
            large, small = _both_tails(
                ("large_total", "small_total"), pair_graph, value_ranks, each, repeats
            )[0]
            tails += [replace(large, max_surprisal=_max_total_surprisal(ranked)), small]
        return cls(tails, lift)


def _max_total_surprisal(ranked: RankedTransfers) -> Floats:
    """The most surprisal that each pair's large total may have. It is low between two busy accounts, which
    pay each other again and again by chance alone."""
    graph, pair_graph, further = ranked.graph, ranked.pair_graph, np.diff(ranked.graph.pair_start) - 1
    sent = np.bincount(graph.source)[pair_graph.source] - further
    received = np.bincount(graph.target)[pair_graph.target] - further
    return np.maximum(CHANCE_REPEATS * np.log(len(graph.source) / (sent * received)), 0)


def _normal_scores(share: Floats) -> Floats:
    """The standard normal quantile of each share, kept finite at 0 and 1."""
    return ndtri(share.clip(1e-12, 1 - 1e-12)).astype(np.float32)


def _both_tails(
    tests: tuple[str, str], pair_graph: PairGraph, value_ranks: Ranks, start: Ints, repeats: Repeats
) -> tuple[list[AmountTail], Floats, Floats]:
    """The upper and the lower tail of some values, and each value's standardised residual and lift.

    Pair p has the values from `start[p]` up to `start[p + 1]`. A value with ties gets the least extreme of
    their ranks in each tail.
    """
    rising, falling = _normal_scores(value_ranks.low), _normal_scores(1 - value_ranks.high)
    middle = _normal_scores((value_ranks.low + value_ranks.high) / 2)
    sizes = np.diff(start)
    weight = np.repeat(1 / sizes, sizes)
    effects = AccountEffects.fit(pair_graph, np.add.reduceat(middle * weight, start[:-1]))
    expected = None if effects is None else effects.expected(pair_graph)
    mean, deviation = (
        (0.0, 1.0) if expected is None else np.repeat(expected.astype(np.float32), sizes, axis=1)
    )
    residual = (middle - mean) / deviation
    upper, lower = (
        log_tail_probabilities(residual, weight, len(sizes)),
        log_tail_probabilities(-residual, weight, len(sizes)),
    )
    is_hub = None if effects is None else pair_graph.degree.sum(axis=0) > MAX_SHAPE_SIZE
    tails = [
        AmountTail(test, value, start, log_survival, repeats, effects, expected, sign, is_hub=is_hub)
        for test, value, log_survival, sign in zip(
            tests, (rising, falling), (upper, lower), (1.0, -1.0), strict=True
        )
    ]
    return tails, residual, np.maximum(np.exp((middle**2 - residual**2) / 2) / deviation, 1)
