"""A sparse symmetric matrix, and its product with a block of vectors (the columns of a dense matrix)."""

from typing import Any, NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.eigen.lanes import HALF_LANES, LANES, add_scaled, load, load_half, scaled, store


class Eigenpairs(NamedTuple):
    """Eigenvalues, their vectors as columns, and whether all of them met the tolerance."""

    values: Floats
    vectors: Floats
    converged: bool = True


class Operator(NamedTuple):
    """A symmetric matrix: its entries off the diagonal in compressed sparse rows, and its diagonal."""

    start: Ints
    column: Ints
    value: Floats
    diagonal: Floats

    def astype(self, dtype: Any) -> "Operator":
        """The same matrix in another precision."""
        return Operator(self.start, self.column, self.value.astype(dtype), self.diagonal.astype(dtype))


@kernel
def zero_block(matrix: Operator, width: int) -> Floats:
    """A zero block with `width` columns, `HALF_LANES` or a multiple of `LANES`, in the precision of `matrix`.

    Its rows start on 64-byte cache lines, which halves the time of a product.
    """
    size = len(matrix.diagonal) * width
    padded = np.zeros(size + 16, matrix.value.dtype)  # 16 floats are at least 64 bytes
    skip = (64 - np.int64(padded.ctypes.data) % 64) % 64 // padded.itemsize
    return padded[skip : skip + size].reshape(-1, width)


@kernel
def multiply(matrix: Operator, block: Floats, out: Floats, scale: float, shift: float, keep: float) -> None:
    """Set out = scale * (matrix - shift I) @ block + keep * out. `out` must hold finite numbers."""
    start, column, value, diagonal = matrix
    n, width = block.shape
    for row in range(n):
        first, last = np.uint64(start[row]), np.uint64(start[row + 1])
        if width == HALF_LANES:
            half = scaled(diagonal[row] - shift, load_half(block, row * HALF_LANES))
            for entry in range(first, last):
                half = add_scaled(half, value[entry], load_half(block, column[entry] * HALF_LANES))
            store(
                out, row * HALF_LANES, add_scaled(scaled(scale, half), keep, load_half(out, row * HALF_LANES))
            )
            continue
        for lane in range(0, width, LANES):
            own = row * width + lane
            total = scaled(diagonal[row] - shift, load(block, own))
            for entry in range(first, last):
                total = add_scaled(total, value[entry], load(block, column[entry] * width + lane))
            store(out, own, add_scaled(scaled(scale, total), keep, load(out, own)))
