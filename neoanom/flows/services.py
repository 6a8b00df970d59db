"""Tell services, such as exchanges, shops and large employers, from other accounts."""

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.core.grouping import grouped
from neoanom.graph import TransactionGraph

BUSIEST_SHARE = 1 / 4
"""A scheme's hub meets its counterparties in one spell, so this share of the period is not counted."""
PERSONAL_COUNTERPARTIES = 20
"""A private person may well deal with this many accounts, so a service must have more."""
TIMES_THE_MEDIAN = 3
"""That limit rises by this multiple of the graph's median number, since some graphs are much denser."""


def likely_services(graph: TransactionGraph, period: float) -> Bools:
    """The accounts that keep meeting new counterparties, all through the `period` that the data covers.

    Money that reaches one is pooled with everyone else's, and cannot be followed further. Without times, or
    with a period of 0, every account with many counterparties counts.
    """
    accounts, source, target, _ = graph.edges
    degree = np.bincount(source, minlength=accounts) + np.bincount(target, minlength=accounts)
    most = PERSONAL_COUNTERPARTIES + TIMES_THE_MEDIAN * np.median(degree)
    service: Bools = degree > most
    if graph.time is None or not period:
        return service
    first_met = graph.time[graph.pair_start[:-1]]
    first_met = _share_elapsed(first_met, ~service[source] & ~service[target], period)
    pairs = [np.flatnonzero(service[end] & np.isfinite(first_met)) for end in (source, target)]
    owner = np.concatenate([source[pairs[0]], target[pairs[1]]])
    start, order = grouped(owner, np.arange(len(owner), dtype=np.int32), accounts)
    met = first_met[np.concatenate(pairs)[order]]
    for account in np.flatnonzero(service):
        times = np.sort(met[start[account] : start[account + 1]])
        within = np.searchsorted(times, times + BUSIEST_SHARE, "right") - np.arange(len(times))
        service[account] = degree[account] - within.max(initial=0) > most
    return service


def _share_elapsed(time: Floats, everyday: Bools, period: float) -> Floats:
    """Times as shares of the data, on a clock that runs faster while the graph is busy.

    A growing business has most of its transfers in its last months. By the calendar, its exchanges would
    seem to meet everyone in one spell. So the clock is the mean of the share of the period and the share of
    the `everyday` times that have passed. The latter alone would let one large scheme fill the whole clock.
    """
    passed = np.sort(time[everyday & np.isfinite(time)])
    if not len(passed):
        return time / period
    return (time / period + np.searchsorted(passed, time) / len(passed)) / 2
