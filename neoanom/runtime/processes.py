"""Run many tasks in helper processes. This is for tasks that hold the GIL, which threads cannot speed up."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import TypeVar

from joblib.externals import loky

from neoanom.errors import NeoanomError
from neoanom.runtime.blas import limit_blas
from neoanom.runtime.memory import budget_bytes, resident_bytes

MIN_TASKS_PER_PROCESS = 150
"""The fewest tasks for which a process is started. Starting one takes as long as about 60 typical tasks,
each of which computes the features of a small community."""
_BYTES_PER_PROCESS = 0.3e9
"""The memory that is set aside for each process, which loads its own copy of the numerical libraries."""
_TASKS_PER_CHUNK = 8
"""How many tasks are sent to a process in one message, to spread the cost of sending."""
_QUEUED_CHUNKS = 3
"""How many chunks are queued for each process: enough to keep it busy, and little to drop on an interrupt."""

_Result = TypeVar("_Result")


def useful_count(tasks: int, jobs: int, memory_gb: float | None) -> int:
    """How many processes have enough of the `tasks` to be worth starting, and fit in the spare memory.

    A result below 2 means that none should be started. A daemon process is not allowed to start any.
    """
    if (wanted := min(jobs, tasks // MIN_TASKS_PER_PROCESS)) < 2 or multiprocessing.current_process().daemon:
        return 0
    spare_bytes = budget_bytes(memory_gb) - resident_bytes()
    return min(wanted, int(spare_bytes // _BYTES_PER_PROCESS))


def run_in_processes(tasks: Sequence[Callable[[], _Result]], count: int) -> Iterator[_Result]:
    """Run the tasks in `count` processes, and yield their results in order.

    The processes are loky's. Unlike those of `multiprocessing`, they do not import the user's main script
    again, so that script needs no `if __name__ == "__main__"` guard.
    """
    pool = loky.ProcessPoolExecutor(count, initializer=_initialise_helper, initargs=(os.getpid(),))
    # Not `pool.map`: it cancels its futures at Ctrl+C, after which loky can no longer end its processes.
    sent: deque[Future[list[_Result]]] = deque()
    try:
        for first in range(0, len(tasks), _TASKS_PER_CHUNK):
            sent.append(pool.submit(_run_chunk, tasks[first : first + _TASKS_PER_CHUNK]))
            if len(sent) > _QUEUED_CHUNKS * count:
                yield from sent.popleft().result()
        while sent:
            yield from sent.popleft().result()
    except loky.BrokenProcessPool as error:
        raise NeoanomError("A helper process was killed: if memory ran out, give fewer --jobs.") from error
    finally:
        pool.shutdown(kill_workers=bool(sent))


def _run_chunk(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    return [task() for task in tasks]


def _initialise_helper(parent: int) -> None:
    limit_blas()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # at Ctrl+C, the parent ends its helpers
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    """End this helper once its parent has died, which shows as a change of the parent's process id."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
