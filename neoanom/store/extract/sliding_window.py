"""The `--window` option: keeping only the most recent transfers, such as those of the last 30 days."""

import time
from datetime import UTC, datetime

import numpy as np

from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.slices.source import Source
from neoanom.store.extract.window import Window


class EmptyWindowError(InputError):
    """Every transfer is older than the start of the window."""


def latest_window(source: Source, span: WindowLength) -> Window:
    """The window of the last `span`, whose start is text.

    A window over dates ends at the present moment. A window over step numbers ends at the latest step.
    """
    overview = source.overview
    if overview.is_empty:
        return Window()
    if not len(overview.first):
        raise InputError("The transfers have no times, so --window cannot choose among them.")
    span.require_unit(in_steps=overview.time_unit == "steps")
    newest = float(overview.last.max())
    if span.in_steps:
        return Window(repr(_first_time_after(source, newest - span.length)))
    if newest < (first := int(time.time() - span.length)):
        raise EmptyWindowError(f"No transfer is in the last {span.text}: the newest is of {_iso(newest)}.")
    return Window(_iso(first))


def _first_time_after(source: Source, moment: float) -> float:
    start = float(np.nextafter(moment, np.inf))
    known = float(source.overview.known_times(start, np.inf).min())
    earlier = source.read(start, known).time if source.overview.overlapping(start, known).any() else None
    return known if earlier is None else float(earlier.min())


def _iso(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"
