"""LOBPCG (Knyazev, 2001), a preconditioned block iteration, for the lowest eigenpairs of L x = lambda M x.

L is a connected graph's Laplacian, and M is a positive diagonal matrix, given as the vector `mass`. A
polynomial method needs about the square root of L's condition number in steps, which is too many when amounts
span many orders of magnitude. This method needs a dozen or so steps whatever the condition number.

It maximises x'Mx / x'Ax, which is 1 / (lambda + shift), for A = L + shift * M. The lowest eigenvalues are
therefore the most accurate. The small shift makes A invertible.
"""

import numpy as np

from neoanom.core.arrays import Floats, kernel
from neoanom.features.adjacency import SparseRows
from neoanom.features.eigen.cholesky import Factor, factorise, solve
from neoanom.features.eigen.lanes import LANES, add_scaled, load, scaled, store
from neoanom.features.eigen.operator import Eigenpairs

_MAX_STEPS = 80
"""After this many steps, several times the usual number, the solver reports that it did not converge."""
_RELATIVE_SHIFT = 1e-10
"""The shift, as a share of an upper bound on the wanted eigenvalues. Smaller eigenvalues count as tied."""


def lobpcg_lowest_pairs(
    rows: SparseRows, mass: Floats, count: int, tolerance: float, rng: np.random.Generator
) -> Eigenpairs:
    """The `count` lowest eigenpairs after that of the constant vector. The vectors are not normalised.

    A pair has converged when its relative residual is under `tolerance` times its relative distance from the
    last eigenvalue of the block. The graph needs well over 3 * `LANES` nodes, the size of the space searched
    in one step.
    """
    shift = _RELATIVE_SHIFT * 2 * np.partition(rows.sums() / mass, count)[count]
    ground, mass_share = shift * mass, mass / mass.sum()
    factor = factorise(rows, ground, rng)
    # The three blocks are the current vectors, their preconditioned residuals, and the direction of the last
    # step. `images` holds A times each of them.
    blocks, images = np.zeros((2, 3, rows.n, LANES))
    start = (rng.random((rows.n, LANES)) - 0.5) * np.sqrt(mass)[:, None]
    start -= np.outer(mass_share, start.sum(axis=0))
    _precondition(factor, mass_share, start, blocks[0])
    _multiply(rows, ground, blocks[0], images[0])
    for step in range(_MAX_STEPS):
        # `inverse` holds the estimates of 1 / (lambda + shift), largest first.
        inverse, mix = _solve_projected(*_project(blocks, images, mass, min(step + 1, 3)))
        error = _advance(rows, factor, ground, mass, mass_share, blocks, images, inverse, mix)[:count]
        # The relative distance counts as at least 5%, or a tie with the last value could never converge.
        allowed = tolerance * np.maximum(inverse[:count] - inverse[-1], 0.05 * inverse[:count])
        if converged := bool(inverse[count - 1] > 0 and (error <= allowed).all()):
            break
    found = np.flatnonzero(inverse[:count] > 0)
    return Eigenpairs(1 / inverse[found] - shift, blocks[0][:, found], converged)


def _solve_projected(stiffness: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """The `LANES` largest eigenpairs of the small dense problem mass @ y = value * stiffness @ y.

    Directions that depend on the others, to 12 digits, are dropped. If too few remain, zeros pad the result.
    """
    diagonal = stiffness.diagonal()
    scale = np.divide(1, np.sqrt(np.abs(diagonal)), out=np.zeros(len(diagonal)), where=diagonal > 0)
    sizes, axes = np.linalg.eigh(stiffness * np.outer(scale, scale))
    independent = sizes > 1e-12 * sizes[-1]
    basis = scale[:, None] * axes[:, independent] / np.sqrt(sizes[independent])
    values, vectors = np.linalg.eigh(basis.T @ mass @ basis)
    kept = min(LANES, len(values))
    largest, mix = np.zeros(LANES), np.zeros((len(stiffness), LANES))
    largest[:kept], mix[:, :kept] = values[::-1][:kept], basis @ vectors[:, ::-1][:, :kept]
    return largest, mix


@kernel
def _project(blocks: Floats, images: Floats, mass: Floats, used: int) -> tuple[Floats, Floats]:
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
    rows: SparseRows,
    factor: Factor,
    ground: Floats,
    mass: Floats,
    mass_share: Floats,
    blocks: Floats,
    images: Floats,
    inverse: Floats,
    mix: Floats,
) -> Floats:
    """Combine the blocks into new vectors with `mix`, in place, and return the residual norms."""
    used = len(mix) // LANES
    for index in range(3):
        if index < used:
            np.dot(blocks[index], mix[index * LANES : (index + 1) * LANES], images[index])
        else:
            images[index] = 0.0
    for at in range(0, blocks[0].size, LANES):
        direction = add_scaled(load(images[1], at), 1.0, load(images[2], at))
        store(blocks[2], at, direction)
        store(blocks[0], at, add_scaled(direction, 1.0, load(images[0], at)))
    _multiply(rows, ground, blocks[0], images[0])

    residuals, squares = images[1], np.zeros(LANES)
    for row in range(len(mass)):
        for rank in range(LANES):
            residuals[row, rank] = images[0, row, rank] * inverse[rank] - blocks[0, row, rank] * mass[row]
    _precondition(factor, mass_share, residuals, blocks[1])
    for row in range(len(mass)):
        for rank in range(LANES):
            squares[rank] += residuals[row, rank] * blocks[1, row, rank]
    for index in range(1, 3):
        _multiply(rows, ground, blocks[index], images[index])
    return np.sqrt(np.abs(squares))


@kernel
def _precondition(factor: Factor, mass_share: Floats, residuals: Floats, out: Floats) -> None:
    """Set `out` to about A^-1 @ residuals, with its component along the constant vector removed."""
    for at in range(0, out.size, LANES):
        store(out, at, load(residuals, at))
    solve(factor, out)
    mean = scaled(mass_share[0], load(out, 0))
    for row in range(1, len(out)):
        mean = add_scaled(mean, mass_share[row], load(out, row * LANES))
    for at in range(0, out.size, LANES):
        store(out, at, add_scaled(load(out, at), -1.0, mean))


@kernel
def _multiply(rows: SparseRows, ground: Floats, block: Floats, out: Floats) -> None:
    """Set out = A @ block, where `ground` is the diagonal shift * M.

    Each edge adds weight * (x[i] - x[j]), so a heavy edge between equal entries adds no rounding error.
    """
    start, column, value = rows
    for row in range(len(block)):
        own = load(block, row * LANES)
        total = scaled(ground[row], own)
        for entry in range(start[row], start[row + 1]):
            total = add_scaled(total, value[entry], add_scaled(own, -1.0, load(block, column[entry] * LANES)))
        store(out, row * LANES, total)
