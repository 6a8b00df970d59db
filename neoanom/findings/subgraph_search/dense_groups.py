"""Cliques, dense groups and layered flows: the edges that short loops tie together."""

import numpy as np

from neoanom.core.arrays import Ints, kernel
from neoanom.core.grouping import grouped, root
from neoanom.findings.index.ranked_transfers import Wiring
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import WIDEST


def one_way(wiring: Wiring, pairs: Ints) -> Ints:
    """Of two accounts that pay each other keep the pair listed first: a refund is no further evidence."""
    source, target = wiring.source[pairs].astype(np.int64), wiring.target[pairs].astype(np.int64)
    key = np.minimum(source, target) << 32 | np.maximum(source, target)
    rising = np.sort(key)
    twice = np.flatnonzero(np.isin(key, rising[1:][rising[1:] == rising[:-1]]))
    keep = np.ones(len(pairs), bool)
    keep[twice] = False
    keep[twice[np.unique(key[twice], return_index=True)[1]]] = True
    return pairs[keep]


def tied_groups(wiring: Wiring, pairs: Ints) -> tuple[Batch, int]:
    """The sets of `pairs` that loops of three or four accounts link, and how many were too large to keep.

    Directions are ignored. Two groups that share only an account stay apart, and hubs take no part.
    """
    ends = np.stack([wiring.source[pairs], wiring.target[pairs]])
    kept = np.flatnonzero(_core(ends, np.zeros(wiring.degree.shape[1], np.int32)))
    pairs = one_way(wiring, pairs[kept])
    whole = Local.of(Batch.of(np.array([len(pairs)]), pairs), wiring.source, wiring.target)
    start, order = grouped(whole.end.ravel(), np.arange(2 * len(pairs)), len(whole.node))
    group = _tie(start, whole.end[::-1].ravel()[order], order % max(len(pairs), 1))
    start, order = grouped(group, np.arange(len(pairs)), len(pairs))
    batch = Batch(start, pairs[order].astype(np.int64)).take(np.diff(start) > 3)
    fits = np.diff(Local.of(batch, wiring.source, wiring.target).node_start) <= WIDEST
    return batch.take(fits), int(np.count_nonzero(~fits))


@kernel
def _core(ends: Ints, degree: Ints) -> Ints:
    """Flag the edges that are left once hubs are dropped, and then leaves, a few times over."""
    kept = np.ones(ends.shape[1], np.int8)
    for edge in range(len(kept)):
        degree[ends[0, edge]] += 1
        degree[ends[1, edge]] += 1
    for edge in range(len(kept)):
        kept[edge] = max(degree[ends[0, edge]], degree[ends[1, edge]]) <= WIDEST
    for edge in range(len(kept)):
        degree[ends[0, edge]] -= 1 - kept[edge]
        degree[ends[1, edge]] -= 1 - kept[edge]
    for _ in range(4):
        for edge in range(len(kept)):
            if kept[edge] and min(degree[ends[0, edge]], degree[ends[1, edge]]) < 2:
                kept[edge] = 0
                degree[ends[0, edge]] -= 1
                degree[ends[1, edge]] -= 1
    return kept


@kernel
def _tie(start: Ints, neighbour: Ints, edge: Ints) -> Ints:
    """Label the edges. Each loop is met from its lowest node, as two ways to reach one other node."""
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
                        parent[root(parent, tied)] = root(parent, edge[near])
                elif other > node:
                    seen_from[other], way[other, 0], way[other, 1] = node, edge[near], edge[far]
    for index in range(len(parent)):
        parent[index] = root(parent, index)
    return parent
