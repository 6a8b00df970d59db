"""Approximate Cholesky factors of a graph Laplacian (Kyng and Sachdeva, 2016; Gao, Kyng and Spielman, 2023).

Eliminating a node joins all its neighbours to each other. Here a random tree with the same expected weights
stands in for that clique, so the graph never grows. Leaves and chains are eliminated exactly, and nothing is
ever subtracted, so weights that lie many orders of magnitude apart keep their digits.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.adjacency import Rows
from neoanom.features.eigen.lanes import LANES, add_scaled, load, scaled, store


class Factor(NamedTuple):
    """The nodes in their order of elimination, each with its pivot and its later neighbours' shares of it."""

    order: Ints
    pivot: Floats
    start: Ints
    neighbour: Ints
    share: Floats


def factorise(rows: Rows, ground: Floats, rng: np.random.Generator) -> Factor:
    """Factors of the Laplacian plus the positive diagonal `ground`. Nodes of few neighbours go first."""
    degree = np.diff(rows.start)
    inner = np.add.reduceat((degree > 1)[rows.column], rows.start[:-1], dtype=np.int64)
    order = np.argsort(np.where(degree > 1, inner + 1, 0) + rng.random(rows.n))
    return Factor(order, *_eliminate(*rows, ground.copy(), order, rng.random(4093)))


@kernel
def _eliminate(
    start: Ints, column: Ints, value: Floats, ground: Floats, order: Ints, uniform: Floats
) -> tuple[Floats, Ints, Ints, Floats]:
    n = len(order)
    turn = np.empty(n, np.int64)
    turn[order] = np.arange(n)
    # An edge is listed at the end that goes first. A node's d edges leave their slots to d - 1 new ones.
    head, link = np.full(n, -1, np.int64), np.empty(len(column), np.int64)
    far, weight = column.copy(), value.copy()
    for node in range(n):
        for slot in range(start[node], start[node + 1]):
            if turn[node] < turn[far[slot]]:
                link[slot], head[node] = head[node], slot

    pivot, new_start = np.empty(n), np.zeros(n + 1, np.int64)
    neighbour, share = np.empty(len(column), np.int32), np.empty(len(column))
    slot_of, slots, tail = np.full(n, -1, np.int64), np.empty(n, np.int64), np.zeros(n + 1)
    for step in range(n):
        node, count, first = order[step], 0, new_start[step]
        slot = head[node]
        while slot >= 0:
            if slot_of[far[slot]] < 0:
                slot_of[far[slot]] = slots[count] = slot
                count += 1
            else:
                weight[slot_of[far[slot]]] += weight[slot]
            slot = link[slot]
        if count > 2:
            slots[:count] = slots[:count][np.argsort(weight[slots[:count]])]
        if first + count > len(share):
            neighbour, share = np.concatenate((neighbour, neighbour)), np.concatenate((share, share))

        tail[count] = 0.0
        for index in range(count - 1, -1, -1):
            tail[index] = tail[index + 1] + weight[slots[index]]
        pivot[step], new_start[step + 1] = tail[0] + ground[node], first + count
        for index in range(count):
            slot = slots[index]
            neighbour[first + index], share[first + index] = far[slot], weight[slot] / pivot[step]
            ground[far[slot]] += share[first + index] * ground[node]
            slot_of[far[slot]] = -1
        for index in range(count - 1):
            drawn = uniform[(first + index) % len(uniform)] * tail[index + 1]
            low, high = index + 1, count - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if tail[middle + 1] > drawn else (low, middle)
            u, v = neighbour[first + index], neighbour[first + low]
            u, v = (u, v) if turn[u] < turn[v] else (v, u)
            slot = slots[index]
            far[slot], weight[slot] = v, share[first + index] * tail[index + 1]
            link[slot], head[u] = head[u], slot
    return pivot, new_start, neighbour, share


@kernel
def solve(factor: Factor, block: Floats) -> None:
    """Overwrite a block of `LANES` right-hand sides with their approximate solutions."""
    order, pivot, start, neighbour, share = factor
    for step in range(len(order)):
        own = load(block, order[step] * LANES)
        for entry in range(start[step], start[step + 1]):
            other = neighbour[entry] * LANES
            store(block, other, add_scaled(load(block, other), share[entry], own))
    for step in range(len(order) - 1, -1, -1):
        total = scaled(1 / pivot[step], load(block, order[step] * LANES))
        for entry in range(start[step], start[step + 1]):
            total = add_scaled(total, share[entry], load(block, neighbour[entry] * LANES))
        store(block, order[step] * LANES, total)
