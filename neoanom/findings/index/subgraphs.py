"""Many small subgraphs in flat arrays, so that one compiled loop handles them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Ints, kernel
from neoanom.core.grouping import root, spans, starts


class Batch(NamedTuple):
    """Subgraph i has the edges `edge[start[i]:start[i + 1]]`. Both arrays are int64."""

    start: Ints
    edge: Ints

    @classmethod
    def of(cls, sizes: Ints, edge: Ints) -> Batch:
        """Cut a run of edges into subgraphs of these sizes."""
        return cls(starts(sizes), edge.astype(np.int64))

    @classmethod
    def joined(cls, batches: Sequence[Batch]) -> Batch:
        """The subgraphs of all, in order."""
        none = np.zeros(0, np.int64)
        sizes = np.concatenate([none, *(each.sizes() for each in batches)])
        return cls.of(sizes, np.concatenate([none, *(each.edge for each in batches)]))

    def sizes(self) -> Ints:
        """The number of edges of each subgraph."""
        return np.diff(self.start)

    def owner(self) -> Ints:
        """The subgraph of each entry of `edge`."""
        return np.repeat(np.arange(len(self.start) - 1), self.sizes())

    def take(self, rows: Ints | Bools) -> Batch:
        """Some of the subgraphs."""
        sizes = self.sizes()[rows]
        return Batch.of(sizes, self.edge[spans(self.start[:-1][rows], sizes)])


class Local(NamedTuple):
    """A batch with its nodes: subgraph i has `node[node_start[i]:node_start[i + 1]]`."""

    start: Ints
    edge: Ints
    node_start: Ints
    node: Ints
    end: Ints
    """Rows 0 and 1 have each edge's source and target, as positions in `node`."""
    degree: Ints
    """Rows 0 and 1 have each node's out-degree and in-degree within its subgraph."""

    @classmethod
    def of(cls, batch: Batch, source: Ints, target: Ints) -> Local:
        """Number the nodes of each subgraph in the order in which its edges reach them."""
        ends = np.stack([source[batch.edge], target[batch.edge]])
        slot = np.zeros(ends.max(initial=0) + 1, np.int64)
        node_start, node, end = _numbered(batch.start, ends, slot)
        degree = np.stack([np.bincount(side, minlength=len(node)) for side in end])
        return cls(*batch, node_start, node, end, degree)

    def node_owner(self) -> Ints:
        """The subgraph of each entry of `node`."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.node_start))

    def largest_pieces(self, rows: Ints, without_node: Ints, usable: Bools) -> Batch:
        """For each of `rows`, the largest connected piece of usable edges that avoids that node (or -1)."""
        room = int(np.diff(self.start)[rows].sum())
        start, kept = _largest_pieces(self, rows, without_node, usable, room)
        return Batch(start, self.edge[kept])


@kernel
def _numbered(start: Ints, ends: Ints, slot: Ints) -> tuple[Ints, Ints, Ints]:
    """`slot` holds one more than the latest position of each node."""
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
def _largest_pieces(local: Local, rows: Ints, without: Ints, usable: Bools, room: int) -> tuple[Ints, Ints]:
    start, kept = np.zeros(len(rows) + 1, np.int64), np.empty(room, np.int64)
    parent, size = np.empty(len(local.node), np.int64), np.empty(len(local.node), np.int64)
    source, target, count = local.end[0], local.end[1], 0
    for index in range(len(rows)):
        row, first, best = rows[index], count, -1
        for node in range(local.node_start[row], local.node_start[row + 1]):
            parent[node], size[node] = node, 0
        for place in range(local.start[row], local.start[row + 1]):
            if usable[place] and source[place] != without[index] and target[place] != without[index]:
                one, other = root(parent, source[place]), root(parent, target[place])
                size[one] += 1 if one == other else 1 + size[other]
                parent[other] = one
                if best < 0 or size[one] > size[best]:
                    best = one
                kept[count] = place
                count += 1
        last, count = count, first
        for at in range(first, last):
            if root(parent, source[kept[at]]) == best:
                kept[count] = kept[at]
                count += 1
        start[index + 1] = count
    return start, kept[:count]
