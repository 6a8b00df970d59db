"""Measure memory: how much the machine has, how much a process uses, and how much a run may use."""

from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER_LIMIT_FILES = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
"""Where Linux states a container's memory limit, under cgroup version 2 and version 1."""


def machine_bytes() -> int:
    """The machine's physical memory, or the container's limit if that is less."""
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMIT_FILES:
        with suppress(OSError, ValueError):  # without a limit, the file is missing or says "max"
            limits.append(int(Path(path).read_text()))
    return min(limits)


def resident_bytes(pid: int | None = None) -> int:
    """The physical memory that a process occupies. The default is this process."""
    return psutil.Process(pid).memory_info().rss


def usable_bytes() -> int:
    """The size to which this process could grow at present, without swapping and within `ulimit -v`."""
    limits = [machine_bytes(), psutil.virtual_memory().available + resident_bytes()]
    if hasattr(psutil, "RLIMIT_AS") and (ceiling := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(ceiling)
    return min(limits)


def budget_bytes(memory_gb: float | None) -> float:
    """The memory that a run may use: the user's `memory_gb` setting, or else all that is usable."""
    return memory_gb * 1e9 if memory_gb else usable_bytes()
