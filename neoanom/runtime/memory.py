"""How much memory there is."""

from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def machine_bytes() -> int:
    """The machine's memory, or the container's if that is less."""
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def usable_bytes() -> int:
    """What this process could grow to now, without swapping and within the limits set on it."""
    process = psutil.Process()
    limits = [machine_bytes(), psutil.virtual_memory().available + process.memory_info().rss]
    if hasattr(psutil, "RLIMIT_AS") and (ceiling := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(ceiling)
    return min(limits)
