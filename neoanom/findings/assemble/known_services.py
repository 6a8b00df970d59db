"""Take the accounts that the user knows to be services out of the structures that the detectors found.

A service's transfers stay with the structure as outside transfers, which show where its money came from or
went. A structure that consists mostly of such transfers, such as a fan-in to an exchange, is explained by the
service, and is dropped.
"""

import numpy as np

from neoanom.core.arrays import Bools, Ints
from neoanom.findings.candidates import Candidates
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.graph import TransactionGraph

_MIN_SHARE_LEFT = 1 / 2
"""A structure stays if this share of its transfers still hang together without the services. That keeps the
other half of a scatter-gather whose source or collector is one."""


def without_services(candidates: Candidates, graph: TransactionGraph, is_service: Bools) -> Candidates:
    """The candidates with no service among their accounts. Each keeps its evidence, which is of the whole."""
    owner, edge = candidates.transfers.owner(), candidates.transfers.edge
    at_service = is_service[graph.source[edge]] | is_service[graph.target[edge]]
    touched = np.unique(owner[at_service])
    if not len(touched):
        return candidates
    subgraphs = Subgraphs.of(candidates.transfers, graph.source, graph.target)
    pieces = subgraphs.largest_pieces(touched, np.full(len(touched), -1), ~at_service)
    piece_owner = touched[pieces.owner()]
    is_touched = np.isin(np.arange(len(candidates.evidence)), touched)
    stays = ~is_touched
    stays[touched] = pieces.sizes() >= _MIN_SHARE_LEFT * candidates.transfers.sizes()[touched]

    piece_accounts = [_paired(piece_owner, end[pieces.edge]) for end in (graph.source, graph.target)]

    def is_member(structure: Ints, account: Ints) -> Bools:
        return ~is_touched[structure] | np.isin(_paired(structure, account), piece_accounts)

    def member_ends(structure: Ints, transfer: Ints) -> Ints:
        ends = is_member(structure, graph.source[transfer]), is_member(structure, graph.target[transfer])
        return np.sum(ends, axis=0)

    def kept_sets(structure: Ints, transfer: Ints, chosen: Bools) -> EdgeSets:
        order = np.argsort(structure[chosen], kind="stable")
        sizes = np.bincount(structure[chosen], minlength=len(stays))
        return EdgeSets.of(sizes, transfer[chosen][order]).take(stays)

    ends_inside = member_ends(owner, edge)
    outside_owner, outside_edge = owner[ends_inside == 1], edge[ends_inside == 1]
    if candidates.outside is not None:
        outside_owner = np.concatenate([outside_owner, candidates.outside.owner()])
        outside_edge = np.concatenate([outside_edge, candidates.outside.edge])
    members = stays[candidates.owner] & is_member(candidates.owner, candidates.account)
    return Candidates(
        test=candidates.test,
        transfers=kept_sets(owner, edge, ends_inside == 2),
        evidence=candidates.evidence[stays],
        rarity=candidates.rarity[stays],
        owner=(np.cumsum(stays) - 1)[candidates.owner[members]],
        account=candidates.account[members],
        support=candidates.support[members],
        limits_hit=candidates.limits_hit,
        outside=kept_sets(outside_owner, outside_edge, member_ends(outside_owner, outside_edge) > 0),
    )


def _paired(structure: Ints, account: Ints) -> Ints:
    """One number for each pair of a structure and an account."""
    return structure.astype(np.int64) << 32 | account
