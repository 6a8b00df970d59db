"""The Rayleigh-Ritz step: the best approximations to eigenpairs that a block of vectors spans."""

import numpy as np

from neoanom.core.arrays import Floats, kernel, summing_kernel
from neoanom.features.eigen.operator import Operator, multiply


@kernel
def orthonormalise(block: Floats, spare: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """An orthonormal block whose first k columns span what the given one's do, and a spare block."""
    for _ in range(4):
        basis, sound = _inverse_cholesky(block.T @ block, 30 * epsilon)
        block, spare = np.dot(block, basis, spare), block
        if sound:
            break
    return block, spare


@summing_kernel
def ritz(
    matrix: Operator, block: Floats, spare: Floats, by_size: bool, epsilon: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Falling eigenvalues (by size, if asked), their residual norms, the vectors, and a spare block."""
    width = block.shape[1]
    basis, sound = _inverse_cholesky(block.T @ block, 30 * epsilon)
    if not sound:
        block, spare = orthonormalise(block, spare, epsilon)
        basis, _ = _inverse_cholesky(block.T @ block, 30 * epsilon)
    multiply(matrix, block, spare, 1.0, 0.0, 0.0)
    rising, axes = np.linalg.eigh(basis.T @ ((block.T @ spare) @ basis))

    values, ordered = np.empty(width), np.empty_like(basis)
    low, high = 0, width - 1
    for rank in range(width):
        from_low = by_size and -rising[low] > rising[high]
        taken = low if from_low else high
        low, high = low + from_low, high - (not from_low)
        values[rank] = rising[taken]
        for row in range(width):
            ordered[row, rank] = axes[row, taken]
    np.dot(block, basis @ ordered, spare)
    multiply(matrix, spare, block, 1.0, 0.0, 0.0)
    squares = np.zeros(width)
    for row in range(len(block)):
        for rank in range(width):
            squares[rank] += (block[row, rank] - values[rank] * spare[row, rank]) ** 2
    return values, np.sqrt(squares), spare, block


@summing_kernel
def _inverse_cholesky(products: Floats, least: float) -> tuple[Floats, bool]:
    """An upper triangular B with B' products B = I, and whether no column was dependent on those before.

    What is left of a dependent column is only magnified, so that a second pass finds a new direction in it.
    """
    width = len(products)
    rows, images = np.zeros((width, width)), np.zeros((width, width))
    sound = True
    for own in range(width):
        rows[own, own] = 1.0
        square = np.float64(products[own, own])
        for column in range(width):
            images[own, column] = products[own, column]
        for earlier in range(own):
            along = images[earlier, own]
            square -= along * along
            for column in range(width):
                rows[own, column] -= along * rows[earlier, column]
                images[own, column] -= along * images[earlier, column]
        independent = square > least * products[own, own]
        sound &= independent
        scale = 1 / np.sqrt(max(square, least * products[own, own], 1e-60))
        for column in range(width):
            rows[own, column] *= scale
            images[own, column] *= scale * independent
    basis = np.empty_like(products)
    for row in range(width):
        for column in range(width):
            basis[row, column] = rows[column, row]
    return basis, sound
