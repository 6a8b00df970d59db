"""Hops: a transfer into an account, and one out of it for nearly the same amount."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import grouped
from neoanom.findings.index.ranked_transfers import Ledger, Ranks
from neoanom.findings.limits import NEXT_IN_TIME

LEAST_KEPT, MOST_ADDED = 0.74, 1.16
"""The amount out over the amount in lies between these."""
LIKELIEST_TIMED, LIKELIEST_UNTIMED = 0.2, 0.05
"""A hop is kept if chance would give its account fewer as close than this."""

_NEAREST = 2
_AROUND = 1 / 32


class Hops(NamedTuple):
    """A row per hop, sorted by the transfer in. Chance gives `pace * gap * delay` hops as close."""

    into: Ints
    out: Ints
    gap: Floats
    """The share of all amounts that lie between the two, both included."""
    delay: Floats
    """Likewise the share of all times, or 1 where time is not looked at."""
    pace: Floats
    """The account's payments over the whole period, at the pace around then, times the amount's lift."""

    def chance(self) -> Floats:
        """How many hops as close as each its account would make by chance."""
        return self.pace * self.gap * self.delay

    def relayed(self, ledger: Ledger) -> Ints:
        """The pairs that take part in a hop which is unlikely in itself."""
        close = self.chance() < LIKELIEST_UNTIMED
        taking_part = np.zeros(len(ledger.wiring.source), bool)
        taking_part[ledger.pair[self.into[close]]] = taking_part[ledger.pair[self.out[close]]] = True
        return np.flatnonzero(taking_part)


class _Books(NamedTuple):
    """The columns of all transfers, and each account's receipts and payments in the order of a clock."""

    source: Ints
    target: Ints
    amount: Floats
    lift: Floats
    size: Ranks
    clock: Ranks
    receipts: tuple[Ints, Ints]
    payments: tuple[Ints, Ints]


def find_hops(ledger: Ledger, lift: Floats, timed: bool) -> Hops:
    """With `timed`, each receipt's close matches among the next payments; else those nearest in amount."""
    graph, by_amount = ledger.graph, ledger.by_amount
    clock = ledger.by_time if timed and ledger.by_time is not None else by_amount
    receipts, payments = (
        grouped(end, clock.order, len(graph.accounts)) for end in (graph.target, graph.source)
    )
    books = _Books(graph.source, graph.target, ledger.amount, lift, by_amount, clock, receipts, payments)
    room = len(graph.source)
    while True:
        ends, figures = np.empty((2, room), np.int32), np.empty((3, room))
        if (count := _match(books, timed, ends, figures)) <= room:
            break
        room = count
    order = grouped(ends[0], np.arange(count), len(graph.source))[1]
    return Hops(*ends[:, order], *figures[:, order])


@kernel
def _rank(values: Floats, order: Ints, first: int, last: int, value: float) -> int:
    """The first position of `order`, from `first` up to `last`, that leads to `value` or more."""
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if values[order[middle]] < value else (first, middle)
    return first


@kernel
def _match(books: _Books, timed: bool, ends: Ints, figures: Floats) -> int:
    """Count the hops, and write as many as there is room for. Money sent back where it came from is none."""
    source, target, amount, lift, (low, high, _), (early, late, _), (got_start, got), (start, paid) = books
    count, likeliest = 0, LIKELIEST_TIMED if timed else LIKELIEST_UNTIMED
    before, after = (0, NEXT_IN_TIME) if timed else (_NEAREST, _NEAREST)
    for account in range(len(start) - 1):
        first, last, at = start[account], start[account + 1], start[account]
        for receipt in range(got_start[account], got_start[account + 1] if last > first else 0):
            into = got[receipt]
            arrival, received = early[into], amount[into]
            while at < last and early[paid[at]] < arrival:
                at += 1
            for payment in range(max(first, at - before), min(last, at + after)):
                out = paid[payment]
                if not LEAST_KEPT < amount[out] / received < MOST_ADDED or target[out] == source[into]:
                    continue
                gap = max(high[into], high[out]) - min(low[into], low[out])
                delay, pace = late[out] - arrival if timed else 1.0, float(last - first)
                if timed and pace * gap * delay < likeliest:
                    reach = max(4 * delay, _AROUND)
                    near = _rank(early, paid, first, last, arrival + reach)
                    near -= _rank(late, paid, first, last, arrival - reach)
                    pace = max(pace, (near - 2) / (2 * reach))
                pace *= lift[out]
                if pace * gap * delay < likeliest:
                    if count < ends.shape[1]:
                        ends[0, count], ends[1, count] = into, out
                        figures[0, count], figures[1, count], figures[2, count] = gap, delay, pace
                    count += 1
    return count
