"""Find stars with more counterparties than the tests for named shapes take: smurfing into one account, or out
of one.

A pair is a sender and a receiver, with all transfers between them. A star is a finding if most of its pairs
moved large amounts that are nearly equal (`alike`), or moved them in a short time (`burst`). Under the null,
a pair falls in a window with the chance of the window's share of all amounts, or times. With ordinary amounts
such a star is taken for a shop, a payout or a sale.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import log
from typing import ClassVar

import numpy as np
from scipy.special import rel_entr

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import concatenated_ranges, group_by_key
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import MIN_DISTINCT_AMOUNT_SHARE, WIDE_STAR_ALIKE_RATIO
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.ranked_transfers import PairGraph, RankedTransfers, Ranks
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import MAX_SHAPE_SIZE, MAX_UNUSUAL_SHARE, LimitCounts
from neoanom.graph import TransactionGraph


class WideStars:
    """The detector of accounts with very many payers, or payees, that all act alike."""

    name: ClassVar = "wide_stars"
    family: ClassVar[Family] = "schemes"
    runs_last: ClassVar = True
    phrases: ClassVar[Mapping[str, str]] = {}

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """The test of amounts, and that of times if there are any."""
        ranked = context.ranked
        scales = {"alike": ranked.by_amount, "burst": ranked.by_time}
        return [
            Test(partial(_search, ranked, earlier, test, ranks))
            for test, ranks in scales.items()
            if ranks is not None
        ]


def _stars(pair_graph: PairGraph) -> list[Ints]:
    """The pairs of each account that has too many payees for the other tests, and likewise with payers."""
    source, target, _, degree = pair_graph
    stars = []
    for side, hub in enumerate((source, target)):
        wide = np.flatnonzero(degree[side] > MAX_SHAPE_SIZE)
        start, pairs = group_by_key(hub, np.flatnonzero(degree[side, hub] > MAX_SHAPE_SIZE), degree.shape[1])
        stars += [pairs[start[account] : start[account + 1]] for account in wide]
    return stars


def _accounts_in_findings(graph: TransactionGraph, earlier: Sequence[Candidates]) -> Bools:
    member = np.zeros(len(graph.accounts), bool)
    for candidates in earlier:
        transfers = candidates.transfers.take(candidates.evidence > 0).edge
        member[graph.source[transfers]] = member[graph.target[transfers]] = True
    return member


def _search(
    ranked: RankedTransfers, earlier: Sequence[Candidates], test: str, ranks: Ranks, log_tests: float
) -> Candidates:
    """The wide stars of large amounts whose pairs crowd into one window of `ranks`.

    A burst of ordinary amounts is counted for the run's warning, unless an `earlier` scheme reports most of
    it. `log_tests` is the penalty for there being several tests.
    """
    stars, in_scheme = _stars(ranked.pair_graph), _accounts_in_findings(ranked.graph, earlier)
    cost = log(max(len(stars), 1)) + log_tests
    graph, none = ranked.graph, np.zeros(0, np.int64)
    transfers, accounts, evidence, limits_hit = [], [], [], LimitCounts()
    for pairs in stars:
        first = graph.pair_start[pairs]
        repeats = graph.pair_start[pairs + 1] - first
        own, offset = concatenated_ranges(first, repeats), np.cumsum(repeats) - repeats
        low, high = np.minimum.reduceat(ranks.low[own], offset), np.maximum.reduceat(ranks.high[own], offset)
        own_share = len(pairs) / len(ranked.pair_graph.source)
        within, surprisal = _densest_window(low, high, own_share)
        if surprisal <= cost:
            continue
        tested = own[np.repeat(within, repeats)]
        # The share of the graph's other pairs that are larger than the star's median.
        larger = 1 - np.median(ranked.by_amount.low[tested]) - own_share / 2
        if larger > MAX_UNUSUAL_SHARE * (1 - own_share):
            reported = in_scheme[graph.source[tested]] & in_scheme[graph.target[tested]]
            limits_hit["payouts"] += test == "burst" and bool(reported.mean() <= 1 / 2)
        elif test == "burst" or _alike_but_not_fixed(ranked.amount[tested], int(within.sum())):
            own = own[np.repeat(_widened(low, high, within), repeats)]
            transfers.append(own)
            accounts.append(np.union1d(graph.source[own], graph.target[own]))
            evidence.append(surprisal - cost)
    owner = np.repeat(np.arange(len(accounts)), [len(each) for each in accounts])
    return Candidates(
        test,
        EdgeSets.of(
            np.array([len(each) for each in transfers], np.int64), np.concatenate([none, *transfers])
        ),
        np.array(evidence),
        np.zeros(len(evidence)),
        owner,
        np.concatenate([none, *accounts]),
        np.full(len(owner), np.inf),
        limits_hit,
    )


def _densest_window(low: Floats, high: Floats, own_share: float) -> tuple[Bools, float]:
    """The pairs in the least likely window that holds over `MAX_SHAPE_SIZE` of them, and over half.

    The surprisal is minus the logarithm of Chernoff's bound, less the cost of choosing among the windows.
    A star that is the share `own_share` of all pairs fits in no narrower window, so wider ones are tried too.
    """
    total, best = len(low), (np.zeros(len(low), bool), -np.inf)
    width = MAX_UNUSUAL_SHARE
    while width < min(2 * own_share, 1 / 2):
        width *= 2
    while True:
        # A pair lies in the window from x to x + width if x is between high - width and low.
        fits = high - low <= width
        opens, closes = np.sort(high[fits] - width), np.sort(low[fits])
        held = np.searchsorted(opens, opens, "right") - np.searchsorted(closes, opens, "left")
        if (count := held.max(initial=0)) <= max(MAX_SHAPE_SIZE, total / 2):
            return best
        surprisal = rel_entr(count, total * width) + rel_entr(total - count, total * (1 - width))
        surprisal -= log(total / width)
        if surprisal > best[1]:
            begin = opens[held.argmax()]
            best = fits & (high - width <= begin) & (begin <= low), surprisal
        width /= 2


def _widened(low: Floats, high: Floats, within: Bools) -> Bools:
    """The pairs `within` a window, and those that adjoin it as densely.

    Only widths that are powers of two are tested, so the best window may cut off the edge of a star. Each end
    moves to where a change from the density of pairs inside it to that outside it is likeliest.
    """
    begin, end = low[within].min(), high[within].max()
    inside = within.sum() / (end - begin)
    outside = (np.count_nonzero(~within) + 1) / (1 - (end - begin))
    beyond, widened = np.stack([begin - low, high - end]).clip(0), within.copy()
    for side in range(2):
        pairs = np.flatnonzero(~within & (beyond[1 - side] == 0))
        pairs = pairs[np.argsort(beyond[side, pairs], kind="stable")]
        gain = np.arange(1, len(pairs) + 1) * log(inside / outside) - beyond[side, pairs] * (inside - outside)
        widened[pairs[: np.append(0, gain).argmax()]] = True
    return widened


def _alike_but_not_fixed(amount: Floats, pairs: int) -> bool:
    """Whether nine in ten amounts are nearly equal, without being a few fixed prices."""
    lowest, highest = np.quantile(amount, [0.05, 0.95])  # A few ordinary payments may have come along.
    return bool(
        highest <= WIDE_STAR_ALIKE_RATIO * lowest
        and len(np.unique(amount)) >= MIN_DISTINCT_AMOUNT_SHARE * pairs
    )
