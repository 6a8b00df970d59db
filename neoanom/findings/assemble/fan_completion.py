"""Complete a fan to a scatter-gather, where its accounts relay the money to or from one other account.

A test often sees only one half of a scatter-gather: the fan-out from the source, or the fan-in to the
collector. The other half is added so that an investigator sees it. It adds no evidence.
"""

from dataclasses import replace

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import MIN_RELAYING_ACCOUNTS
from neoanom.findings.index.hops import Hops
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.graph import TransactionGraph


def complete_fans(candidates: Candidates, hops: Hops, graph: TransactionGraph) -> Candidates:
    """Add to each significant fan-out the account that collects its money, and to a fan-in its source."""
    rows = np.flatnonzero(candidates.evidence > 0)
    if not len(rows):
        return candidates
    significant = candidates.transfers.take(rows)
    owner, edge = [candidates.transfers.owner()], [candidates.transfers.edge]
    # First fan-outs, whose transfers are the incoming ends of hops, and then fan-ins.
    for hub, far, fan_end, relay_end in (
        (graph.source, graph.target, hops.into, hops.out),
        (graph.target, graph.source, hops.out, hops.into),
    ):
        least, most = (
            each.reduceat(hub[significant.edge], significant.start[:-1]) for each in (np.minimum, np.maximum)
        )
        touching = np.flatnonzero(np.isin(fan_end, significant.take(least == most).edge))
        for row in rows[least == most]:
            own = candidates.transfers.edge[
                candidates.transfers.start[row] : candidates.transfers.start[row + 1]
            ]
            relayed = np.unique(relay_end[touching[np.isin(fan_end[touching], own)]])
            account, mules = _commonest(far[relayed], hub[relayed])
            if mules >= max(MIN_RELAYING_ACCOUNTS, len(np.unique(far[own])) / 2) and account not in far[own]:
                edge.append(relayed[far[relayed] == account])
                owner.append(np.full(len(edge[-1]), row))
                candidates = replace(
                    candidates,
                    owner=np.append(candidates.owner, row),
                    account=np.append(candidates.account, account),
                    support=np.append(candidates.support, np.inf),
                )
    owners = np.concatenate(owner)
    in_order = np.concatenate(edge)[np.argsort(owners, kind="stable")]
    return replace(candidates, transfers=EdgeSets.of(np.bincount(owners), in_order))


def _commonest(account: Ints, mule: Ints) -> tuple[int, int]:
    """Of rows that each pair an `account` with a `mule`, the account with most different mules, and their
    number."""
    accounts, counts = np.unique(np.unique([account, mule], axis=1)[0], return_counts=True)
    return (int(accounts[counts.argmax()]), int(counts.max())) if len(counts) else (-1, 0)
