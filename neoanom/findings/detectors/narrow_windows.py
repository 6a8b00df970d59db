"""Find stars and dense groups whose pairs all fall in one narrow window of amounts, or of times.

A pair is a sender and a receiver, with all transfers between them. Windows are measured in ranks, so a
window's width is the share of all pairs that fall in it. A structure's evidence is minus the logarithm of the
chance that its pairs lie so close together, less a penalty for the number of structures of its shape.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import log
from typing import ClassVar

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.grouping import concatenated_ranges
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import (
    FIXED_PRICE_MIN_MERCHANTS,
    FIXED_PRICE_MIN_PAYERS,
    ONE_OFF_MAX_PAIR_SHARE,
    ONE_OFF_MAX_TIME_SHARE,
)
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import MAX_SHAPE_SIZE, MAX_UNUSUAL_SHARE, LimitCounts
from neoanom.findings.null_model.rank_scales import RankScale, spread
from neoanom.findings.null_model.search_cost import log_search_cost
from neoanom.findings.null_model.window_probability import best_windows
from neoanom.findings.subgraph_search.dense_groups import dense_groups
from neoanom.findings.subgraph_search.trimming import Trimmer
from neoanom.findings.subgraph_search.walks import best_candidates

_SLICES = 16
"""Dense groups are searched for in this many equal slices of the ranks, and in the slices that straddle two
of them. So any window up to half a slice wide lies within one."""

_QUOTAS = 4
"""Stars are quick to weigh, so this many times the usual number of weak candidates is kept."""


class NarrowWindows:
    """The detector of stars and groups with nearly equal amounts, or with all transfers in a short time."""

    name: ClassVar = "narrow_windows"
    family: ClassVar[Family] = "shapes"
    runs_last: ClassVar = False
    phrases: ClassVar[Mapping[str, str]] = {
        "alike": "nearly equal amounts",
        "burst": "all in a short time",
    }

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """The test of amounts, and that of times if there are any."""
        by_amount, by_time = context.scales
        tests = [Test(partial(_alike, context, by_amount))]
        if by_time is not None:
            # A burst is weighed twice: by its times alone, and together with its amounts.
            tests.append(Test(partial(_bursts, context, by_time), hypotheses=2))
        return tests


def _alike(context: SearchContext, by_amount: RankScale, log_tests: float) -> Candidates:
    return _WindowTest(context, by_amount, log_tests).candidates("alike")


def _bursts(context: SearchContext, by_time: RankScale, log_tests: float) -> Candidates:
    large, small = context.amounts.tails[:2]
    of_amounts = [context.scales.by_amount.surprisal_if_narrow, large.surprisal, small.surprisal]
    relayed = context.timed_hops.relayed(context.ranked)
    return _WindowTest(context, by_time, log_tests, of_amounts).candidates("burst", relayed)


@dataclass(frozen=True, eq=False)
class _WindowTest:
    """The search on one scale: the ranks of amounts, or of times."""

    context: SearchContext
    scale: RankScale
    log_tests: float
    """The logarithm of the Bonferroni factor for there being several tests."""
    supporting_tests: Sequence[Callable[[Subgraphs], Floats]] = ()
    """Surprisals that are independent of this scale, such as those of a burst's amounts. The best of them
    adds to a structure's evidence, but has no say in which accounts belong to it."""

    def candidates(self, test: str, relayed: Ints | None = None) -> Candidates:
        """Find the stars and groups. Groups are also sought among the `relayed` pairs, which pass money
        on."""
        context, scale, limits_hit = self.context, self.scale, LimitCounts()
        pair_graph = context.ranked.pair_graph
        bounds = np.searchsorted(scale.low[scale.narrow], np.linspace(0, 1, 2 * _SLICES + 1))
        slices = [scale.narrow[first:last] for first, last in zip(bounds, bounds[2:], strict=False)]
        if relayed is not None:
            slices.append(relayed[(scale.high - scale.low)[relayed] <= MAX_UNUSUAL_SHARE])
        proposed = [dense_groups(pair_graph, pairs)[0] for pairs in slices]
        proposed += self._stars(limits_hit)

        trimmer = Trimmer(pair_graph.source, pair_graph.target, self.evidence)
        chosen = trimmer.choose(EdgeSets.joined(proposed))
        subgraphs, transfers = trimmer.subgraphs(chosen), scale.transfers(context.ranked, chosen)
        evidence = trimmer.weigh(chosen) + self._supporting_evidence(subgraphs)
        rarity = -np.log(spread(scale.low, scale.high, chosen))
        owner = subgraphs.node_owner()
        if test == "alike":
            self._discount_fixed_prices(subgraphs, transfers, evidence)
        limits_hit["hubs"] += int(
            np.count_nonzero((subgraphs.degree.max(axis=0) >= MAX_SHAPE_SIZE) & (evidence[owner] > 0))
        )
        members = owner, subgraphs.node, trimmer.support(subgraphs)
        return Candidates(test, transfers, evidence, rarity, *members, limits_hit)

    def evidence(self, subgraphs: Subgraphs) -> Floats:
        """The surprisal of each subgraph's window, less the penalties for multiple testing."""
        context = self.context
        return (
            self._surprisal(subgraphs)
            - log_search_cost(subgraphs, context.ranked.pair_graph, context.graph_counts)
            - self.log_tests
        )

    def _surprisal(self, subgraphs: Subgraphs) -> Floats:
        """A burst of any length has some surprisal, but amounts have none unless they are nearly equal."""
        return (
            self.scale.surprisal(subgraphs)
            if self.supporting_tests
            else self.scale.surprisal_if_narrow(subgraphs)
        )

    def _supporting_evidence(self, subgraphs: Subgraphs) -> Floats:
        """What the best supporting test adds to each subgraph's evidence.

        Two corrections are subtracted: Fisher's, since a product of two p-values is not a p-value, and
        Bonferroni's for the choice among the supporting tests.
        """
        if not self.supporting_tests or not len(subgraphs.edge):
            return np.zeros(len(subgraphs.start) - 1)
        best = np.max([test(subgraphs) for test in self.supporting_tests], axis=0)
        cost = np.log1p((self.scale.surprisal(subgraphs) + best).clip(0)) + log(len(self.supporting_tests))
        return np.maximum(best - cost, 0)

    def _stars(self, limits_hit: LimitCounts) -> list[EdgeSets]:
        """The best window of each account's payments, of its receipts, and of both if those lie close."""
        paying, paid = self.scale.sides
        merit, first, last = np.stack([best_windows(side, MAX_SHAPE_SIZE) for side in (paying, paid)], axis=1)
        pair, offset = np.concatenate([paying.pair, paid.pair]), np.array([[0], [len(paying.pair)]])
        first, sizes = first.astype(np.int64) + offset, (last - first).astype(np.int64)
        both = merit.sum(axis=0)
        two_sided = np.flatnonzero(np.isfinite(both))
        apart = np.abs(np.subtract(*self.scale.low[pair[first[:, two_sided]]]))
        both[two_sided[apart > MAX_UNUSUAL_SHARE / 2]] = -np.inf
        stars = []
        for sides, own in (([0], merit[0]), ([1], merit[1]), ([1, 0], both)):
            best = np.ix_(
                np.array(sides), best_candidates(own, log(len(own)), _QUOTAS * self.context.quota, limits_hit)
            )
            rows = concatenated_ranges(first[best].T.ravel(), sizes[best].T.ravel())
            stars.append(EdgeSets.of(sizes[best].sum(axis=0), pair[rows]))
        return stars

    def _discount_fixed_prices(self, subgraphs: Subgraphs, transfers: EdgeSets, evidence: Floats) -> None:
        """Lower the `evidence` of stars that look like merchants with a fixed price, if the graph has
        several.

        A star of equal amounts looks like one if it has very many payers, or if it lasts. Without times, it
        counts as lasting if it makes up most of its hub's pairs.
        """
        ranked, sizes = self.context.ranked, np.diff(subgraphs.start)
        side, hub = np.nonzero(subgraphs.degree == sizes[subgraphs.node_owner()])
        star = subgraphs.node_owner()[hub]
        if ranked.by_time is None:
            lasting = (
                sizes[star] >= ONE_OFF_MAX_PAIR_SHARE * ranked.pair_graph.degree[side, subgraphs.node[hub]]
            )
        else:
            lasting = (
                spread(ranked.by_time.low, ranked.by_time.high, transfers)[star] > ONE_OFF_MAX_TIME_SHARE
            )
        fixed_price = star[lasting | (sizes[star] > FIXED_PRICE_MIN_PAYERS)]
        if (count := np.count_nonzero(evidence[fixed_price] > 0)) >= FIXED_PRICE_MIN_MERCHANTS:
            evidence[fixed_price] = np.minimum(evidence[fixed_price], -log(count))
