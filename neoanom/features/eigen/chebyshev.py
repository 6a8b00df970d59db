"""Chebyshev-filtered subspace iteration (Zhou and Saad, 2007) for a symmetric matrix's extreme eigenpairs.

A block of vectors is multiplied by a Chebyshev polynomial of the matrix. The polynomial stays within [-1, 1]
on the unwanted eigenvalues and grows fast beyond them, so the block turns towards the wanted eigenvectors.
The boundary between the two is called the cut. A Rayleigh-Ritz step then solves the eigenproblem inside the
block, and gives a better cut for the next round.

Unlike a single Krylov sequence, a block finds every copy of a repeated eigenvalue. Limits count steps and not
seconds, so results do not depend on the machine's load.
"""

import math

import numpy as np

from neoanom.core.arrays import Bools, Floats, kernel
from neoanom.features.eigen.lanes import LANES
from neoanom.features.eigen.operator import Eigenpairs, Operator, zero_block
from neoanom.features.eigen.polynomial import apply_polynomial
from neoanom.features.eigen.ritz import orthonormalise, rayleigh_ritz

_MAX_ROUNDS = 40
"""The most Rayleigh-Ritz steps for one block before the solver reports that it did not converge."""
_MAX_PRODUCTS = 1200
"""The same limit for the total degree of the polynomials. Each degree is one product with the matrix."""
_GUARD_VECTORS = 6
"""The block needs this many vectors besides the wanted ones, or it is widened. Vectors next to the cut
converge slowly.
"""
_MAX_BLOCK_WIDTH = 5 * LANES
"""The block is widened by `LANES` columns at a time, up to this many."""


def outermost_pairs(
    matrix: Operator,
    count: int,
    cut: float,
    tolerance: float,
    rng: np.random.Generator,
    *,
    largest: float,
    known: Floats | None = None,
) -> Eigenpairs:
    """Extreme eigenpairs of `matrix`, in one of two modes.

    Without `known`: the `count` largest positive and the `count` most negative ones. `largest` must bound the
    absolute value of all eigenvalues.

    With `known`, the eigenvector of the top eigenvalue `largest`: the `count` largest ones after it. No
    eigenvalue may lie under -1.

    `cut` is a first guess at the eigenvalue where the block ends. A pair has converged when its residual is
    under `tolerance` times the distance of its eigenvalue from the cut.
    """
    both_ends = known is None
    epsilon = float(np.finfo(matrix.value.dtype).eps)
    vectors = np.zeros((len(matrix.diagonal), 0)) if known is None else known[:, None]
    for width in range(2 * LANES if both_ends else LANES, _MAX_BLOCK_WIDTH + 1, LANES):
        block, spare = zero_block(matrix, width), zero_block(matrix, width)
        rng.random(dtype=block.dtype, out=block)
        block -= 0.5
        block[:, : vectors.shape[1]] = vectors
        values, vectors, wanted, cut, converged, too_narrow = _iterate(
            matrix, block, spare, count + (not both_ends), cut, largest, both_ends, tolerance, epsilon
        )
        if not too_narrow or width + LANES > len(block) // 2:
            break
    wanted[0] &= both_ends  # leaves out the known pair
    return Eigenpairs(values[wanted], vectors.compress(wanted, axis=1), converged)


