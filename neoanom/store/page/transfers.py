"""Transfers in the form in which the web page lists them.

Keys and ids are text. Each transfer gains a `moment`: its time as a number, for sorting and drawing, or None.
Each function returns a dict with the `transfers`, and the `time_unit` of their moments: seconds or steps.
"""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Row
from neoanom.store.mapping import stored_values
from neoanom.store.page.session import DatabaseView


def of_finding(transfers: list[Row]) -> Row:
    """List transfers that are stored with a finding, whose times are always ISO 8601 text or steps."""
    times = [each["time"] for each in transfers]
    if any(isinstance(time, str) for time in times):
        moments = [datetime.fromisoformat(time).timestamp() if type(time) is str else None for time in times]
        return _as_listing(transfers, moments, "seconds")
    return _as_listing(transfers, times, "steps")


def of_graph(view: DatabaseView, transfers: list[Row]) -> Row:
    """List transfers that were read from the graph, whose times are parsed as they are for scoring.

    A few dates alone can be ambiguous, such as 04/03/2025. Then no transfer gets a moment.
    """
    times = [math.nan if each["time"] is None else each["time"] for each in transfers]
    try:
        parsed, unit, _ = stored_values.read_times(stored_values.as_array(times), view.bolt.mapping)
    except InputError:
        return _as_listing(transfers, [None] * len(times), "seconds")
    return _as_listing(transfers, [each if math.isfinite(each) else None for each in parsed.tolist()], unit)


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
