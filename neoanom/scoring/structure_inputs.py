"""What the score reads of the structures that the detectors found, significant or not."""

from typing import NamedTuple

import numpy as np

from neoanom.arrays import Floats, Ints
from neoanom.findings.batch import Batch
from neoanom.findings.leads import Leads
from neoanom.findings.ledger import Ledger
from neoanom.findings.search import Found

STRONGEST, SURE = 64, 8.0
"""A structure is compared with so many of its test's strongest, which count fully from this evidence on."""
LESS_RARE = 0.2
"""A structure whose amounts are less rare than another's, by this much in the logarithm, is hardly like it."""


class Memberships(NamedTuple):
    """A row for each account of each structure of one test."""

    leads: Leads
    values: dict[str, Floats]
    """The inputs, by name. docs/findings.md says what each means."""

    @property
    def account(self) -> Ints:
        """The account of each row."""
        return self.leads.account


def structure_inputs(found: Found) -> dict[str, list[Memberships]]:
    """The rows of all tests, by the name of the part of the score that reads them."""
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
        part: [
            _memberships(found.ledger, leads, degree, usual_degree) for leads in own if len(leads.evidence)
        ]
        for part, own in tests.items()
    }


def _memberships(ledger: Ledger, leads: Leads, degree: Ints, usual_degree: float) -> Memberships:
    accounts, owner, count = len(degree), leads.owner, len(leads.evidence)
    # Each structure's pairs, and from them its accounts with their numbers of pairs inside it.
    pairs = np.unique(leads.transfers.owner() << 32 | ledger.pair[leads.transfers.edge])
    ends = [(pairs >> 32) * accounts + end[pairs & 0xFFFFFFFF] for end in ledger.wiring[:2]]
    member, inside = np.unique(np.concatenate(ends), return_counts=True)
    of_member, size = member // accounts, np.bincount(member // accounts, minlength=count)
    other_pairs = np.log2(1 + (degree[member % accounts] - inside) / usual_degree)
    busiest = np.zeros(count)
    np.maximum.at(busiest, of_member, inside.astype(np.float64))

    of_structures = {
        "evidence": leads.evidence,
        "wiring": leads.evidence if leads.wiring is None else leads.wiring,
        "amount_rank": _mean_rank(ledger, leads.transfers),
        "size": size,
        "large_size": size,
        "similarity": _similarity(leads),
        "rarity": leads.rarity,
        "rivals": np.log2(1 + np.count_nonzero(leads.evidence > 0) - (leads.evidence > 0)),
        "stronger": np.log2(
            np.maximum(np.searchsorted(np.sort(-leads.evidence), -np.maximum(leads.evidence / 2, 0)), 1)
        ),
        "other_business": np.bincount(of_member, other_pairs, count) / size.clip(1),
        "centralisation": busiest / size.clip(1),
        "density": np.bincount(pairs >> 32, minlength=count) / size.clip(1),
        "repeats": np.log2(
            leads.transfers.sizes().clip(1) / np.bincount(pairs >> 32, minlength=count).clip(1)
        ),
    }
    values = {name: column[owner] for name, column in of_structures.items()}
    key = owner * accounts + leads.account
    place = np.searchsorted(member, key).clip(max=len(member) - 1)
    own_inside = np.where(member[place] == key, inside[place], 0)
    own_business = np.log2(1 + (degree[leads.account] - own_inside) / usual_degree)
    return Memberships(leads, values | {"support": leads.support, "own_business": own_business})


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