@kernel
def _iterate(
    matrix: Operator,
    block: Floats,
    spare: Floats,
    count: int,
    cut: float,
    largest: float,
    both_ends: bool,
    tolerance: float,
    epsilon: float,
) -> tuple[Floats, Floats, Bools, float, bool, bool]:
    """Filter one block until it converges, proves too narrow, or uses up its budget.

    Returns the eigenvalues, the vectors, which of them are wanted, the last cut, whether they converged, and
    whether the block is too narrow. `epsilon` is the machine precision of the block, and `spare` is working
    space of its shape.
    """
    # One polynomial may magnify a vector by epsilon^-0.55, which costs about half of the digits.
    max_log_growth = -math.log(epsilon) * 0.55
    # Eigenvalues and residuals smaller than this are taken for rounding error.
    noise = 30 * epsilon * max(largest, 1.0)
    # The first `locked` vectors are accurate, and are not filtered again. `top` bounds all eigenvalues, and
    # `leading` those that are not locked.
    locked, top, leading = 0 if both_ends else 1, largest, largest
    # Until there are residuals to estimate it from, the degree needed is guessed to be 60.
    budget, degree_needed = _MAX_PRODUCTS, 60.0
    for round_ in range(_MAX_ROUNDS):
        # The polynomial damps the interval from `low` to `cut`, which must not be empty.
        cut = max(cut, noise) if both_ends else max(cut, -0.99)
        low = -cut if both_ends else -1.0
        max_degree = max(1, int(min(max_log_growth / _log_growth_rate(leading, low, cut), 100)))
        projection_interval = max_log_growth / _log_growth_rate(top, low, cut)
        # Products cost little beside a Rayleigh-Ritz step, so a round applies up to three polynomials, each
        # of degree 100 at most. The first round, whose cut is only a guess, applies up to two.
        degree_left = int(min(degree_needed + 1, (3 if round_ else 2) * max_degree, budget))
        budget -= degree_left
        for parts in range(-(-degree_left // max_degree), 0, -1):
            block, spare = apply_polynomial(
                matrix, block, spare, locked, low, cut, degree_left // parts, int(projection_interval)
            )
            degree_left -= degree_left // parts
            if degree_left:
                block, spare = orthonormalise(block, spare, epsilon)
        values, residual, block, spare = rayleigh_ritz(matrix, block, spare, both_ends, epsilon)

        size = np.abs(values) if both_ends else values
        cut = np.hypot(values, residual).min() if both_ends else values[-1]
        low = -max(cut, noise) if both_ends else -1.0
        wanted, too_narrow = _select_wanted(values, count, noise, both_ends)
        too_narrow &= cut > noise
        degree_needed, locked = 0.0, 0 if both_ends else 1
        for rank in range(len(values)):
            scale = size[rank] if both_ends else largest - size[rank]
            # A distance from the cut counts as at least 1% of the eigenvalue's scale, or a tie with the cut
            # could never converge.
            allowance = tolerance * max(size[rank] - cut, 0.01 * scale) + noise
            if wanted[rank] and residual[rank] > allowance:
                # The degree that would bring this residual down to a fifth of its allowance.
                degree_needed = max(
                    degree_needed,
                    math.log(5 * residual[rank] / allowance) / _log_growth_rate(size[rank], low, cut),
                )
            if rank == locked < len(values) - 1:
                locked += residual[rank] <= math.sqrt(epsilon) * (size[rank] - cut) + noise
        top = max(size[0] + residual[0], cut) if both_ends else largest
        leading = min(top, size[locked] + residual[locked])
        # From the third round on, the estimates are trusted enough to stop early.
        give_up = budget <= 0 or (
            round_ >= 2 and (too_narrow or (not both_ends and degree_needed > 2 * budget))
        )
        if give_up or not (degree_needed or too_narrow):
            break
        # If the block only looks too narrow, a short further round checks that.
        degree_needed = degree_needed or 30.0
    return values, block, wanted, cut, not (degree_needed or too_narrow), too_narrow


@kernel
def _log_growth_rate(value: float, low: float, cut: float) -> float:
    """The logarithm of the polynomial's growth per degree at `value`, if it damps `low` to `cut`."""
    return math.acosh(max((2 * value - cut - low) / max(cut - low, 1e-300), 1 + 1e-9))


@kernel
def _select_wanted(values: Floats, count: int, noise: float, both_ends: bool) -> tuple[Bools, bool]:
    """Which of the ordered eigenvalues are wanted, and whether too few guard vectors are left."""
    wanted = np.zeros(len(values), np.bool_)
    found, too_narrow = np.zeros(2, np.int64), False
    for rank in range(len(values)):
        if rank == len(values) - _GUARD_VECTORS:
            too_narrow = both_ends and min(found[0], found[1]) < count
        end = int(both_ends and values[rank] < 0)
        wanted[rank] = found[end] < count and (abs(values[rank]) > noise or not both_ends)
        found[end] += 1
    return wanted, too_narrow
