"""The `--window` option: keeping only the most recent transfers, such as those of the last 30 days."""

import time
from datetime import UTC, datetime

import numpy as np

from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.store.extract.window import Window


class EmptyWindowError(InputError):
    """Every transfer is older than the start of the window."""


def slide(graph: TransactionGraph, span: WindowLength) -> tuple[TransactionGraph, str | None]:
    """Keep the transfers of the last `span`, and give the start of that window as text too.

    A window over dates ends at the present moment. A window over step numbers ends at the latest step.
    """
    if not len(graph.source):
        return graph, None
    if graph.time is None:
        raise InputError("The transfers have no times, so --window cannot choose among them.")
    if span.in_steps != (graph.time_unit == "steps"):
        kind, example = ("dates", "30d") if span.in_steps else ("step numbers", "30")
        raise InputError(
            f"The transfers' times are {kind}, and --window is {span.text}: give one like {example}."
        )
    newest = float(np.nanmax(graph.time))
    if span.in_steps:
        since = repr(float(graph.time[graph.time > newest - span.length].min()))
    else:
        first = int(time.time() - span.length)
        if newest < first:
            raise EmptyWindowError(
                f"No transfer is in the last {span.text}: the newest is of {_iso(newest)}."
            )
        since = _iso(first)
    return Window(since).apply(graph), since


def _iso(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"
