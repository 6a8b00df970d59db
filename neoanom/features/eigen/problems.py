"""The three eigenproblems (section 3.3 of the paper) of one connected graph, and the choice of solver.

W is the symmetric matrix of weights, and D is the diagonal matrix of strengths (the row sums of W). Small
graphs go to the dense solver, and larger ones to Chebyshev iteration. A Laplacian that is ill-conditioned, or
on which that fails, goes to LOBPCG. `tolerance` bounds the residuals of the two iterative solvers.
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.adjacency import SparseRows
from neoanom.features.eigen.chebyshev import outermost_pairs
from neoanom.features.eigen.dense import all_pairs, lowest_pairs
from neoanom.features.eigen.lanes import LANES
from neoanom.features.eigen.lobpcg import lobpcg_lowest_pairs
from neoanom.features.eigen.operator import Eigenpairs, Operator
from neoanom.features.eigen.reduction import fold_leaves

MAX_DENSE_NODES = 100
"""Up to this many nodes, finding all eigenpairs is the fastest way to get a few."""

_MAX_DENSE_FALLBACK_NODES = 1500
"""If iteration on the adjacency matrix fails, the dense solver takes over up to this many nodes. Its time
grows with the cube of their number.
"""
_SINGLE_PRECISION_TOLERANCE = 5e-3
"""With a tolerance looser than this, Chebyshev iteration runs in float32, which is faster."""
_MAX_CHEBYSHEV_CONDITION = 1000
"""Chebyshev iteration is tried on D - W if its largest eigenvalue is estimated to be under this many times
the wanted ones. The steps needed grow with the square root of that ratio.
"""
_ZERO_EIGENVALUE = 1e-12
"""An eigenvalue of W or of D^-1 W that is under this share of the largest one is taken for 0."""
_MAX_CHEBYSHEV_STRENGTH_RATIO = 100_000
"""Chebyshev iteration is tried on the random walk if the nodes' strengths span less than this factor."""


def adjacency(rows: SparseRows, count: int, tolerance: float, rng: np.random.Generator) -> Eigenpairs:
    """The `count` largest positive and `count` most negative eigenpairs of W, or as many as there are."""
    rows, node, factor = fold_leaves(rows, 2)
    matrix = Operator(*rows, np.zeros(rows.n))
    pairs = None
    if rows.n > MAX_DENSE_NODES:
        scale = rows.value.max()
        matrix = matrix._replace(value=rows.value / scale)
        strength = rows.sums() / scale
        # The largest row sum of W^2 bounds the squared eigenvalues.
        largest = float(np.sqrt(np.add.reduceat(matrix.value * strength[rows.column], rows.start[:-1]).max()))
        # The k-th largest row norm serves as a first guess at the k-th largest absolute eigenvalue.
        norms = np.sqrt(np.add.reduceat(matrix.value**2, rows.start[:-1]))
        cut = float(np.partition(norms, -2 * LANES)[-2 * LANES])
        # float32 has too few digits if the wanted eigenvalues span more than a factor of 100.
        single_precision = largest < 100 * cut and tolerance > _SINGLE_PRECISION_TOLERANCE
        pairs = outermost_pairs(
            matrix.astype(np.float32) if single_precision else matrix,
            count,
            cut,
            tolerance,
            rng,
            largest=largest,
        )
        pairs = pairs._replace(values=pairs.values * scale)
    if pairs is None or (not pairs.converged and rows.n <= _MAX_DENSE_FALLBACK_NODES):
        values, vectors, _ = all_pairs(Operator(*rows, np.zeros(rows.n)), rng)
        rank = np.arange(rows.n)
        kept = (np.abs(values) > _ZERO_EIGENVALUE * values[-1]) & ((rank < count) | (rank >= rows.n - count))
        pairs = Eigenpairs(values[kept], vectors[:, kept])
    return pairs._replace(vectors=pairs.vectors[node] * factor[:, None])


