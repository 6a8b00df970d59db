"""What a watcher is asked to do, what comes of it, and its log."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any, Literal

from neoanom.core.durations import Span
from neoanom.errors import InputError
from neoanom.settings import Settings

Result = Literal["ready", "published", "skipped", "waiting", "unreachable", "failed"]
"""`ready` answers a check. `waiting` is for a database, or a window, that has no transfers yet."""


@dataclass(frozen=True)
class Job:
    """One attempt at a run."""

    settings: Settings
    window: Span | None = None
    only_check: bool = False
    """Try the connection and the model, and score nothing."""


@dataclass(frozen=True)
class Event:
    """A line of the log."""

    name: str
    message: str
    level: Literal["info", "warning", "error"] = "info"
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """How an attempt ended."""

    result: Result
    message: str
    facts: dict[str, Any] = field(default_factory=dict)
    bad_input: bool = False

    @property
    def is_fault(self) -> bool:
        """Whether the attempt is made again before the next run is due."""
        return self.result in ("unreachable", "failed")


@dataclass(frozen=True)
class Log:
    """Writes each event to stderr as one line, of text or of JSON."""

    style: str
    zone: tzinfo

    def __post_init__(self) -> None:
        if self.style not in ("text", "json"):
            raise InputError(f"--log-format is {self.style!r}: give text or json.")

    def time(self, moment: datetime) -> str:
        """A time as the log gives it."""
        return moment.astimezone(self.zone).isoformat(timespec="seconds")

    def __call__(self, event: Event) -> None:
        now = self.time(datetime.now(self.zone))
        if self.style == "json":
            head = {"time": now, "level": event.level, "event": event.name, "message": event.message}
            line = json.dumps(head | event.facts, default=str)
        else:
            # An account's name must not start a line of its own, or steer a terminal.
            text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in event.message)
            line = f"{now} {event.level.upper():7} {text}"
        print(line, file=sys.stderr, flush=True)
