"""How many structures of a shape the search could have picked: the price of having looked everywhere.

Each structure S has a price c(S), such that the sum of exp(-c(S)) over all structures is at most 1. If
its amounts or times have the p-value p, then by the union bound chance gives at most x structures with
p exp(c) under x, however they were searched for. The price is the length of a description: a first edge,
then a choice among the edges of each account passed, so that a hub is dear. An edge that closes a loop earns
a rebate, since a network with these degrees has few loops.
"""

from __future__ import annotations

from math import exp, lgamma, log
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import grouped
from neoanom.findings.index.ranked_transfers import Wiring
from neoanom.findings.index.subgraphs import Local

WALKS = 40_000
MEASURED_RING = 8
SHAPES = 4
"""Paths, rings, stars and all other groups have a quarter of the sum each."""


class Census(NamedTuple):
    """What a network's wiring offers, in logarithms."""

    ring: Floats
    """By number of accounts, how many times more often walks close than in a configuration model."""
    short: float
    """The same for loops of three or four accounts, whatever the directions."""
    hubs: Floats
    """By number of pairs, how many accounts have at least so many."""

    @classmethod
    def of(cls, wiring: Wiring, rng: Generator) -> Census:
        """Measure loops on random walks, so that a network of close-knit circles has its loops expected."""
        source, target, out_start, degree = wiring
        tail, head = np.concatenate([source, target]), np.concatenate([target, source])
        start, order = grouped(tail, np.arange(len(tail), dtype=np.int32), degree.shape[1])
        keys = source.astype(np.int64) << 32 | target

        def linked(one: Ints, other: Ints) -> Bools:
            wanted = one.astype(np.int64) << 32 | other
            return keys[np.searchsorted(keys, wanted).clip(max=len(keys) - 1)] == wanted

        ring, short, both = np.zeros(MEASURED_RING + 1), 0.0, degree.sum(axis=0)
        for size, (first, last) in _walks(source, target, out_start, target, MEASURED_RING, rng).items():
            shut = linked(last, first)
            ring[size] = np.sum(len(source) / (degree[0, last[shut]] * degree[1, first[shut]])) / WALKS
        for first, last in _walks(tail, head, start, head[order], 4, rng).values():
            shut = linked(last, first) | linked(first, last)
            short += np.sum(len(tail) / (both[last[shut]] * both[first[shut]])) / WALKS
        hubs = np.cumsum(np.bincount(both)[::-1])[::-1]
        return cls(np.log(np.maximum(ring, 1)), log(max(short, 1)), np.log(hubs))


def _walks(
    tail: Ints, head: Ints, start: Ints, onward: Ints, longest: int, rng: Generator
) -> dict[int, tuple[Ints, Ints]]:
    """By number of accounts, the two ends of random walks that have neither ended nor met themselves."""
    edge = rng.integers(len(tail), size=WALKS)
    walk, ends = np.stack([tail[edge], head[edge]]), {}
    for size in range(3, longest + 1):
        walk = walk[:, start[walk[-1] + 1] > start[walk[-1]]]
        step = onward[rng.integers(start[walk[-1]], start[walk[-1] + 1])]
        walk = np.vstack([walk, step])[:, (walk != step).all(axis=0)]
        ends[size] = walk[0], walk[-1]
    return ends


def size_price(accounts: Ints) -> Floats:
    """Minus the logarithm of 4 / ((v + 1)(v + 2)), which adds up to 1 over v = 3, 4, ..."""
    return np.log((accounts + 1) * (accounts + 2) / 4)


def prices(local: Local, wiring: Wiring, census: Census) -> Floats:
    """The price of each connected subgraph. One of fewer than three accounts has an infinite price."""
    return _within_size(local, wiring, census) + size_price(np.diff(local.node_start)) + log(SHAPES)


@kernel
def _log_choose(count: float, chosen: int) -> float:
    return lgamma(count + 1) - lgamma(chosen + 1.0) - lgamma(count - chosen + 1)


@kernel
def _within_size(local: Local, wiring: Wiring, census: Census) -> Floats:
    price = np.full(len(local.start) - 1, np.inf)
    pairs = len(wiring.source)
    for row in range(len(price)):
        edges, size = (
            local.start[row + 1] - local.start[row],
            local.node_start[row + 1] - local.node_start[row],
        )
        if size < 3:
            continue
        forks, hub, choices, turns, crossings = False, -1, 0.0, 0.0, 0.0
        for place in range(local.node_start[row], local.node_start[row + 1]):
            paid, received = local.degree[0, place], local.degree[1, place]
            payees, payers = wiring.degree[0, local.node[place]], wiring.degree[1, local.node[place]]
            forks |= paid > 1 or received > 1
            if paid + received == edges:
                hub = place
            if paid and received:
                choices += log(payees)
                turns += payees / payers
            crossings += (paid + received - 1) * log(payees + payers)
        if not forks and edges < size:
            own = log(pairs) + choices
        elif not forks:
            own = choices - log(turns) + census.ring[min(size, MEASURED_RING)]
        elif hub >= 0:
            among = 0
            for side in range(2):
                among += wiring.degree[side, local.node[hub]] if local.degree[side, hub] else 0
            own = log(3) + census.hubs[edges] + _log_choose(1.0 * among, edges)
        else:
            choice, extra = crossings / (2 * edges - size), edges - size + 1
            linked = min(1.0, exp(census.short + 2 * choice) / (2 * pairs))
            left_out = linked * max(size * (size - 1) / 2 - edges, 0)
            rebates = (extra + min(extra, size - 2)) / 2
            own = log(2 * pairs) + (size - 2) * choice + size + _log_choose(edges + left_out, edges)
            own += rebates * log(min(1.0, linked * size))
        price[row] = max(own, 0.0)
    return price
