"""Give each finding a priority, by which an analyst works down the list."""

from dataclasses import replace

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.findings.finding import Finding
from neoanom.findings.search import SearchResult


def with_priorities(found: SearchResult, structure_score: Floats) -> list[Finding]:
    """The findings, in the same order, each with a priority from 0 to 100: its evidence times its money.

    The evidence is the mean chance that its accounts launder, from the part of their score that structures
    give. The money counts by its order of magnitude: 0 for far less than the graph's median transfer, and 1
    for the sum of all its transfers. So dust comes last, however unlikely its pattern is.
    """
    amounts = found.ranked.graph.amount
    usual = float(np.median(amounts))
    most = np.log1p(amounts.sum() / usual)
    chance = -np.expm1(-structure_score)
    findings = []
    for raw, finding in zip(found.raw_findings, found.findings, strict=True):
        money = min(np.log1p((finding.amount or 0) / usual) / most, 1)
        priority = 100 * chance[sorted(raw.accounts)].mean() * money
        findings.append(replace(finding, priority=round(float(priority), 3)))
    return findings
