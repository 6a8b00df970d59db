"""The Rayleigh-Ritz step: the best approximate eigenpairs within the span of a block of vectors.

The public functions take a `spare` array of the block's shape as working space, and also return whichever of
the two arrays is free afterwards. `epsilon` is the machine precision of the block, and the matrix is
symmetric. `kernel` compiles a function with numba, and `summing_kernel` also lets it reorder sums.
"""

import numpy as np

from neoanom.core.arrays import Floats, kernel, summing_kernel
from neoanom.features.eigen.operator import Operator, multiply

_DEPENDENT = 30
"""A column depends on the earlier ones if they explain all but this many epsilons of its squared length."""
_MAX_PASSES = 4
"""Orthonormalising is repeated while a column is dependent, at most this often. A column that is still
dependent then, such as one of zeros, is left as it is."""
_SMALLEST_SQUARE = 1e-60
"""Stands in for a squared length of zero. One over its root, 1e30, still fits in single precision."""


@kernel
def orthonormalise(block: Floats, spare: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """Orthonormalise the columns by Cholesky QR. For every k, the first k columns keep their span."""
    for _ in range(_MAX_PASSES):
        basis, full_rank = _inverse_cholesky(block.T @ block, _DEPENDENT * epsilon)
        block, spare = np.dot(block, basis, spare), block
        if full_rank:
            break
    return block, spare


@summing_kernel
def rayleigh_ritz(
    matrix: Operator, block: Floats, spare: Floats, by_size: bool, epsilon: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The approximate eigenvalues, their residual norms, their vectors, and the free array.

    Eigenvalues come in falling order, or with `by_size` in falling order of absolute value.
    """
    width = block.shape[1]
    basis, full_rank = _inverse_cholesky(block.T @ block, _DEPENDENT * epsilon)
    if not full_rank:
        block, spare = orthonormalise(block, spare, epsilon)
        basis, _ = _inverse_cholesky(block.T @ block, _DEPENDENT * epsilon)
    multiply(matrix, block, spare, 1.0, 0.0, 0.0)  # spare = matrix @ block
    rising, axes = np.linalg.eigh(basis.T @ ((block.T @ spare) @ basis))

    # The next value in order is always at one of the two ends of those that are left.
    values, ordered = np.empty(width), np.empty_like(basis)
    low, high = 0, width - 1
    for rank in range(width):
        if by_size and -rising[low] > rising[high]:
            taken, low = low, low + 1
        else:
            taken, high = high, high - 1
        values[rank] = rising[taken]
        for row in range(width):
            ordered[row, rank] = axes[row, taken]
    vectors, products = spare, block  # both arrays are overwritten
    np.dot(block, basis @ ordered, vectors)
    multiply(matrix, vectors, products, 1.0, 0.0, 0.0)  # products = matrix @ vectors
    squares = np.zeros(width)
    for row in range(len(block)):
        for rank in range(width):
            squares[rank] += (products[row, rank] - values[rank] * vectors[row, rank]) ** 2
    return values, np.sqrt(squares), vectors, products


@summing_kernel
def _inverse_cholesky(products: Floats, min_share: float) -> tuple[Floats, bool]:
    """An upper triangular B with B' @ products @ B = I, and whether all columns were independent.

    `products` is a block's Gram matrix, so block @ B is orthonormal. A column is dependent if less than
    `min_share` of its squared length is new. Its remainder is then only scaled up, so that another pass finds
    a new direction in it, and the identity does not hold for that column.
    """
    width = len(products)
    # Gram-Schmidt, one column of the block at a time. `rows` becomes B', and `images` B' @ products.
    rows, images = np.zeros((width, width)), np.zeros((width, width))
    full_rank = True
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
        independent = square > min_share * products[own, own]
        full_rank &= independent
        scale = 1 / np.sqrt(max(square, min_share * products[own, own], _SMALLEST_SQUARE))
        # A dependent column's image is set to zero, so that later columns are not projected on it.
        for column in range(width):
            rows[own, column] *= scale
            images[own, column] *= scale * independent
    basis = np.empty_like(products)
    for row in range(width):
        for column in range(width):
            basis[row, column] = rows[column, row]
    return basis, full_rank
