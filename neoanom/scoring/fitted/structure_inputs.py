"""What the score reads of the structures that the detectors found, significant or not."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.candidates import Leads
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.search import Found

STRONGEST, SURE = 64, 8.0
"""A structure is compared with so many of its test's strongest, which count fully from this evidence on."""
LESS_RARE = 0.2
"""A structure whose amounts are less rare than another's, by this much in logarithm, is hardly like it."""


class Memberships(NamedTuple):
    """A row for each account of each structure of one test."""

    test: Evidence
    account: Ints
    support: Floats
    """The log odds that the account belongs to the structure, if that is real."""
    values: dict[str, Floats]
    """The inputs of the row's structure, by name. docs/findings.md says what each means."""


def structure_inputs(found: Found) -> dict[str, list[Memberships]]:
    """The rows of all tests, by the name of the detector that the score takes them for."""
    schemes = found.schemes
    tests = {
        "shapes": found.leads,
        "flow": [] if schemes.flow is None else [schemes.flow],
        "shared_counterparties": [schemes.shared],
        "wide_stars": schemes.wide_stars,
    }
    degree = found.ledger.wiring.degree.sum(axis=0)
    usual_degree = float(np.median(degree))
    return {
        detector: [_memberships(found, leads, degree, usual_degree) for leads in own if len(leads.evidence)]
        for detector, own in tests.items()
    }


def _memberships(found: Found, leads: Leads, degree: Ints, usual_degree: float) -> Memberships:
    ledger, accounts, count = found.ledger, len(degree), len(leads.evidence)
    # Each structure's pairs, and from them its accounts with their numbers of pairs inside it.
    pairs = np.unique(leads.transfers.owner() << 32 | ledger.pair[leads.transfers.edge])
    ends = [(pairs >> 32) * accounts + end[pairs & 0xFFFFFFFF] for end in ledger.wiring[:2]]
    member, inside = np.unique(np.concatenate(ends), return_counts=True)
    of_member, size = member // accounts, np.bincount(member // accounts, minlength=count)
    other_pairs = np.log2(1 + (degree[member % accounts] - inside) / usual_degree)
    busiest = np.zeros(count)
    np.maximum.at(busiest, of_member, inside.astype(np.float64))

    similarity, size = _similarity(leads), size.clip(1)
    tests_amounts = any(lens.test == leads.test for lens in found.amounts.lenses)
    half_as_strong = np.searchsorted(np.sort(-leads.evidence), -leads.evidence.clip(0) / 2)
    of_structures = {
        "evidence": leads.evidence,
        "evidence_per_account": leads.evidence / size,
        "amount_rank": _mean_rank(ledger, leads.transfers),
        "size": size,
        "large_size": size,
        "similar_amounts": similarity * tests_amounts,
        "similar_pattern": similarity * (not tests_amounts),
        "rivals": np.log2(half_as_strong.clip(1)),
        "other_business": np.bincount(of_member, other_pairs, count) / size,
        "centralisation": busiest / size,
        "density": np.bincount(pairs >> 32, minlength=count) / size,
    }
    values = {name: column[leads.owner] for name, column in of_structures.items()}
    return Memberships(leads.test, leads.account, leads.support, values)


def _mean_rank(ledger: Ledger, transfers: Batch) -> Floats:
    """The mean share of all amounts that are smaller than each structure's. Ties count half."""
    low, high, _ = ledger.by_amount
    rank, sizes = (low[transfers.edge] + high[transfers.edge]) / 2, transfers.sizes()
    return np.bincount(transfers.owner(), rank, len(sizes)) / sizes.clip(1)


def _similarity(leads: Leads) -> Floats:
    """The share of the test's sure structures whose amounts are about as rare as each structure's.

    Launderers repeat a method, so a weak candidate is likelier real if the sure ones used the same.
    """
    strongest = np.argsort(-leads.evidence, kind="stable")[:STRONGEST]
    weight = (leads.evidence[strongest] / SURE).clip(0, 1)
    rarer = leads.rarity[:, None] - leads.rarity[strongest]
    likeness = np.exp(np.where(rarer > 0, -rarer, -((rarer / LESS_RARE) ** 2))) * weight
    likeness[strongest, np.arange(len(strongest))] = 0
    return likeness.sum(axis=1) / (1 + weight.sum())
