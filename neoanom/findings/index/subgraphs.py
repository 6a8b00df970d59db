"""Hold many small subgraphs of one graph in flat arrays, so that one compiled loop can handle them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Ints, kernel
from neoanom.core.grouping import concatenated_ranges, find_root, group_offsets


class EdgeSets(NamedTuple):
    """Sets of edge numbers: set i is `edge[start[i]:start[i + 1]]`. Both arrays are int64.

    The edges may be transfers, pairs of accounts or hops, as the caller decides.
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
    end: Ints
    """Rows 0 and 1 have each edge's source and target, as positions in `node`."""
    degree: Ints
    """Rows 0 and 1 have each node's out-degree and in-degree within its subgraph."""

    @classmethod
    def of(cls, edge_sets: EdgeSets, source: Ints, target: Ints) -> Subgraphs:
        """Number the nodes of each subgraph in the order in which its edges reach them."""
        ends = np.stack([source[edge_sets.edge], target[edge_sets.edge]])
        slot = np.zeros(ends.max(initial=0) + 1, np.int64)
        node_start, node, end = _numbered(edge_sets.start, ends, slot)
        degree = np.stack([np.bincount(side, minlength=len(node)) for side in end])
        return cls(*edge_sets, node_start, node, end, degree)

    def node_owner(self) -> Ints:
        """The subgraph of each entry of `node`."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.node_start))

    def largest_pieces(self, rows: Ints, without_node: Ints, usable: Bools) -> EdgeSets:
        """For each subgraph in `rows`, its largest connected component once a node and some edges are
        removed.

        `without_node` has the position in `node` to remove from each, or -1. `usable` marks the entries of
        `edge` that stay.
        """
        capacity = int(np.diff(self.start)[rows].sum())
        start, kept = _largest_pieces(self, rows, without_node, usable, capacity)
        return EdgeSets(start, self.edge[kept])


@kernel
def _numbered(start: Ints, ends: Ints, slot: Ints) -> tuple[Ints, Ints, Ints]:
    """The fields `node_start`, `node` and `end`. The scratch array `slot` holds each node's latest position
    plus 1."""
    node_start = np.zeros(len(start), np.int64)
    node, end = np.empty(ends.size, np.int64), np.empty(ends.shape, np.int64)
    count = 0
    for row in range(len(start) - 1):
        for place in range(start[row], start[row + 1]):
            for side in range(2):
                this = ends[side, place]
                if slot[this] <= node_start[row]:
                    node[count] = this
                    count += 1
                    slot[this] = count
                end[side, place] = slot[this] - 1
        node_start[row + 1] = count
    return node_start, node[:count], end


@kernel
def _largest_pieces(
    subgraphs: Subgraphs, rows: Ints, without: Ints, usable: Bools, capacity: int
) -> tuple[Ints, Ints]:
    """Union-find within each subgraph. Returns where each component begins, and its edges as positions in
    `edge`."""
    start, kept = np.zeros(len(rows) + 1, np.int64), np.empty(capacity, np.int64)
    parent, size = np.empty(len(subgraphs.node), np.int64), np.empty(len(subgraphs.node), np.int64)
    source, target, count = subgraphs.end[0], subgraphs.end[1], 0
    for index in range(len(rows)):
        row, first, best = rows[index], count, -1
        for node in range(subgraphs.node_start[row], subgraphs.node_start[row + 1]):
            parent[node], size[node] = node, 0
        for place in range(subgraphs.start[row], subgraphs.start[row + 1]):
            if usable[place] and source[place] != without[index] and target[place] != without[index]:
                one, other = find_root(parent, source[place]), find_root(parent, target[place])
                size[one] += 1 if one == other else 1 + size[other]
                parent[other] = one
                if best < 0 or size[one] > size[best]:
                    best = one
                kept[count] = place
                count += 1
        last, count = count, first
        for at in range(first, last):
            if find_root(parent, source[kept[at]]) == best:
                kept[count] = kept[at]
                count += 1
        start[index + 1] = count
    return start, kept[:count]