def laplacian(rows: SparseRows, count: int, tolerance: float, rng: np.random.Generator) -> Eigenpairs:
    """The `count` lowest eigenpairs of D - W after the constant one."""
    strength, constant = rows.sums(), np.full(rows.n, rows.n**-0.5)
    if rows.n <= MAX_DENSE_NODES:
        return lowest_pairs(Operator(rows.start, rows.column, -rows.value, strength), constant, count, rng)
    # Merris's bound on the largest eigenvalue.
    largest = (
        strength + np.add.reduceat(rows.value * strength[rows.column], rows.start[:-1]) / strength
    ).max()
    # A first guess at the eigenvalue where the block ends: a little under the strength of that rank.
    cut = 0.7 * np.partition(strength, LANES)[LANES] / largest
    if cut * _MAX_CHEBYSHEV_CONDITION > 1:
        # The lowest eigenvalues of D - W are the top ones of (W - D) / largest, which lie in -1..0.
        matrix = Operator(rows.start, rows.column, rows.value / largest, -strength / largest)
        pairs = _chebyshev_after_trivial(matrix, constant, 0.0, -cut, count, tolerance, rng)
        if pairs.converged:
            return Eigenpairs(-largest * pairs.values, pairs.vectors)
    return lobpcg_lowest_pairs(rows, np.ones(rows.n), count, tolerance, rng)


def random_walk(
    rows: SparseRows, count: int, tolerance: float, rng: np.random.Generator, *, fold: bool
) -> Eigenpairs:
    """The `count` lowest eigenpairs of I - D^-1 W after the constant one.

    They are computed from the symmetric matrix D^-1/2 W D^-1/2, whose eigenvector u gives D^-1/2 u. With
    `fold`, each node's leaves are merged first, and only eigenvalues under 1 are returned. A star has none.
    """
    node: Ints = np.arange(rows.n)
    if fold:
        rows, node, _ = fold_leaves(rows, 1)
        if rows.n == 2:
            return Eigenpairs(np.zeros(0), np.zeros((len(node), 0)))
    strength = rows.sums()
    root = np.sqrt(strength)
    trivial = root / np.sqrt(strength.sum())
    normalised = rows.value / (root[rows.column] * np.repeat(root, np.diff(rows.start)))
    pairs = None
    if rows.n <= MAX_DENSE_NODES:
        pairs = lowest_pairs(
            Operator(rows.start, rows.column, -normalised, np.ones(rows.n)), trivial, count, rng
        )
    elif strength.max() < _MAX_CHEBYSHEV_STRENGTH_RATIO * strength.min():
        matrix = Operator(rows.start, rows.column, normalised, np.zeros(rows.n))
        # A first guess at where the block ends: 1.5 times the root mean square eigenvalue, and under 1.
        cut = min(1.5 * np.sqrt(normalised @ normalised / rows.n), 0.9)
        pairs = _chebyshev_after_trivial(matrix, trivial, 1.0, cut, count, tolerance, rng)
        pairs = pairs._replace(values=1 - pairs.values)
    if pairs is not None and pairs.converged:
        vectors = pairs.vectors / root[:, None]
    else:
        pairs = lobpcg_lowest_pairs(rows, strength, count, tolerance, rng)
        vectors = np.ascontiguousarray(pairs.vectors)
        _refine_light_nodes(*rows, np.argsort(-strength, kind="stable"), strength, pairs.values, vectors)
    kept = pairs.values < (1 - _ZERO_EIGENVALUE if fold else np.inf)
    vectors = vectors[:, kept][node]
    return Eigenpairs(pairs.values[kept], vectors, pairs.converged)


def _chebyshev_after_trivial(
    matrix: Operator,
    trivial: Floats,
    top: float,
    cut: float,
    count: int,
    tolerance: float,
    rng: np.random.Generator,
) -> Eigenpairs:
    """The `count` eigenpairs just under the `trivial` one at `top`. No eigenvalue may lie under -1."""
    if tolerance > _SINGLE_PRECISION_TOLERANCE:
        matrix = matrix.astype(np.float32)
    return outermost_pairs(matrix, count, cut, tolerance, rng, largest=top, known=trivial)


@kernel
def _refine_light_nodes(
    start: Ints, column: Ints, value: Floats, order: Ints, strength: Floats, values: Floats, vectors: Floats
) -> None:
    """Correct the random-walk eigenvectors, in place, at nodes of small strength.

    LOBPCG weighs each node's error by its strength, so it leaves those entries inaccurate. Three Gauss-Seidel
    sweeps, from the strongest node to the weakest, apply v = D^-1 W v / (1 - eigenvalue). That division
    magnifies errors, so only vectors with an eigenvalue under 0.25 are changed.
    """
    total = np.empty(len(values))
    for _ in range(3):
        for node in order:
            total[:] = 0
            for entry in range(start[node], start[node + 1]):
                for rank in range(len(values)):
                    total[rank] += value[entry] * vectors[column[entry], rank]
            for rank in range(len(values)):
                if values[rank] < 0.25:
                    vectors[node, rank] = total[rank] / (strength[node] * (1 - values[rank]))
