"""A trace as plain data for the page and for a case's report. Keys are text, as everywhere on the page."""

from __future__ import annotations

from typing import Any

import pandas as pd

from neoanom.store.page.transfers import of_finding
from neoanom.tracing.result import Trace
from neoanom.web.drawing.trace import names_in, roles_in
from neoanom.web.formats import format_money
from neoanom.web.traces.making import TraceSettings

Data = dict[str, Any]

RULE_NAMES = {"lifo": "last in, first out", "fifo": "first in, first out", "proportional": "proportional"}


def title_of(settings: TraceSettings, trace: Trace) -> str:
    """What a trace follows, such as "Money paid by A0042"."""
    names = names_in(trace)
    if settings.transfer is not None or settings.amount is not None:
        first = trace.transfers.iloc[-1 if trace.backward else 0]
        source, target = (names.get(str(first[end]), str(first[end])) for end in ("source", "target"))
        paid = f"{format_money(trace.started, trace.currency)} from {source} to {target}"
        return f"{'Origins' if trace.backward else 'Trail'} of {paid}"
    starts = [str(key) for key in trace.accounts["account"][trace.accounts["hops"] == 0]]
    who = (
        " and ".join(names.get(key, key) for key in starts)
        if len(starts) <= 2
        else f"{len(starts):,} accounts"
    )
    return f"Money {'received' if trace.backward else 'paid'} by {who}"


def trace_details(settings: TraceSettings, trace: Trace, limit: int) -> Data:
    """A trace's totals, and the `limit` destinations that kept the most.

    `destinations` and `others` add up to `started`. So do `ends`, which sum the money by why its trail ends.
    """
    kept = trace.destinations()
    listed, others = kept.head(limit), kept.iloc[limit:]
    first_and_last = trace.transfers.iloc[[0, -1] if len(trace.transfers) else []]
    timed = of_finding(first_and_last.to_dict("records"))
    first, last = [each["moment"] for each in timed["transfers"]] or [None, None]
    names = names_in(trace)
    return {
        "title": title_of(settings, trace),
        **{name: getattr(trace, name) for name in ("started", "currency", "backward", "rule", "warnings")},
        "rule_name": RULE_NAMES[trace.rule],
        "size": len(trace.accounts),
        "count": len(trace.transfers),
        "hops": int(trace.accounts["hops"].max()),
        "first": first,
        "last": last,
        "time_unit": timed["time_unit"],
        "names": {
            key: names[key] for key in (*map(str, listed["account"]), *settings.through) if key in names
        },
        "destinations": _records(listed),
        "others": _sum(others),
        "ends": [
            {"end": end, "reason": rows["reason"].iloc[0]} | _sum(rows)
            for end, rows in sorted(kept.groupby("end"), key=lambda group: -group[1]["kept"].sum())
        ],
    }


def account_in_trace(trace: Trace, key: str) -> Data | None:
    """An account's row of the trace with its `role`, and its `reason` if it kept money."""
    rows = trace.accounts[trace.accounts["account"].map(str) == key]
    if rows.empty:
        return None
    kept = trace.destinations()
    reason = next(iter(kept["reason"][kept["account"].map(str) == key]), None)
    return _records(rows)[0] | {"role": roles_in(trace)[key], "reason": reason}


def _sum(destinations: pd.DataFrame) -> Data:
    return {"accounts": len(destinations)} | {
        name: float(destinations[name].sum()) for name in ("kept", "share")
    }


def _records(accounts: pd.DataFrame) -> list[Data]:
    return [
        {str(name): value for name, value in row.items()} | {"account": str(row["account"])}
        for row in accounts.to_dict("records")
    ]
