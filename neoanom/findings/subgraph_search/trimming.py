"""Reduce overlapping candidate subgraphs to structures that share no edge and have no accidental members.

A subgraph's evidence is minus the logarithm of the number of such subgraphs that chance would give.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.constants import MAX_REMOVABLE_DEGREE, MIN_SHAPE_EVIDENCE
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import MAX_TRIMS

_ROUNDS = 6
"""How often the candidates compete for edges. Each round settles all that overlap no stronger one, so few are
left after a handful of rounds."""
_GREEDY_ROUNDS = 2
"""In this many last rounds a candidate need only avoid the winners, so that long runs of overlaps are settled
too."""


@dataclass(frozen=True, eq=False)
class Trimmer:
    """Chooses and trims subgraphs of the graph whose edges lead from `source` to `target`."""

    source: Ints
    target: Ints
    evidence: Callable[[Subgraphs], Floats]
    """Minus the logarithm of how many such subgraphs chance would give."""

    def subgraphs(self, edge_sets: EdgeSets) -> Subgraphs:
        """The edge sets together with their nodes."""
        return Subgraphs.of(edge_sets, self.source, self.target)

    def weigh(self, edge_sets: EdgeSets) -> Floats:
        """The evidence of each edge set. An empty one has minus infinity."""
        evidence, filled = np.full(len(edge_sets.start) - 1, -np.inf), edge_sets.sizes() > 0
        if filled.any():
            evidence[filled] = self.evidence(
                self.subgraphs(EdgeSets.of(edge_sets.sizes()[filled], edge_sets.edge))
            )
        return evidence

    def choose(self, candidates: EdgeSets) -> EdgeSets:
        """Pick candidates that share no edge, strongest first, and trim each.

        A candidate that loses edges to a stronger one competes again with its largest remaining component.
        """
        chosen, used = [], np.zeros(len(self.source), bool)
        for turn in range(_ROUNDS):
            evidence = self.weigh(candidates)
            order = np.argsort(-evidence, kind="stable")
            candidates = candidates.take(order[evidence[order] > MIN_SHAPE_EVIDENCE])
            wins = _claim(candidates, np.zeros(len(used), bool), turn < _ROUNDS - _GREEDY_ROUNDS)
            chosen.append(self.trim(candidates.take(wins)))
            used[chosen[-1].edge] = True
            rest, rows = self.subgraphs(candidates), np.arange(len(wins))
            candidates = rest.largest_pieces(rows, np.full(len(rows), -1), ~used[rest.edge])
        return EdgeSets.joined(chosen)

    def trim(self, edge_sets: EdgeSets) -> EdgeSets:
        """From each subgraph, drop the node whose removal raises the evidence most, for as long as one
        does."""
        done = []
        for _ in range(MAX_TRIMS):
            subgraphs = self.subgraphs(edge_sets)
            support, removable, pieces = self._without_each(subgraphs)
            owner = subgraphs.node_owner()[removable]
            order = np.lexsort((support[removable], owner))
            worst = order[np.unique(owner[order], return_index=True)[1]]
            worst = worst[support[removable[worst]] < 0]
            done.append(edge_sets.take(~np.isin(np.arange(len(edge_sets.start) - 1), owner[worst])))
            edge_sets = pieces.take(worst)
            if not len(worst):
                break
        return EdgeSets.joined([*done, edge_sets])

    def support(self, subgraphs: Subgraphs) -> Floats:
        """For each node, the evidence that its subgraph would lose without it. Infinite if it is not
        removable."""
        return self._without_each(subgraphs)[0]

    def _without_each(self, subgraphs: Subgraphs) -> tuple[Floats, Ints, EdgeSets]:
        """Each node's support, the removable nodes, and what is left of the subgraph without each of
        those."""
        removable = np.flatnonzero(subgraphs.degree.sum(axis=0) <= MAX_REMOVABLE_DEGREE)
        owner = subgraphs.node_owner()[removable]
        pieces = subgraphs.largest_pieces(owner, removable, np.ones(len(subgraphs.edge), bool))
        support = np.full(len(subgraphs.node), np.inf)
        support[removable] = self.weigh(EdgeSets(subgraphs.start, subgraphs.edge))[owner] - self.weigh(pieces)
        return support, removable, pieces


@kernel
def _claim(edge_sets: EdgeSets, claimed: Bools, losers_claim: bool) -> Bools:
    """Mark the edge sets that overlap no earlier claim. Winners claim their edges, and so do losers if
    `losers_claim`."""
    wins = np.ones(len(edge_sets.start) - 1, np.bool_)
    for row in range(len(wins)):
        for place in range(edge_sets.start[row], edge_sets.start[row + 1]):
            wins[row] &= not claimed[edge_sets.edge[place]]
        if wins[row] or losers_claim:
            for place in range(edge_sets.start[row], edge_sets.start[row + 1]):
                claimed[edge_sets.edge[place]] = True
    return wins
