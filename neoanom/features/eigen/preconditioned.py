"""Preconditioned block iteration (Knyazev's LOBPCG, 2001) for the lowest eigenpairs of L x = lambda M x.

L is a connected graph's Laplacian and M a positive diagonal. A polynomial in L needs about the square root of
L's condition number in steps, which real amounts put out of reach. This method needs a dozen or so at any
condition. It maximises x'Mx / x'Ax for A = L + shift M, so the lowest eigenvalues are the most accurate.
"""

import numpy as np

from neoanom.core.arrays import Floats, kernel
from neoanom.features.adjacency import Rows
from neoanom.features.eigen.cholesky import Factor, factorise, solve
from neoanom.features.eigen.lanes import LANES, add_scaled, load, scaled, store
from neoanom.features.eigen.operator import Eigenpairs

_STEPS = 80
_SHIFT = 1e-10
"""Eigenvalues below this share of an upper bound on the wanted ones count as equal."""


def lowest(rows: Rows, mass: Floats, count: int, tolerance: float, rng: np.random.Generator) -> Eigenpairs:
    """The `count` lowest eigenpairs after the constant one, with vectors of no particular length.

    A pair has converged when its relative residual is under `tolerance` times its relative distance from the
    last eigenvalue of the block. The graph needs well over 3 * `LANES` nodes.
    """
    shift = _SHIFT * 2 * np.partition(rows.sums() / mass, count)[count]
    ground, portion = shift * mass, mass / mass.sum()
    factor = factorise(rows, ground, rng)
    # The vectors, their corrections, and the way that they came.
    blocks, images = np.zeros((2, 3, rows.n, LANES))
    start = (rng.random((rows.n, LANES)) - 0.5) * np.sqrt(mass)[:, None]
    start -= np.outer(portion, start.sum(axis=0))
    _correct(factor, portion, start, blocks[0])
    _apply(rows, ground, blocks[0], images[0])
    for step in range(_STEPS):
        inverse, mix = _ritz(*_products(blocks, images, mass, min(step + 1, 3)))
        error = _advance(rows, factor, ground, mass, portion, blocks, images, inverse, mix)[:count]
        allowed = tolerance * np.maximum(inverse[:count] - inverse[-1], 0.05 * inverse[:count])
        if converged := bool(inverse[count - 1] > 0 and (error <= allowed).all()):
            break
    found = np.flatnonzero(inverse[:count] > 0)
    return Eigenpairs(1 / inverse[found] - shift, blocks[0][:, found], converged)


def _ritz(energy: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """The `LANES` largest eigenpairs of mass y = value * energy y, padded with zeros if the rank is lower."""
    diagonal = energy.diagonal()
    scale = np.divide(1, np.sqrt(np.abs(diagonal)), out=np.zeros(len(diagonal)), where=diagonal > 0)
    sizes, axes = np.linalg.eigh(energy * np.outer(scale, scale))
    independent = sizes > 1e-12 * sizes[-1]
    basis = scale[:, None] * axes[:, independent] / np.sqrt(sizes[independent])
    values, vectors = np.linalg.eigh(basis.T @ mass @ basis)
    kept = min(LANES, len(values))
    largest, mix = np.zeros(LANES), np.zeros((len(energy), LANES))
    largest[:kept], mix[:, :kept] = values[::-1][:kept], basis @ vectors[:, ::-1][:, :kept]
    return largest, mix


@kernel
def _products(blocks: Floats, images: Floats, mass: Floats, used: int) -> tuple[Floats, Floats]:
    """B'AB and B'MB, where B is the first `used` blocks side by side."""
    both = np.empty((2, used * LANES, used * LANES))
    weighted = np.empty_like(blocks[0])
    for one in range(used):
        for row in range(len(mass)):
            store(weighted, row * LANES, scaled(mass[row], load(blocks[one], row * LANES)))
        for other in range(one + 1):
            for which in range(2):
                part = (weighted if which else images[one]).T @ blocks[other]
                for row in range(LANES):
                    for column in range(LANES):
                        i, j = one * LANES + row, other * LANES + column
                        both[which, i, j] = both[which, j, i] = part[row, column]
    return both[0], both[1]


@kernel
def _advance(
    rows: Rows,
    factor: Factor,
    ground: Floats,
    mass: Floats,
    portion: Floats,
    blocks: Floats,
    images: Floats,
    inverse: Floats,
    mix: Floats,
) -> Floats:
    """Replace the blocks by the next ones, which `mix` combines from them. Gives the vectors' errors."""
    used = len(mix) // LANES
    for index in range(3):
        if index < used:
            np.dot(blocks[index], mix[index * LANES : (index + 1) * LANES], images[index])
        else:
            images[index] = 0.0
    for at in range(0, blocks[0].size, LANES):
        way = add_scaled(load(images[1], at), 1.0, load(images[2], at))
        store(blocks[2], at, way)
        store(blocks[0], at, add_scaled(way, 1.0, load(images[0], at)))
    _apply(rows, ground, blocks[0], images[0])

    residuals, squares = images[1], np.zeros(LANES)
    for row in range(len(mass)):
        for rank in range(LANES):
            residuals[row, rank] = images[0, row, rank] * inverse[rank] - blocks[0, row, rank] * mass[row]
    _correct(factor, portion, residuals, blocks[1])
    for row in range(len(mass)):
        for rank in range(LANES):
            squares[rank] += residuals[row, rank] * blocks[1, row, rank]
    for index in range(1, 3):
        _apply(rows, ground, blocks[index], images[index])
    return np.sqrt(np.abs(squares))


@kernel
def _correct(factor: Factor, portion: Floats, residuals: Floats, out: Floats) -> None:
    """out = about A^-1 @ residuals, without its part along the constant vector."""
    for at in range(0, out.size, LANES):
        store(out, at, load(residuals, at))
    solve(factor, out)
    mean = scaled(portion[0], load(out, 0))
    for row in range(1, len(out)):
        mean = add_scaled(mean, portion[row], load(out, row * LANES))
    for at in range(0, out.size, LANES):
        store(out, at, add_scaled(load(out, at), -1.0, mean))


@kernel
def _apply(rows: Rows, ground: Floats, block: Floats, out: Floats) -> None:
    """out = A @ block, summed over differences: heavy edges between equal entries add no rounding error."""
    start, column, value = rows
    for row in range(len(block)):
        own = load(block, row * LANES)
        total = scaled(ground[row], own)
        for entry in range(start[row], start[row + 1]):
            total = add_scaled(total, value[entry], add_scaled(own, -1.0, load(block, column[entry] * LANES)))
        store(out, row * LANES, total)
