"""The data that `neoanom watch` passes around (jobs, events and outcomes), and the log that it writes."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any, Literal

from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.schedule.webhook import Webhook
from neoanom.settings import Settings

Result = Literal["ready", "published", "skipped", "waiting", "unreachable", "failed"]
"""How an attempt can end.

- `ready`: a job that only checks found nothing wrong.
- `published`: new scores were written to Neo4j.
- `skipped`: the scores in Neo4j are up to date.
- `waiting`: the database, or the time window, has no transfers yet.
- `unreachable`: Neo4j does not answer.
- `failed`: any other error.
"""


@dataclass(frozen=True)
class Job:
    """What one attempt at a run is to do."""

    settings: Settings
    window: WindowLength | None = None
    """Score only the transfers of this latest period. None scores them all."""
    only_check: bool = False
    """Try the connection and the model, post the findings that are waiting, and score nothing."""
    write_top: int | None = None
    """The flag `--write-top`. With None, the setting of that name applies."""
    webhook: Webhook | None = None
    """Where new findings are posted."""


@dataclass(frozen=True)
class Event:
    """A line of the log."""

    name: str
    message: str
    level: Literal["info", "warning", "error"] = "info"
    facts: dict[str, Any] = field(default_factory=dict)
    """Further fields for the JSON log."""


@dataclass(frozen=True)
class Outcome:
    """How an attempt ended."""

    result: Result
    message: str
    facts: dict[str, Any] = field(default_factory=dict)
    """Counts and timings, for the JSON log and the metrics."""
    bad_input: bool = False
    """Whether the failure comes from a wrong setting or unusable data."""

    @property
    def is_fault(self) -> bool:
        """Whether the attempt went wrong. Unless its input was bad, it is retried before the next run."""
        return self.result in ("unreachable", "failed")

    @property
    def undelivered(self) -> int:
        """How many new findings the webhook has not accepted yet."""
        return int(self.facts.get("undelivered", 0))


@dataclass(frozen=True)
class Log:
    """Writes each event to stderr as one line, of text or of JSON."""

    style: str
    zone: tzinfo

    def __post_init__(self) -> None:
        if self.style not in ("text", "json"):
            raise InputError(f"--log-format is {self.style!r}: give text or json.")

    def time(self, moment: datetime) -> str:
        """Format a time for the log: ISO 8601, in the log's time zone."""
        return moment.astimezone(self.zone).isoformat(timespec="seconds")

    def __call__(self, event: Event) -> None:
        now = self.time(datetime.now(self.zone))
        if self.style == "json":
            head = {"time": now, "level": event.level, "event": event.name, "message": event.message}
            line = json.dumps(head | event.facts, default=str)
        else:
            # Escape control characters, so that an account's name cannot fake a log line.
            text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in event.message)
            line = f"{now} {event.level.upper():7} {text}"
        print(line, file=sys.stderr, flush=True)
