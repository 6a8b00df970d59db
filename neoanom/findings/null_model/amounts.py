"""The lenses that a graph calls for: totals only where pairs repeat, residuals only where accounts differ."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Ledger, Ranks, Wiring, ranks
from neoanom.findings.limits import WIDEST
from neoanom.findings.null_model.account_effects import Character
from neoanom.findings.null_model.amount_tails import Lens, Repeats, tail_of

REPEATED = 1.05
"""With fewer transfers to a pair than this, the totals would say what the amounts say."""

_MEETINGS = 3
"""A total is never rarer than this many chance meetings of its two accounts."""


@dataclass(frozen=True, eq=False)
class Amounts:
    """All that the model of the accounts says of the amounts."""

    lenses: list[Lens]
    lift: Floats
    """How many times likelier each amount is between its two accounts than anywhere, at least 1."""

    @classmethod
    def of(cls, ledger: Ledger) -> Amounts:
        """Fit the model to the transfers, and if need be to the totals of the pairs."""
        wiring, start, pairs = ledger.wiring, ledger.graph.pair_start, len(ledger.wiring.source)
        repeats = Repeats.of(wiring, ledger.amount[start[:-1]])
        lenses, residual, lift = _both_tails(("large", "small"), wiring, ledger.by_amount, start, repeats)
        if lenses[0].character is not None:
            lenses.append(
                Lens("above_usual", residual, start, lenses[0].tail, repeats, quirky=lenses[0].quirky)
            )
            lenses.append(
                Lens("below_usual", -residual, start, lenses[1].tail, repeats, quirky=lenses[1].quirky)
            )
        if len(ledger.pair) >= REPEATED * pairs:
            ranked, each = ranks(ledger.pair_totals, np.ones(pairs)), np.arange(pairs + 1)
            large, small = _both_tails(("large_total", "small_total"), wiring, ranked, each, repeats)[0]
            lenses += [replace(large, ceiling=_ceiling(ledger)), small]
        return cls(lenses, lift)


def _ceiling(ledger: Ledger) -> Floats:
    """Two busy accounts meet again and again by chance alone, and so their total is no surprise."""
    graph, wiring, further = ledger.graph, ledger.wiring, np.diff(ledger.graph.pair_start) - 1
    sent = np.bincount(graph.source)[wiring.source] - further
    received = np.bincount(graph.target)[wiring.target] - further
    return np.maximum(_MEETINGS * np.log(len(graph.source) / (sent * received)), 0)


def _normal_scores(share: Floats) -> Floats:
    return ndtri(share.clip(1e-12, 1 - 1e-12)).astype(np.float32)


def _both_tails(
    tests: tuple[Evidence, Evidence], wiring: Wiring, ranked: Ranks, start: Ints, repeats: Repeats
) -> tuple[list[Lens], Floats, Floats]:
    """The upper and lower lens of values grouped by pair, and each value's residual and lift.

    Ties count against either tail.
    """
    rising, falling = _normal_scores(ranked.low), _normal_scores(1 - ranked.high)
    middle = _normal_scores((ranked.low + ranked.high) / 2)
    sizes = np.diff(start)
    weight = np.repeat(1 / sizes, sizes)
    character = Character.fit(wiring, np.add.reduceat(middle * weight, start[:-1]))
    expected = None if character is None else character.expected(wiring)
    mean, deviation = (
        (0.0, 1.0) if expected is None else np.repeat(expected.astype(np.float32), sizes, axis=1)
    )
    residual = (middle - mean) / deviation
    upper, lower = tail_of(residual, weight, len(sizes)), tail_of(-residual, weight, len(sizes))
    quirky = None if character is None else wiring.degree.sum(axis=0) > WIDEST
    lenses = [
        Lens(test, value, start, tail, repeats, character, expected, sign, quirky=quirky)
        for test, value, tail, sign in zip(tests, (rising, falling), (upper, lower), (1.0, -1.0), strict=True)
    ]
    return lenses, residual, np.maximum(np.exp((middle**2 - residual**2) / 2) / deviation, 1)
