"""The best path or ring from each edge, by a depth-first search that gives up when it has gained nothing."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.limits import CANDIDATES, LONGEST_WALK, WALK_STEPS, Cuts


class Steps(NamedTuple):
    """After edge e a walk may take a step s from `first[e]` up to `last[e]`, onto the edge `onto[s]`."""

    source: Ints
    target: Ints
    first: Ints
    last: Ints
    onto: Ints
    gain: Floats
    opening: float
    """What a walk gains by its first edge."""
    closing: float
    """What it gains by coming back to its first account, after three edges or more."""


def promising(merit: Floats, enough: float, quota: int, cuts: Cuts) -> Ints:
    """The candidates whose merit is `enough`, and the next best up to `quota`: they order the accounts."""
    strong = int(np.count_nonzero(merit >= enough))
    cuts["candidates"] += max(0, strong - CANDIDATES)
    count = min(max(strong, quota), CANDIDATES)
    least = np.partition(merit, -count)[-count] if count < len(merit) else -np.inf
    best = np.flatnonzero((merit >= least) & (merit > -np.inf))
    return best[np.argsort(-merit[best], kind="stable")[:count]]


def best_walks(steps: Steps, enough: float, quota: int, cuts: Cuts) -> tuple[Ints, Batch]:
    """The promising walks that visit no account twice: the first edge of each, and its steps."""
    origins = np.flatnonzero(steps.last > steps.first)
    total, _, _ = _search(steps, origins, np.empty((1, LONGEST_WALK), np.int64))
    origins = origins[promising(total, enough, quota, cuts)]
    taken = np.empty((len(origins), LONGEST_WALK), np.int64)
    _, length, stopped = _search(steps, origins, taken)
    cuts["walks"] += stopped
    return origins, Batch.of(length, taken[np.arange(LONGEST_WALK) < length[:, None]])


@kernel
def _search(steps: Steps, origins: Ints, taken: Ints) -> tuple[Floats, Ints, int]:
    """Each origin's best total and its number of steps, which go to a row of `taken`, and the walks cut."""
    source, target, first, last, onto, gain, opening, closing = steps
    best, length = np.full(len(origins), -np.inf), np.zeros(len(origins), np.int64)
    edge, trying = np.empty(LONGEST_WALK, np.int64), np.empty(LONGEST_WALK, np.int64)
    total, stopped = np.empty(LONGEST_WALK), 0
    for index in range(len(origins)):
        origin = origins[index]
        edge[0], trying[0], total[0] = origin, first[origin] - 1, opening
        depth, budget = 0, WALK_STEPS
        while depth >= 0 and budget:
            trying[depth] += 1
            step = trying[depth]
            if step >= last[edge[depth]]:
                depth -= 1
                continue
            budget -= 1
            reached, gained = target[onto[step]], total[depth] + gain[step]
            closes = reached == source[origin]
            fresh = gained > 0 and not (closes and depth == 0)
            for earlier in range(depth + 1):
                fresh &= target[edge[earlier]] != reached
            if not fresh:
                continue
            if gained + closes * closing > best[index]:
                best[index], length[index] = gained + closes * closing, depth + 1
                for earlier in range(depth + 1):
                    taken[index % len(taken), earlier] = trying[earlier]
            if not closes and depth + 2 < LONGEST_WALK:
                depth += 1
                edge[depth], trying[depth], total[depth] = onto[step], first[onto[step]] - 1, gained
        stopped += budget == 0
    return best, length, stopped
