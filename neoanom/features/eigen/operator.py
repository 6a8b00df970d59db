"""A sparse symmetric matrix, and its product with a block of vectors (the columns of a dense matrix)."""

from typing import Any, NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.features.eigen.lanes import (
    HALF_LANES,
    LANES,
    add_scaled,
    load,
    load_half,
    prefetch,
    prefetch_once,
    scaled,
    store,
)

_ROWS_AHEAD = 96
"""A panel's row is requested from memory this many entries of the matrix before it is needed."""
_ENTRIES_AHEAD = 512
"""Likewise the entries themselves. They are read in order, so further ahead does not cost more."""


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


def zero_block(matrix: Operator, width: int) -> Floats:
    """A zero block with `width` columns, a multiple of `LANES`, in the precision of `matrix`.

    Its rows start on 64-byte cache lines, which halves the time of a product. NumPy makes it, since numba
    does not ask for large pages.
    """
    size = len(matrix.diagonal) * width
    padded = np.zeros(size + 16, matrix.value.dtype)  # 16 floats are at least 64 bytes
    skip = (64 - padded.ctypes.data % 64) % 64 // padded.itemsize
    return padded[skip : skip + size].reshape(-1, width)


@kernel
def multiply(matrix: Operator, block: Floats, out: Floats, scale: float, shift: float, keep: float) -> None:
    """Set out = scale * (matrix - shift I) @ block + keep * out. `out` must hold finite numbers.

    A block of `HALF_LANES` columns is a panel of one that does not fit in the cache, so it is read ahead.
    """
    start, column, value, diagonal = matrix
    n, width = block.shape
    ahead, final = np.uint64(_ROWS_AHEAD), np.uint64(len(column) - 1)
    for row in range(n):
        first, last = np.uint64(start[row]), np.uint64(start[row + 1])
        if width == HALF_LANES:
            prefetch_once(column, start[row] + _ENTRIES_AHEAD)
            prefetch_once(value, start[row] + _ENTRIES_AHEAD)
            half = scaled(diagonal[row] - shift, load_half(block, row * HALF_LANES))
            for entry in range(first, last):
                prefetch(block, column[min(entry + ahead, final)] * HALF_LANES)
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
