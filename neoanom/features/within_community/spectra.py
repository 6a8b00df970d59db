"""The 20 outermost eigenvectors of a graph's four spectra (section 3.3), solved component by component.

Entries outside an eigenvector's component are therefore exactly zero, and repeated zero eigenvalues of the
Laplacians are never missed.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import symmetric
from neoanom.features.catalogue import SPECTRA
from neoanom.features.eigen import problems
from neoanom.features.eigen.dense import all_pairs
from neoanom.features.eigen.operator import Eigenpairs, Operator
from neoanom.features.eigen.reduction import Components, components

VECTORS = 20

COMPLETE = 64
"""Past this many nodes, the adjacency matrix's ends stop short of 0, and so does the random walk's top.
A large graph gets there only if it is nearly all leaves, and their eigenvectors are arbitrary."""

_Solved = list[tuple[Ints, Eigenpairs]]


class Spectra(NamedTuple):
    """Unit vectors by spectrum, rank and node, NaN past the last one that a spectrum has."""

    vectors: Floats
    converged: bool


def spectra(edges: Edges, tolerance: float, rng: np.random.Generator) -> Spectra:
    """The eigenvectors of W + W^T, its Laplacian and its random walk, in the order of `SPECTRA`.

    Every node needs an edge. The Laplacians lose one trivial vector, that of the largest component. Each
    other component adds its own constant vector, and these come first, in random order.
    """
    vectors = np.full((len(SPECTRA), VECTORS, edges.n), np.nan, np.float32)
    if edges.n == 0:
        return Spectra(vectors, True)
    parts = components(symmetric(edges))
    complete = edges.n <= COMPLETE
    solved = _adjacency(parts, complete, tolerance, rng)
    _gather(solved, -1, not complete, vectors[0])
    _gather(solved, 1, not complete, vectors[1])

    sizes = np.diff(parts.first)
    others = rng.permutation(np.delete(np.arange(len(sizes)), sizes.argmax()))[:VECTORS]
    vectors[2:, : len(others)] = 0
    for rank, index in enumerate(others):
        vectors[2:, rank, parts.members(index)] = sizes[index] ** -0.5
    if count := VECTORS - len(others):
        graphs = [(parts.members(index), parts.graph(index)) for index in range(len(sizes))]
        plain = [(nodes, problems.laplacian(rows, count, tolerance, rng)) for nodes, rows in graphs]
        walks = [
            (nodes, problems.random_walk(rows, count, tolerance, rng, fold=not complete))
            for nodes, rows in graphs
        ]
        _gather(plain, 1, False, vectors[2, len(others) :])
        _gather(walks, 1, False, vectors[3, len(others) :])
        solved += plain + walks
    return Spectra(vectors, all(pairs.converged for _, pairs in solved))


def _adjacency(parts: Components, complete: bool, tolerance: float, rng: np.random.Generator) -> _Solved:
    """Solve the components from the heaviest down, until none can reach either end of the spectrum."""
    bounds = np.maximum.reduceat(parts.rows.sums(), parts.first[:-1])
    solved: _Solved = []
    values = np.zeros(2 * VECTORS)
    for index in np.lexsort((rng.random(len(bounds)), -bounds)):
        if bounds[index] <= min(-values[VECTORS - 1], values[-VECTORS]):
            break
        rows = parts.graph(index)
        if complete or rows.n == 2:
            pairs = all_pairs(Operator(*rows, np.zeros(rows.n)), rng)
        else:
            pairs = problems.adjacency(rows, VECTORS, tolerance, rng)
        solved.append((parts.members(index), pairs))
        values = np.sort(np.concatenate([values, pairs.values]))
    return solved


def _gather(solved: _Solved, sign: int, only_negative: bool, out: Floats) -> None:
    """Fill `out` with the unit vectors of all components whose `sign` * eigenvalue is lowest."""
    values = sign * np.concatenate([pairs.values for _, pairs in solved])
    best = np.argsort(values, kind="stable")[: len(out)]
    if only_negative:
        best = best[values[best] < 0]
    out[: len(best)] = 0
    first = 0
    for nodes, pairs in solved:
        _place(np.ascontiguousarray(pairs.vectors, np.float64), nodes, best - first, out)
        first += len(pairs.values)


@kernel
def _place(vectors: Floats, nodes: Ints, columns: Ints, out: Floats) -> None:
    """Write the listed columns, where `vectors` has them, to the rows of `out`, at unit length."""
    squares = np.zeros(vectors.shape[1])
    for row in range(len(nodes)):
        for column in range(len(squares)):
            squares[column] += vectors[row, column] ** 2
    for first in range(0, len(nodes), 256):
        for rank in range(len(columns)):
            if 0 <= columns[rank] < len(squares):
                scale = 1 / np.sqrt(squares[columns[rank]])
                for row in range(first, min(first + 256, len(nodes))):
                    out[rank, nodes[row]] = vectors[row, columns[rank]] * scale
