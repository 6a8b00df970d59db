"""Cut each account's timeline into episodes: spells of activity with long silences between them.

A mule is often a real customer. Its laundering is one episode, which is judged apart from the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.grouping import find_root
from neoanom.flows.timeline import Timeline

SILENCE = 0.1
"""A gap ends an episode if it is longer than this share of the mean time between the account's episodes.
Unrelated spells then fall into one episode about once in ten times."""
AMOUNT_STEP = 8.0
"""Episodes are formed again among ever larger amounts, each level this many times the one before. An account
has few large transfers, so those belong together over longer gaps, whatever small ones lie between them."""


class Episodes(NamedTuple):
    """Episodes are numbered account by account."""

    account: Ints
    """Each episode's account."""
    receiving: Ints
    """For each transfer, its episode at the receiver. It is -1 for a transfer without a time."""
    paying: Ints
    """Likewise at the sender."""

    @classmethod
    def of(cls, timeline: Timeline, time: Floats, amount: Floats, period: float) -> Episodes:
        """Find the episodes in data that covers a `period` of time."""
        lowest_level = float(np.median(amount)) / AMOUNT_STEP
        account, ends = _episodes(timeline.start, timeline.entry, time, amount, period, lowest_level)
        return cls(account, ends[0], ends[1])


def period_of(time: Floats, by_time: Ints) -> float:
    """The time that the data covers, without its first and last hundredth, which may hold mistyped dates."""
    if not len(by_time):
        return 0.0
    trimmed = len(by_time) // 100
    return float(time[by_time[-1 - trimmed]] - time[by_time[trimmed]])


@kernel
def _longest_gap(when: Floats, kept: Ints, count: int, period: float) -> float:
    """The longest gap within an episode, among the first `count` of the entries `kept`.

    It depends on the number of episodes, and that number on the gap, so the two are iterated until they
    agree. An episode that lasts long counts as several, or steady activity would be one episode.
    """
    episodes = 1.0
    while True:
        longest, counted = SILENCE * period / episodes, 1.0
        for index in range(1, count):
            gap = when[kept[index]] - when[kept[index - 1]]
            counted += 1.0 if gap > longest else gap / (SILENCE * period)
        if counted < episodes + 0.5:
            return longest
        episodes = counted


@kernel
def _episodes(
    start: Ints, entry: Ints, time: Floats, amount: Floats, period: float, lowest_level: float
) -> tuple[Ints, Ints]:
    owner, ends = np.empty(len(entry), np.int32), np.full((2, len(time)), -1, np.int32)
    longest = episodes = 0
    for account in range(len(start) - 1):
        longest = max(longest, start[account + 1] - start[account])
    when, size = np.empty(longest), np.empty(longest)
    parent, kept = np.empty(longest, np.int64), np.empty(longest, np.int64)
    for account in range(len(start) - 1):
        own = entry[start[account] : start[account + 1]]
        for index in range(len(own)):
            when[index], size[index] = time[own[index] >> 1], amount[own[index] >> 1]
            parent[index] = kept[index] = index
        count, level, changed = len(own), lowest_level, True
        while count > 1:
            if changed:
                gap = _longest_gap(when, kept, count, period)
                for index in range(1, count):
                    if when[kept[index]] - when[kept[index - 1]] <= gap:
                        one, other = find_root(parent, kept[index - 1]), find_root(parent, kept[index])
                        parent[max(one, other)] = min(one, other)
            larger = 0
            for index in range(count):
                kept[larger] = kept[index]
                larger += size[kept[index]] >= level
            count, level, changed = larger, level * AMOUNT_STEP, larger < count
        for index in range(len(own)):
            first = find_root(parent, index)
            if first == index:
                owner[episodes], kept[index] = account, episodes
                episodes += 1
            ends[own[index] & 1, own[index] >> 1] = kept[first]
    return owner[:episodes], ends
