"""Stars with more counterparties than the other tests take: many payers of one account, or many payees."""

from math import log

import numpy as np
from scipy.special import rel_entr

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import grouped, spans
from neoanom.findings.candidates import Leads
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Ledger, Ranks
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.limits import LOOSEST_SHARE, WIDEST, Cuts

ALIKE = 1.25
"""Amounts are alike if the largest is at most this many times the smallest, as just under a threshold."""
FEWEST_DISTINCT = 0.1
"""With fewer different amounts than this share of its pairs, a star is a shop with fixed prices."""


def wide_stars(ledger: Ledger, in_scheme: Bools, log_tests: float) -> list[Leads]:
    """The accounts most of whose many payers, or payees, moved large amounts that are alike or in one burst.

    Under the null a pair falls in a window with the chance of the window's share of all amounts, or times.
    With ordinary amounts such a star is a shop, a payout or a sale. It is no finding, but a burst is counted
    for the run's warning, unless most of its transfers are between accounts that are `in_scheme`, and so are
    reported after all. `log_tests` is the cost of there being several detectors.
    """
    source, target, _, degree = ledger.wiring
    stars = []
    for side, hub in enumerate((source, target)):
        wide = np.flatnonzero(degree[side] > WIDEST)
        start, pairs = grouped(hub, np.flatnonzero(degree[side, hub] > WIDEST), degree.shape[1])
        stars += [pairs[start[account] : start[account + 1]] for account in wide]
    scales: dict[Evidence, Ranks | None] = {"alike": ledger.by_amount, "burst": ledger.by_time}
    cost = log(len(scales) * max(len(stars), 1)) + log_tests
    return [
        _test(ledger, in_scheme, test, ranks, stars, cost)
        for test, ranks in scales.items()
        if ranks is not None
    ]


def _test(
    ledger: Ledger, in_scheme: Bools, test: Evidence, ranks: Ranks, stars: list[Ints], cost: float
) -> Leads:
    graph, none = ledger.graph, np.zeros(0, np.int64)
    transfers, accounts, evidence, cuts = [], [], [], Cuts()
    for pairs in stars:
        first = graph.pair_start[pairs]
        repeats = graph.pair_start[pairs + 1] - first
        own, offset = spans(first, repeats), np.cumsum(repeats) - repeats
        low, high = np.minimum.reduceat(ranks.low[own], offset), np.maximum.reduceat(ranks.high[own], offset)
        own_share = len(pairs) / len(ledger.wiring.source)
        within, surprise = _densest_window(low, high, own_share)
        if surprise <= cost:
            continue
        tested = own[np.repeat(within, repeats)]
        # The share of the graph's other pairs that are larger than the star's median.
        larger = 1 - np.median(ledger.by_amount.low[tested]) - own_share / 2
        if larger > LOOSEST_SHARE * (1 - own_share):
            reported = in_scheme[graph.source[tested]] & in_scheme[graph.target[tested]]
            cuts["payouts"] += test == "burst" and bool(reported.mean() <= 1 / 2)
        elif test == "burst" or _alike_but_not_fixed(ledger.amount[tested], int(within.sum())):
            own = own[np.repeat(_widened(low, high, within), repeats)]
            transfers.append(own)
            accounts.append(np.union1d(graph.source[own], graph.target[own]))
            evidence.append(surprise - cost)
    owner = np.repeat(np.arange(len(accounts)), [len(each) for each in accounts])
    return Leads(
        test,
        Batch.of(np.array([len(each) for each in transfers], np.int64), np.concatenate([none, *transfers])),
        np.array(evidence),
        np.zeros(len(evidence)),
        owner,
        np.concatenate([none, *accounts]),
        np.full(len(owner), np.inf),
        cuts,
    )


def _densest_window(low: Floats, high: Floats, own_share: float) -> tuple[Bools, float]:
    """The pairs in the most surprising window that holds more than `WIDEST` of them and at least half.

    The surprise is minus the logarithm of Chernoff's bound, less the cost of choosing among the windows.
    A star that is the share `own_share` of all pairs fits in no narrower window, so wider ones are tried too.
    """
    total, best = len(low), (np.zeros(len(low), bool), -np.inf)
    width = LOOSEST_SHARE
    while width < min(2 * own_share, 1 / 2):
        width *= 2
    while True:
        # A pair lies in the window from x to x + width if x is between high - width and low.
        fits = high - low <= width
        opens, closes = np.sort(high[fits] - width), np.sort(low[fits])
        held = np.searchsorted(opens, opens, "right") - np.searchsorted(closes, opens, "left")
        if (count := held.max(initial=0)) <= max(WIDEST, total / 2):
            return best
        surprise = rel_entr(count, total * width) + rel_entr(total - count, total * (1 - width))
        surprise -= log(total / width)
        if surprise > best[1]:
            begin = opens[held.argmax()]
            best = fits & (high - width <= begin) & (begin <= low), surprise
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
    lowest, highest = np.quantile(amount, [0.05, 0.95])  # A few ordinary payments may have come along.
    return bool(highest <= ALIKE * lowest and len(np.unique(amount)) >= FEWEST_DISTINCT * pairs)
