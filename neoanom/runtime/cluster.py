"""Run independent tasks on a Dask cluster, through the same interface as the local `Workers`."""

from __future__ import annotations

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata, util
from typing import Any, TypeVar

from neoanom.core.progress import Progress
from neoanom.errors import InputError, NeoanomError
from neoanom.runtime.blas import serial_blas
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings

CONNECT_SECONDS = 10
"""How long to wait for the scheduler to answer, when connecting and when closing."""
WORKER_WAIT_SECONDS = 60.0
"""How long a run waits while the cluster has no worker, so that one can start or restart."""

_MIN_SHARED_BYTES = 1 << 16
"""An argument whose pickle is at least this large is sent to the cluster once, and shared by its tasks."""
_LARGE_TASKS_PER_THREAD = 2
"""How many large tasks the cluster holds for each of its threads: one that runs, and one to follow it."""
_VERSIONED_PACKAGES = ("neoanom", "numpy", "scipy", "numba")
"""The packages whose version can change a score. Each worker must have the same versions as this machine."""

_Result = TypeVar("_Result")


@contextmanager
def workers_for(settings: Settings, progress: Progress) -> Iterator[Workers]:
    """The cluster at `settings.scheduler`, or this machine's threads if there is none."""
    if not (address := settings.scheduler):
        yield Workers(settings.jobs, progress, settings.memory_gb)
        return
    if util.find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask: install neoanom with its `cluster` extra.")
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {address}: start one with `dask scheduler`, and give the "
            "address that it prints, such as tcp://host:8786."
        ) from None
    try:
        yield _Cluster.when_ready(client, progress)
    except KilledWorker:
        raise NeoanomError(
            "Several Dask workers died on the same task: give each more memory, or fewer threads."
        ) from None
    except (OSError, CancelledError):
        raise NeoanomError(f"Lost the Dask scheduler at {address}: start it, and run this again.") from None
    finally:
        client.close(timeout=CONNECT_SECONDS)


@dataclass(frozen=True)
class _Cluster(Workers):
    """Workers on a Dask cluster. If one of them dies, the scheduler gives its tasks to another."""

    client: Any = field(default=None, kw_only=True)

    @classmethod
    def when_ready(cls, client: Any, progress: Progress) -> _Cluster:
        """Wait until the cluster has a worker, and check that every worker has neoanom installed."""
        threads = _wait_for_threads(client)
        found = client.run(metadata.version, "neoanom", on_error="return")
        if lacking := [name for name, version in found.items() if isinstance(version, ImportError)]:
            raise InputError(f"The Dask worker {lacking[0]} has no neoanom: install it on every worker.")
        return cls(threads, progress, client=client)

    def run_large(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Keep every thread of the cluster busy, with few enough tasks waiting that none of them piles up."""
        versions, waiting = _versions(), deque[Any]()
        for place, task in enumerate(tasks):
            with _sending_large_tasks():
                packed = pickle.dumps(task)
                waiting.append(
                    self.client.submit(_run_on_worker, versions, packed, priority=-place, pure=False)
                )
            while len(waiting) > _LARGE_TASKS_PER_THREAD * _wait_for_threads(self.client):
                yield pickle.loads(self._wait_for(waiting.popleft()))
        while waiting:
            yield pickle.loads(self._wait_for(waiting.popleft()))

    def _results(self, tasks: Sequence[Callable[[], _Result]], interpreted: int) -> Iterator[_Result]:
        """Submit all tasks, and yield their results in order. `interpreted` matters only to local threads."""
        versions = _versions()
        shared: dict[int, Any] = {}  # the future of each large part, by its id()
        submit = partial(self.client.submit, pure=False)

        def pack(part: object) -> Any:
            """Pickle a task's function or argument, because Dask would otherwise take tuples apart.

            A large one is stored on the cluster once, and its future is returned instead. It is stored as
            the result of a task that copies it: unlike scattered data, that survives the death of a worker.
            """
            if id(part) in shared:
                return shared[id(part)]
            if len(packed := pickle.dumps(part)) < _MIN_SHARED_BYTES:
                return packed
            return shared.setdefault(id(part), submit(bytes, packed))

        with _sending_large_tasks():
            # Earlier tasks get a higher priority, since their results are needed first.
            waiting = deque(
                submit(_run_on_worker, versions, *map(pack, _function_and_arguments(task)), priority=-place)
                for place, task in enumerate(tasks)
            )
        shared.clear()  # lets Dask free each large part when its last task is done
        while waiting:
            yield pickle.loads(self._wait_for(waiting.popleft()))

    def _wait_for(self, future: Any) -> bytes:
        """Wait for a task's result, checking every two seconds that the cluster still has a worker."""
        while not future.done():
            try:
                future.exception(timeout=2)  # waits, without fetching the result
            except TimeoutError:
                _wait_for_threads(self.client)
        return future.result()


@contextmanager
def _sending_large_tasks() -> Iterator[None]:
    """Silence Dask's advice to scatter large data, which would then not survive the death of a worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _wait_for_threads(client: Any) -> int:
    """Wait until the cluster has a worker, and return the total number of worker threads."""
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    while client.status == "running":
        if threads := sum(client.nthreads().values()):
            return threads
        if time.monotonic() > deadline:
            raise NeoanomError(
                f"The Dask scheduler has had no worker for {WORKER_WAIT_SECONDS:g} s: "
                f"start some with `dask worker {client.scheduler.address}`."
            )
        time.sleep(0.2)
    raise ConnectionError  # `workers_for` reports it as a lost scheduler


def _function_and_arguments(task: Callable[[], object]) -> tuple[Any, ...]:
    """Take a `partial` apart, so that an argument that many tasks have in common can be sent once."""
    return (task.func, *task.args) if isinstance(task, partial) and not task.keywords else (task,)


def _versions() -> dict[str, str]:
    return {name: __import__(name).__version__ for name in _VERSIONED_PACKAGES}


def _run_on_worker(versions: dict[str, str], *parts: bytes) -> bytes:
    """Check this worker's package versions, then call a pickled function with its pickled arguments."""
    for name, own in _versions().items():
        if own != versions[name]:
            raise InputError(
                f"A Dask worker has {name} {own} and this machine has {versions[name]}, so their scores "
                "could differ: install the same version on both."
            )
    function, *arguments = map(pickle.loads, parts)
    with serial_blas():  # so that rounding does not depend on the worker's number of cores
        return pickle.dumps(function(*arguments))
