"""Chebyshev-filtered subspace iteration (Zhou and Saad, 2007) for the outermost eigenpairs.

A polynomial that stays within [-1, 1] on the unwanted eigenvalues and grows fast beyond them is applied to a
block of vectors, and the eigenproblem is then solved inside the block. Unlike one Krylov sequence,
a block finds every copy of a repeated eigenvalue. All budgets count steps, never seconds.
"""

import math

import numpy as np

from neoanom.core.arrays import Bools, Floats, kernel
from neoanom.features.eigen.lanes import LANES
from neoanom.features.eigen.operator import Eigenpairs, Operator, multiply, zero_block
from neoanom.features.eigen.ritz import orthonormalise, ritz

_ROUNDS = 40
_STEPS = 1200
_SPARE = 6
"""The block grows when fewer of its vectors than this lie beyond the wanted ones."""
_WIDEST = 5 * LANES


def outermost(
    matrix: Operator,
    count: int,
    cut: float,
    tolerance: float,
    rng: np.random.Generator,
    *,
    largest: float,
    known: Floats | None = None,
) -> Eigenpairs:
    """The `count` outermost eigenpairs of each sign or, given the `known` vector of `largest`, the next ones.

    `largest` bounds the eigenvalues' size, or with `known` they lie between -1 and `largest`. `cut` guesses
    the first one that the block will not hold. A pair has converged when its residual is under `tolerance`
    times its distance from the cut.
    """
    both_ends = known is None
    epsilon = float(np.finfo(matrix.value.dtype).eps)
    vectors = np.zeros((len(matrix.diagonal), 0)) if known is None else known[:, None]
    for width in range(2 * LANES if both_ends else LANES, _WIDEST + 1, LANES):
        block = zero_block(matrix, width)
        rng.random(dtype=block.dtype, out=block)
        block -= 0.5
        block[:, : vectors.shape[1]] = vectors
        values, vectors, wanted, cut, converged, crowded = _iterate(
            matrix, block, count + (not both_ends), cut, largest, both_ends, tolerance, epsilon
        )
        if not crowded or width + LANES > len(block) // 2:
            break
    wanted[0] &= both_ends
    return Eigenpairs(values[wanted], vectors.compress(wanted, axis=1), converged)


@kernel
def _iterate(
    matrix: Operator,
    block: Floats,
    count: int,
    cut: float,
    largest: float,
    both_ends: bool,
    tolerance: float,
    epsilon: float,
) -> tuple[Floats, Floats, Bools, float, bool, bool]:
    """Values, vectors, which are wanted, the last cut, and whether it converged or needs a wider block."""
    growth = -math.log(epsilon) * 0.55
    noise = 30 * epsilon * max(largest, 1.0)
    spare = zero_block(matrix, block.shape[1])
    settled, top, leading = 0 if both_ends else 1, largest, largest
    budget, needed = _STEPS, 60.0
    for round_ in range(_ROUNDS):
        cut = max(cut, noise) if both_ends else max(cut, -0.99)
        low = -cut if both_ends else -1.0
        # Products are cheap beside a Ritz step, so a round applies several polynomials.
        longest, stretch = (
            max(1, int(min(growth / _rate(leading, low, cut), 100))),
            growth / _rate(top, low, cut),
        )
        left = int(min(needed + 1, (3 if round_ else 2) * longest, budget))
        budget -= left
        for parts in range(-(-left // longest), 0, -1):
            block, spare = _filter(matrix, block, spare, settled, low, cut, left // parts, int(stretch))
            left -= left // parts
            if left:
                block, spare = orthonormalise(block, spare, epsilon)
        values, residual, block, spare = ritz(matrix, block, spare, both_ends, epsilon)

        size = np.abs(values) if both_ends else values
        cut = np.hypot(values, residual).min() if both_ends else values[-1]
        low = -max(cut, noise) if both_ends else -1.0
        wanted, crowded = _wanted(values, count, noise, both_ends)
        crowded &= cut > noise
        needed, settled = 0.0, 0 if both_ends else 1
        for rank in range(len(values)):
            scale = size[rank] if both_ends else largest - size[rank]
            allowance = tolerance * max(size[rank] - cut, 0.01 * scale) + noise
            if wanted[rank] and residual[rank] > allowance:
                needed = max(needed, math.log(5 * residual[rank] / allowance) / _rate(size[rank], low, cut))
            if rank == settled < len(values) - 1:
                settled += residual[rank] <= math.sqrt(epsilon) * (size[rank] - cut) + noise
        top = max(size[0] + residual[0], cut) if both_ends else largest
        leading = min(top, size[settled] + residual[settled])
        hopeless = budget <= 0 or (round_ >= 2 and (crowded or (not both_ends and needed > 2 * budget)))
        if hopeless or not (needed or crowded):
            break
        needed = needed or 30.0
    return values, block, wanted, cut, not (needed or crowded), crowded


@kernel
def _rate(value: float, low: float, cut: float) -> float:
    """The logarithm of the polynomial's growth per degree at `value`, if it damps `low` to `cut`."""
    return math.acosh(max((2 * value - cut - low) / max(cut - low, 1e-300), 1 + 1e-9))


@kernel
def _wanted(values: Floats, count: int, noise: float, both_ends: bool) -> tuple[Bools, bool]:
    """Which of the ordered values are asked for, and whether they reach into the block's last few."""
    wanted = np.zeros(len(values), np.bool_)
    found, crowded = np.zeros(2, np.int64), False
    for rank in range(len(values)):
        if rank == len(values) - _SPARE:
            crowded = both_ends and min(found[0], found[1]) < count
        end = int(both_ends and values[rank] < 0)
        wanted[rank] = found[end] < count and (abs(values[rank]) > noise or not both_ends)
        found[end] += 1
    return wanted, crowded


@kernel
def _filter(
    matrix: Operator,
    newer: Floats,
    older: Floats,
    settled: int,
    low: float,
    cut: float,
    degree: int,
    stretch: int,
) -> tuple[Floats, Floats]:
    """Apply the polynomial to all but the first `settled` columns. Also returns a spare block.

    Their directions are removed every `stretch` steps, before rounding errors along them can swamp the rest.
    """
    fixed = newer[:, :settled].copy()
    centre, radius = (cut + low) / 2, (cut - low) / 2
    for step in range(degree):
        if settled and step % max(stretch, 1) == 0:
            _project_out(fixed, newer)
            if step:
                _project_out(fixed, older)
        multiply(matrix, newer, older, (2 if step else 1) / radius, centre, -1.0 if step else 0.0)
        newer, older = older, newer
    if settled:
        _project_out(fixed, newer)
        for row in range(len(fixed)):
            for column in range(settled):
                newer[row, column] = fixed[row, column]
    return newer, older


@kernel
def _project_out(fixed: Floats, block: Floats) -> None:
    along = (fixed @ (fixed.T @ block)).reshape(-1)
    flat = block.reshape(-1)
    for index in range(len(flat)):
        flat[index] -= along[index]
