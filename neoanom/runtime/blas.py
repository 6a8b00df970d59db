"""Limit BLAS, the linear algebra library under NumPy and SciPy, to one thread.

BLAS splits a sum among its threads, so the rounding of the result depends on how many it has. With one
thread, scores are the same whatever the number of cores or jobs. neoanom runs whole tasks in parallel
instead.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg  # noqa: F401  (SciPy's BLAS must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

# The limit applies to the whole process, and several threads may need it at once. So its users are
# counted: the first one sets the limit, and the last one to finish restores the earlier thread count.
_lock = threading.Lock()
_users = 0
_active_limit = ExitStack()


def limit_blas() -> None:
    """Limit BLAS to one thread for the rest of this process's life."""
    global _users
    with _lock:
        if not _users:
            _active_limit.enter_context(threadpool_limits(1, "blas"))
        _users += 1


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread during a `with` block. Blocks may be nested, or overlap in several threads."""
    global _users
    limit_blas()
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _active_limit.close()
