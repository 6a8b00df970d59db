"""Tuning Python's garbage collector, for processes that are neoanom's own."""

import atexit
import gc

_ALLOCATIONS_PER_COLLECTION = 50_000
"""Python's default of 700 makes it search the libraries' objects and the accounts' lists again and again."""


def collect_garbage_less_often() -> None:
    """Collect less often than Python's default, and not at the exit. That shortens even a short command."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)
