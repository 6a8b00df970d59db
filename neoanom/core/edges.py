"""A weighted directed graph held as three arrays, which is the form that the numerical code takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Edges(NamedTuple):
    """A weighted directed graph on the nodes 0 to n - 1, as a list of edges sorted by source.

    There is no self-loop, and at most one edge for each ordered pair of nodes. The constructor does not check
    this.

    Attributes
    ----------
    n : int
        The number of nodes, including those without an edge.
    source, target : ndarray of int32
        The node at which each edge starts, and the node at which it ends.
    weight : ndarray of float64
        The weight of each edge, which is positive.

    Examples
    --------
    >>> import numpy as np
    >>> from neoanom.core.edges import Edges
    >>> path = Edges(3, np.int32([0, 1]), np.int32([1, 2]), np.array([5.0, 4.0]))  # 0 -> 1 -> 2
    >>> path.n, path.weight.tolist()
    (3, [5.0, 4.0])
    """

    n: int
    source: Ints
    target: Ints
    weight: Floats

    def degrees(self) -> Ints:
        """Count the edges at each node.

        Returns
        -------
        ndarray of int, shape (n,)
            Each node's in-degree plus its out-degree.

        Examples
        --------
        >>> import numpy as np
        >>> from neoanom.core.edges import Edges
        >>> path = Edges(3, np.int32([0, 1]), np.int32([1, 2]), np.array([5.0, 4.0]))  # 0 -> 1 -> 2
        >>> path.degrees().tolist()
        [1, 2, 1]
        """
        return np.bincount(self.source, minlength=self.n) + np.bincount(self.target, minlength=self.n)

    def to_scipy(self) -> csr_array:
        """Build the weighted adjacency matrix.

        Returns
        -------
        scipy.sparse.csr_array, shape (n, n)
            Entry (i, j) is the weight of the edge from i to j.

        Examples
        --------
        >>> import numpy as np
        >>> from neoanom.core.edges import Edges
        >>> path = Edges(3, np.int32([0, 1]), np.int32([1, 2]), np.array([5.0, 4.0]))  # 0 -> 1 -> 2
        >>> path.to_scipy().toarray().tolist()
        [[0.0, 5.0, 0.0], [0.0, 0.0, 4.0], [0.0, 0.0, 0.0]]
        """
        from scipy.sparse import csr_array

        return csr_array((self.weight, (self.source, self.target)), shape=(self.n, self.n))

    def split(self, group: Ints) -> Iterator[tuple[Ints, Edges]]:
        """Split the graph into the subgraphs that groups of nodes induce. Edges between groups are dropped.

        Parameters
        ----------
        group : ndarray of int, shape (n,)
            The group of each node, numbered from 0.

        Yields
        ------
        members : ndarray of int
            The nodes of one group, in rising order. The groups come in the order of their numbers.
        subgraph : Edges
            The edges within the group. Its node i is `members[i]`.

        Examples
        --------
        >>> import numpy as np
        >>> from neoanom.core.edges import Edges
        >>> path = Edges(3, np.int32([0, 1]), np.int32([1, 2]), np.array([5.0, 4.0]))  # 0 -> 1 -> 2
        >>> [(members.tolist(), part.weight.tolist()) for members, part in path.split(np.array([0, 1, 1]))]
        [([0], []), ([1, 2], [4.0])]
        """
        # Sort the nodes by group. `node_start` has the offset of each group, and `local` each node's position
        # within its group.
        nodes = np.argsort(group, kind="stable")
        node_start = np.concatenate([[0], np.cumsum(np.bincount(group))])
        local = np.empty(self.n, np.int32)
        local[nodes] = np.arange(self.n) - node_start[group[nodes]]
        # Sort the edges within groups likewise. The sort is stable, so each group's stay sorted by source.
        kept = np.flatnonzero(group[self.source] == group[self.target])
        kept = kept[np.argsort(group[self.source[kept]], kind="stable")]
        edge_start = np.searchsorted(group[self.source[kept]], np.arange(len(node_start)))
        source, target, weight = local[self.source[kept]], local[self.target[kept]], self.weight[kept]
        for index in range(len(node_start) - 1):
            members = nodes[node_start[index] : node_start[index + 1]]
            own = slice(edge_start[index], edge_start[index + 1])
            yield members, Edges(len(members), source[own], target[own], weight[own])
