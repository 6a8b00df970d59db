"""From overlapping candidates to structures that share no edge, each trimmed to its core."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import TRIMS

FAINTEST = -14.0
"""Candidates with less evidence do not even help to order the accounts."""

_ROUNDS = 6
_LOOSE = 3
"""A node with more edges in a structure than this is part of its core."""


@dataclass(frozen=True, eq=False)
class Refiner:
    """Chooses among subgraphs of the graph with the edges `source` to `target`."""

    source: Ints
    target: Ints
    evidence: Callable[[Local], Floats]
    """Minus the logarithm of how many such subgraphs chance would give."""

    def local(self, batch: Batch) -> Local:
        """The batch with its nodes."""
        return Local.of(batch, self.source, self.target)

    def weigh(self, batch: Batch) -> Floats:
        """The evidence of each subgraph. An empty one has none."""
        evidence, filled = np.full(len(batch.start) - 1, -np.inf), batch.sizes() > 0
        if filled.any():
            evidence[filled] = self.evidence(self.local(Batch.of(batch.sizes()[filled], batch.edge)))
        return evidence

    def choose(self, candidates: Batch) -> Batch:
        """Strongest first, a candidate takes its edges. The others go on with what is left of them."""
        chosen, used = [], np.zeros(len(self.source), bool)
        for turn in range(_ROUNDS):
            evidence = self.weigh(candidates)
            order = np.argsort(-evidence, kind="stable")
            candidates = candidates.take(order[evidence[order] > FAINTEST])
            wins = _claim(candidates, np.zeros(len(used), bool), turn < _ROUNDS - 2)
            chosen.append(self.trim(candidates.take(wins)))
            used[chosen[-1].edge] = True
            rest, rows = self.local(candidates), np.arange(len(wins))
            candidates = rest.largest_pieces(rows, np.full(len(rows), -1), ~used[rest.edge])
        return Batch.joined(chosen)

    def trim(self, batch: Batch) -> Batch:
        """Drop the node whose loss adds most evidence, for as long as there is one."""
        done = []
        for _ in range(TRIMS):
            local = self.local(batch)
            support, loose, pieces = self._without_each(local)
            owner = local.node_owner()[loose]
            order = np.lexsort((support[loose], owner))
            worst = order[np.unique(owner[order], return_index=True)[1]]
            worst = worst[support[loose[worst]] < 0]
            done.append(batch.take(~np.isin(np.arange(len(batch.start) - 1), owner[worst])))
            batch = pieces.take(worst)
            if not len(worst):
                break
        return Batch.joined([*done, batch])

    def support(self, local: Local) -> Floats:
        """For each node, the evidence that its subgraph would lose without it. Infinite in the core."""
        return self._without_each(local)[0]

    def _without_each(self, local: Local) -> tuple[Floats, Ints, Batch]:
        loose = np.flatnonzero(local.degree.sum(axis=0) <= _LOOSE)
        owner = local.node_owner()[loose]
        pieces = local.largest_pieces(owner, loose, np.ones(len(local.edge), bool))
        support = np.full(len(local.node), np.inf)
        support[loose] = self.weigh(Batch(local.start, local.edge))[owner] - self.weigh(pieces)
        return support, loose, pieces


@kernel
def _claim(batch: Batch, claimed: Bools, losers_claim: bool) -> Bools:
    """Which subgraphs meet no earlier claim. A loser's claim holds its edges for the next round."""
    wins = np.ones(len(batch.start) - 1, np.bool_)
    for row in range(len(wins)):
        for place in range(batch.start[row], batch.start[row + 1]):
            wins[row] &= not claimed[batch.edge[place]]
        if wins[row] or losers_claim:
            for place in range(batch.start[row], batch.start[row + 1]):
                claimed[batch.edge[place]] = True
    return wins
