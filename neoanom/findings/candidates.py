"""What one test hands in: structures with their evidence, significant or not."""

from __future__ import annotations

from dataclasses import dataclass
from math import log

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.limits import Cuts
from neoanom.findings.null_model.search_cost import Census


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
