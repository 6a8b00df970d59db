"""A graph's adjacency matrix in compressed sparse row (CSR) form, as plain arrays that numba can take."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges


class SparseRows(NamedTuple):
    """Row i has `value[start[i]:start[i + 1]]` in the columns `column[start[i]:start[i + 1]]`."""

    start: Ints
    column: Ints
    value: Floats

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.start) - 1

    def sums(self) -> Floats:
        """The sum of each row, none of which may be empty."""
        return np.add.reduceat(self.value, self.start[:-1])


def symmetrise(edges: Edges) -> SparseRows:
    """The undirected graph W + W^T, where W[i, j] is the weight of the edge from i to j.

    Entries are not merged: two nodes that pay each other appear twice in each other's row, once per
    direction.
    """
    return SparseRows(*_list_at_both_ends(*edges))


def without_isolated(edges: Edges) -> tuple[Ints, Edges]:
    """The nodes that have an edge, and the graph on those nodes, renumbered in order."""
    linked = edges.degrees() > 0
    number = (np.cumsum(linked) - 1).astype(np.int32)
    nodes = np.flatnonzero(linked)
    return nodes, Edges(len(nodes), number[edges.source], number[edges.target], edges.weight)


def group_starts(n: int, keys: Ints) -> Ints:
    """The n + 1 offsets at which the keys 0..n-1 begin once `keys` is sorted, the last being the end."""
    start = np.zeros(n + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=n), out=start[1:])
    return start


@kernel
def _list_at_both_ends(n: int, source: Ints, target: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
    # A counting sort. Counts are stored two places on, so that `start[u + 1]` serves as the next free place
    # of row u while it is filled, and ends up as the start of row u + 1.
    start = np.zeros(n + 2, np.int64)
    for edge in range(len(source)):
        start[source[edge] + 2] += 1
        start[target[edge] + 2] += 1
    for node in range(n):
        start[node + 2] += start[node + 1]
    column = np.empty(2 * len(source), np.int32)
    value = np.empty(2 * len(source))
    for edge in range(len(source)):
        u, v = source[edge], target[edge]
        column[start[u + 1]], value[start[u + 1]] = v, weight[edge]
        column[start[v + 1]], value[start[v + 1]] = u, weight[edge]
        start[u + 1] += 1
        start[v + 1] += 1
    return start[: n + 1], column, value
