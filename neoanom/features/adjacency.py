"""Compressed sparse rows of a graph, for the compiled loops."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges


class Rows(NamedTuple):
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


def symmetric(edges: Edges) -> Rows:
    """W + W^T. Two nodes that pay each other stand twice in each other's row, once per direction."""
    return Rows(*_both_ways(*edges))


def without_isolated(edges: Edges) -> tuple[Ints, Edges]:
    """The nodes that have an edge, and the graph on them alone."""
    linked = edges.degrees() > 0
    number = (np.cumsum(linked) - 1).astype(np.int32)
    nodes = np.flatnonzero(linked)
    return nodes, Edges(len(nodes), number[edges.source], number[edges.target], edges.weight)


def group_starts(n: int, keys: Ints) -> Ints:
    """Where each of 0..n-1 begins once `keys` is sorted, and then the end."""
    start = np.zeros(n + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=n), out=start[1:])
    return start


@kernel
def _both_ways(n: int, source: Ints, target: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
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
