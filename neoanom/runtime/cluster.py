"""Running the pieces of work on a Dask cluster."""

from __future__ import annotations

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata, util
from typing import Any, TypeVar

from neoanom.core.progress import Progress
from neoanom.errors import InputError, NeoanomError
from neoanom.runtime.parallel import Workers, serial_blas
from neoanom.settings import Settings

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 60.0
"""How long a run waits while the cluster has no worker."""

_SHARED_BYTES = 1 << 16
_SAME_EVERYWHERE = ("neoanom", "numpy", "scipy", "numba")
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
        yield _Cluster.ready(client, progress)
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
    """The scheduler keeps every task's input, so it can give a dead worker's tasks to another."""

    client: Any = field(default=None, kw_only=True)

    @classmethod
    def ready(cls, client: Any, progress: Progress) -> _Cluster:
        """Wait for a worker, and refuse one that lacks neoanom."""
        threads = _threads(client)
        found = client.run(metadata.version, "neoanom", on_error="return")
        if lacking := [name for name, version in found.items() if isinstance(version, ImportError)]:
            raise InputError(f"The Dask worker {lacking[0]} has no neoanom: install it on every worker.")
        return cls(threads, progress, client=client)

    def _results(self, tasks: Sequence[Callable[[], _Result]], interpreted: int) -> Iterator[_Result]:
        versions, shared = _versions(), dict[int, Any]()
        submit = partial(self.client.submit, pure=False)

        def sent(part: object) -> Any:
            """Pickled, since Dask would take tuples apart. A large argument travels once for all tasks."""
            if id(part) in shared:
                return shared[id(part)]
            if len(packed := pickle.dumps(part)) < _SHARED_BYTES:
                return packed
            return shared.setdefault(id(part), submit(bytes, packed))

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            waiting = deque(
                submit(_call, versions, *map(sent, _parts(task)), priority=-place)
                for place, task in enumerate(tasks)
            )
        shared.clear()
        while waiting:
            yield pickle.loads(self._awaited(waiting.popleft()))

    def _awaited(self, future: Any) -> bytes:
        while not future.done():
            try:
                future.exception(timeout=2)
            except TimeoutError:
                _threads(self.client)
        return future.result()


def _threads(client: Any) -> int:
    """How many threads the cluster has, once it has any."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while client.status == "running":
        if threads := sum(client.nthreads().values()):
            return threads
        if time.monotonic() > deadline:
            raise NeoanomError(
                f"The Dask scheduler has had no worker for {PATIENCE_SECONDS:g} s: "
                f"start some with `dask worker {client.scheduler.address}`."
            )
        time.sleep(0.2)
    raise ConnectionError


def _parts(task: Callable[[], object]) -> tuple[Any, ...]:
    """The function, then its arguments."""
    return (task.func, *task.args) if isinstance(task, partial) and not task.keywords else (task,)


def _versions() -> dict[str, str]:
    return {name: __import__(name).__version__ for name in _SAME_EVERYWHERE}


def _call(versions: dict[str, str], *parts: bytes) -> bytes:
    """Runs on a worker."""
    for name, own in _versions().items():
        if own != versions[name]:
            raise InputError(
                f"A Dask worker has {name} {own} and this machine has {versions[name]}, so their scores "
                "could differ: install the same version on both."
            )
    function, *arguments = map(pickle.loads, parts)
    with serial_blas():
        return pickle.dumps(function(*arguments))
