"""Transfers as the page lists them: keys as text, and each with a `moment` on one clock, or None.

Each function gives the `transfers` and the `time_unit` of their moments.
"""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Row
from neoanom.store.mapping import stored_values
from neoanom.store.page.session import Visit


def of_finding(transfers: list[Row]) -> Row:
    """A finding's times are ISO 8601 or steps, however the graph stores them."""
    times = [each["time"] for each in transfers]
    if any(isinstance(time, str) for time in times):
        moments = [datetime.fromisoformat(time).timestamp() if type(time) is str else None for time in times]
        return _listed(transfers, moments, "seconds")
    return _listed(transfers, times, "steps")


def of_graph(visit: Visit, transfers: list[Row]) -> Row:
    """Times are read as for scoring. A few dates may be ambiguous where all are not, and then get none."""
    times = [math.nan if each["time"] is None else each["time"] for each in transfers]
    try:
        parsed, unit, _ = stored_values.times(stored_values.column(times), visit.bolt.mapping)
    except InputError:
        return _listed(transfers, [None] * len(times), "seconds")
    return _listed(transfers, [each if math.isfinite(each) else None for each in parsed.tolist()], unit)


def between(visit: Visit, one: Any, other: Any, limit: int) -> Row:
    """The `limit` largest transfers between two accounts, either way. The keys are as the graph has them."""
    rows = visit.bolt.rows(query_library.query("page/between"), account=one, other=other, limit=limit)
    return of_graph(visit, [row | {"time": stored_values.plain_time(row["time"])} for row in rows])


def marked(listed: Row, parts: list[Row], *, add_missing: bool) -> Row:
    """Say of each transfer whether it is `in_finding`, which means among `parts`.

    With `add_missing`, the parts that were too small to be listed come at the end.
    """
    known = {_likeness(each): each for each in of_finding(parts)["transfers"]}
    missing = known.keys() - map(_likeness, listed["transfers"]) if add_missing else set()
    transfers = listed["transfers"] + [each for likeness, each in known.items() if likeness in missing]
    return listed | {"transfers": [each | {"in_finding": _likeness(each) in known} for each in transfers]}


def _likeness(transfer: Row) -> tuple[Any, ...]:
    """Its id, or for want of one, all else about it."""
    if transfer["id"] is not None:
        return transfer["source"], transfer["target"], transfer["id"]
    moment = transfer["moment"] and round(transfer["moment"])
    return transfer["source"], transfer["target"], f"{transfer['amount']:.9g}", moment


def _listed(transfers: list[Row], moments: list[Any], unit: str) -> Row:
    listed = [
        each | {name: str(each[name]) for name in ("id", "source", "target") if each[name] is not None}
        for each in transfers
    ]
    timed = [each | {"moment": moment} for each, moment in zip(listed, moments, strict=True)]
    return {"transfers": timed, "time_unit": unit}
