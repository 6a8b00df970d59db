"""Settings of the whole process, which are changed only if neoanom is the program that runs."""

from __future__ import annotations

import atexit
import ctypes
import gc
import platform
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neoanom.settings import Settings

_ALLOCATIONS_PER_COLLECTION = 50_000
"""Python's default of 700 makes it search the libraries' objects and the accounts' lists again and again."""
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8
"""The numbers of three options of glibc's `mallopt`."""

_is_own = False


def claim_process() -> None:
    """Declare the process neoanom's own, and collect garbage less often. That speeds up any command."""
    global _is_own
    _is_own = True
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)  # so that there is no collection at the exit


def reuse_freed_memory(settings: Settings) -> None:
    """Make a claimed process keep the memory that it frees, if that suits a run with these `settings`.

    glibc gives each large array back to the system, which must then clear new pages for the next one. That is
    a third of the time of a large slice under `quick`. Other profiles spend theirs in compiled loops, whose
    threads would wait for each other at a shared heap. Call this before any thread is started.
    """
    if _is_own and settings.slice and settings.profile == "quick" and platform.libc_ver()[0] == "glibc":
        # One heap for all threads, which holds arrays of any size and never shrinks by itself.
        for option, value in ((_M_ARENA_MAX, 1), (_M_MMAP_MAX, 0), (_M_TRIM_THRESHOLD, -1)):
            ctypes.CDLL(None).mallopt(option, value)
