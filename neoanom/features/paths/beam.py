"""Beam search for heavy directed paths (section 3.5 and appendix A.4 of the paper).

A path's fitness is the smallest weight on it, and its size is its number of nodes. The search keeps only the
fittest paths of each size (the beam), and extends those by one edge to get the next size. Paths follow the
direction of the money and never visit a node twice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts

BEAM_WIDTH = 5000
"""How many paths of each size are kept, as in the paper."""


class Beam(NamedTuple):
    """The paths kept of one size: a row of nodes for each path, and each path's smallest weight."""

    nodes: Ints
    fitness: Floats


def search_beams(edges: Edges, longest: int, width: int = BEAM_WIDTH) -> list[Beam]:
    """The `width` fittest paths found of each size from 3 to `longest` nodes.

    The list ends early if no path can be extended, and is empty if there is no path of three nodes. Of
    equally fit paths, the one whose nodes come later in lexicographic order is kept, as in the paper.
    """
    # To save time on a graph with many more edges, first try only the heaviest: three for each node and four
    # for each place in the beam. These numbers affect only the speed.
    heavy_count = 3 * edges.n + 4 * width
    if len(edges.weight) > 1.5 * heavy_count:
        # If the heaviest edges alone fill every beam, no lighter one could have entered it.
        heavy = np.flatnonzero(edges.weight >= np.partition(edges.weight, -heavy_count)[-heavy_count])
        part = Edges(edges.n, edges.source[heavy], edges.target[heavy], edges.weight[heavy])
        found = list(_search(part, longest, width))
        if sum(len(beam.fitness) for beam in found) == (longest - 2) * width:
            return found
    return list(_search(edges, longest, width))


def _search(edges: Edges, longest: int, width: int) -> Iterator[Beam]:
    # Sort the edges heaviest first with one integer sort: positive floats are ordered like their bits, and
    # the low 32 bits of the key carry the edge's position.
    lightness = np.iinfo(np.int32).max - edges.weight.astype(np.float32).view(np.int32)
    order = np.sort(lightness.astype(np.int64) << 32 | np.arange(len(lightness))) & 0xFFFFFFFF
    source, target, weight = (column[order] for column in edges[1:])
    out = _group_edges(group_starts(edges.n, source), source, target, weight)
    into = _group_edges(group_starts(edges.n, target), target, source, weight)
    nodes, fitness = _starting_paths(*out, *into, width)
    order = np.lexsort(nodes.T[::-1])
    nodes, fitness = nodes[order], fitness[order]
    while len(fitness):
        yield Beam(nodes, fitness)
        if nodes.shape[1] == longest:
            return
        nodes, fitness = _extend_paths(*out, nodes, fitness, width)


