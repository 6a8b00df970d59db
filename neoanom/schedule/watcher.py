"""The loop of `neoanom watch`: wait until a run is due, attempt it, and after a fault try again sooner."""

from __future__ import annotations

import logging
import random
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from neoanom.errors import InputError
from neoanom.schedule.child import run_in_child
from neoanom.schedule.events import Event, Job, Log, Outcome
from neoanom.schedule.monitor import Monitor, serve_monitor
from neoanom.schedule.timetable import Crontab

_RETRY_SECONDS = {"unreachable": (1, 60), "failed": (30, 3_600), "undelivered": (5, 600)}
"""For each kind of fault, the first pause before a retry and the longest. The pause doubles each time.

Trying to connect is cheap, so it is repeated soon. A failed run may have done much work, so it waits longer.
Findings that the webhook did not accept are posted again without scoring.
"""
_MAX_DOUBLINGS = 20
"""More than enough to reach the longest pause. It keeps the power of 2 small after very many faults."""
_MIN_JITTER = 0.75
"""Each pause is multiplied by a random factor between this and 1."""


def watch(job: Job, trigger: BaseTrigger, log: Log, listen: str | None, max_runs: int | None) -> bool:
    """Rescore until SIGTERM or Ctrl+C, or for `max_runs` runs.

    Returns False if the last of those failed, or left findings that the webhook had not accepted.

    Runs never overlap: however many fall due during one, a single run follows it. `listen` is the address for
    /health and /metrics, if they are to be served.
    """
    # The scheduler only sets `due`, which its "debug" executor does without a thread pool. Runs happen here.
    due = threading.Event()
    quiet = logging.Logger("scheduler", logging.CRITICAL)
    scheduler = BackgroundScheduler(timezone=UTC, logger=quiet, executors={"default": {"type": "debug"}})
    scheduled = scheduler.add_job(due.set, trigger, coalesce=True, misfire_grace_time=None)

    def next_run() -> datetime | None:
        return getattr(scheduled, "next_run_time", None)

    monitor = Monitor(next_run)
    try:
        with ExitStack() as stack:
            stack.enter_context(_stopped_by_signals())
            url = listen and stack.enter_context(serve_monitor(monitor, listen))
            scheduler.start()
            stack.callback(scheduler.shutdown)
            on_cron = isinstance(trigger, Crontab)
            first = log.time((on_cron and next_run()) or datetime.now(UTC))
            message = f"Watching. The first run is at {first}." + (
                f" See {url}/health and /metrics." if url else ""
            )
            log(Event("started", message, facts={"first_run": first, "url": url}))
            # With --cron the first run may be hours away, so the settings are checked at once.
            return _loop(replace(job, only_check=on_cron), due, log, monitor, max_runs)
    except KeyboardInterrupt:
        log(Event("stopped", "Stopped."))
        return True


def retry_pause(result: str, faults_in_a_row: int) -> float:
    """The seconds to wait before a retry: exponential back-off with jitter.

    The jitter keeps several watchers that lost the same server from all returning at the same moment.
    """
    first, longest = _RETRY_SECONDS[result]
    return min(first * 2 ** min(faults_in_a_row - 1, _MAX_DOUBLINGS), longest) * random.uniform(
        _MIN_JITTER, 1
    )


def _loop(job: Job, due: threading.Event, log: Log, monitor: Monitor, max_runs: int | None) -> bool:
    """Make an attempt, log it, and wait until the next run is due or a retry's pause is over."""
    runs = faults_in_a_row = failed_deliveries = 0
    has_succeeded = False
    while True:
        outcome = run_in_child(job, log)
        # Bad input at the start ends the command, while the user is still there. Later on, someone has to
        # correct it, so it is not tried again before the next run is due.
        if outcome.bad_input and not has_succeeded:
            raise InputError(outcome.message)
        has_succeeded = has_succeeded or not outcome.is_fault
        faults_in_a_row = faults_in_a_row + 1 if monitor.last and monitor.last.result == outcome.result else 1
        monitor.record(outcome)
        runs += not job.only_check and outcome.result != "unreachable"
        done = runs == max_runs
        is_retried = outcome.is_fault and not (done or outcome.bad_input)
        pause = retry_pause(outcome.result, faults_in_a_row) if is_retried else None
        log(_outcome_event(outcome, pause))
        if done:
            return not (outcome.is_fault or outcome.undelivered)
        failed_deliveries = failed_deliveries + 1 if outcome.undelivered else 0
        if outcome.undelivered:
            pause, job = retry_pause("undelivered", failed_deliveries), replace(job, only_check=True)
        if due.wait(pause):
            due.clear()
            job = replace(job, only_check=False)


def _outcome_event(outcome: Outcome, pause: float | None) -> Event:
    """The log line for an outcome. `pause` is the time until a retry, if there will be one."""
    if not outcome.is_fault:
        return Event(outcome.result, outcome.message, facts=outcome.facts)
    if pause is None:
        return Event(outcome.result, outcome.message, "error", outcome.facts)
    message = f"{outcome.message} Trying again within {pause:.0f} s."
    return Event(outcome.result, message, "error", outcome.facts | {"retry_in_seconds": round(pause, 1)})


@contextmanager
def _stopped_by_signals() -> Iterator[None]:
    """Make SIGTERM raise KeyboardInterrupt like Ctrl+C, and ignore further signals while cleaning up."""
    both = (signal.SIGTERM, signal.SIGINT)

    def stop(*_: object) -> None:
        for each in both:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {each: signal.signal(each, stop) for each in both}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
