"""The three eigenproblems of one connected graph, each given to the solver that suits it."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.adjacency import Rows
from neoanom.features.eigen.chebyshev import outermost
from neoanom.features.eigen.dense import all_pairs, lowest_pairs
from neoanom.features.eigen.lanes import LANES
from neoanom.features.eigen.operator import Eigenpairs, Operator
from neoanom.features.eigen.preconditioned import lowest
from neoanom.features.eigen.reduction import fold_leaves

DENSE = 100
"""Up to this many nodes, finding all eigenpairs is the fastest way to get a few."""

_DENSE_RESCUE = 1500
_SINGLE_PRECISION_TOLERANCE = 5e-3
_MILD_CONDITION = 1000
_NO_EIGENVALUE = 1e-12


def adjacency(rows: Rows, count: int, tolerance: float, rng: np.random.Generator) -> Eigenpairs:
    """The `count` largest positive and `count` smallest negative eigenpairs, or as many as there are."""
    rows, node, part = fold_leaves(rows, 2)
    matrix = Operator(*rows, np.zeros(rows.n))
    pairs = None
    if rows.n > DENSE:
        scale = rows.value.max()
        matrix = matrix._replace(value=rows.value / scale)
        strength = rows.sums() / scale
        largest = float(np.sqrt(np.add.reduceat(matrix.value * strength[rows.column], rows.start[:-1]).max()))
        norms = np.sqrt(np.add.reduceat(matrix.value**2, rows.start[:-1]))
        cut = float(np.partition(norms, -2 * LANES)[-2 * LANES])
        mild = largest < 100 * cut and tolerance > _SINGLE_PRECISION_TOLERANCE
        pairs = outermost(
            matrix.astype(np.float32) if mild else matrix, count, cut, tolerance, rng, largest=largest
        )
        pairs = pairs._replace(values=pairs.values * scale)
    if pairs is None or (not pairs.converged and rows.n <= _DENSE_RESCUE):
        values, vectors, _ = all_pairs(Operator(*rows, np.zeros(rows.n)), rng)
        rank = np.arange(rows.n)
        kept = (np.abs(values) > _NO_EIGENVALUE * values[-1]) & ((rank < count) | (rank >= rows.n - count))
        pairs = Eigenpairs(values[kept], vectors[:, kept])
    return pairs._replace(vectors=pairs.vectors[node] * part[:, None])


def laplacian(rows: Rows, count: int, tolerance: float, rng: np.random.Generator) -> Eigenpairs:
    """The `count` lowest eigenpairs of D - W after the constant one."""
    strength, flat = rows.sums(), np.full(rows.n, rows.n**-0.5)
    if rows.n <= DENSE:
        return lowest_pairs(Operator(rows.start, rows.column, -rows.value, strength), flat, count, rng)
    # Merris's bound on the largest eigenvalue.
    largest = (
        strength + np.add.reduceat(rows.value * strength[rows.column], rows.start[:-1]) / strength
    ).max()
    cut = 0.7 * np.partition(strength, LANES)[LANES] / largest
    if cut * _MILD_CONDITION > 1:
        matrix = Operator(rows.start, rows.column, rows.value / largest, -strength / largest)
        pairs = _mild_top(matrix, flat, 0.0, -cut, count, tolerance, rng)
        if pairs.converged:
            return Eigenpairs(-largest * pairs.values, pairs.vectors)
    return lowest(rows, np.ones(rows.n), count, tolerance, rng)


def random_walk(
    rows: Rows, count: int, tolerance: float, rng: np.random.Generator, *, fold: bool
) -> Eigenpairs:
    """The `count` lowest eigenpairs of I - D^-1 W after the constant one. `fold` keeps only those under 1."""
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
    if rows.n <= DENSE:
        pairs = lowest_pairs(
            Operator(rows.start, rows.column, -normalised, np.ones(rows.n)), trivial, count, rng
        )
    elif strength.max() < 100 * _MILD_CONDITION * strength.min():
        matrix = Operator(rows.start, rows.column, normalised, np.zeros(rows.n))
        cut = min(1.5 * np.sqrt(normalised @ normalised / rows.n), 0.9)
        pairs = _mild_top(matrix, trivial, 1.0, cut, count, tolerance, rng)
        pairs = pairs._replace(values=1 - pairs.values)
    if pairs is not None and pairs.converged:
        vectors = pairs.vectors / root[:, None]
    else:
        pairs = lowest(rows, strength, count, tolerance, rng)
        vectors = np.ascontiguousarray(pairs.vectors)
        _follow_neighbours(*rows, np.argsort(-strength, kind="stable"), strength, pairs.values, vectors)
    kept = pairs.values < (1 - _NO_EIGENVALUE if fold else np.inf)
    vectors = vectors[:, kept][node]
    return Eigenpairs(pairs.values[kept], vectors, pairs.converged)


def _mild_top(
    matrix: Operator,
    trivial: Floats,
    top: float,
    cut: float,
    count: int,
    tolerance: float,
    rng: np.random.Generator,
) -> Eigenpairs:
    """The eigenpairs just under the trivial one at `top`, of a matrix with no eigenvalue under -1."""
    if tolerance > _SINGLE_PRECISION_TOLERANCE:
        matrix = matrix.astype(np.float32)
    return outermost(matrix, count, cut, tolerance, rng, largest=top, known=trivial)


@kernel
def _follow_neighbours(
    start: Ints, column: Ints, value: Floats, order: Ints, strength: Floats, values: Floats, vectors: Floats
) -> None:
    """Gauss-Seidel sweeps from heavy nodes to light ones, whose entries the solver's norms hardly see."""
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
