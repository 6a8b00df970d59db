"""Augmentation (section 3.2 of the paper): add shortcuts along paths of heavy edges.

A path or ring of large transfers then looks like a clique, so community detection keeps it in one piece.
"""

import heapq
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts

HEAVY_PERCENTILE = 99.0
"""An edge is heavy if its weight is strictly above this percentile of all weights, as in the paper."""
_MIN_BUDGET = 20_000
"""The number of pairs that may be joined even in a graph with fewer edges than this."""
_SHRINK_FACTOR = 0.8
"""The share of heavy edges is multiplied by this each time that too many pairs would be joined."""


class Augmented(NamedTuple):
    """The augmented graph, and the percentile of the weights above which edges counted as heavy."""

    edges: Edges
    percentile: float


def augment(edges: Edges, budget: int | None = None) -> Augmented:
    """Add an edge from u to v whenever a directed path of heavy edges leads from u to v.

        new weight(u, v) = max(old weight(u, v), max over such paths of the path's lightest weight)

    The paper reaches the same graph by applying its rule for paths of two edges until nothing changes. If all
    weights are equal, no edge is heavy and nothing is added.

    One hub with many heavy edges makes the number of such pairs quadratic. If there would be more than
    `budget` (by default the number of edges, and at least 20,000), the percentile is raised until they fit.
    """
    if budget is None:
        budget = max(len(edges.weight), _MIN_BUDGET)
    share = 100 - HEAVY_PERCENTILE
    while True:
        heavy = np.flatnonzero(edges.weight > np.percentile(edges.weight, 100 - share))
        start = group_starts(edges.n, edges.source[heavy])
        count, pair, weight = _widest_paths(start, edges.target[heavy], edges.weight[heavy], budget)
        if count <= budget:
            return Augmented(_merge_edges(edges, pair[:count], weight[:count]), 100 - share)
        share *= _SHRINK_FACTOR


def _merge_edges(edges: Edges, pair: Ints, weight: Floats) -> Edges:
    """Add edges, each given as `source << 32 | target`. A pair that occurs twice keeps the larger weight."""
    pair = np.concatenate([edges.source.astype(np.int64) << 32 | edges.target, pair])
    order = np.argsort(pair, kind="stable")
    pair = pair[order]
    first = np.flatnonzero(np.diff(pair, prepend=-1))
    weight = np.maximum.reduceat(np.concatenate([edges.weight, weight])[order], first)
    pair = pair[first]
    return Edges(edges.n, (pair >> 32).astype(np.int32), (pair & 0xFFFFFFFF).astype(np.int32), weight)


@kernel
def _widest_paths(start: Ints, target: Ints, weight: Floats, budget: int) -> tuple[int, Ints, Floats]:
    """From every node, Dijkstra's search for the widest paths: those whose lightest edge is heaviest.

    Returns the number of pairs found, the pairs as `origin << 32 | end`, and their widths. A number over
    `budget` means that the search gave up.
    """
    n = len(start) - 1
    pair, widest = np.empty(budget, np.int64), np.empty(budget)
    settled_from = np.full(n, -1, np.int64)
    count = 0
    for origin in range(n):
        if start[origin] == start[origin + 1]:
            continue
        frontier = [(-np.inf, origin)]
        while frontier:
            negated, node = heapq.heappop(frontier)
            if settled_from[node] == origin:
                continue
            settled_from[node] = origin
            if node != origin:
                if count == budget:
                    return budget + 1, pair, widest
                pair[count], widest[count] = origin << 32 | node, -negated
                count += 1
            for edge in range(start[node], start[node + 1]):
                if settled_from[target[edge]] != origin:
                    # Adding 0 widens the int32 to the int64 that the heap holds.
                    heapq.heappush(frontier, (max(negated, -weight[edge]), target[edge] + 0))
    return count, pair, widest
