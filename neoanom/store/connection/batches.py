"""Writing in batches that fit the server's memory."""

from collections.abc import Callable
from typing import Any

from neoanom.core.progress import Progress
from neoanom.store.connection.bolt import Bolt, TooLargeError

BATCH = 10_000


def in_batches(total: int, write: Callable[[slice], object], stage: str, progress: Progress) -> None:
    """Call `write` on consecutive slices of 0..total, halving them while the server finds them too large."""
    done, size = 0, BATCH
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


def until_none(bolt: Bolt, removal: str, **parameters: Any) -> int:
    """Repeat a query that removes up to $limit things, until it finds none. Gives how many it removed."""
    removed, limit = 0, 5 * BATCH  # each round looks through what the earlier ones left, so rounds are few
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
