"""The beam search for heavy paths (section 3.5, appendix A.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts

BEAM_WIDTH = 5000


class Beam(NamedTuple):
    """Simple directed paths of one size, a row of nodes each, and the lightest weight on each."""

    nodes: Ints
    fitness: Floats


def beams(edges: Edges, longest: int, width: int = BEAM_WIDTH) -> list[Beam]:
    """The `width` fittest paths found of 3, 4, ... `longest` nodes, until no path can be extended.

    Paths grow at their end. Among equally fit ones, the later in lexicographic order of nodes is kept.
    """
    enough = 3 * edges.n + 4 * width
    if len(edges.weight) > 1.5 * enough:
        # If the heaviest edges alone fill every beam, no lighter one could have entered it.
        heavy = np.flatnonzero(edges.weight >= np.partition(edges.weight, -enough)[-enough])
        part = Edges(edges.n, edges.source[heavy], edges.target[heavy], edges.weight[heavy])
        found = list(_search(part, longest, width))
        if sum(len(beam.fitness) for beam in found) == (longest - 2) * width:
            return found
    return list(_search(edges, longest, width))


def _search(edges: Edges, longest: int, width: int) -> Iterator[Beam]:
    lightness = np.iinfo(np.int32).max - edges.weight.astype(np.float32).view(np.int32)
    order = np.sort(lightness.astype(np.int64) << 32 | np.arange(len(lightness))) & 0xFFFFFFFF
    source, target, weight = (column[order] for column in edges[1:])
    out = _grouped(group_starts(edges.n, source), source, target, weight)
    into = _grouped(group_starts(edges.n, target), target, source, weight)
    nodes, fitness = _starting_paths(*out, *into, width)
    order = np.lexsort(nodes.T[::-1])
    nodes, fitness = nodes[order], fitness[order]
    while len(fitness):
        yield Beam(nodes, fitness)
        if nodes.shape[1] == longest:
            return
        nodes, fitness = _extended(*out, nodes, fitness, width)


@kernel
def _grouped(start: Ints, owner: Ints, other: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
    """The edges as rows of their owners, each row in the given order."""
    place, others, weights = start.copy(), np.empty_like(other), np.empty_like(weight)
    for edge in range(len(owner)):
        others[place[owner[edge]]], weights[place[owner[edge]]] = other[edge], weight[edge]
        place[owner[edge]] += 1
    return start, others, weights


@kernel
def _sift(fitness: Floats, key: Ints, size: int, new_fitness: float, new_key: int) -> int:
    """Offer an entry to a heap with the least fit at its root, and return the heap's size."""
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
    """Through each node, pair the heaviest edges in and out, then swap in the heavier of the next two."""
    fitness, key = np.empty(width), np.empty(width, np.int64)
    size = 0
    for node in range(len(out_start) - 1):
        i, o = in_start[node], out_start[node]
        while i < in_start[node + 1] and o < out_start[node + 1]:
            fit = min(in_weight[i], out_weight[o])
            if size == width and fit <= fitness[0]:
                break
            if sender[i] != receiver[o]:
                size = _sift(fitness, key, size, fit, i << 32 | o)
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
def _extended(
    start: Ints, receiver: Ints, weight: Floats, nodes: Ints, old_fitness: Floats, width: int
) -> tuple[Ints, Floats]:
    """The `width` fittest extensions of paths in lexicographic order, again in that order."""
    # Candidates stand in falling order of their key, the path's row times 2^32 plus the new node.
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
        _sort_falling(key, fitness, first, size)
        if size >= 2 * width or (path == 0 and size > width):
            size, floor = width, _keep_fittest(key, fitness, size, width)
    longer = np.empty((size, nodes.shape[1] + 1), np.int32)
    for row in range(size):
        for place in range(nodes.shape[1]):
            longer[row, place] = nodes[key[size - 1 - row] >> 32, place]
        longer[row, -1] = key[size - 1 - row] & 0xFFFFFFFF
    return longer, fitness[:size][::-1].copy()


@kernel
def _sort_falling(key: Ints, fitness: Floats, first: int, last: int) -> None:
    """Shell's sort of one path's candidates, which are few unless it ends at a hub."""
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
    """Move the `width` fittest to the front in their order, earlier ones winning ties. Returns the least."""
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
