"""Tell from an account's own transfers whether it pools the traced money with that of many others.

What such an account pays next has nothing to do with the traced money, so a trace stops there. The hub of a
laundering scheme also has many counterparties, and must be followed. It differs in two ways: it is used for
one spell, and it either gathers other people's money or scatters money. An exchange does both, and a shop
goes on for months.

The search for findings has a rule of its own (`flows/services.py`), which reads the whole graph. This one
reads a single account, and further transfers can only confirm it. So a trace need not read a service in full.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.core.grouping import group_by_key
from neoanom.flows.services import PERSONAL_COUNTERPARTIES
from neoanom.graph import TimeUnit
from neoanom.tracing.directed import DirectedGraph

SPELL: dict[TimeUnit, float] = {"seconds": 30 * 86_400, "steps": 30}
"""How long before and after the traced money a scheme's hub may deal with others: a month, since stolen money
is mostly moved on within weeks. A step is taken for a day."""


class Arrival(NamedTuple):
    """How the trace reached one account."""

    came_from: frozenset[str]
    """The keys of the accounts just before it on the trail."""
    first_time: float
    """When it was first reached, on the clock of `DirectedGraph.time`."""


def likely_services(directed: DirectedGraph, arrivals: dict[str, Arrival]) -> set[str]:
    """The accounts in `arrivals` that look like services. The graph has all or some of their transfers.

    Going forwards, call a payer a stranger if no traced money came from it. An account is a service if it
    has many strangers and also many payees, or if it has many counterparties outside the spell. Payments
    made after the traced money came are never outside, since stolen money may rest for months before it is
    scattered. Going backwards, payers and payees change places.
    """
    keys, near, far, time = directed.keys, directed.near, directed.far, directed.time
    spell, everything = SPELL[directed.graph.time_unit], np.arange(len(near))
    in_start, incoming = group_by_key(far, everything, len(keys))
    out_start, outgoing = group_by_key(near, everything, len(keys))
    is_busy = np.diff(in_start) + np.diff(out_start) > PERSONAL_COUNTERPARTIES
    services = set()
    for account in np.flatnonzero(is_busy & directed.is_among(arrivals)):
        came_from, first_time = arrivals[keys[account]]
        receipts = incoming[in_start[account] : in_start[account + 1]]
        payments = outgoing[out_start[account] : out_start[account + 1]]
        from_strangers = receipts[np.array([key not in came_from for key in keys[near[receipts]]], bool)]
        distant_strangers = near[from_strangers[np.abs(time[from_strangers] - first_time) > spell]]
        early_payees = far[payments[time[payments] < first_time - spell]]
        gathers_and_scatters = _are_many(near[from_strangers]) and _are_many(far[payments])
        if gathers_and_scatters or _are_many(np.concatenate([distant_strangers, early_payees])):
            services.add(keys[account])
    return services


def _are_many(accounts: Ints) -> bool:
    return len(np.unique(accounts)) > PERSONAL_COUNTERPARTIES
