"""Heavy-path augmentation (section 3.2), which turns a heavy structure into something like a clique."""

import heapq
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts

PERCENTILE = 99.0
_SMALLEST_BUDGET = 20_000


class Augmented(NamedTuple):
    """The augmented graph, and the percentile of the weights above which edges counted as heavy."""

    edges: Edges
    percentile: float


def augment(edges: Edges, budget: int | None = None) -> Augmented:
    """Join u to v whenever a directed path of heavy edges leads from u to v.

    The pair's weight becomes the larger of its own and the best such path's lightest edge. This is the fixed
    point of the paper's rule for paths of two edges. Heavy means above the 99th percentile of the weights.

    One heavy hub makes the closure quadratic. If it would hold more than `budget` pairs (by default as many
    as the graph has edges, and at least 20,000), the share of edges that count as heavy is cut until it fits.
    """
    if budget is None:
        budget = max(len(edges.weight), _SMALLEST_BUDGET)
    share = 100 - PERCENTILE
    while True:
        heavy = np.flatnonzero(edges.weight > np.percentile(edges.weight, 100 - share))
        start = group_starts(edges.n, edges.source[heavy])
        count, pair, weight = _widest_paths(start, edges.target[heavy], edges.weight[heavy], budget)
        if count <= budget:
            return Augmented(_merged(edges, pair[:count], weight[:count]), 100 - share)
        share *= 0.8


def _merged(edges: Edges, pair: Ints, weight: Floats) -> Edges:
    pair = np.concatenate([edges.source.astype(np.int64) << 32 | edges.target, pair])
    order = np.argsort(pair, kind="stable")
    pair = pair[order]
    first = np.flatnonzero(np.diff(pair, prepend=-1))
    weight = np.maximum.reduceat(np.concatenate([edges.weight, weight])[order], first)
    pair = pair[first]
    return Edges(edges.n, (pair >> 32).astype(np.int32), (pair & 0xFFFFFFFF).astype(np.int32), weight)


@kernel
def _widest_paths(start: Ints, target: Ints, weight: Floats, budget: int) -> tuple[int, Ints, Floats]:
    """Dijkstra's search for the widest path from every node. A count over `budget` means it gave up."""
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
                    heapq.heappush(frontier, (max(negated, -weight[edge]), target[edge] + 0))
    return count, pair, widest
