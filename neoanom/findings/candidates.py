"""What a statistical test returns: the structures that it found, whether they are significant or not."""

from dataclasses import dataclass

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import LimitCounts


@dataclass(frozen=True, eq=False)
class Candidates:
    """The structures of one test. Those with evidence above 0 become findings, and all inform the score."""

    test: str
    """The test's name, as a finding's `evidence` lists it."""
    transfers: EdgeSets
    """Each structure's transfers, as positions in the graph."""
    evidence: Floats
    """Minus the logarithm of each structure's `expected_by_chance`."""
    rarity: Floats
    """Minus the logarithm of the share of all transfers that are as unusual as each structure's, or 0."""
    owner: Ints
    """A row for each account of each structure, as in the next two fields. This is the row's structure."""
    account: Ints
    """The row's account, as a position in the graph."""
    support: Floats
    """The log odds that the account belongs to the structure, if that is real. Infinite if it surely does."""
    limits_hit: LimitCounts
    """How often the test was cut short."""
    outside: EdgeSets | None = None
    """The transfers by which money entered and left each scheme, or went to and from a known service."""
