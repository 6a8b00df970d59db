"""Compute the inputs that the fitted score reads of each candidate structure, significant or not.

A structure's evidence is minus the logarithm of the number like it that chance would give. A pair is a sender
and a receiver, with all transfers between them.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.candidates import Candidates
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.search import SearchResult

SURE_EVIDENCE = 8.0
"""A structure counts in full as a model for others from this evidence on: 1 in 3,000 by chance."""
STRONGEST = 64
"""A structure is compared with this many of its test's strongest, which keeps the comparison linear in
time."""
LESS_RARE = 0.2
"""Similarity falls off as a Gaussian of this width where a structure's log rarity is below a strong one's. It
falls off more slowly above, since launderers keep to a threshold that they may exceed by far."""


class Memberships(NamedTuple):
    """A row for each account of each structure of one test."""

    test: str
    account: Ints
    support: Floats
    """The log odds that the account belongs to the structure, if that is real."""
    values: dict[str, Floats]
    """The inputs of the row's structure, by name. docs/findings.md says what each means."""


def structure_inputs(found: SearchResult) -> dict[str, list[Memberships]]:
    """The inputs of all tests, by the name of their curves in the score: `shapes`, or a detector of
    schemes."""
    tests = {"shapes": [each for own in found.shapes.values() for each in own], **found.schemes}
    degree = found.ranked.pair_graph.degree.sum(axis=0)
    usual_degree = float(np.median(degree))
    return {
        detector: [
            _memberships(found, candidates, degree, usual_degree)
            for candidates in own
            if len(candidates.evidence)
        ]
        for detector, own in tests.items()
    }


def _memberships(
    found: SearchResult, candidates: Candidates, degree: Ints, usual_degree: float
) -> Memberships:
    """The inputs of one test's structures. `degree` is each account's number of pairs in the whole graph."""
    ranked, accounts, count = found.ranked, len(degree), len(candidates.evidence)
    # Each structure's pairs, and from them its accounts with their numbers of pairs inside it.
    pairs = np.unique(candidates.transfers.owner() << 32 | ranked.pair[candidates.transfers.edge])
    ends = [(pairs >> 32) * accounts + end[pairs & 0xFFFFFFFF] for end in ranked.pair_graph[:2]]
    member, inside = np.unique(np.concatenate(ends), return_counts=True)
    of_member, size = member // accounts, np.bincount(member // accounts, minlength=count)
    other_pairs = np.log2(1 + (degree[member % accounts] - inside) / usual_degree)
    busiest = np.zeros(count)
    np.maximum.at(busiest, of_member, inside.astype(np.float64))

    similarity, size = _similarity(candidates), size.clip(1)
    tests_amounts = any(tail.test == candidates.test for tail in found.amounts.tails)
    half_as_strong = np.searchsorted(np.sort(-candidates.evidence), -candidates.evidence.clip(0) / 2)
    of_structures = {
        "evidence": candidates.evidence,
        "evidence_per_account": candidates.evidence / size,
        "amount_rank": _mean_rank(ranked, candidates.transfers),
        "size": size,
        "large_size": size,
        "similar_amounts": similarity * tests_amounts,
        "similar_pattern": similarity * (not tests_amounts),
        "rivals": np.log2(half_as_strong.clip(1)),
        "other_business": np.bincount(of_member, other_pairs, count) / size,
        "centralisation": busiest / size,
        "density": np.bincount(pairs >> 32, minlength=count) / size,
    }
    values = {name: column[candidates.owner] for name, column in of_structures.items()}
    return Memberships(candidates.test, candidates.account, candidates.support, values)


def _mean_rank(ranked: RankedTransfers, transfers: EdgeSets) -> Floats:
    """The mean share of all amounts that are smaller than each structure's. Ties count half."""
    low, high, _ = ranked.by_amount
    rank, sizes = (low[transfers.edge] + high[transfers.edge]) / 2, transfers.sizes()
    return np.bincount(transfers.owner(), rank, len(sizes)) / sizes.clip(1)


def _similarity(candidates: Candidates) -> Floats:
    """The share of the test's sure structures whose amounts are about as rare as each structure's.

    Launderers repeat a method, so a weak candidate is likelier real if the sure ones used the same.
    """
    strongest = np.argsort(-candidates.evidence, kind="stable")[:STRONGEST]
    weight = (candidates.evidence[strongest] / SURE_EVIDENCE).clip(0, 1)
    rarer = candidates.rarity[:, None] - candidates.rarity[strongest]
    likeness = np.exp(np.where(rarer > 0, -rarer, -((rarer / LESS_RARE) ** 2))) * weight
    likeness[strongest, np.arange(len(strongest))] = 0
    return likeness.sum(axis=1) / (1 + weight.sum())
