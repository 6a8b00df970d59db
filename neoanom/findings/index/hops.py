"""Find hops: a transfer into an account, and one out of it for nearly the same amount.

Closeness is measured in ranks, as the share of all amounts (or times) that lie between the two transfers. So
each hop comes with the number of hops as close that its account would make by chance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import group_by_key
from neoanom.findings.constants import (
    MAX_CHANCE_OF_TIMED_HOP,
    MAX_CHANCE_OF_UNTIMED_HOP,
    MAX_HOP_RATIO,
    MIN_HOP_RATIO,
    MIN_RATE_WINDOW,
)
from neoanom.findings.index.ranked_transfers import RankedTransfers, Ranks
from neoanom.findings.limits import MAX_PAYMENTS_COMPARED

_NEAREST_AMOUNTS = 2
"""Without times, a receipt is compared with this many payments on each side of its amount. Those further off
are hardly ever close enough to be unlikely."""


class Hops(NamedTuple):
    """A row for each hop, sorted by the incoming transfer."""

    into: Ints
    """The incoming transfer, as a position in the graph."""
    out: Ints
    """The outgoing transfer."""
    gap: Floats
    """The share of all amounts that lie between the two, both included."""
    delay: Floats
    """Likewise the share of all times, or 1 where time is not looked at."""
    rate: Floats
    """How many payments the account would make over the whole period at its rate around that time, multiplied
    by how much likelier this amount is between its two accounts than in the graph at large."""

    def chance(self) -> Floats:
        """How many hops as close as each its account would make by chance."""
        return self.rate * self.gap * self.delay

    def relayed(self, ranked: RankedTransfers) -> Ints:
        """The pairs of accounts that take part in a hop which is unlikely by itself."""
        close = self.chance() < MAX_CHANCE_OF_UNTIMED_HOP
        taking_part = np.zeros(len(ranked.pair_graph.source), bool)
        taking_part[ranked.pair[self.into[close]]] = taking_part[ranked.pair[self.out[close]]] = True
        return np.flatnonzero(taking_part)


class _Columns(NamedTuple):
    """What the matching loop reads. The `clock` is the ranks of times, or of amounts if times are not
    used."""

    source: Ints
    target: Ints
    amount: Floats
    lift: Floats
    size: Ranks
    clock: Ranks
    receipts: tuple[Ints, Ints]
    """Where each account's receipts begin, and those transfers in the order of the clock. Likewise
    `payments`."""
    payments: tuple[Ints, Ints]


def find_hops(ranked: RankedTransfers, lift: Floats, timed: bool) -> Hops:
    """Match each receipt with its account's next payments if `timed`, and otherwise with those nearest in
    amount.

    `lift` says for each transfer how many times likelier its amount is between its two accounts than
    elsewhere.
    """
    graph, by_amount = ranked.graph, ranked.by_amount
    clock = ranked.by_time if timed and ranked.by_time is not None else by_amount
    receipts, payments = (
        group_by_key(end, clock.order, len(graph.accounts)) for end in (graph.target, graph.source)
    )
    columns = _Columns(graph.source, graph.target, ranked.amount, lift, by_amount, clock, receipts, payments)
    capacity = len(graph.source)
    while True:
        ends, figures = np.empty((2, capacity), np.int32), np.empty((3, capacity))
        if (count := _match(columns, timed, ends, figures)) <= capacity:
            break
        capacity = count
    order = group_by_key(ends[0], np.arange(count), len(graph.source))[1]
    # Unlike indexing, `take` gives contiguous rows. Kernels would be compiled again for strided ones.
    return Hops(*ends.take(order, axis=1), *figures.take(order, axis=1))


@kernel
def _bisect(values: Floats, order: Ints, first: int, last: int, value: float) -> int:
    """The first position of `order`, from `first` up to `last`, that leads to `value` or more."""
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if values[order[middle]] < value else (first, middle)
    return first


@kernel
def _match(columns: _Columns, timed: bool, ends: Ints, figures: Floats) -> int:
    """Write as many hops as fit into `ends` and `figures`, and return how many there are in all.

    A payment back to the account that the receipt came from is no hop.
    """
    (
        source,
        target,
        amount,
        lift,
        (low, high, _),
        (early, late, _),
        (received_start, received_by),
        (start, paid),
    ) = columns
    count, max_chance = 0, MAX_CHANCE_OF_TIMED_HOP if timed else MAX_CHANCE_OF_UNTIMED_HOP
    before, after = (0, MAX_PAYMENTS_COMPARED) if timed else (_NEAREST_AMOUNTS, _NEAREST_AMOUNTS)
    for account in range(len(start) - 1):
        first, last, at = start[account], start[account + 1], start[account]
        for receipt in range(received_start[account], received_start[account + 1] if last > first else 0):
            into = received_by[receipt]
            arrival, received = early[into], amount[into]
            while at < last and early[paid[at]] < arrival:
                at += 1
            for payment in range(max(first, at - before), min(last, at + after)):
                out = paid[payment]
                if not MIN_HOP_RATIO < amount[out] / received < MAX_HOP_RATIO or target[out] == source[into]:
                    continue
                gap = max(high[into], high[out]) - min(low[into], low[out])
                delay, rate = late[out] - arrival if timed else 1.0, float(last - first)
                if timed and rate * gap * delay < max_chance:
                    # Count its other payments within four delays of the receipt: it may be in a busy spell.
                    reach = max(4 * delay, MIN_RATE_WINDOW)
                    near = _bisect(early, paid, first, last, arrival + reach)
                    near -= _bisect(late, paid, first, last, arrival - reach)
                    rate = max(rate, (near - 2) / (2 * reach))
                rate *= lift[out]
                if rate * gap * delay < max_chance:
                    if count < ends.shape[1]:
                        ends[0, count], ends[1, count] = into, out
                        figures[0, count], figures[1, count], figures[2, count] = gap, delay, rate
                    count += 1
    return count
