"""Find dense groups, such as cliques and layered flows, as sets of edges that are linked by short cycles.

The edges are pairs: a sender and a receiver, with all transfers between them.
"""

import numpy as np

from neoanom.core.arrays import Ints, kernel
from neoanom.core.grouping import find_root, group_by_key
from neoanom.findings.index.ranked_transfers import PairGraph
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import MAX_SHAPE_SIZE

_PRUNING_ROUNDS = 4
"""Leaves lie on no cycle, and are pruned only to save time. A few rounds remove most of them."""


def drop_reverse_pairs(pair_graph: PairGraph, pairs: Ints) -> Ints:
    """Where two accounts pay each other, keep only the pair that is listed first: a refund is no further
    evidence."""
    source, target = pair_graph.source[pairs].astype(np.int64), pair_graph.target[pairs].astype(np.int64)
    key = np.minimum(source, target) << 32 | np.maximum(source, target)
    rising = np.sort(key)
    twice = np.flatnonzero(np.isin(key, rising[1:][rising[1:] == rising[:-1]]))
    keep = np.ones(len(pairs), bool)
    keep[twice] = False
    keep[twice[np.unique(key[twice], return_index=True)[1]]] = True
    return pairs[keep]


def dense_groups(pair_graph: PairGraph, pairs: Ints) -> tuple[EdgeSets, int]:
    """The sets of `pairs` that cycles of three or four accounts link, and how many sets were too large to
    keep.

    Directions are ignored, and hubs take no part. Two groups that share only an account stay apart. A group
    has at least four pairs, since a lone triangle is found as a ring or a path.
    """
    ends = np.stack([pair_graph.source[pairs], pair_graph.target[pairs]])
    kept = np.flatnonzero(_without_hubs_and_leaves(ends, np.zeros(pair_graph.degree.shape[1], np.int32)))
    pairs = drop_reverse_pairs(pair_graph, pairs[kept])
    whole = Subgraphs.of(EdgeSets.of(np.array([len(pairs)]), pairs), pair_graph.source, pair_graph.target)
    start, order = group_by_key(whole.endpoints.ravel(), np.arange(2 * len(pairs)), len(whole.node))
    group = _label_by_short_cycles(start, whole.endpoints[::-1].ravel()[order], order % max(len(pairs), 1))
    start, order = group_by_key(group, np.arange(len(pairs)), len(pairs))
    edge_sets = EdgeSets(start, pairs[order].astype(np.int64)).take(np.diff(start) > 3)
    fits = np.diff(Subgraphs.of(edge_sets, pair_graph.source, pair_graph.target).node_start) <= MAX_SHAPE_SIZE
    return edge_sets.take(fits), int(np.count_nonzero(~fits))


@kernel
def _without_hubs_and_leaves(ends: Ints, degree: Ints) -> Ints:
    """Mark the edges that are left once hubs are removed, and then leaves. `degree` starts as zeros."""
    kept = np.ones(ends.shape[1], np.int8)
    for edge in range(len(kept)):
        degree[ends[0, edge]] += 1
        degree[ends[1, edge]] += 1
    for edge in range(len(kept)):
        kept[edge] = max(degree[ends[0, edge]], degree[ends[1, edge]]) <= MAX_SHAPE_SIZE
    for edge in range(len(kept)):
        degree[ends[0, edge]] -= 1 - kept[edge]
        degree[ends[1, edge]] -= 1 - kept[edge]
    for _ in range(_PRUNING_ROUNDS):
        for edge in range(len(kept)):
            if kept[edge] and min(degree[ends[0, edge]], degree[ends[1, edge]]) < 2:
                kept[edge] = 0
                degree[ends[0, edge]] -= 1
                degree[ends[1, edge]] -= 1
    return kept


@kernel
def _label_by_short_cycles(start: Ints, neighbour: Ints, edge: Ints) -> Ints:
    """Give edges the same label if a cycle of three or four nodes holds both, directly or through other
    edges.

    The graph is undirected and in compressed rows. Each cycle is met from its lowest node, as two ways to
    reach one other node.
    """
    parent = np.arange(len(edge) // 2)
    seen_from = np.full(len(start), -1)
    way = np.empty((len(start), 2), np.int64)
    for node in range(len(start) - 1):
        for near in range(start[node], start[node + 1]):
            seen_from[neighbour[near]] = node
            way[neighbour[near], 0] = way[neighbour[near], 1] = edge[near]
        for near in range(start[node], start[node + 1]):
            if neighbour[near] < node:
                continue
            for far in range(start[neighbour[near]], start[neighbour[near] + 1]):
                other = neighbour[far]
                if other > node and seen_from[other] == node:
                    for tied in (edge[far], way[other, 0], way[other, 1]):
                        parent[find_root(parent, tied)] = find_root(parent, edge[near])
                elif other > node:
                    seen_from[other], way[other, 0], way[other, 1] = node, edge[near], edge[far]
    for index in range(len(parent)):
        parent[index] = find_root(parent, index)
    return parent
