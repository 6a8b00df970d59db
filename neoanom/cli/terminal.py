"""Notes, warnings and progress bars. They go to stderr, so that stdout holds only a command's results."""

import logging
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from neoanom.core.progress import Progress

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""The ASCII and Latin-1 control characters, and the Unicode marks that change the direction of text."""


def printable(text: str) -> str:
    """Replace control characters by escapes, so that an account's name cannot send terminal commands."""
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def note(message: str) -> None:
    """Print a message that is not a result, on stderr."""
    print(printable(message), file=sys.stderr)


def warn(*messages: str | None) -> None:
    """Print each message that is not empty as a warning."""
    for message in filter(None, messages):
        note(f"Warning: {message}")


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def show_logged_warnings() -> Iterator[None]:
    """Print the warnings that neoanom logs, and hide the log of the Neo4j driver.

    The driver logs failures that it then raises, so the user would otherwise see each of them twice.
    """
    handlers = {"neoanom": _WarningPrinter(logging.WARNING), "neo4j": logging.NullHandler()}
    for name, handler in handlers.items():
        logging.getLogger(name).addHandler(handler)
    try:
        yield
    finally:
        for name, handler in handlers.items():
            logging.getLogger(name).removeHandler(handler)


@contextmanager
def note_compilation() -> Iterator[None]:
    """Print one note if numba starts to compile, since the command then seems to hang for a while."""
    from numba.core import event

    first = threading.Lock()  # never released, so only the first compilation can acquire it

    class CompileListener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if first.acquire(blocking=False):
                note("Compiling the numerical code. That can take a few minutes, and later runs reuse it.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", CompileListener()):
        yield


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a progress callback, which any thread may call.

    On a terminal it draws a bar for each stage of the work. Elsewhere it prints a line when a stage begins.
    """
    import rich.progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = [rich.progress.TextColumn("{task.description}", markup=False), rich.progress.BarColumn()]
    columns += [rich.progress.TaskProgressColumn(), rich.progress.TimeElapsedColumn()]
    display = rich.progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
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
