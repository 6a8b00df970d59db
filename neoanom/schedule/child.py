"""Runs each attempt of `neoanom watch` in a child process.

That has three benefits: all of the attempt's memory goes back to the system, it can be stopped in the middle
of compiled code, and the watcher survives if the attempt is killed, as when memory runs out.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

import psutil

from neoanom.runtime.own_process import claim_process, reuse_freed_memory
from neoanom.schedule.events import Event, Job, Outcome

STOP_GRACE_SECONDS = 8
"""How long a run that is publishing may go on after it is told to stop. Docker kills after 10 seconds."""
_POLL_SECONDS = 0.1
"""How long to wait for a message from the child before measuring its memory again."""
_IGNORE_RESOURCE_TRACKER = "ignore:resource_tracker"
"""A filter in the syntax of PYTHONWARNINGS, for the warnings that begin with "resource_tracker"."""


def run_in_child(job: Job, report: Callable[[Event], None]) -> Outcome:
    """Do a job in a child process, and call `report` with each of its events.

    The outcome's facts gain the time taken and the peak memory. The child has ended when this call returns or
    raises.
    """
    context = multiprocessing.get_context("spawn")
    events, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child_main, args=(job, sender))
    began, peak_memory, outcome = time.monotonic(), 0, None
    child.start()
    sender.close()

    def receive_messages(until: float) -> None:
        """Read the child's messages until it closes the pipe, or the monotonic clock reaches `until`."""
        nonlocal peak_memory, outcome
        with suppress(EOFError, OSError):
            while time.monotonic() < until:
                with suppress(psutil.Error):
                    peak_memory = max(peak_memory, psutil.Process(child.pid).memory_info().rss)
                if events.poll(_POLL_SECONDS):
                    if isinstance(message := events.recv(), Outcome):
                        outcome = message
                    else:
                        report(message)

    try:
        receive_messages(float("inf"))
        child.join(STOP_GRACE_SECONDS)
    except KeyboardInterrupt:
        child.terminate()
        receive_messages(time.monotonic() + STOP_GRACE_SECONDS)
        if outcome:
            report(Event(outcome.result, outcome.message, facts=outcome.facts))
        raise
    finally:
        child.kill()
        child.join()
        events.close()
    outcome = outcome or Outcome("failed", _describe_exit(child.exitcode or 0))
    usage = {"seconds": round(time.monotonic() - began, 2), "peak_memory_bytes": peak_memory}
    return replace(outcome, facts=outcome.facts | usage)


def silence_resource_tracker() -> None:
    """Add a filter to PYTHONWARNINGS for the processes that this one starts, and keep the user's filters.

    When a run is stopped, the resource tracker of loky (joblib's process pool) frees what the workers left
    behind, and warns about it on stderr, in the middle of the watcher's log. The tracker is a process of its
    own, so only the environment can silence it. Later filters take precedence, so this one comes last.
    """
    filters = [os.environ.get("PYTHONWARNINGS"), _IGNORE_RESOURCE_TRACKER]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))


def _describe_exit(code: int) -> str:
    """The message for a child that ended with no outcome. A negative code is the number of a signal."""
    if code < 0:
        return f"The run was killed by signal {-code}: if memory ran out, use --slice or --profile quick."
    return f"The run's process ended early, with the code {code}."


def _child_main(job: Job, events: Connection) -> None:
    """The body of the child process. It sends events and warnings to the parent, and last the outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the watcher gets Ctrl+C too, and then stops this process
    claim_process()
    reuse_freed_memory(job.settings)
    threading.Thread(target=_exit_when_parent_dies, daemon=True).start()
    silence_resource_tracker()
    sending = threading.Lock()

    def report(message: Event | Outcome) -> None:
        with sending:
            events.send(message)

    class WarningForwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if not record.name.startswith("neo4j"):  # the driver's failures are reported in the outcome
                report(Event("warning", record.getMessage(), "warning"))

    logging.captureWarnings(True)
    logging.getLogger().addHandler(WarningForwarder(logging.WARNING))
    try:
        from neoanom.schedule.rescore import rescore

        # Once publishing starts, SIGTERM is ignored, so that the run has the grace period to finish.
        report(rescore(job, report, lambda: signal.signal(signal.SIGTERM, signal.SIG_IGN)))
    except Exception as error:
        report(Outcome("failed", f"{type(error).__name__}: {error}", {"traceback": traceback.format_exc()}))


def _exit_when_parent_dies() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
