"""A fan is often half of a scatter-gather. Its other half is shown too, though it adds no evidence."""

from dataclasses import replace

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.findings.candidates import Leads
from neoanom.findings.index.hops import Hops
from neoanom.findings.index.subgraphs import Batch
from neoanom.graph import TransactionGraph

FEWEST = 3
"""So many of a fan's accounts, and half of them, must relay its money to or from one account."""


def completed(leads: Leads, hops: Hops, graph: TransactionGraph) -> Leads:
    """Add to each significant fan-out the account that collects its money, and to a fan-in its source."""
    rows = np.flatnonzero(leads.evidence > 0)
    if not len(rows):
        return leads
    sure = leads.transfers.take(rows)
    owner, edge = [leads.transfers.owner()], [leads.transfers.edge]
    for hub, far, mine, other in (
        (graph.source, graph.target, hops.into, hops.out),
        (graph.target, graph.source, hops.out, hops.into),
    ):
        least, most = (each.reduceat(hub[sure.edge], sure.start[:-1]) for each in (np.minimum, np.maximum))
        touching = np.flatnonzero(np.isin(mine, sure.take(least == most).edge))
        for row in rows[least == most]:
            own = leads.transfers.edge[leads.transfers.start[row] : leads.transfers.start[row + 1]]
            relayed = np.unique(other[touching[np.isin(mine[touching], own)]])
            account, mules = _commonest(far[relayed], hub[relayed])
            if mules >= max(FEWEST, len(np.unique(far[own])) / 2) and account not in far[own]:
                edge.append(relayed[far[relayed] == account])
                owner.append(np.full(len(edge[-1]), row))
                leads = replace(
                    leads,
                    owner=np.append(leads.owner, row),
                    account=np.append(leads.account, account),
                    support=np.append(leads.support, np.inf),
                )
    owners = np.concatenate(owner)
    in_order = np.concatenate(edge)[np.argsort(owners, kind="stable")]
    return replace(leads, transfers=Batch.of(np.bincount(owners), in_order))


def _commonest(account: Ints, mule: Ints) -> tuple[int, int]:
    """The account that stands beside most different mules, and their number."""
    accounts, counts = np.unique(np.unique([account, mule], axis=1)[0], return_counts=True)
    return (int(accounts[counts.argmax()]), int(counts.max())) if len(counts) else (-1, 0)
