"""A weighted directed graph as three arrays: what the numerical code takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Edges(NamedTuple):
    """Nodes 0..n-1, no self-loop, at most one edge per ordered pair, grouped by rising source.

    `source` and `target` are int32, and `weight` is positive float64.
    """

    n: int
    source: Ints
    target: Ints
    weight: Floats

    def degrees(self) -> Ints:
        """In-degree plus out-degree of each node."""
        return np.bincount(self.source, minlength=self.n) + np.bincount(self.target, minlength=self.n)

    def to_scipy(self) -> csr_array:
        """The matrix whose entry (i, j) is the weight from i to j."""
        from scipy.sparse import csr_array

        return csr_array((self.weight, (self.source, self.target)), shape=(self.n, self.n))

    def split(self, group: Ints) -> Iterator[tuple[Ints, Edges]]:
        """The nodes of each group 0, 1, ... with the subgraph that they induce, renumbered in order."""
        nodes = np.argsort(group, kind="stable")
        node_start = np.concatenate([[0], np.cumsum(np.bincount(group))])
        local = np.empty(self.n, np.int32)
        local[nodes] = np.arange(self.n) - node_start[group[nodes]]
        inside = np.flatnonzero(group[self.source] == group[self.target])
        inside = inside[np.argsort(group[self.source[inside]], kind="stable")]
        edge_start = np.searchsorted(group[self.source[inside]], np.arange(len(node_start)))
        source, target, weight = local[self.source[inside]], local[self.target[inside]], self.weight[inside]
        for index in range(len(node_start) - 1):
            members = nodes[node_start[index] : node_start[index + 1]]
            own = slice(edge_start[index], edge_start[index + 1])
            yield members, Edges(len(members), source[own], target[own], weight[own])


def unit_free(amounts: Floats) -> Floats:
    """Amounts over their geometric mean, rounded to single precision and held within 1e-30..1e30.

    The rounding absorbs the last-bit differences that a change of currency unit leaves, so whatever is
    computed from the result does not depend on the unit.
    """
    logs = np.log(amounts)
    relative = np.exp(np.clip(logs - logs.mean(), -69.0, 69.0))
    return relative.astype(np.float32).astype(np.float64)
