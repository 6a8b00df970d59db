"""Run independent tasks in parallel on this machine, and report their progress."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import call
from typing import TypeAlias, TypeVar

from joblib import cpu_count

from neoanom.core.progress import Progress, silent
from neoanom.runtime import processes
from neoanom.runtime.blas import serial_blas

_Result = TypeVar("_Result")
_Tasks: TypeAlias = Sequence[Callable[[], _Result]]
_WARM_UP_TASKS = 10
"""How many tasks run in this process before helper processes start.

These tasks make numba compile its kernels and cache them on disk, so that the helpers do not each do so.
"""


@dataclass(frozen=True)
class Workers:
    """A pool of threads. Threads suit most tasks, because numba kernels and LAPACK release the GIL."""

    jobs: int | None = None
    """How many tasks may run at once. None uses every core."""
    progress: Progress = silent
    memory_gb: float | None = None
    """The user's memory limit for the run, if any. It bounds the number of helper processes."""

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
        """Run the tasks, and yield their results in the order of the tasks.

        Progress is reported under the name `stage`. `sizes` has each task's units of work, by default 1.

        `interpreted` is the number of tasks, at the end of the list, that spend most of their time in
        Python. They hold the GIL, so several threads would not speed them up. One thread runs them all or, if
        there are many, helper processes do.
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

    def run_large(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Run tasks that each need much memory, and yield their results in order.

        On this machine they run one after the other, and use the cores themselves. A task is not taken from
        `tasks` until it is nearly due, so it may hold large data.
        """
        return map(call, tasks)

    def _results(self, tasks: _Tasks[_Result], interpreted: int) -> Iterator[_Result]:
        """Run the tasks and yield their results in order. The Dask cluster overrides this."""
        compiled, python_tasks = tasks[: len(tasks) - interpreted], tasks[len(tasks) - interpreted :]
        with serial_blas():
            if self.count == 1:
                yield from map(call, tasks)
            elif (helpers := processes.useful_count(len(python_tasks), self.count, self.memory_gb)) > 1:
                yield from _run_on_threads(compiled, python_tasks[:_WARM_UP_TASKS], self.count)
                yield from processes.run_in_processes(python_tasks[_WARM_UP_TASKS:], helpers)
            else:
                yield from _run_on_threads(compiled, python_tasks, self.count)


@contextmanager
def in_background(task: Callable[[], _Result], jobs: int | None) -> Iterator[Callable[[], _Result]]:
    """Run one task in the background during a `with` block, which gets a function to wait for the result.

    The background thread uses a core at moments when the block's own work cannot use them all. With one job
    there is no thread, and the task runs when its result is asked for.
    """
    if Workers(jobs).count == 1:
        yield task
        return
    with serial_blas(), _start_threads([task], [], 1) as futures:
        yield futures.pop().result


def _run_on_threads(parallel: _Tasks[_Result], sequential: _Tasks[_Result], count: int) -> Iterator[_Result]:
    with _start_threads(parallel, sequential, count) as futures:
        while futures:
            yield futures.popleft().result()


@contextmanager
def _start_threads(
    parallel: _Tasks[_Result], sequential: _Tasks[_Result], count: int
) -> Iterator[deque[Future[_Result]]]:
    """Start up to `count` threads, and give the futures of the `parallel` and then the `sequential` tasks.

    The first thread runs the `sequential` tasks one by one, and then helps with the `parallel` ones. Tasks
    that have not begun when the `with` block ends are dropped.

    The standard library's pools are not used, because they either make Ctrl+C wait for a long task, or leak
    semaphores at SIGTERM.
    """
    shared, own = (deque((Future[_Result](), task) for task in tasks) for tasks in (parallel, sequential))
    futures = deque(future for future, _ in (*shared, *own))
    for index in range(min(count, len(futures))):
        threading.Thread(target=_run_queues, args=(shared,) if index else (own, shared), daemon=True).start()
    try:
        yield futures
    finally:
        own.clear()
        shared.clear()


def _run_queues(*queues: deque[tuple[Future[_Result], Callable[[], _Result]]]) -> None:
    """Take tasks from each queue until it is empty, and put each result or exception in its future."""
    for queue in queues:
        with suppress(IndexError):  # the queue is empty
            while True:
                future, task = queue.popleft()
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)
