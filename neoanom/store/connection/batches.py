"""Fitting work to a server's limits on the memory and the time of a transaction.

neoanom does not ask what the limits are. It tries a batch, and if the server refuses it with a
`TooLargeError`, it tries half as much. Every read or write whose size grows with the data goes through this
module: a list through `in_batches`, a query with a LIMIT through `BatchSize.fit`, and a scan of the graph
through `graph_parts.py`.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, TypeVar

from neoanom.core.progress import Progress
from neoanom.store.connection.bolt import Bolt, TooLargeError, divisible

_Result = TypeVar("_Result")
BATCH_SIZE = 10_000
"""How many accounts or transfers one query writes, unless the server refuses so many."""
_REMOVAL_FACTOR = 5
"""Removals take batches this many times larger. Each of them searches the graph anew, so few are best."""
_SUCCESSES_TO_GROW = 8
"""A size doubles again after so many batches in a row have fitted, since one hub may have made it shrink.
Under a steady limit, one attempt in nine is then wasted."""


class BatchSize:
    """How much to attempt in one transaction. It starts at `largest`, which is BATCH_SIZE by default."""

    def __init__(self, largest: int | None = None) -> None:
        self.current = self._largest = max(1, largest or BATCH_SIZE)
        self._successes = 0

    def fit(self, work: Callable[[int], _Result]) -> _Result:
        """Call `work` with the size, and again with smaller ones until the server accepts it."""
        while True:
            size = self.current
            try:
                with divisible(size > 1):
                    result = work(size)
            except TooLargeError:
                if size == 1:
                    raise
                self.refused(size)
            else:
                self.accepted()
                return result

    def refused(self, size: int) -> None:
        """Note that a batch of this size was too large."""
        self.current, self._successes = max(1, min(self.current, size // 2)), 0

    def accepted(self) -> None:
        """Note that a batch has fitted."""
        self._successes += 1
        if self._successes == _SUCCESSES_TO_GROW:
            self.current, self._successes = min(self._largest, 2 * self.current), 0


def in_batches(
    total: int,
    work: Callable[[slice], _Result],
    *,
    largest: int | BatchSize | None = None,
    threads: int = 1,
    alone: Callable[[int], _Result] | None = None,
) -> list[_Result]:
    """Call `work` on slices that cover range(total), and give the results in the order of the slices.

    A slice that is too large is done again in smaller ones, so a call that fails must leave no trace.
    With one thread, the slices are done in order. Calls that share a `BatchSize` as `largest` share what it
    has learnt. `alone` does the work in some other way for a position that is too large by itself.
    """
    size, lock = largest if isinstance(largest, BatchSize) else BatchSize(largest), threading.Lock()
    waiting, results = [range(total)] * bool(total), dict[int, _Result]()

    def take() -> range | None:
        with lock:
            if not waiting:
                return None
            rows = waiting.pop()
            if len(rows) > size.current:
                waiting.append(rows[size.current :])
            return rows[: size.current]

    def work_until_done() -> None:
        while rows := take():
            try:
                with divisible(len(rows) > 1 or alone is not None):
                    results[rows.start] = work(slice(rows.start, rows.stop))
            except TooLargeError:
                if len(rows) > 1:
                    with lock:
                        size.refused(len(rows))
                        waiting.append(rows)
                elif alone:
                    results[rows.start] = alone(rows.start)
                else:
                    raise
            else:
                with lock:
                    size.accepted()

    if threads == 1:
        work_until_done()
    else:
        with ThreadPoolExecutor(threads) as pool:
            try:
                for finished in as_completed([pool.submit(work_until_done) for _ in range(threads)]):
                    finished.result()
            finally:  # after an error or Ctrl-C, the other threads stop at the end of their batch
                with lock:
                    waiting.clear()
    return [results[start] for start in sorted(results)]


def look_up(bolt: Bolt, query: str, keys: list[Any], **parameters: Any) -> list[Any]:
    """Run a reading query that collects one list for its `$keys`, on batches of keys, and join the lists."""
    lists = in_batches(len(keys), lambda some: bolt.value(query, keys=keys[some], **parameters))
    return [value for values in lists for value in values]


def removal_size() -> int:
    """How many things one transaction removes at most."""
    return _REMOVAL_FACTOR * BATCH_SIZE


def write_in_batches(total: int, write: Callable[[slice], object], stage: str, progress: Progress) -> None:
    """Do `in_batches`, and show its progress as `stage`."""

    def write_and_report(rows: slice) -> None:
        progress(stage, rows.start, total)
        write(rows)

    in_batches(total, write_and_report)
    if total:
        progress(stage, total, total)


def remove_in_batches(bolt: Bolt, removal: str, **parameters: Any) -> int:
    """Repeat a query that removes up to `$limit` things until none is left, and return the total."""

    def remove(limit: int) -> tuple[int, bool]:
        count = bolt.change(f"{removal} RETURN count(*)", limit=limit, **parameters)
        return count, count < limit

    size, removed, is_done = BatchSize(removal_size()), 0, False
    while not is_done:
        count, is_done = size.fit(remove)
        removed += count
    return removed
