"""Tell services, such as exchanges, shops and large employers, from other accounts."""

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.core.grouping import grouped
from neoanom.graph import TransactionGraph

BUSIEST_SHARE = 1 / 4
"""A scheme's hub meets its counterparties in one spell, so this share of the period is not counted."""
FEWEST_COUNTERPARTIES, TIMES_THE_MEDIAN = 20, 3
"""A service has more counterparties than a person's circle of 20, plus three times the graph's median."""


def likely_services(graph: TransactionGraph, period: float) -> Bools:
    """The accounts that keep meeting new counterparties, all through the `period` that the data covers.

    Money that reaches one is pooled with everyone else's, and cannot be followed further. Without times, or
    with a period of 0, every account with many counterparties counts.
    """
    accounts, source, target, _ = graph.edges
    degree = np.bincount(source, minlength=accounts) + np.bincount(target, minlength=accounts)
    most = FEWEST_COUNTERPARTIES + TIMES_THE_MEDIAN * np.median(degree)
    service: Bools = degree > most
    if graph.time is None or not period:
        return service
    first_met = graph.time[graph.pair_start[:-1]]
    pairs = [np.flatnonzero(service[end] & np.isfinite(first_met)) for end in (source, target)]
    owner = np.concatenate([source[pairs[0]], target[pairs[1]]])
    start, order = grouped(owner, np.arange(len(owner), dtype=np.int32), accounts)
    met = first_met[np.concatenate(pairs)[order]]
    for account in np.flatnonzero(service):
        times = np.sort(met[start[account] : start[account + 1]])
        within = np.searchsorted(times, times + BUSIEST_SHARE * period, "right") - np.arange(len(times))
        service[account] = degree[account] - within.max(initial=0) > most
    return service
