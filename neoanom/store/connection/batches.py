"""Writing in batches that fit the server's memory."""

from collections.abc import Callable
from typing import Any

from neoanom.core.progress import Progress
from neoanom.store.connection.bolt import Bolt, TooLargeError

BATCH_SIZE = 10_000
"""How many accounts or transfers one query writes, unless the server lacks the memory for so many."""
_REMOVAL_FACTOR = 5
"""Removals take batches this many times larger. Each of them searches the graph anew, so few are best."""


def write_in_batches(total: int, write: Callable[[slice], object], stage: str, progress: Progress) -> None:
    """Call `write` on consecutive slices of range(total). They are halved if Neo4j runs out of memory."""
    done, size = 0, BATCH_SIZE
    while done < total:
        progress(stage, done, total)
        try:
            write(slice(done, done + size))
        except TooLargeError:
            if size == 1:
                raise
            size //= 2
        else:
            done += size
    if total:
        progress(stage, total, total)


def remove_in_batches(bolt: Bolt, removal: str, **parameters: Any) -> int:
    """Repeat a query that removes up to `$limit` things until none is left, and return the total."""
    removed, limit = 0, _REMOVAL_FACTOR * BATCH_SIZE
    while True:
        try:
            count = bolt.change(f"{removal} RETURN count(*)", limit=limit, **parameters)
        except TooLargeError:
            if limit == 1:
                raise
            limit //= 2
            continue
        removed += count
        if count < limit:
            return removed
