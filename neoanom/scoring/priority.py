"""Give each finding a priority, by which an analyst works down the list."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.findings.finding import Finding

if TYPE_CHECKING:
    from neoanom.findings.search import SearchResult


def with_priorities(found: SearchResult, structure_score: Floats) -> list[Finding]:
    """The findings, in the same order, each with its `priority_of`."""
    amounts = found.ranked.graph.amount
    usual, total = float(np.median(amounts)), float(amounts.sum())
    return [
        replace(
            each, priority=priority_of(structure_score[sorted(raw.accounts)], each.amount or 0, usual, total)
        )
        for raw, each in zip(found.raw_findings, found.findings, strict=True)
    ]


def priority_of(structure_score: Floats, amount: float, usual: float, total: float) -> float:
    """A finding's priority from 0 to 100: its evidence times its money.

    The evidence is the mean chance that its accounts launder, from the part of their score that structures
    give. The money counts by its order of magnitude: 0 for far less than the `usual` (median) transfer, and 1
    for the `total` of all transfers. So dust comes last, however unlikely its pattern is.
    """
    chance = -np.expm1(-structure_score)
    money = min(np.log1p(amount / usual) / np.log1p(total / usual), 1)
    return round(float(100 * chance.mean() * money), 3)
