"""Running independent pieces of work side by side."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from operator import call
from typing import TypeAlias, TypeVar

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from neoanom.core.progress import Progress, silent
from neoanom.runtime import processes

_Result = TypeVar("_Result")
_Tasks: TypeAlias = Sequence[Callable[[], _Result]]
_FIRST = 10
"""Tasks that run here before any process starts, so that their loops are compiled once, and not in each."""


class _SerialBlas:
    """Holds BLAS to one thread while anyone is inside: its sums would depend on its thread count."""

    def __init__(self) -> None:
        self._lock, self._inside, self._limit = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._inside:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._inside += 1
        try:
            yield
        finally:
            with self._lock:
                self._inside -= 1
                if not self._inside:
                    self._limit.close()


serial_blas = _SerialBlas()


@dataclass(frozen=True)
class Workers:
    """Threads, which mostly suffice because the compiled loops and LAPACK release the GIL."""

    jobs: int | None = None
    """None uses every core."""
    progress: Progress = silent
    memory_gb: float | None = None
    """The run's limit, if it has one of its own."""

    @property
    def count(self) -> int:
        """How many tasks run at once."""
        return self.jobs or cpu_count()

    def run(
        self,
        stage: str,
        tasks: _Tasks[_Result],
        sizes: Sequence[int] | None = None,
        interpreted: int = 0,
    ) -> Iterator[_Result]:
        """Each task's result, in order. `sizes` says how far each task moves the progress bar.

        The last `interpreted` tasks are mostly Python. Side by side they would only pass the GIL to and fro,
        so one thread takes them all, or processes do if there are many.
        """
        if not tasks:
            return
        sizes = sizes or [1] * len(tasks)
        done, total = 0, sum(sizes)
        self.progress(stage, done, total)
        for result, size in zip(self._results(tasks, interpreted), sizes, strict=True):
            done += size
            self.progress(stage, done, total)
            yield result

    def _results(self, tasks: _Tasks[_Result], interpreted: int) -> Iterator[_Result]:
        compiled, rest = tasks[: len(tasks) - interpreted], tasks[len(tasks) - interpreted :]
        with serial_blas():
            if self.count == 1:
                yield from map(call, tasks)
            elif (helpers := processes.worth_starting(len(rest), self.count, self.memory_gb)) > 1:
                yield from _on_threads(compiled, rest[:_FIRST], self.count)
                yield from processes.results(rest[_FIRST:], helpers)
            else:
                yield from _on_threads(compiled, rest, self.count)


@contextmanager
def beside(task: Callable[[], _Result], jobs: int | None) -> Iterator[Callable[[], _Result]]:
    """Gives a function that gives the task's result. With several jobs, a spare thread starts on it now.

    That fills the moments in which the other work can use only one core.
    """
    if Workers(jobs).count == 1:
        yield task
        return
    with serial_blas(), _threads([task], [], 1) as futures:
        yield futures.pop().result


def _on_threads(side_by_side: _Tasks[_Result], in_turn: _Tasks[_Result], count: int) -> Iterator[_Result]:
    with _threads(side_by_side, in_turn, count) as futures:
        while futures:
            yield futures.popleft().result()


@contextmanager
def _threads(
    side_by_side: _Tasks[_Result], in_turn: _Tasks[_Result], count: int
) -> Iterator[deque[Future[_Result]]]:
    """Start the tasks, and drop those that have not begun on leaving. The first thread takes `in_turn`.

    The standard library's pools either make Ctrl+C wait for a long task, or leak semaphores at SIGTERM.
    """
    shared, own = (deque((Future[_Result](), task) for task in tasks) for tasks in (side_by_side, in_turn))
    futures = deque(future for future, _ in (*shared, *own))
    for index in range(min(count, len(futures))):
        threading.Thread(target=_work, args=(shared,) if index else (own, shared), daemon=True).start()
    try:
        yield futures
    finally:
        own.clear()
        shared.clear()


def _work(*queues: deque[tuple[Future[_Result], Callable[[], _Result]]]) -> None:
    for queue in queues:
        with suppress(IndexError):  # the queue is empty
            while True:
                future, task = queue.popleft()
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)
