"""Eigenpairs of a small symmetric matrix, by LAPACK's dense solver."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.eigen.operator import Eigenpairs, Operator


def all_pairs(matrix: Operator, rng: np.random.Generator) -> Eigenpairs:
    """All eigenpairs, by rising eigenvalue. The nodes are shuffled first, which breaks ties at random."""
    n = len(matrix.diagonal)
    return Eigenpairs(*_solve(matrix, np.zeros(n), rng.permutation(n), n))


def lowest_pairs(matrix: Operator, trivial: Floats, count: int, rng: np.random.Generator) -> Eigenpairs:
    """The `count` lowest eigenpairs of a Laplacian after `trivial`, its unit vector of eigenvalue 0."""
    n = len(trivial)
    return Eigenpairs(*_solve(matrix, trivial, rng.permutation(n), min(count, n - 1)))


@kernel
def _solve(matrix: Operator, trivial: Floats, place: Ints, count: int) -> tuple[Floats, Floats]:
    """The `count` lowest eigenpairs, computed with node i moved to row `place[i]`."""
    n = len(place)
    # A Laplacian's eigenvalues are at most twice its largest diagonal entry. Giving the trivial vector three
    # times that entry as its eigenvalue keeps it apart from others that round to zero.
    lift = 3 * matrix.diagonal.max()
    full = np.empty((n, n))
    for row in range(n):
        for column in range(n):
            full[place[row], place[column]] = lift * trivial[row] * trivial[column]
        full[place[row], place[row]] += matrix.diagonal[row]
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            full[place[row], place[matrix.column[entry]]] += matrix.value[entry]
    values, shuffled = np.linalg.eigh(full)
    vectors = np.empty((n, count))
    for row in range(n):
        for rank in range(count):
            vectors[row, rank] = shuffled[place[row], rank]
    return values[:count], vectors
