"""Type aliases for NumPy arrays, and the decorators that compile inner loops with numba."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function with numba at its first call, and cache the machine code on disk.

    The compiled function releases the GIL, so several threads can run it at once. Division by zero gives
    infinity or NaN, as in NumPy.
    """
    return _compile(function, False)


def summing_kernel(function: _Function) -> _Function:
    """Like `kernel`, but the compiler may reorder sums to use SIMD instructions, which changes rounding."""
    # LLVM's flags to reassociate operations, to fuse multiply and add, and to ignore the sign of zero.
    return _compile(function, {"reassoc", "contract", "nsz"})


def _compile(function: _Function, fastmath: bool | set[str]) -> _Function:
    import numba  # slow to import, and most users of the type names never compile anything

    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(fastmath=fastmath, **options)(function))
