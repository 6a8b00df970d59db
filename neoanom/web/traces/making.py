"""Runs the trace that a request asks for, and remembers the latest few.

The page makes several requests about one trace: its summary, its drawing, its transfers. The first traces
anew and returns a `digest` of the result. The others send that digest, and get the same result from memory.
"""

from __future__ import annotations

import hashlib
import threading
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field
from pydantic_core import to_json

from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.findings.finding import Transfer
from neoanom.store.extract.window import Window
from neoanom.store.page.findings import contents_of, entry_of
from neoanom.store.page.session import DatabaseView
from neoanom.store.query import tracing
from neoanom.tracing.defaults import DEFAULT_RULE, Rule
from neoanom.tracing.request import TraceRequest
from neoanom.tracing.result import Trace

_REMEMBERED = 8
"""How many traces are kept in memory: one for each person in a small team. The largest take some 20 MB."""


class UntraceableError(InputError):
    """The request names no money that can be followed, as with an unknown account or a mistyped date."""


class TraceSettings(BaseModel):
    """Where a trace starts, and how it is made. Those without a comment are arguments of `Database.trace`."""

    account: list[str] = []
    finding: str | None = None
    """Start from the sources of the finding with this id."""
    transfer: str | None = None
    """Start from the transfer with this id. The next five describe one, with or without an id."""
    source: str | None = None
    target: str | None = None
    amount: float | None = Field(None, gt=0, allow_inf_nan=False)
    moment: float | None = Field(None, allow_inf_nan=False)
    unit: Literal["seconds", "steps"] = "seconds"
    backward: bool = False
    rule: Rule = DEFAULT_RULE
    since: str | None = None
    until: str | None = None
    through: list[str] = []


class TraceQuery(TraceSettings):
    """The settings, and the `digest` of the result that the page shows, if it has one."""

    digest: str | None = None

    @property
    def settings(self) -> TraceSettings:
        """The settings alone."""
        return TraceSettings(**self.model_dump(include=set(TraceSettings.model_fields)))


@dataclass(frozen=True)
class MadeTrace:
    """A trace, with the settings that it was made with."""

    settings: TraceSettings
    trace: Trace
    digest: str


_recent: dict[str, MadeTrace] = {}
"""By digest, the oldest first."""
_lock = threading.Lock()


def make_trace(view: DatabaseView, query: TraceQuery) -> MadeTrace:
    """The trace that has the query's digest and settings if it is remembered, or else a new one."""
    settings = query.settings
    if (known := _recent.get(query.digest or "")) and known.settings == settings:
        return known
    try:
        trace = tracing.trace(view.bolt, _as_request(view, settings))
    except InputError as error:
        raise UntraceableError(str(error)) from error
    digest = hashlib.sha256(to_json([settings, trace.to_dict()])).hexdigest()[:24]
    made = MadeTrace(settings, trace, digest)
    with _lock:
        _recent.pop(digest, None)
        _recent[digest] = made
        if len(_recent) > _REMEMBERED:
            del _recent[next(iter(_recent))]
    return made


def _as_request(view: DatabaseView, settings: TraceSettings) -> TraceRequest:
    accounts = set(settings.account)
    if settings.finding is not None:
        accounts |= _sources_of(view, settings.finding)
    transfer: str | Transfer | None = settings.transfer
    described = settings.source, settings.target, settings.amount
    if settings.amount is not None and None not in described:
        time = None if settings.moment is None else time_as_value(settings.moment, settings.unit)
        transfer = Transfer(settings.transfer, settings.source, settings.target, settings.amount, time)
    elif described != (None, None, None):
        raise InputError("To describe a transfer, give all three of its source, target and amount.")
    return TraceRequest(
        accounts=accounts,
        transfer=transfer,
        backward=settings.backward,
        rule=settings.rule,
        time_range=Window(settings.since or None, settings.until or None).time_range,
        through=set(settings.through),
    )


def _sources_of(view: DatabaseView, finding: str) -> set[str]:
    """The accounts at which money enters a finding. If it was stored without roles, that is its first one."""
    entry = entry_of(view, finding)
    roles = contents_of(view, entry).roles
    return {key for key, role in roles.items() if role == "source"} or {entry.head.accounts[0]}
