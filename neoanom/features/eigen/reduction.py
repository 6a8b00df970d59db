"""Two exact ways to make the eigenproblem of an undirected graph smaller.

One splits the graph into its connected components. The other merges ("folds") all the leaves of a node into
one leaf. A leaf is a node with a single neighbour.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.adjacency import SparseRows


class Components(NamedTuple):
    """Component c has the nodes `nodes[first[c]:first[c + 1]]`. `rows` lists them in that order."""

    nodes: Ints
    first: Ints
    rows: SparseRows

    def members(self, index: int) -> Ints:
        """One component's nodes."""
        return self.nodes[self.first[index] : self.first[index + 1]]

    def graph(self, index: int) -> SparseRows:
        """One component's own rows, numbered as in `members`."""
        start = self.rows.start[self.first[index] : self.first[index + 1] + 1]
        own = slice(start[0], start[-1])
        return SparseRows(start - start[0], self.rows.column[own], self.rows.value[own])


class Folded(NamedTuple):
    """A graph with its leaves merged, and the way back to the original graph.

    Entry i of an original eigenvector is entry `node[i]` of the smaller graph's eigenvector times
    `factor[i]`.
    """

    rows: SparseRows
    node: Ints
    factor: Floats


def components(rows: SparseRows) -> Components:
    """The connected components, with the two directions of a pair summed into one entry."""
    nodes, first, start, column, value = _components(*rows)
    return Components(nodes, first, SparseRows(start, column, value))


def fold_leaves(rows: SparseRows, power: int) -> Folded:
    """Replace the leaves of each node by one leaf of weight (sum of weight^power) ^ (1 / power).

    Power 2 keeps the non-zero eigenvalues of the adjacency matrix W, and power 1 those of the random walk
    D^-1 W. The graph must be connected, and have one entry per neighbour, as `components` gives it.
    """
    start, column, value, node, factor = _fold(*rows, power)
    return Folded(SparseRows(start, column, value), node, factor)


@kernel
def _components(start: Ints, column: Ints, value: Floats) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """Breadth-first search from each node not yet seen. Columns are renumbered within their component."""
    n = len(start) - 1
    nodes, first, local = np.empty(n, np.int64), np.zeros(n + 1, np.int64), np.full(n, -1, np.int32)
    new_start, new_column, new_value = np.zeros(n + 1, np.int64), np.empty_like(column), np.empty_like(value)
    place = np.full(n, -1, np.int64)
    count, found, entries = 0, 0, 0
    for origin in range(n):
        if local[origin] >= 0:
            continue
        row = found
        nodes[found], local[origin] = origin, 0
        found += 1
        while row < found:
            for entry in range(start[nodes[row]], start[nodes[row] + 1]):
                other = column[entry]
                if local[other] < 0:
                    nodes[found], local[other] = other, found - first[count]
                    found += 1
                if place[other] < new_start[row]:
                    place[other], new_column[entries], new_value[entries] = entries, local[other], 0.0
                    entries += 1
                new_value[place[other]] += value[entry]
            row += 1
            new_start[row] = entries
        count += 1
        first[count] = found
    return nodes, first[: count + 1], new_start, new_column[:entries], new_value[:entries]


@kernel
def _fold(start: Ints, column: Ints, value: Floats, power: int) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    n = len(start) - 1
    node, factor = np.empty(n, np.int32), np.ones(n)
    # The first leaf of each hub stands for all its leaves, and `norm` becomes the weight of its edge.
    leaf_of, norm = np.full(n, -1, np.int64), np.zeros(n)
    kept = 0
    for u in range(n):
        if start[u + 1] - start[u] == 1:
            hub = column[start[u]]
            norm[hub] += value[start[u]] ** power
            if leaf_of[hub] >= 0:
                node[u] = node[leaf_of[hub]]
                continue
            leaf_of[hub] = u
        node[u] = kept
        kept += 1
    if power == 2:
        norm = np.sqrt(norm)

    new_start, new_column, new_value = (
        np.zeros(kept + 1, np.int64),
        np.empty_like(column),
        np.empty_like(value),
    )
    entries = 0
    for u in range(n):
        is_leaf = start[u + 1] - start[u] == 1
        if is_leaf and power == 2:
            factor[u] = value[start[u]] / norm[column[start[u]]]
        if is_leaf and leaf_of[column[start[u]]] != u:
            continue
        for entry in range(start[u], start[u + 1]):
            v = column[entry]
            if start[v + 1] - start[v] > 1 or leaf_of[u] == v:
                new_column[entries] = node[v]
                new_value[entries] = norm[v] if is_leaf else norm[u] if leaf_of[u] == v else value[entry]
                entries += 1
        new_start[node[u] + 1] = entries
    return new_start, new_column[:entries], new_value[:entries], node, factor
