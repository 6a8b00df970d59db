"""Grow each core into a whole scheme, by following its money forwards and backwards.

An episode is one spell of activity of one account, and a core is a connected set of episodes that is unlikely
by chance. Other episodes belong to the scheme without adding to its evidence: the source, a collector with
many small receipts, a mule that was slow.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import concatenated_ranges, group_by_key
from neoanom.findings.constants import (
    HOPS_BEYOND_SCHEME,
    MAX_LINK_CERTAINTY,
    MIN_FOLLOWED_LOG_ODDS,
    SPLIT_EXPONENT,
    SPREAD_PROBABILITY,
)
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph, Links


class Members(NamedTuple):
    """A row for each episode that a scheme holds or that lies near it."""

    scheme: Ints
    """The position, among the seeds, of the core from which the scheme grew."""
    episode: Ints
    log_odds: Floats
    """That the episode belongs to the scheme, if the scheme is real. Members are those above 0."""


class _Neighbours(NamedTuple):
    """Episode e has the links `start[e]` up to `start[e + 1]`, in either direction."""

    start: Ints
    other: Ints
    chance: Floats
    """The probability that the other end is in a scheme if this one is."""

    @classmethod
    def of(cls, links: Links, episodes: int) -> "_Neighbours":
        # A link ties its ends if it is all that one of them has: a mule's only receipt, or only payment.
        larger = np.maximum(links.payer_share, links.payee_share)
        smaller = np.minimum(links.payer_share, links.payee_share)
        chance = SPREAD_PROBABILITY * larger * smaller**SPLIT_EXPONENT * links.novelty
        ends = np.concatenate([links.payer, links.payee])
        start, order = group_by_key(ends, np.arange(len(ends), dtype=np.int32), episodes)
        return cls(start, np.concatenate([links.payee, links.payer])[order], np.tile(chance, 2)[order])


def grow(graph: EpisodeGraph, evidence: Floats, core: Ints, seeds: Ints) -> Members:
    """Grow the cores `seeds` in turn. A scheme that reaches a later seed takes all of it."""
    neighbours = _Neighbours.of(graph.links, len(evidence))
    place = np.full(core.max(initial=0) + 2, -1, np.int32)  # The last place is for episodes without a core.
    place[seeds] = np.arange(len(seeds))
    seed_of = place[core]
    seeded = group_by_key(seed_of, np.flatnonzero(seed_of >= 0), len(seeds))
    # An episode that pays anything on is not held to be innocent for doing so slowly or in part.
    own = np.where(graph.turnover.paid > 0, evidence.clip(0), evidence)
    scheme, episode, link_chance, member = _grow(*neighbours, own, seed_of, *seeded)
    log_odds = _log_odds(link_chance, own[episode])
    # An episode of a core is a member even where its links are weak.
    found = [Members(scheme, episode, np.where(member, log_odds.clip(1e-3), log_odds.clip(max=0)))]

    visited = np.zeros(len(own), bool)
    visited[episode[member]] = True
    for _ in range(HOPS_BEYOND_SCHEME):
        found.append(_next_hop(found[-1], neighbours, own, visited))
    return Members(*map(np.concatenate, zip(*found, strict=True)))


def _log_odds(link_chance: Floats, own: Floats) -> Floats:
    """The log odds that episodes belong to a scheme, from their links to it and their own log likelihood
    ratio."""
    return logit(link_chance.clip(1e-9, MAX_LINK_CERTAINTY)) + own


def _next_hop(reached: Members, neighbours: _Neighbours, own: Floats, visited: Bools) -> Members:
    """The episodes one link beyond those `reached`, which become `visited`. None of them is a member."""
    onward = (reached.log_odds > MIN_FOLLOWED_LOG_ODDS) & ~visited[reached.episode]
    scheme, episode, log_odds = reached.scheme[onward], reached.episode[onward], reached.log_odds[onward]
    visited[episode] = True
    count = neighbours.start[episode + 1] - neighbours.start[episode]
    link = concatenated_ranges(neighbours.start[episode], count)
    key = np.repeat(scheme, count).astype(np.int64) << 32 | neighbours.other[link]
    link_chance = np.repeat(expit(log_odds), count) * neighbours.chance[link]
    new = ~visited[neighbours.other[link]]
    key, row = np.unique(key[new], return_inverse=True)
    other = key & 0xFFFFFFFF
    total_chance = np.bincount(row, link_chance[new]).astype(np.float64)
    return Members(key >> 32, other, _log_odds(total_chance, own[other]).clip(max=0))


@kernel
def _grow(
    start: Ints, head: Ints, chance: Floats, own: Floats, seed_of: Ints, seed_start: Ints, seeded: Ints
) -> tuple[Ints, Ints, Floats, Bools]:
    """Grow the seeds breadth first. Returns the scheme, episode, link chance and membership of all that was
    met.

    An episode's link chance is the sum of the chances of its links to members. It joins once that and its own
    evidence make it likelier in the scheme than not.
    """
    capacity = len(head) + len(seeded)
    scheme, episode = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    link_chance, member = np.empty(capacity), np.empty(capacity, np.bool_)
    owner, row_of = np.full(len(own), -1, np.int32), np.full(len(own), -1, np.int32)
    queue, rows = np.empty(len(own), np.int32), 0
    for seed in range(len(seed_start) - 1):
        if owner[seeded[seed_start[seed]]] >= 0:
            continue
        first_row, done, queued = rows, 0, 1
        queue[0] = seeded[seed_start[seed]]
        owner[queue[0]] = seed
        while done < queued:
            this = queue[done]
            done += 1
            # Any episode of a seed brings in the seed's first, and that one brings in all the others.
            other_seed = seed_of[this]
            if other_seed >= 0:
                leader = seeded[seed_start[other_seed]]
                last = seed_start[other_seed + 1] if this == leader else seed_start[other_seed] + 1
                for seed_episode in seeded[seed_start[other_seed] : last]:
                    if owner[seed_episode] < 0:
                        owner[seed_episode], queue[queued] = seed, seed_episode
                        queued += 1
            for place in range(start[this], start[this + 1]):
                other = head[place]
                if 0 <= owner[other] < seed:
                    continue
                if row_of[other] < first_row:
                    scheme[rows], episode[rows], link_chance[rows], row_of[other] = seed, other, 0, rows
                    rows += 1
                link_chance[row_of[other]] += chance[place]
                sure = min(link_chance[row_of[other]], MAX_LINK_CERTAINTY)
                if owner[other] < 0 and sure * np.exp(own[other]) > 1 - sure:
                    owner[other], queue[queued] = seed, other
                    queued += 1
        for row in range(first_row, rows):
            member[row] = owner[episode[row]] == seed
    return scheme[:rows], episode[:rows], link_chance[:rows], member[:rows]
