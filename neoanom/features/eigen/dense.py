"""All eigenpairs of a small matrix."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.eigen.operator import Eigenpairs, Operator


def all_pairs(matrix: Operator, rng: np.random.Generator) -> Eigenpairs:
    """In rising order. The nodes are shuffled first, which breaks ties at random."""
    n = len(matrix.diagonal)
    return Eigenpairs(*_solve(matrix, np.zeros(n), rng.permutation(n), n))


def lowest_pairs(matrix: Operator, trivial: Floats, count: int, rng: np.random.Generator) -> Eigenpairs:
    """The lowest eigenpairs of a Laplacian after its `trivial` unit vector."""
    n = len(trivial)
    return Eigenpairs(*_solve(matrix, trivial, rng.permutation(n), min(count, n - 1)))


@kernel
def _solve(matrix: Operator, trivial: Floats, place: Ints, count: int) -> tuple[Floats, Floats]:
    n = len(place)
    # Lifting the trivial vector past the spectrum keeps it apart from eigenvalues that round to zero.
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
