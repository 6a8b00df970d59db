"""Helpers for rows that belong to groups, held in flat arrays.

The rows of each group stand together, and an array of offsets says where: group g is
`rows[start[g] : start[g + 1]]`, as in a CSR matrix. `find_root` serves groups that are merged by union-find.
"""

import numpy as np

from neoanom.core.arrays import Ints, kernel


def group_offsets(sizes: Ints) -> Ints:
    """The offsets of consecutive groups of these sizes, and then their total: [2, 3] gives [0, 2, 5]."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


def concatenated_ranges(first: Ints, sizes: Ints) -> Ints:
    """Concatenate `range(first[i], first[i] + sizes[i])` over i: [7, 0] and [2, 3] give [7, 8, 0, 1, 2]."""
    start = group_offsets(sizes)
    return np.repeat(first - start[:-1], sizes) + np.arange(start[-1])


def group_by_key(keys: Ints, order: Ints, count: int) -> tuple[Ints, Ints]:
    """Group the row numbers in `order` by `keys[row]`, which is from 0 to count - 1, with a counting sort.

    Returns the offsets `start` and the sorted row numbers. Those with key k are at `start[k] : start[k + 1]`,
    in the order that they had in `order`.
    """
    own = keys[order].astype(np.int64)
    start = group_offsets(np.bincount(own, minlength=count))
    placed = np.empty_like(order)
    placed[_places(own, start[:-1].copy())] = order
    return start, placed


@kernel
def _places(keys: Ints, free: Ints) -> Ints:
    """Overwrite each key with its position in sorted order. `free[k]` is the next position for key k."""
    for index in range(len(keys)):
        key = keys[index]
        keys[index] = free[key]
        free[key] += 1
    return keys


@kernel
def find_root(parent: Ints, node: int) -> int:
    """The root of a node's tree in a union-find forest. This also shortens the path to it in `parent`."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
