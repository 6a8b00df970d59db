"""The multiple-testing penalty of a structure: how many like it the search could have picked.

Each possible structure S has a cost c(S), such that the sum of exp(-c(S)) over all structures is at most 1.
Suppose that its amounts or times have the p-value p. By the union bound, chance then gives at most x
structures with p exp(c) under x, however they were searched for.

The cost is the length of a description of S: a first edge, and then a choice among the edges of each account
passed. Many paths cross a hub, so such a path needs stronger evidence. Few paths close into a loop, so a loop
needs less. The edges are pairs: a sender and a receiver, with all transfers between them.
"""

from __future__ import annotations

from math import exp, lgamma, log
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import group_by_key
from neoanom.findings.index.ranked_transfers import PairGraph
from neoanom.findings.index.subgraphs import Subgraphs

_SAMPLED_WALKS = 40_000
"""Random walks from which the frequency of loops is estimated. That is enough wherever loops are common
enough to matter."""
MAX_MEASURED_RING = 8
"""Loops are measured up to this many accounts, since longer walks close too rarely. Longer rings use the last
figure."""
_SHAPE_FAMILIES = 4
"""Paths, rings, stars and all other groups: each family may use an equal part of the sum of exp(-c)."""


class GraphCounts(NamedTuple):
    """How many loops and hubs a graph has. All figures are logarithms."""

    ring: Floats
    """By number of accounts, how many times more often walks close than in a configuration model."""
    short: float
    """The same for loops of three or four accounts, whatever the directions."""
    hubs: Floats
    """By number of pairs, how many accounts have at least so many."""

    @classmethod
    def of(cls, pair_graph: PairGraph, rng: Generator) -> GraphCounts:
        """Measure loops on random walks, so that a triangle is no surprise in a network of close-knit
        circles."""
        source, target, out_start, degree = pair_graph
        tail, head = np.concatenate([source, target]), np.concatenate([target, source])
        start, order = group_by_key(tail, np.arange(len(tail), dtype=np.int32), degree.shape[1])
        keys = source.astype(np.int64) << 32 | target

        def linked(one: Ints, other: Ints) -> Bools:
            wanted = one.astype(np.int64) << 32 | other
            return keys[np.searchsorted(keys, wanted).clip(max=len(keys) - 1)] == wanted

        ring, short, both = np.zeros(MAX_MEASURED_RING + 1), 0.0, degree.sum(axis=0)
        for size, (first, last) in _random_walk_ends(
            source, target, out_start, target, MAX_MEASURED_RING, rng
        ).items():
            closed = linked(last, first)
            ring[size] = (
                np.sum(len(source) / (degree[0, last[closed]] * degree[1, first[closed]])) / _SAMPLED_WALKS
            )
        for first, last in _random_walk_ends(tail, head, start, head[order], 4, rng).values():
            closed = linked(last, first) | linked(first, last)
            short += np.sum(len(tail) / (both[last[closed]] * both[first[closed]])) / _SAMPLED_WALKS
        hubs = np.cumsum(np.bincount(both)[::-1])[::-1]
        return cls(np.log(np.maximum(ring, 1)), log(max(short, 1)), np.log(hubs))


def _random_walk_ends(
    tail: Ints, head: Ints, start: Ints, onward: Ints, longest: int, rng: Generator
) -> dict[int, tuple[Ints, Ints]]:
    """By number of accounts, the two ends of random walks that have neither ended nor met themselves."""
    edge = rng.integers(len(tail), size=_SAMPLED_WALKS)
    walk, ends = np.stack([tail[edge], head[edge]]), {}
    for size in range(3, longest + 1):
        walk = walk[:, start[walk[-1] + 1] > start[walk[-1]]]
        step = onward[rng.integers(start[walk[-1]], start[walk[-1] + 1])]
        walk = np.vstack([walk, step])[:, (walk != step).all(axis=0)]
        ends[size] = walk[0], walk[-1]
    return ends


def log_size_cost(accounts: Ints) -> Floats:
    """The cost of describing the number of accounts v: minus the logarithm of 4 / ((v + 1)(v + 2)).

    Those fractions add up to 1 over v = 3, 4, and so on.
    """
    return np.log((accounts + 1) * (accounts + 2) / 4)


def log_search_cost(subgraphs: Subgraphs, pair_graph: PairGraph, graph_counts: GraphCounts) -> Floats:
    """The cost c of each connected subgraph. It is infinite for one of fewer than three accounts."""
    return (
        _cost_given_size(subgraphs, pair_graph, graph_counts)
        + log_size_cost(np.diff(subgraphs.node_start))
        + log(_SHAPE_FAMILIES)
    )


@kernel
def _log_choose(count: float, chosen: int) -> float:
    return lgamma(count + 1) - lgamma(chosen + 1.0) - lgamma(count - chosen + 1)


@kernel
def _cost_given_size(subgraphs: Subgraphs, pair_graph: PairGraph, graph_counts: GraphCounts) -> Floats:
    """The logarithm of the number of subgraphs that are like each in family of shape, size and degrees."""
    cost = np.full(len(subgraphs.start) - 1, np.inf)
    pairs = len(pair_graph.source)
    for row in range(len(cost)):
        edges, size = (
            subgraphs.start[row + 1] - subgraphs.start[row],
            subgraphs.node_start[row + 1] - subgraphs.node_start[row],
        )
        if size < 3:
            continue
        forks, hub, choices, turns, crossings = False, -1, 0.0, 0.0, 0.0
        for place in range(subgraphs.node_start[row], subgraphs.node_start[row + 1]):
            paid, received = subgraphs.degree[0, place], subgraphs.degree[1, place]
            payees, payers = (
                pair_graph.degree[0, subgraphs.node[place]],
                pair_graph.degree[1, subgraphs.node[place]],
            )
            forks |= paid > 1 or received > 1
            if paid + received == edges:
                hub = place
            if paid and received:
                choices += log(payees)
                turns += payees / payers
            crossings += (paid + received - 1) * log(payees + payers)
        if not forks and edges < size:  # A path: any first pair, and then a choice of payee at each account.
            own = log(pairs) + choices
        elif not forks:  # A ring: the same choices, times the chance that the path closes.
            own = choices - log(turns) + graph_counts.ring[min(size, MAX_MEASURED_RING)]
        elif hub >= 0:  # A star: in, out or both; a hub with enough pairs; and which of them.
            among = 0
            for side in range(2):
                among += pair_graph.degree[side, subgraphs.node[hub]] if subgraphs.degree[side, hub] else 0
            own = log(3) + graph_counts.hubs[edges] + _log_choose(1.0 * among, edges)
        else:  # A group: a spanning tree, and which further pairs exist, each with the chance `linked`.
            choice, extra = crossings / (2 * edges - size), edges - size + 1
            linked = min(1.0, exp(graph_counts.short + 2 * choice) / (2 * pairs))
            left_out = linked * max(size * (size - 1) / 2 - edges, 0)
            discounted = (extra + min(extra, size - 2)) / 2
            own = log(2 * pairs) + (size - 2) * choice + size + _log_choose(edges + left_out, edges)
            own += discounted * log(min(1.0, linked * size))
        cost[row] = max(own, 0.0)
    return cost
