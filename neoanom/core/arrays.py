"""Array type names, and the decorator that compiles hot loops."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a loop with numba, cached on disk. It releases the GIL, so threads run it side by side."""
    return _compiled(function, False)


def summing_kernel(function: _Function) -> _Function:
    """Like `kernel`, but sums may be regrouped so that they run in vector registers."""
    return _compiled(function, {"reassoc", "contract", "nsz"})


def _compiled(function: _Function, fastmath: bool | set[str]) -> _Function:
    import numba  # slow to import, and most users of the type names never compile anything

    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(fastmath=fastmath, **options)(function))
