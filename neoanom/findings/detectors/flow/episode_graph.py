"""Build the graph in which schemes are searched.

Its nodes are episodes, each one spell of activity of one account. Its links are the money that one episode
pays another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.flows.episodes import Episodes
from neoanom.flows.matching import match
from neoanom.flows.timeline import Timeline


class Turnover(NamedTuple):
    """What each episode did with money."""

    received: Floats
    paid: Floats
    passed_on: Floats
    """The part of its receipts that funded its own payments, other than payments back to the same payer."""
    delay: Floats
    """How long that part stayed, on average."""

    def money(self) -> Floats:
        """The larger of what it received and what it paid."""
        return np.maximum(self.received, self.paid)


class Links(NamedTuple):
    """A row for each two episodes of which one pays the other. Services have no links."""

    payer: Ints
    payee: Ints
    payer_share: Floats
    """The link's share of the paying episode's money."""
    payee_share: Floats
    """Its share of the receiving episode's receipts."""
    novelty: Floats
    """One over the number of links between the same two accounts. A monthly salary has little of it."""


class EpisodeGraph(NamedTuple):
    """Episodes, their turnover, and the links between them."""

    episodes: Episodes
    turnover: Turnover
    links: Links

    @classmethod
    def of(cls, ranked: RankedTransfers, service: Bools, period: float) -> EpisodeGraph:
        """Build the graph from the transfers that have a time."""
        graph = ranked.graph
        assert graph.time is not None
        assert ranked.by_time is not None
        timeline = Timeline.of(graph.source, graph.target, graph.time, ranked.by_time.order)
        episodes = Episodes.of(timeline, graph.time, ranked.amount, period)
        funding = match(timeline, ranked.amount)
        totals = _turnover(episodes, *funding, graph.source, graph.target, ranked.amount, graph.time)
        del timeline, funding
        turnover = Turnover(*totals)
        pairs = np.flatnonzero(~service[ranked.pair_graph.source] & ~service[ranked.pair_graph.target])
        payer, payee, amount, novelty = _links(episodes, pairs, graph.pair_start, ranked.amount)
        shares = amount / turnover.money()[payer], amount / turnover.received[payee]
        return cls(
            episodes, turnover, Links(payer, payee, shares[0].clip(0, 1), shares[1].clip(0, 1), novelty)
        )


@kernel
def _turnover(
    episodes: Episodes,
    receipt: Ints,
    payment: Ints,
    part: Floats,
    source: Ints,
    target: Ints,
    amount: Floats,
    time: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields of `Turnover`. Each `part` is the money of one `receipt` that funded one `payment`."""
    count = len(episodes.account)
    received, paid = np.zeros(count, np.float32), np.zeros(count, np.float32)
    passed_on, delay = np.zeros(count, np.float32), np.zeros(count, np.float32)
    for transfer in range(len(amount)):
        if episodes.paying[transfer] >= 0:
            received[episodes.receiving[transfer]] += amount[transfer]
            paid[episodes.paying[transfer]] += amount[transfer]
    for row in range(len(part)):
        into, out = receipt[row], payment[row]
        episode = episodes.paying[out]
        if episodes.receiving[into] == episode and source[into] != target[out]:
            passed_on[episode] += part[row]
            delay[episode] += (time[out] - time[into] - delay[episode]) * part[row] / passed_on[episode]
    return received, paid, passed_on, delay


@kernel
def _links(episodes: Episodes, pairs: Ints, start: Ints, amount: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Sum the transfers of `pairs` into links: each one's paying and receiving episode, amount and
    novelty."""
    payer, payee = np.empty(len(amount), np.int32), np.empty(len(amount), np.int32)
    total, novelty = np.empty(len(amount), np.float32), np.empty(len(amount), np.float32)
    # A paying episode's latest link. Its next transfer to the same episode is added to that link.
    latest, count = np.full(len(episodes.account), -1, np.int32), 0
    for pair in pairs:
        first = count
        for transfer in range(start[pair], start[pair + 1]):
            paying, receiving = episodes.paying[transfer], episodes.receiving[transfer]
            if paying < 0:
                continue
            if latest[paying] < first or payee[latest[paying]] != receiving:
                payer[count], payee[count], total[count], latest[paying] = paying, receiving, 0, count
                count += 1
            total[latest[paying]] += amount[transfer]
        for link in range(first, count):
            novelty[link] = 1 / (count - first)
    return payer[:count], payee[:count], total[:count], novelty[:count]
