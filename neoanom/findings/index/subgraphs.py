"""Hold many small subgraphs of one graph in flat arrays, so that one compiled loop can handle them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Ints, kernel
from neoanom.core.grouping import concatenated_ranges, find_root, group_offsets

_SPARSE_NODES = 50
"""If the graph has this many nodes for each end of an edge, sorting the ends costs less than an array with an
entry for every node."""


class EdgeSets(NamedTuple):
    """Sets of edge numbers: set i is `edge[start[i]:start[i + 1]]`. Both arrays are int64.

    The caller decides what an edge is: a transfer, for example, or a pair of accounts.
    """

    start: Ints
    edge: Ints

    @classmethod
    def of(cls, sizes: Ints, edge: Ints) -> EdgeSets:
        """Cut a list of edges into consecutive sets of these sizes."""
        return cls(group_offsets(sizes), edge.astype(np.int64))

    @classmethod
    def joined(cls, parts: Sequence[EdgeSets]) -> EdgeSets:
        """The sets of all parts, in order."""
        none = np.zeros(0, np.int64)
        sizes = np.concatenate([none, *(each.sizes() for each in parts)])
        return cls.of(sizes, np.concatenate([none, *(each.edge for each in parts)]))

    def sizes(self) -> Ints:
        """The number of edges in each set."""
        return np.diff(self.start)

    def owner(self) -> Ints:
        """For each entry of `edge`, the number of its set."""
        return np.repeat(np.arange(len(self.start) - 1), self.sizes())

    def take(self, rows: Ints | Bools) -> EdgeSets:
        """The sets with these numbers, or those that this mask selects."""
        sizes = self.sizes()[rows]
        return EdgeSets.of(sizes, self.edge[concatenated_ranges(self.start[:-1][rows], sizes)])


class Subgraphs(NamedTuple):
    """Edge sets together with their nodes: subgraph i has `node[node_start[i]:node_start[i + 1]]`.

    `start` and `edge` are as in `EdgeSets`. A node that is in several subgraphs has an entry for each.
    """

    start: Ints
    edge: Ints
    node_start: Ints
    node: Ints
    endpoints: Ints
    """Rows 0 and 1 have each edge's source and target, as positions in `node`."""
    degree: Ints
    """Rows 0 and 1 have each node's out-degree and in-degree within its subgraph."""

    @classmethod
    def of(cls, edge_sets: EdgeSets, source: Ints, target: Ints) -> Subgraphs:
        """Number the nodes of each subgraph in the order in which its edges reach them."""
        graph_nodes = np.stack([source[edge_sets.edge], target[edge_sets.edge]])
        node_count = int(graph_nodes.max(initial=0)) + 1
        if graph_nodes.size * _SPARSE_NODES < node_count:
            used, position = np.unique(graph_nodes, return_inverse=True)
            position = position.reshape(graph_nodes.shape).astype(graph_nodes.dtype)
            node_start, node, endpoints = _numbered(edge_sets.start, position, len(used))
            node = used.astype(np.int64)[node]
        else:
            node_start, node, endpoints = _numbered(edge_sets.start, graph_nodes, node_count)
        degree = np.stack([np.bincount(side, minlength=len(node)) for side in endpoints])
        return cls(*edge_sets, node_start, node, endpoints, degree)

    def node_owner(self) -> Ints:
        """The subgraph of each entry of `node`."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.node_start))

    def largest_pieces(self, rows: Ints, without_node: Ints, usable: Bools) -> EdgeSets:
        """The largest component of each subgraph numbered in `rows`, once a node and some edges are removed.

        Components ignore direction, and the largest is the first to reach the most edges. `without_node[i]`
        is the position in `node` to remove from subgraph `rows[i]`, or -1 for none. `usable` marks the
        entries of `edge` that stay.
        """
        capacity = int(np.diff(self.start)[rows].sum())
        start, kept = _largest_pieces(self, rows, without_node, usable, capacity)
        return EdgeSets(start, self.edge[kept])


@kernel
def _numbered(start: Ints, graph_nodes: Ints, node_count: int) -> tuple[Ints, Ints, Ints]:
    """The fields `node_start`, `node` and `endpoints`. `graph_nodes` has each edge's source and target."""
    node_start = np.zeros(len(start), np.int64)
    node, endpoints = np.empty(graph_nodes.size, np.int64), np.empty(graph_nodes.shape, np.int64)
    latest_position = np.full(node_count, -1, np.int64)
    count = 0
    for row in range(len(start) - 1):
        for place in range(start[row], start[row + 1]):
            for side in range(2):
                this = graph_nodes[side, place]
                if latest_position[this] < node_start[row]:  # not yet seen in this subgraph
                    node[count], latest_position[this] = this, count
                    count += 1
                endpoints[side, place] = latest_position[this]
        node_start[row + 1] = count
    return node_start, node[:count], endpoints


@kernel
def _largest_pieces(
    subgraphs: Subgraphs, rows: Ints, without: Ints, usable: Bools, capacity: int
) -> tuple[Ints, Ints]:
    """Union-find within each subgraph. Returns offsets, and the components' edges as positions in `edge`."""
    start, kept = np.zeros(len(rows) + 1, np.int64), np.empty(capacity, np.int64)
    parent, edge_count = np.empty(len(subgraphs.node), np.int64), np.empty(len(subgraphs.node), np.int64)
    source, target, count = subgraphs.endpoints[0], subgraphs.endpoints[1], 0
    for index in range(len(rows)):
        row, first, best = rows[index], count, -1
        for node in range(subgraphs.node_start[row], subgraphs.node_start[row + 1]):
            parent[node], edge_count[node] = node, 0
        for place in range(subgraphs.start[row], subgraphs.start[row + 1]):
            if usable[place] and source[place] != without[index] and target[place] != without[index]:
                one, other = find_root(parent, source[place]), find_root(parent, target[place])
                if one != other:
                    edge_count[one] += edge_count[other]
                    parent[other] = one
                edge_count[one] += 1
                # If the largest component was merged into `one`, that is now larger. So `best` stays a root.
                if best < 0 or edge_count[one] > edge_count[best]:
                    best = one
                kept[count] = place
                count += 1
        # Go over this subgraph's usable edges again, and keep in place only those of the largest component.
        last, count = count, first
        for at in range(first, last):
            if find_root(parent, source[kept[at]]) == best:
                kept[count] = kept[at]
                count += 1
        start[index + 1] = count
    return start, kept[:count]
