"""Find the path or ring of greatest total gain from each edge, by a depth-first search.

Each step has a gain, which may be negative. A walk is given up as soon as its total is no longer positive.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import MAX_CANDIDATES, MAX_WALK_LENGTH, MAX_WALK_STEPS, LimitCounts


class Steps(NamedTuple):
    """A graph, and the steps that a walk may take from each of its edges to a next one.

    Edge e leads from `source[e]` to `target[e]`. After it, a walk may take any step s from `first[e]` up to
    `last[e]`, which leads onto the edge `onto[s]` and adds `gain[s]`.
    """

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


def best_candidates(merit: Floats, enough: float, quota: int, limits_hit: LimitCounts) -> Ints:
    """The positions of the candidates worth weighing, best first.

    Those are all whose `merit` is at least `enough`, up to `MAX_CANDIDATES`. If they are fewer than `quota`,
    the next best are added: they will not become findings, but help to rank the accounts.
    """
    strong = int(np.count_nonzero(merit >= enough))
    limits_hit["candidates"] += max(0, strong - MAX_CANDIDATES)
    count = min(max(strong, quota), MAX_CANDIDATES)
    least = np.partition(merit, -count)[-count] if count < len(merit) else -np.inf
    best = np.flatnonzero((merit >= least) & (merit > -np.inf))
    return best[np.argsort(-merit[best], kind="stable")[:count]]


def best_walks(steps: Steps, enough: float, quota: int, limits_hit: LimitCounts) -> tuple[Ints, EdgeSets]:
    """The best walks that visit no account twice: the first edge of each, and the steps that follow it.

    `enough` and `quota` choose among them as in `best_candidates`.
    """
    origins = np.flatnonzero(steps.last > steps.first)
    total, _, _ = _search(steps, origins, np.empty((1, MAX_WALK_LENGTH), np.int64))
    origins = origins[best_candidates(total, enough, quota, limits_hit)]
    taken = np.empty((len(origins), MAX_WALK_LENGTH), np.int64)
    _, length, stopped = _search(steps, origins, taken)
    limits_hit["walks"] += stopped
    return origins, EdgeSets.of(length, taken[np.arange(MAX_WALK_LENGTH) < length[:, None]])


@kernel
def _search(steps: Steps, origins: Ints, taken: Ints) -> tuple[Floats, Ints, int]:
    """For each origin, the best total gain and its number of steps; and how many searches reached the limit.

    The best walk's steps go to the origin's row of `taken`. With a single row, all origins overwrite that
    one.
    """
    source, target, first, last, onto, gain, opening, closing = steps
    best, length = np.full(len(origins), -np.inf), np.zeros(len(origins), np.int64)
    edge, trying = np.empty(MAX_WALK_LENGTH, np.int64), np.empty(MAX_WALK_LENGTH, np.int64)
    total, stopped = np.empty(MAX_WALK_LENGTH), 0
    for index in range(len(origins)):
        origin = origins[index]
        edge[0], trying[0], total[0] = origin, first[origin] - 1, opening
        depth, budget = 0, MAX_WALK_STEPS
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
            if not closes and depth + 2 < MAX_WALK_LENGTH:
                depth += 1
                edge[depth], trying[depth], total[depth] = onto[step], first[onto[step]] - 1, gained
        stopped += budget == 0
    return best, length, stopped
