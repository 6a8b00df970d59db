"""Turn the traced parts of a graph's transfers into the tables of a `Trace`."""

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array

from neoanom.core.arrays import Bools, Ints
from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.tracing.directed import DirectedGraph
from neoanom.tracing.propagation import Traced
from neoanom.tracing.request import TraceRequest
from neoanom.tracing.result import Trace, TrailEnd
from neoanom.tracing.start import Start

_ROUNDING = 1e-12
"""A remainder under this share of what an account received comes from adding floats, and is shown as 0."""


def tabulate(
    directed: DirectedGraph, traced: Traced, ends: dict[str, TrailEnd], start: Start, request: TraceRequest
) -> Trace:
    """Build the result. `ends` has the accounts that were reached but not followed, each with the reason."""
    rows = traced.order[traced.part[traced.order] > 0]
    if start.transfer is not None and not len(rows):
        raise InputError(
            "That transfer cannot be followed: it must be in the data and in the time range, and have a "
            "positive amount, two different accounts and, if others do, a time."
        )
    accounts = _accounts(directed, traced, rows, ends, directed.is_among(start.accounts))
    return Trace(
        started=float(traced.started.sum()),
        currency=directed.graph.currency,
        backward=request.backward,
        rule=request.rule,
        accounts=accounts,
        transfers=_transfers(directed, traced, rows),
        warnings=_warnings(directed, traced, accounts, start, request),
    )


def _accounts(
    directed: DirectedGraph, traced: Traced, rows: Ints, ends: dict[str, TrailEnd], is_named: Bools
) -> pd.DataFrame:
    count, near, far = len(directed.keys), directed.near[rows], directed.far[rows]
    # Without any rows, bincount gives integers.
    started = np.bincount(near, traced.started[rows], count).astype(float)
    received = started + np.bincount(far, traced.part[rows], count)
    passed_on = np.bincount(near, traced.part[rows], count).astype(float)
    kept = np.where(received - passed_on > _ROUNDING * received, received - passed_on, 0.0)
    hops = _hops(near, far, is_named | (started > 0))
    listed = np.flatnonzero(is_named | (received > 0))
    listed = listed[np.lexsort((-received[listed], hops[listed]))]
    end = [ends.get(directed.keys[each], "stayed" if kept[each] else None) for each in listed]
    return pd.DataFrame(
        {
            "account": pd.Series(directed.graph.accounts[listed], dtype=object),
            "name": pd.Series([None] * len(listed), dtype=object),
            "hops": hops[listed],
            "started": started[listed],
            "received": received[listed],
            "passed_on": passed_on[listed],
            "kept": kept[listed],
            "end": pd.Series(end, dtype=object),
        }
    )


def _hops(near: Ints, far: Ints, is_first: Bools) -> Ints:
    """The fewest of these transfers that lead to each account from one that `is_first`. 0 if none do."""
    if not len(near):
        return np.zeros(len(is_first), np.int64)
    links = csr_array((np.ones(len(near)), (near, far)), shape=(len(is_first), len(is_first)))
    distance = csgraph.dijkstra(links, indices=np.flatnonzero(is_first), unweighted=True, min_only=True)
    return np.nan_to_num(distance, posinf=0).astype(np.int64)


def _transfers(directed: DirectedGraph, traced: Traced, rows: Ints) -> pd.DataFrame:
    graph = directed.graph
    ids = [None] * len(rows) if graph.ids is None else graph.ids.take(rows).to_pylist()
    times = np.full(len(rows), np.nan) if graph.time is None else graph.time[rows]
    return pd.DataFrame(
        {
            "id": pd.Series(ids, dtype=object),
            "source": pd.Series(graph.accounts[graph.source[rows]], dtype=object),
            "target": pd.Series(graph.accounts[graph.target[rows]], dtype=object),
            "amount": graph.amount[rows],
            "time": pd.Series(
                [time_as_value(each, graph.time_unit) for each in times.tolist()], dtype=object
            ),
            "traced": traced.part[rows],
        }
    )


def _warnings(
    directed: DirectedGraph, traced: Traced, accounts: pd.DataFrame, start: Start, request: TraceRequest
) -> list[str]:
    warnings = []
    if idle := sorted(start.accounts - set(directed.keys[directed.near[traced.part > 0]])):
        verb = "received" if request.backward else "paid"
        when = " in that time range" if request.time_range else ""
        others = f" and {len(idle) - 1:,} more of the accounts given" if len(idle) > 1 else ""
        warnings.append(f"{idle[0]}{others} {verb} nothing{when}.")
    if directed.graph.time is None and len(directed.near):
        warnings.append("These transfers have no times, so each account is taken to receive before it pays.")
    elif timeless := len(directed.near) - len(traced.order):
        warnings.append(f"Transfers of these accounts that were left out for having no time: {timeless:,}.")
    if cut := int((accounts["end"] == "limit").sum()):
        warnings.append(
            f"Accounts that were not followed, because the trace reached {request.max_accounts:,} accounts "
            f"or {request.max_hops:,} hops: {cut:,}. Trace on from them, or raise --max-accounts or "
            "--max-hops."
        )
    return warnings
