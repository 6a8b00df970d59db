"""Widen a trace round by round, reading only the transfers of the accounts that the money has reached.

Each round works out the traced parts of the transfers of the accounts that are followed so far. It then looks
at each account that the money has newly reached, and either follows it too, or notes why the trail ends
there.
"""

from collections import defaultdict

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.tracing.directed import DirectedGraph
from neoanom.tracing.likely_services import Arrival, likely_services
from neoanom.tracing.propagation import Traced, propagate
from neoanom.tracing.request import TraceRequest
from neoanom.tracing.result import Trace, TrailEnd
from neoanom.tracing.sources import TransferSource
from neoanom.tracing.start import MAX_NAMED_TRANSFERS, read_start
from neoanom.tracing.tabulate import tabulate

_READ_LIMITS = (500, 25_000)
"""How many payments, and as many receipts, are read of an account in the first and in the second attempt. The
first shows most services for what they are. An account with more than the second is taken for a service: that
is well above the 10,000 accounts of the largest scheme that is sought."""


def follow(source: TransferSource, request: TraceRequest) -> Trace:
    """Trace the money that the request names through the transfers of a source."""
    start = read_start(source, request)
    followed = set(start.accounts)
    stops = _Stops(source, request)
    for hop in range(request.max_hops):
        directed = DirectedGraph(source.graph(followed | start.read_at), request.backward)
        in_range = _in_time_range(directed.graph, request)
        is_followed = directed.is_among(followed)
        starts, carries = start.transfers_in(directed) & in_range, is_followed[directed.near] & in_range
        traced = propagate(directed.graph, request.rule, request.backward, starts, carries)
        room = request.max_accounts - len(followed) if hop + 1 < request.max_hops else 0
        further, ends = stops.decide(_arrivals(directed, traced, is_followed), room)
        if not further:
            break
        followed |= further
    return tabulate(directed, traced, ends, start, request)


def _in_time_range(graph: TransactionGraph, request: TraceRequest) -> Bools:
    if request.time_range is None or not len(graph.source):
        return np.ones(len(graph.source), bool)
    if graph.time is None:
        raise InputError("These transfers have no times, so --since and --until cannot choose among them.")
    first, end = request.time_range(graph.time_unit)
    return (first <= graph.time) & (graph.time < end)


def _arrivals(directed: DirectedGraph, traced: Traced, is_followed: Bools) -> dict[str, Arrival]:
    """The accounts that the money reaches and that are not yet followed, those with the most money first."""
    rows = np.flatnonzero((traced.part > 0) & ~is_followed[directed.far])
    rows_into: defaultdict[int, list[int]] = defaultdict(list)
    for row, account in zip(rows.tolist(), directed.far[rows].tolist(), strict=True):
        rows_into[account].append(row)
    money = np.bincount(directed.far[rows], traced.part[rows])
    return {
        directed.keys[account]: Arrival(
            frozenset(directed.keys[directed.near[own]]), float(directed.time[own].min())
        )
        for account, own in sorted(rows_into.items(), key=lambda item: (-money[item[0]], item[0]))
    }


class _Stops:
    """Decides at which accounts the trail ends, and has the source read the transfers of the others."""

    def __init__(self, source: TransferSource, request: TraceRequest) -> None:
        self._source, self._request = source, request
        # The likely services, each with the arrival that it was judged on. If more of its counterparties turn
        # out to be on the trail, it is judged again, and may then prove to be a scheme's hub.
        self._services: dict[str, Arrival] = {}

    def decide(self, arrivals: dict[str, Arrival], room: int) -> tuple[set[str], dict[str, TrailEnd]]:
        """Up to `room` accounts to follow next, and why the trail ends at each of the others."""
        ends: dict[str, TrailEnd] = {}
        candidates: dict[str, Arrival] = {}
        for key, arrival in arrivals.items():
            if key in self._request.stop_at and key not in self._request.through:
                ends[key] = "known_service"
            elif self._services.get(key) == arrival:
                ends[key] = "likely_service"
            elif len(candidates) < room:
                candidates[key] = arrival
            else:
                ends[key] = "limit"
        for key in self._find_services(candidates):
            ends[key], self._services[key] = "likely_service", candidates[key]
        return candidates.keys() - ends.keys(), ends

    def _find_services(self, candidates: dict[str, Arrival]) -> set[str]:
        """Read each candidate until it is seen to be a service, or until all its transfers are read."""
        insisted_on = candidates.keys() & set(self._request.through)
        services = self._source.read(insisted_on, MAX_NAMED_TRANSFERS)
        undecided = candidates.keys() - insisted_on
        for limit in _READ_LIMITS:
            if not undecided:
                break
            incomplete = self._source.read(undecided, limit)
            directed = DirectedGraph(self._source.graph(undecided), self._request.backward)
            services |= likely_services(directed, {key: candidates[key] for key in undecided})
            undecided = incomplete - services
        return services | undecided
