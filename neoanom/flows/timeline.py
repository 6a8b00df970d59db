"""Each account's receipts and payments, in the order in which they happened."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import group_offsets


class Timeline(NamedTuple):
    """The entries of account a are `entry[start[a]:start[a + 1]]`, earliest first.

    A transfer t has two entries: 2t at its receiver, and 2t + 1 at its sender.
    """

    start: Ints
    entry: Ints

    @classmethod
    def of(cls, source: Ints, target: Ints, time: Floats, by_time: Ints | None = None) -> Timeline:
        """The timeline of transfers that are sorted by sender. The arguments are those of `flow_order`."""
        return cls.in_order(flow_order(source, target, time, by_time), source, target)

    @classmethod
    def in_order(cls, order: Ints, source: Ints, target: Ints) -> Timeline:
        """The timeline of the transfers listed in `order`, earliest first."""
        included = np.zeros(len(source), bool)
        included[order] = True
        start = group_offsets(_activity(source, target, included))
        return cls(start, _entries(order, source, target, start))


def flow_order(source: Ints, target: Ints, time: Floats, by_time: Ints | None = None) -> Ints:
    """Order transfers that are sorted by sender. Those whose time is NaN or infinite are left out.

    Transfers with the same time, as when times are only dates, are put in an order in which money can flow:
    an account receives before it pays. Where they form a cycle, its busiest account pays first, since that
    one is likeliest to have had the money already.

    `by_time`, if the caller has it, lists the transfers that have a time, stably sorted by it.
    """
    timed = np.isfinite(time)
    if by_time is None:
        by_time = np.flatnonzero(timed)[np.argsort(time[timed], kind="stable")]
    order = by_time.astype(np.int32)
    _order_ties(order, source, target, time, _activity(source, target, timed))
    return order


def _activity(source: Ints, target: Ints, included: Bools) -> Ints:
    """How many of the included transfers each account has."""
    accounts = int(max(source.max(initial=-1), target.max(initial=-1))) + 1
    paid, received = (np.bincount(end[included], minlength=accounts) for end in (source, target))
    return paid + received


@kernel
def _order_ties(order: Ints, source: Ints, target: Ints, time: Floats, activity: Ints) -> None:
    """Reorder each run of equal times, in place, by its senders' reverse postorder in a depth-first walk."""
    # Within the current run, an account's payments are run[begin:end], and `cursor` is the next to follow.
    begin, cursor = np.zeros(len(activity), np.int32), np.zeros(len(activity), np.int32)
    end, unvisited = np.zeros(len(activity), np.int32), np.zeros(len(activity), np.bool_)
    stack = np.empty(len(activity), np.int32)
    last = 0
    while last < len(order):
        first = last
        while last < len(order) and time[order[last]] == time[order[first]]:
            last += 1
        for place in range(first, last if last - first > 1 else first):
            unvisited[source[order[place]]] = True
        receives_and_pays = False
        for place in range(first, last):
            receives_and_pays |= unvisited[target[order[place]]]
        if not receives_and_pays:
            for place in range(first, last):
                unvisited[source[order[place]]] = False
            continue

        run, senders, count = order[first:last].copy(), np.empty(last - first, np.int64), 0
        for place in range(len(run)):
            sender = source[run[place]]
            if not place or sender != source[run[place - 1]]:
                begin[sender] = cursor[sender] = place
                senders[count] = (-activity[sender] << 32) + sender
                count += 1
            end[sender] = place + 1
        free = last
        for key in np.sort(senders[:count]):
            stack[0] = key & 0xFFFFFFFF
            depth = 1 if unvisited[stack[0]] else 0
            while depth:
                account = stack[depth - 1]
                unvisited[account] = False
                if cursor[account] < end[account]:
                    payee = target[run[cursor[account]]]
                    cursor[account] += 1
                    if unvisited[payee]:
                        stack[depth] = payee
                        depth += 1
                    continue
                depth -= 1
                for place in range(end[account] - 1, begin[account] - 1, -1):
                    free -= 1
                    order[free] = run[place]


@kernel
def _entries(order: Ints, source: Ints, target: Ints, start: Ints) -> Ints:
    entry, free = np.empty(2 * len(order), np.int32), start[:-1].copy()
    for transfer in order:
        entry[free[target[transfer]]] = 2 * transfer
        entry[free[source[transfer]]] = 2 * transfer + 1
        free[target[transfer]] += 1
        free[source[transfer]] += 1
    return entry
