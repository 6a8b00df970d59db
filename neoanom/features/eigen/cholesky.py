"""An approximate Cholesky factorisation of a graph Laplacian, the preconditioner of `lobpcg.py`.

It follows Kyng and Sachdeva (2016) and Gao, Kyng and Spielman (2023). Exact elimination of a node joins all
its neighbours to each other, which fills the matrix. Here a random tree with the same expected weights
replaces that clique, so the number of edges never grows. Leaves and chains are eliminated exactly. Nothing is
ever subtracted, so weights that lie many orders of magnitude apart keep their precision.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.adjacency import SparseRows
from neoanom.features.eigen.lanes import LANES, add_scaled, load, scaled, store

_RANDOM_NUMBERS = 4093
"""This many uniform numbers are drawn beforehand and reused in a cycle. They affect only how good the
preconditioner is, and not what the solver converges to.
"""


class Factor(NamedTuple):
    """The factorisation, as a list of elimination steps.

    Step s eliminates the node `order[s]`, whose diagonal entry is then `pivot[s]`. Its remaining neighbours
    are `neighbour[start[s]:start[s + 1]]`, and `share` holds the weight of the edge to each, divided by the
    pivot.
    """

    order: Ints
    pivot: Floats
    start: Ints
    neighbour: Ints
    share: Floats


def factorise(rows: SparseRows, ground: Floats, rng: np.random.Generator) -> Factor:
    """Factorise L + diag(`ground`), for the Laplacian L of `rows` and a positive vector `ground`.

    Leaves are eliminated first, then the other nodes by rising number of neighbours that are not leaves.
    """
    degree = np.diff(rows.start)
    non_leaf_neighbours = np.add.reduceat((degree > 1)[rows.column], rows.start[:-1], dtype=np.int64)
    order = np.argsort(np.where(degree > 1, non_leaf_neighbours + 1, 0) + rng.random(rows.n))
    return Factor(order, *_eliminate(*rows, ground.copy(), order, rng.random(_RANDOM_NUMBERS)))


@kernel
def _eliminate(
    start: Ints, column: Ints, value: Floats, ground: Floats, order: Ints, uniform: Floats
) -> tuple[Floats, Ints, Ints, Floats]:
    """Eliminate the nodes in `order`, and return the other four arrays of `Factor`. Overwrites `ground`."""
    n = len(order)
    turn = np.empty(n, np.int64)
    turn[order] = np.arange(n)
    # Each edge is in the linked list of the end that is eliminated first. Eliminating a node with d edges
    # makes d - 1 new edges, which reuse their slots.
    head, next_slot = np.full(n, -1, np.int64), np.empty(len(column), np.int64)
    other_end, weight = column.copy(), value.copy()
    for node in range(n):
        for slot in range(start[node], start[node + 1]):
            if turn[node] < turn[other_end[slot]]:
                next_slot[slot], head[node] = head[node], slot

    pivot, new_start = np.empty(n), np.zeros(n + 1, np.int64)
    neighbour, share = np.empty(len(column), np.int32), np.empty(len(column))
    slot_of, slots, weight_from = np.full(n, -1, np.int64), np.empty(n, np.int64), np.zeros(n + 1)
    for step in range(n):
        node, count, first = order[step], 0, new_start[step]
        # Collect the node's edges, merging parallel ones, and sort them by weight.
        slot = head[node]
        while slot >= 0:
            if slot_of[other_end[slot]] < 0:
                slot_of[other_end[slot]] = slots[count] = slot
                count += 1
            else:
                weight[slot_of[other_end[slot]]] += weight[slot]
            slot = next_slot[slot]
        if count > 2:
            # A loop, since numba takes seconds to compile an assignment to a slice.
            for index, slot in enumerate(slots[:count][np.argsort(weight[slots[:count]])]):
                slots[index] = slot
        if first + count > len(share):
            neighbour, share = np.concatenate((neighbour, neighbour)), np.concatenate((share, share))

        # `weight_from[i]` is the total weight of edge i and all later ones.
        weight_from[count] = 0.0
        for index in range(count - 1, -1, -1):
            weight_from[index] = weight_from[index + 1] + weight[slots[index]]
        pivot[step], new_start[step + 1] = weight_from[0] + ground[node], first + count
        for index in range(count):
            slot = slots[index]
            neighbour[first + index], share[first + index] = other_end[slot], weight[slot] / pivot[step]
            ground[other_end[slot]] += share[first + index] * ground[node]
            slot_of[other_end[slot]] = -1
        # Join each neighbour to one later neighbour, drawn in proportion to its weight.
        for index in range(count - 1):
            drawn = uniform[(first + index) % len(uniform)] * weight_from[index + 1]
            low, high = index + 1, count - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if weight_from[middle + 1] > drawn else (low, middle)
            u, v = neighbour[first + index], neighbour[first + low]
            u, v = (u, v) if turn[u] < turn[v] else (v, u)
            slot = slots[index]
            other_end[slot], weight[slot] = v, share[first + index] * weight_from[index + 1]
            next_slot[slot], head[u] = head[u], slot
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
