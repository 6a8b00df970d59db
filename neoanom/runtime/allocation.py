"""Control when memory is taken from the operating system, and when it is given back."""

import ctypes
import mmap
import platform
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray


def release_freed_memory() -> None:
    """Give back to the system what Arrow and glibc keep for reuse."""
    pa.default_memory_pool().release_unused()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def lazy_zeros(shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """A matrix of zeros whose columns take no memory until they are written."""
    size = max(shape[0] * shape[1] * np.dtype(dtype).itemsize, 1)
    return np.ndarray(shape, dtype, mmap.mmap(-1, size, access=mmap.ACCESS_COPY), order="F")