@kernel
def _group_edges(start: Ints, owner: Ints, other: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
    """Group the edges by their `owner` end into sparse rows, keeping their order within each row."""
    place, others, weights = start.copy(), np.empty_like(other), np.empty_like(weight)
    for edge in range(len(owner)):
        others[place[owner[edge]]], weights[place[owner[edge]]] = other[edge], weight[edge]
        place[owner[edge]] += 1
    return start, others, weights


@kernel
def _offer_to_heap(fitness: Floats, key: Ints, size: int, new_fitness: float, new_key: int) -> int:
    """Add an entry to a fixed-size heap whose root is the least fit, and return the heap's new size.

    If the heap is full, the entry replaces the root if it is fitter, and is dropped otherwise.
    """
    if size < len(key):
        place = size
        while place and (new_fitness, new_key) < (fitness[(place - 1) // 2], key[(place - 1) // 2]):
            fitness[place], key[place] = fitness[(place - 1) // 2], key[(place - 1) // 2]
            place = (place - 1) // 2
        fitness[place], key[place] = new_fitness, new_key
        return size + 1
    if (new_fitness, new_key) > (fitness[0], key[0]):
        place = 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size:
                child += (fitness[child + 1], key[child + 1]) < (fitness[child], key[child])
            if (new_fitness, new_key) < (fitness[child], key[child]):
                break
            fitness[place], key[place] = fitness[child], key[child]
            place = child
        fitness[place], key[place] = new_fitness, new_key
    return size


@kernel
def _starting_paths(
    out_start: Ints,
    receiver: Ints,
    out_weight: Floats,
    in_start: Ints,
    sender: Ints,
    in_weight: Floats,
    width: int,
) -> tuple[Ints, Floats]:
    """The first beam, of paths with three nodes, chosen as in appendix A.4.

    Each node's edges come heaviest first. The first path through a node takes its heaviest incoming and
    outgoing edges. Each further path replaces one of the two, on the side whose next edge is heavier.
    """
    fitness, key = np.empty(width), np.empty(width, np.int64)
    size = 0
    for node in range(len(out_start) - 1):
        i, o = in_start[node], out_start[node]
        while i < in_start[node + 1] and o < out_start[node + 1]:
            fit = min(in_weight[i], out_weight[o])
            if size == width and fit <= fitness[0]:
                break
            if sender[i] != receiver[o]:
                size = _offer_to_heap(fitness, key, size, fit, i << 32 | o)
            last_out = o + 1 == out_start[node + 1]
            if last_out or (i + 1 < in_start[node + 1] and in_weight[i + 1] > out_weight[o + 1]):
                i += 1
            else:
                o += 1
    nodes = np.empty((size, 3), np.int32)
    for path in range(size):
        i, o = key[path] >> 32, key[path] & 0xFFFFFFFF
        nodes[path, 0], nodes[path, 2] = sender[i], receiver[o]
        nodes[path, 1] = np.searchsorted(in_start, i, side="right") - 1
    return nodes, fitness[:size]


@kernel
def _extend_paths(
    start: Ints, receiver: Ints, weight: Floats, nodes: Ints, old_fitness: Floats, width: int
) -> tuple[Ints, Floats]:
    """The `width` fittest paths that add one edge to a given path. Both lists are in lexicographic order."""
    # A candidate's key is the row of its path times 2^32 plus the new node, and keys are kept in falling
    # order. Whenever there are twice as many candidates as needed, only the fittest `width` stay, and their
    # least fitness becomes the `floor` that later ones must beat.
    fitness = np.empty(2 * width + len(start))
    key = np.empty(len(fitness), np.int64)
    size, floor = 0, 0.0
    for path in range(len(nodes) - 1, -1, -1):
        end, first = nodes[path, -1], size
        for edge in range(start[end], start[end + 1]):
            fit = min(old_fitness[path], weight[edge])
            if fit <= floor:
                break
            repeats = False
            for place in range(nodes.shape[1]):
                repeats |= nodes[path, place] == receiver[edge]
            key[size], fitness[size] = path << 32 | receiver[edge], fit
            size += not repeats
        _sort_by_falling_key(key, fitness, first, size)
        if size >= 2 * width or (path == 0 and size > width):
            size, floor = width, _keep_fittest(key, fitness, size, width)
    longer = np.empty((size, nodes.shape[1] + 1), np.int32)
    for row in range(size):
        for place in range(nodes.shape[1]):
            longer[row, place] = nodes[key[size - 1 - row] >> 32, place]
        longer[row, -1] = key[size - 1 - row] & 0xFFFFFFFF
    return longer, fitness[:size][::-1].copy()


@kernel
def _sort_by_falling_key(key: Ints, fitness: Floats, first: int, last: int) -> None:
    """Shellsort the candidates from `first` up to `last`. They are few unless their path ends at a hub."""
    gap = last - first
    while gap > 1:
        gap = max(gap // 3, 1)
        for index in range(first + gap, last):
            own, fit, place = key[index], fitness[index], index
            while place - gap >= first and key[place - gap] < own:
                key[place], fitness[place] = key[place - gap], fitness[place - gap]
                place -= gap
            key[place], fitness[place] = own, fit


@kernel
def _keep_fittest(key: Ints, fitness: Floats, size: int, width: int) -> float:
    """Move the `width` fittest to the front, and return their least fitness. Earlier ones win ties."""
    # Positive floats are ordered like their bits, so the least fitness can be built bit by bit.
    bits = fitness.view(np.int64)
    least = 0
    for bit in range(62, -1, -1):
        trial, count = least | 1 << bit, 0
        for index in range(size):
            count += bits[index] >= trial
        if count >= width:
            least = trial
    ties, kept, floor = width, 0, np.inf
    for index in range(size):
        ties -= bits[index] > least
    for index in range(size):
        ties -= bits[index] == least
        if bits[index] > least or (bits[index] == least and ties >= 0):
            key[kept], fitness[kept], floor = key[index], fitness[index], min(floor, fitness[index])
            kept += 1
    return floor
