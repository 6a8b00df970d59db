"""Complete a fan to a scatter-gather, where its accounts relay the money to or from one other account.

A test often sees only one half of a scatter-gather: the fan-out from the source, or the fan-in to the
collector. The other half is added so that an investigator sees it. It adds no evidence.

A hop is a receipt together with the payment that passes it on. Evidence above 0 is significant.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Ints
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import MIN_RELAYING_ACCOUNTS
from neoanom.findings.index.hops import Hops
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.graph import TransactionGraph

_MIN_RELAYING_SHARE = 1 / 2
"""The share of a fan's accounts that must relay its money, or the other half is not typical of the fan."""


class _Direction(NamedTuple):
    """The graph as seen from a fan's hub. For a fan-in, everything runs against the flow of money."""

    near: Ints
    """Each transfer's account on the hub's side: its sender, for a fan-out."""
    far: Ints
    """Its other account."""
    first_leg: Ints
    """Each hop's transfer on the hub's side: its receipt, for a fan-out."""
    second_leg: Ints
    """Its other transfer."""


def complete_fans(candidates: Candidates, hops: Hops, graph: TransactionGraph) -> Candidates:
    """Add to each significant fan-out the account that collects its money, and to a fan-in its source."""
    rows = np.flatnonzero(candidates.evidence > 0)
    if not len(rows):
        return candidates
    significant = candidates.transfers.take(rows)
    # All transfers, old and added, and the row of the candidate that each belongs to.
    transfers, row_of_transfer = [candidates.transfers.edge], [candidates.transfers.owner()]
    outward = _Direction(graph.source, graph.target, hops.into, hops.out)
    inward = _Direction(graph.target, graph.source, hops.out, hops.into)
    for direction in (outward, inward):
        is_fan = _all_equal(direction.near[significant.edge], significant.start)
        hops_of_fans = np.flatnonzero(np.isin(direction.first_leg, significant.take(is_fan).edge))
        for row in rows[is_fan]:
            fan = candidates.transfers.take(np.array([row])).edge
            own_hops = hops_of_fans[np.isin(direction.first_leg[hops_of_fans], fan)]
            added = _other_half(direction, fan, np.unique(direction.second_leg[own_hops]))
            if len(added):
                transfers.append(added)
                row_of_transfer.append(np.full(len(added), row))
                candidates = replace(
                    candidates,
                    owner=np.append(candidates.owner, row),
                    account=np.append(candidates.account, direction.far[added[0]]),
                    support=np.append(candidates.support, np.inf),  # if the fan is real, it surely belongs
                )
    all_rows = np.concatenate(row_of_transfer)
    in_order = np.concatenate(transfers)[np.argsort(all_rows, kind="stable")]
    return replace(candidates, transfers=EdgeSets.of(np.bincount(all_rows), in_order))


def _all_equal(values: Ints, start: Ints) -> Bools:
    """Whether each group `values[start[i]:start[i + 1]]` holds only one value."""
    return np.minimum.reduceat(values, start[:-1]) == np.maximum.reduceat(values, start[:-1])


def _other_half(direction: _Direction, fan: Ints, relays: Ints) -> Ints:
    """Of the transfers that relay a fan's money, those to the account that most of its members relay to.

    None are returned if too few members do, or if that account is itself a member, and so no further layer.
    """
    if not len(relays):
        return relays
    members = np.unique(direction.far[fan])
    distinct_pairs = np.unique([direction.far[relays], direction.near[relays]], axis=1)
    accounts, relaying_members = np.unique(distinct_pairs[0], return_counts=True)
    commonest = accounts[relaying_members.argmax()]
    needed = max(MIN_RELAYING_ACCOUNTS, _MIN_RELAYING_SHARE * len(members))
    if relaying_members.max() < needed or commonest in members:
        return relays[:0]
    return relays[direction.far[relays] == commonest]
