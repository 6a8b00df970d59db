"""The eigenvectors that the localisation and NetEMD tests look at (section 3.3 of the paper).

Edge direction is ignored: A = W + W^T, and D is the diagonal matrix of A's row sums. There are four sets of
vectors, called spectra: those of the largest and of the smallest eigenvalues of A, of the smallest of the
Laplacian D - A, and of the largest of the random walk D^-1 A.

Each connected component is solved separately. Entries outside an eigenvector's component are therefore
exactly zero, and repeated zero eigenvalues of the Laplacians are never missed.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import symmetrise
from neoanom.features.catalogue import SPECTRA
from neoanom.features.eigen import problems
from neoanom.features.eigen.dense import all_pairs
from neoanom.features.eigen.operator import Eigenpairs, Operator
from neoanom.features.eigen.reduction import Components, components

VECTORS_PER_SPECTRUM = 20
"""As in the paper."""

MAX_FULL_SPECTRUM_NODES = 64
"""In a graph with more nodes, the vectors of A and of D^-1 A stop before eigenvalue 0. Such a graph reaches 0
within 20 vectors only if nearly all its nodes are leaves, and those eigenvectors are arbitrary.
"""

_Solved = list[tuple[Ints, Eigenpairs]]
"""The nodes and the eigenpairs of each component that was solved."""


class Spectra(NamedTuple):
    """Unit vectors indexed by spectrum, rank and node. Ranks that a spectrum does not reach hold NaN."""

    vectors: Floats
    converged: bool


def spectra(edges: Edges, tolerance: float, rng: np.random.Generator) -> Spectra:
    """The eigenvectors of the four spectra, in the order of `SPECTRA`, most extreme eigenvalue first.

    Every node needs an edge. Each component has a trivial (constant) eigenvector in the last two spectra.
    That of the largest component is left out, and those of the others come first, in random order.
    """
    vectors = np.full((len(SPECTRA), VECTORS_PER_SPECTRUM, edges.n), np.nan, np.float32)
    if edges.n == 0:
        return Spectra(vectors, True)
    parts = components(symmetrise(edges))
    full_spectrum = edges.n <= MAX_FULL_SPECTRUM_NODES
    solved = _solve_adjacency(parts, full_spectrum, tolerance, rng)
    _gather(solved, -1, not full_spectrum, vectors[0])
    _gather(solved, 1, not full_spectrum, vectors[1])

    sizes = np.diff(parts.first)
    others = rng.permutation(np.delete(np.arange(len(sizes)), sizes.argmax()))[:VECTORS_PER_SPECTRUM]
    vectors[2:, : len(others)] = 0
    for rank, index in enumerate(others):
        vectors[2:, rank, parts.members(index)] = sizes[index] ** -0.5
    if count := VECTORS_PER_SPECTRUM - len(others):
        graphs = [(parts.members(index), parts.graph(index)) for index in range(len(sizes))]
        laplacians = [(nodes, problems.laplacian(rows, count, tolerance, rng)) for nodes, rows in graphs]
        walks = [
            (nodes, problems.random_walk(rows, count, tolerance, rng, fold=not full_spectrum))
            for nodes, rows in graphs
        ]
        _gather(laplacians, 1, False, vectors[2, len(others) :])
        _gather(walks, 1, False, vectors[3, len(others) :])
        solved += laplacians + walks
    return Spectra(vectors, all(pairs.converged for _, pairs in solved))


def _solve_adjacency(
    parts: Components, full_spectrum: bool, tolerance: float, rng: np.random.Generator
) -> _Solved:
    """Solve A for each component that could hold one of the wanted eigenvalues.

    A component's largest row sum bounds its eigenvalues, so they are taken in falling order of that bound.
    """
    bounds = np.maximum.reduceat(parts.rows.sums(), parts.first[:-1])
    solved: _Solved = []
    values = np.zeros(2 * VECTORS_PER_SPECTRUM)
    for index in np.lexsort((rng.random(len(bounds)), -bounds)):
        if bounds[index] <= min(-values[VECTORS_PER_SPECTRUM - 1], values[-VECTORS_PER_SPECTRUM]):
            break
        rows = parts.graph(index)
        if full_spectrum or rows.n == 2:
            pairs = all_pairs(Operator(*rows, np.zeros(rows.n)), rng)
        else:
            pairs = problems.adjacency(rows, VECTORS_PER_SPECTRUM, tolerance, rng)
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
        _write_unit_vectors(np.ascontiguousarray(pairs.vectors, np.float64), nodes, best - first, out)
        first += len(pairs.values)


@kernel
def _write_unit_vectors(vectors: Floats, nodes: Ints, columns: Ints, out: Floats) -> None:
    """Write column `columns[rank]` of `vectors`, if there is one, to `out[rank, nodes]` at unit length."""
    squares = np.zeros(vectors.shape[1])
    for row in range(len(nodes)):
        for column in range(len(squares)):
            squares[column] += vectors[row, column] ** 2
    # 256 rows at a time, so that they stay in the processor's cache while they are transposed.
    for first in range(0, len(nodes), 256):
        for rank in range(len(columns)):
            if 0 <= columns[rank] < len(squares):
                scale = 1 / np.sqrt(squares[columns[rank]])
                for row in range(first, min(first + 256, len(nodes))):
                    out[rank, nodes[row]] = vectors[row, columns[rank]] * scale
