"""Transfers in the form in which the web page lists them.

Keys and ids are text. Each transfer gains a `moment`: its time as a number, for sorting and drawing, or None.
A listing is a dict with the `transfers`, and the `time_unit` of their moments: seconds or steps.
"""

from __future__ import annotations

import math
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Row
from neoanom.store.mapping import stored_values
from neoanom.store.page.session import DatabaseView

_SAMPLED_TIMES = (
    "MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH t LIMIT 10000 RETURN collect(DISTINCT t.time)"
)


def of_finding(transfers: list[Row]) -> Row:
    """List transfers that are stored with a finding, whose times are always ISO 8601 text or steps."""
    times = [each["time"] for each in transfers]
    if any(isinstance(time, str) for time in times):
        moments = [datetime.fromisoformat(time).timestamp() if type(time) is str else None for time in times]
        return _as_listing(transfers, moments, "seconds")
    return _as_listing(transfers, times, "steps")


def of_graph(view: DatabaseView, transfers: list[Row]) -> Row:
    """List transfers that were read from the graph."""
    times = [math.nan if each["time"] is None else each["time"] for each in transfers]
    parsed, unit = read_moments(view, stored_values.as_array(times))
    return _as_listing(transfers, [each if math.isfinite(each) else None for each in parsed.tolist()], unit)


def read_moments(view: DatabaseView, times: NDArray[Any], *, epoch: bool = False) -> tuple[Floats, str]:
    """Parse stored times as they are parsed for scoring, and give their unit. A missing one is NaN.

    A few dates alone can be ambiguous, such as 04/03/2025. They are then read together with a sample of the
    graph's dates. If that does not settle it, all are NaN.
    """
    mapping = view.bolt.mapping
    with suppress(InputError):
        return stored_values.read_times(times, mapping, epoch=epoch)[:2]
    sample = stored_values.as_array(view.once("times", lambda: view.bolt.value(_SAMPLED_TIMES)))
    with suppress(InputError):
        parsed, unit, _ = stored_values.read_times(np.concatenate([times, sample]), mapping)
        return parsed[: len(times)], unit
    return np.full(len(times), np.nan), "seconds"


def between(view: DatabaseView, one: Any, other: Any, limit: int) -> Row:
    """The `limit` largest transfers between two accounts, either way. The keys are as the graph has them."""
    rows = view.bolt.rows(query_library.query("page/between"), account=one, other=other, limit=limit)
    return of_graph(view, [row | {"time": stored_values.plain_time(row["time"])} for row in rows])


def mark_finding_transfers(listed: Row, parts: list[Row], *, add_missing: bool) -> Row:
    """Add `in_finding` to each listed transfer: whether it is among `parts`, the transfers of some findings.

    With `add_missing`, those of `parts` that were too small to be listed are added at the end.
    """
    known = {_identity(each): each for each in of_finding(parts)["transfers"]}
    missing = known.keys() - map(_identity, listed["transfers"]) if add_missing else set()
    transfers = listed["transfers"] + [each for identity, each in known.items() if identity in missing]
    return listed | {"transfers": [each | {"in_finding": _identity(each) in known} for each in transfers]}


def _identity(transfer: Row) -> tuple[Any, ...]:
    """What tells a transfer from others: its accounts and its id, or with no id, its amount and its time."""
    if transfer["id"] is not None:
        return transfer["source"], transfer["target"], transfer["id"]
    moment = transfer["moment"] and round(transfer["moment"])
    return transfer["source"], transfer["target"], f"{transfer['amount']:.9g}", moment


def _as_listing(transfers: list[Row], moments: list[Any], unit: str) -> Row:
    listed = [
        each | {name: str(each[name]) for name in ("id", "source", "target") if each[name] is not None}
        for each in transfers
    ]
    timed = [each | {"moment": moment} for each, moment in zip(listed, moments, strict=True)]
    return {"transfers": timed, "time_unit": unit}
