"""Tell services, such as exchanges, shops and large employers, from other accounts.

Money that reaches a service is pooled with everyone else's, and cannot be followed further. The hub of a
laundering scheme also has many counterparties, but it meets them in one spell and does not see them again.
"""

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.core.grouping import group_by_key
from neoanom.graph import TransactionGraph

PERSONAL_COUNTERPARTIES = 20
"""A private person may well deal with this many accounts, so a service must have more."""
TIMES_THE_MEDIAN = 3
"""That limit rises by this multiple of the graph's median number, since some graphs are much denser."""
BUSIEST_SHARE = 1 / 4
"""The share of the period that one spell may take. Even slow schemes are over within a few months."""
REGULAR_SHARE = 1 / 32
"""A counterparty is a regular if its first and last transfer lie further apart than this share of the period:
about six days in half a year, so that the instalments of one payment do not count."""
CLOCK_TICKS = 2**16
"""The clock below needs no more of the graph's times than this, and so many fit in the processor's cache."""


def likely_services(graph: TransactionGraph, period: float) -> Bools:
    """The accounts with many regular counterparties, or that meet many outside their busiest spell.

    `period` is the length of time that the data covers. Without times, or with a period of 0, every account
    with many counterparties counts.
    """
    accounts, source, target, _ = graph.edges
    degree = np.bincount(source, minlength=accounts) + np.bincount(target, minlength=accounts)
    most = PERSONAL_COUNTERPARTIES + TIMES_THE_MEDIAN * np.median(degree)
    busy: Bools = degree > most
    if graph.time is None or not period:
        return busy
    first_time = graph.time[graph.pair_start[:-1]]
    timed = np.isfinite(first_time)
    everyday = np.sort(first_time[timed & ~busy[source] & ~busy[target]])
    everyday = everyday[:: max(len(everyday) // CLOCK_TICKS, 1)].copy()
    pairs = [np.flatnonzero(busy[end] & timed) for end in (source, target)]
    owner = np.concatenate([source[pairs[0]], target[pairs[1]]])
    start, order = group_by_key(owner, np.arange(len(owner), dtype=np.int32), accounts)
    pair = np.concatenate(pairs)[order]
    last_time = np.fmax.reduceat(graph.time, graph.pair_start[:-1])

    service = np.zeros(accounts, bool)
    for account in np.flatnonzero(busy):
        own = pair[start[account] : start[account + 1]]
        first, last = (_share_elapsed(time[own], everyday, period) for time in (first_time, last_time))
        regulars = np.count_nonzero(last - first > REGULAR_SHARE)
        first.sort()
        in_one_spell = np.searchsorted(first, first + BUSIEST_SHARE, "right") - np.arange(len(first))
        service[account] = max(regulars, degree[account] - in_one_spell.max(initial=0)) > most
    return service


def _share_elapsed(time: Floats, everyday: Floats, period: float) -> Floats:
    """Times as shares of the period, on a clock that runs faster while the graph is busy.

    A growing business has most of its transfers in its last months. By the calendar, its exchanges would
    seem to meet everyone in one spell. So the clock is the mean of two shares: of the period, and of the
    sorted `everyday` times, at which accounts with few counterparties first dealt with each other. The second
    alone would let one large scheme fill the whole clock.
    """
    if not len(everyday):
        return time / period
    return (time / period + np.searchsorted(everyday, time) / len(everyday)) / 2
