"""Rows in groups, held in flat arrays: offsets, ranges, a counting sort and union-find."""

import numpy as np

from neoanom.core.arrays import Ints, kernel


def starts(sizes: Ints) -> Ints:
    """Where each of some runs of these sizes begins, and then the end."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


def spans(first: Ints, sizes: Ints) -> Ints:
    """The ranges of these sizes from each `first` on, one after another."""
    start = starts(sizes)
    return np.repeat(first - start[:-1], sizes) + np.arange(start[-1])


def grouped(keys: Ints, order: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each of the keys 0..count-1 begins, and `order` stably sorted by its keys."""
    own = keys[order].astype(np.int64)
    start = starts(np.bincount(own, minlength=count))
    placed = np.empty_like(order)
    placed[_places(own, start[:-1].copy())] = order
    return start, placed


@kernel
def _places(keys: Ints, free: Ints) -> Ints:
    """Overwrite each key with the next free place among its likes."""
    for index in range(len(keys)):
        key = keys[index]
        keys[index] = free[key]
        free[key] += 1
    return keys


@kernel
def root(parent: Ints, node: int) -> int:
    """The representative of a node's set in a union-find forest."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
