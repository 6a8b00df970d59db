"""What one test hands in: structures with their evidence, significant or not."""

from __future__ import annotations

from dataclasses import dataclass
from math import log
from typing import Literal, TypeAlias

from neoanom.arrays import Floats, Ints
from neoanom.findings.batch import Batch
from neoanom.findings.budgets import Cuts
from neoanom.findings.counting import Census
from neoanom.findings.ledger import Ledger

Evidence: TypeAlias = Literal[
    "large",
    "small",
    "large_total",
    "small_total",
    "above_usual",
    "below_usual",
    "alike",
    "burst",
    "passed_on",
    "flow",
    "shared_counterparties",
]


@dataclass(frozen=True, eq=False)
class Scene:
    """What all tests share."""

    ledger: Ledger
    census: Census
    tests: int
    """How many tests there are. Each has an equal part of what chance is allowed."""

    @property
    def test_price(self) -> float:
        """What every structure pays for there being several tests."""
        return log(self.tests)

    @property
    def quota(self) -> int:
        """How many candidates a pass hands on although they are not promising."""
        return 200 + len(self.ledger.graph.accounts) // 100


@dataclass(frozen=True, eq=False)
class Leads:
    """The structures of one test."""

    test: Evidence
    transfers: Batch
    evidence: Floats
    """Minus the logarithm of each structure's `expected_by_chance`."""
    rarity: Floats
    """Minus the logarithm of the share of all transfers that are as unusual as each structure's."""
    owner: Ints
    """This and the next two have a row per account and structure."""
    account: Ints
    support: Floats
    """The evidence that the structure would lose without the account."""
    cuts: Cuts
    outside: Batch | None = None
    """For schemes, the transfers by which money entered and left each one."""
