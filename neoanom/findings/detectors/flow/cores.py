"""Find the cores of schemes: connected sets of episodes that are likelier to be a scheme than to be chance.

An episode is one spell of activity of one account, and a link is the money that one episode pays another. In
the model, a scheme starts at one episode and spreads along links, the more likely the larger a link's share
of the money of both its ends. A set's log likelihood ratio is the sum of its episodes' own, plus the log
probability that the scheme spread to exactly this set. The links are first reduced to a spanning forest, on
which dynamic programming finds the best sets exactly.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import find_root
from neoanom.findings.constants import SEPARATE_CORE_COST, SPLIT_EXPONENT, SPREAD_PROBABILITY
from neoanom.findings.detectors.flow.episode_graph import Links


class Cores(NamedTuple):
    """The best sets of episodes, which share none."""

    core: Ints
    """Each episode's core, or -1."""
    log_ratio: Floats
    """Each core's log likelihood ratio."""


def find_cores(links: Links, evidence: Floats) -> Cores:
    """The sets of greatest total log likelihood ratio, on the spanning forest of the likeliest links.

    `evidence` is each episode's own log likelihood ratio. Each set costs SEPARATE_CORE_COST in the search,
    which is not part of the ratio that is returned. An episode with no likely link is in no set.
    """
    count = len(evidence)
    # The chance of spreading along a link, as its payee sees it. It is high if the link brings most of the
    # payee's money, and if the two accounts do not deal with each other at other times (`novelty`).
    spread = SPREAD_PROBABILITY * links.payee_share * links.novelty
    # A link that leaves a set costs the log chance that the scheme did not spread along it. The payer's side
    # pays less for a link that is smaller than its average one, since a scheme often sheds small payments.
    size_over_average = links.payer_share * np.bincount(links.payer)[links.payer].astype(np.float32)
    payer_cost, payee_cost = np.log1p(-spread * np.minimum(size_over_average, 1)), np.log1p(-spread)
    # Every episode is first charged for all its links, and a link inside a set then refunds both ends. Such a
    # link also counts for less the smaller its share of the payer's money. So the chances of spreading and of
    # not spreading need not add up to 1, and the ratio is approximate: the calibration tests check it.
    own = evidence + np.bincount(links.payer, payer_cost, count) + np.bincount(links.payee, payee_cost, count)
    with np.errstate(divide="ignore"):
        gain = np.log(spread * links.payer_share**SPLIT_EXPONENT) - payer_cost - payee_cost

    # A link that costs more than a separate set would never be used.
    useful = np.flatnonzero(gain > -SEPARATE_CORE_COST)
    forest = _spanning_forest(
        links.payer, links.payee, useful[np.argsort(-gain[useful], kind="stable")], count
    )
    return Cores(*_best_sets(links.payer, links.payee, forest, own, gain))


@kernel
def _spanning_forest(payer: Ints, payee: Ints, best_first: Ints, episodes: int) -> Ints:
    """Kruskal's algorithm. Returns the links that it keeps."""
    parent, kept, count = np.arange(episodes, dtype=np.int32), np.empty(len(best_first), np.int32), 0
    for link in best_first:
        one, other = find_root(parent, payer[link]), find_root(parent, payee[link])
        if one != other:
            parent[max(one, other)], kept[count] = min(one, other), link
            count += 1
    return kept[:count]


@kernel
def _other_end(payer: Ints, payee: Ints, link: int, episode: int) -> int:
    return payee[link] if payer[link] == episode else payer[link]


@kernel
def _leaves_first(payer: Ints, payee: Ints, forest: Ints, episodes: int) -> tuple[Ints, Ints, Bools]:
    """The episodes that have a parent, children before parents; their links to it; and which are roots."""
    degree, link_of = np.zeros(episodes, np.int32), np.zeros(episodes, np.int32)
    for link in forest:
        for episode in (payer[link], payee[link]):
            degree[episode] += 1
            link_of[episode] ^= link  # Once a single link is left, this is that link.
    order, is_root, count = np.empty(len(forest), np.int32), degree > 0, 0
    for first in range(episodes):
        episode = first
        while degree[episode] == 1:
            link = link_of[episode]
            order[count], degree[episode], is_root[episode] = episode, 0, False
            count += 1
            episode = _other_end(payer, payee, link, episode)
            degree[episode] -= 1
            link_of[episode] ^= link
    return order, link_of, is_root


@kernel
def _best_sets(payer: Ints, payee: Ints, forest: Ints, own: Floats, gain: Floats) -> tuple[Ints, Floats]:
    """Each episode's core or -1, and each core's log likelihood ratio. `own` is by episode, and `gain` by
    link."""
    order, link_of, is_root = _leaves_first(payer, payee, forest, len(own))
    # How much better an episode's subtree does with the episode in a set, before that set's own cost.
    advantage = own.astype(np.float32)
    for episode in order:
        link = link_of[episode]
        joined, apart = advantage[episode] + gain[link], max(advantage[episode] - SEPARATE_CORE_COST, 0)
        advantage[_other_end(payer, payee, link, episode)] += max(joined - apart, 0)

    core, log_ratio, count = np.full(len(own), -1, np.int32), np.empty(len(own)), 0
    for episode in range(len(own)):
        if is_root[episode] and advantage[episode] > SEPARATE_CORE_COST:
            core[episode], log_ratio[count] = count, own[episode]
            count += 1
    for episode in order[::-1]:
        link = link_of[episode]
        above = core[_other_end(payer, payee, link, episode)]
        if above >= 0 and advantage[episode] + gain[link] > max(advantage[episode] - SEPARATE_CORE_COST, 0):
            core[episode] = above
            log_ratio[above] += own[episode] + gain[link]
        elif advantage[episode] > SEPARATE_CORE_COST:
            core[episode], log_ratio[count] = count, own[episode]
            count += 1
    return core, log_ratio[:count]
