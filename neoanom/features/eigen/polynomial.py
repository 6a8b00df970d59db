"""Multiply a block of vectors (the columns of a dense matrix) by a Chebyshev polynomial of a sparse matrix.

A product reads one row of the block for each entry of the matrix, in no useful order. Once the block outgrows
the processor's cache, nearly all the time goes into waiting for memory. The columns do not depend on each
other, so a large block is cut into narrow panels, and each goes through the whole polynomial while it is in
the cache.
"""

import numpy as np

from neoanom.core.arrays import Floats, kernel
from neoanom.features.eigen.lanes import HALF_LANES
from neoanom.features.eigen.operator import Operator, multiply

_MAX_WHOLE_BLOCK_BYTES = 4 << 20
"""A larger block is cut into panels. Two of this size fit into a core's usual share of the cache."""


@kernel
def apply_polynomial(
    matrix: Operator,
    block: Floats,
    spare: Floats,
    locked: int,
    low: float,
    cut: float,
    degree: int,
    projection_interval: int,
) -> tuple[Floats, Floats]:
    """Multiply `block` by the Chebyshev polynomial of `degree` that stays small from `low` to `cut`.

    The first `locked` columns are kept as they are. Their directions are removed from the others every
    `projection_interval` steps, before rounding errors along them can swamp the rest. `spare` is working
    space of the same shape. Returns the result, and the other array for reuse.
    """
    fixed = block[:, :locked].copy()
    if block.size * block.itemsize <= _MAX_WHOLE_BLOCK_BYTES:
        block, spare = _recur(matrix, block, spare, fixed, low, cut, degree, projection_interval)
    else:
        panels = spare.reshape(-1, HALF_LANES)
        panel, other = panels[: len(block)], panels[len(block) : 2 * len(block)]
        for first in range(locked // HALF_LANES * HALF_LANES, block.shape[1], HALF_LANES):
            _copy_columns(block, first, panel, 0, HALF_LANES)
            panel, other = _recur(matrix, panel, other, fixed, low, cut, degree, projection_interval)
            _copy_columns(panel, 0, block, first, HALF_LANES)
    _copy_columns(fixed, 0, block, 0, locked)
    return block, spare


@kernel
def _recur(
    matrix: Operator,
    newer: Floats,
    older: Floats,
    fixed: Floats,
    low: float,
    cut: float,
    degree: int,
    projection_interval: int,
) -> tuple[Floats, Floats]:
    """Apply the polynomial to `newer`, keeping it orthogonal to `fixed`. `older` is working space."""
    centre, radius, has_fixed = (cut + low) / 2, (cut - low) / 2, fixed.shape[1] > 0
    along = np.empty((len(newer) if has_fixed else 0, newer.shape[1]), newer.dtype)
    for step in range(degree):
        if has_fixed and step % max(projection_interval, 1) == 0:
            _project_out(fixed, newer, along)
            if step:
                _project_out(fixed, older, along)
        # The recurrence T[k + 1] = 2 x T[k] - T[k - 1], where x = (matrix - centre) / radius and T[1] = x.
        multiply(matrix, newer, older, (2 if step else 1) / radius, centre, -1.0 if step else 0.0)
        newer, older = older, newer
    if has_fixed:
        _project_out(fixed, newer, along)
    return newer, older


@kernel
def _project_out(fixed: Floats, block: Floats, along: Floats) -> None:
    """Remove from `block`, in place, its components along the orthonormal columns of `fixed`.

    `along` is working space of the block's shape.
    """
    components, flat = np.dot(fixed, fixed.T @ block, along).reshape(-1), block.reshape(-1)
    for index in range(len(flat)):
        flat[index] -= components[index]


@kernel
def _copy_columns(source: Floats, first_from: int, target: Floats, first_to: int, count: int) -> None:
    for row in range(len(source)):
        for column in range(count):
            target[row, first_to + column] = source[row, first_from + column]
