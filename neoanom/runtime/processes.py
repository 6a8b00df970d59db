"""Helper processes, for long runs of tasks that hold the GIL."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import TypeVar

import psutil
from joblib.externals import loky
from threadpoolctl import threadpool_limits

from neoanom.errors import NeoanomError
from neoanom.runtime.memory import usable_bytes

TASKS_EACH = 150
"""A process takes about as long to start as 60 small communities take to score."""

_BYTES_EACH = 0.3e9
_CHUNK = 8
_AHEAD = 3
"""Chunks that wait for each process. They are all that an abandoned run still has to do."""
_Result = TypeVar("_Result")


def worth_starting(tasks: int, jobs: int, memory_gb: float | None) -> int:
    """How many processes these tasks would repay, and the memory that is left would hold."""
    if (wanted := min(jobs, tasks // TASKS_EACH)) < 2 or multiprocessing.current_process().daemon:
        return 0
    held = psutil.Process().memory_info().rss
    limit = memory_gb * 1e9 if memory_gb else usable_bytes()
    return min(wanted, int((limit - held) // _BYTES_EACH))


def results(tasks: Sequence[Callable[[], _Result]], count: int) -> Iterator[_Result]:
    """Each task's result, in order. Unlike those of `multiprocessing`, loky's processes import no script."""
    pool = loky.ProcessPoolExecutor(count, initializer=_prepare, initargs=(os.getpid(),))
    # Not `pool.map`: it cancels its futures at Ctrl+C, after which loky can no longer end its processes.
    sent: deque[Future[list[_Result]]] = deque()
    try:
        for first in range(0, len(tasks), _CHUNK):
            sent.append(pool.submit(_in_turn, tasks[first : first + _CHUNK]))
            if len(sent) > _AHEAD * count:
                yield from sent.popleft().result()
        while sent:
            yield from sent.popleft().result()
    except loky.BrokenProcessPool as error:
        raise NeoanomError("A helper process was killed: if memory ran out, give fewer --jobs.") from error
    finally:
        pool.shutdown(kill_workers=bool(sent))


def _in_turn(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    return [task() for task in tasks]


def _prepare(parent: int) -> None:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    threadpool_limits(1, "blas")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which decides
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
