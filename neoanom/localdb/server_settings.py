"""The managed server's port and memory: the user's settings, with defaults that suit the machine."""

from typing import Any

from neoanom.core.config import configured
from neoanom.errors import InputError
from neoanom.localdb.ports import DEFAULT_BOLT_PORT

_ALLOWED_RANGES = {"port": (0, 65_535), "heap_mb": (256, 2**24), "page_cache_mb": (16, 2**24)}
"""The least and the greatest value of each numeric setting. Port 0 asks for any free port."""
_PUBLISHING_HEAP_MB = 3_072
"""The Java heap that is needed to publish the scores of a large run in one transaction."""
_MAX_HEAP_MB = 31_000
"""The default heap stays under 32 GB, above which Java's pointers double in size."""
_MIN_HEAP_MB = 512
"""The default heap is never smaller than this, however small the machine."""
_MIN_PAGE_CACHE_MB = 128
"""The same for the page cache, in which Neo4j keeps parts of its files."""


def server_settings() -> dict[str, Any]:
    """The settings under [server], with defaults for `port`, `heap_mb` and `page_cache_mb`."""
    from neoanom.runtime.memory import machine_bytes  # imports psutil, which most commands do not need

    settings = {"port": DEFAULT_BOLT_PORT, **default_memory(machine_bytes() // 2**20), **configured("server")}
    for name, (least, most) in _ALLOWED_RANGES.items():
        if not least <= settings[name] <= most:
            raise InputError(f"The server's {name} is {settings[name]}: give {least} to {most:,}.")
    return settings


def default_memory(total_mb: int) -> dict[str, int]:
    """The default `heap_mb` and `page_cache_mb` on a machine with `total_mb` of memory.

    The heap gets a quarter and the page cache an eighth, which leaves most of the memory for scoring. If a
    quarter is less than publishing needs, the heap gets up to half.
    """
    heap = max(total_mb // 4, min(total_mb // 2, _PUBLISHING_HEAP_MB), _MIN_HEAP_MB)
    return {"heap_mb": min(heap, _MAX_HEAP_MB), "page_cache_mb": max(total_mb // 8, _MIN_PAGE_CACHE_MB)}
