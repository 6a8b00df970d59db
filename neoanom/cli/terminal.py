"""Notes, warnings and progress bars. They go to stderr, which leaves stdout to results."""

import logging
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from neoanom.core.progress import Progress

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that an account's name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def note(message: str) -> None:
    """Tell the user something that is not a result."""
    print(printable(message), file=sys.stderr)


def warn(*messages: str | None) -> None:
    """Print each message that is not empty as a warning."""
    for message in filter(None, messages):
        note(f"Warning: {message}")


class _Warner(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def logged_warnings() -> Iterator[None]:
    """Show what neoanom logs as warnings, and hide the driver's account of faults that end in an error."""
    handlers = {"neoanom": _Warner(logging.WARNING), "neo4j": logging.NullHandler()}
    for name, handler in handlers.items():
        logging.getLogger(name).addHandler(handler)
    try:
        yield
    finally:
        for name, handler in handlers.items():
            logging.getLogger(name).removeHandler(handler)


@contextmanager
def compiling_noted() -> Iterator[None]:
    """Say once why the work stands still, if a loop is not in numba's cache yet."""
    from numba.core import event

    first = threading.Lock()

    class Teller(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if first.acquire(blocking=False):
                note("Compiling the numerical code. That can take a few minutes, and later runs reuse it.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Teller()):
        yield


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar per stage on a terminal, and a line per stage anywhere else. Any thread may report."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    columns = [bars.TextColumn("{task.description}", markup=False), bars.BarColumn()]
    columns += [bars.TaskProgressColumn(), bars.TimeElapsedColumn()]
    display = bars.Progress(*columns, console=console, transient=True, redirect_stdout=False)
    tasks: dict[str, Any] = {}
    lock = threading.Lock()

    def report(stage: str, done: int, total: int) -> None:
        if not total:
            return
        with lock:
            if stage not in tasks:
                tasks[stage] = display.add_task(stage)
                if not console.is_terminal:
                    note(f"{stage} ...")
            display.update(tasks[stage], completed=done, total=total)

    if console.is_terminal:
        with display:
            yield report
    else:
        yield report
