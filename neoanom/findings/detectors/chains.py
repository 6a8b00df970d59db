"""Find paths and rings along which one amount travels from account to account.

A hop is a receipt followed by a payment of nearly the same amount, and a chain is a run of hops. The timed
test (`passed_on`) also asks that each payment came soon after its receipt. The other (`alike`) looks at
amounts alone. A chain's evidence is minus the logarithm of the chance of so many hops as close, less a
penalty for the number of chains that the graph offers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import log
from typing import ClassVar

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.core.grouping import group_offsets
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import CHAIN_STEP_COST, MIN_FEE_RANGE
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.hops import Hops
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import LimitCounts
from neoanom.findings.null_model.search_cost import MAX_MEASURED_RING, log_size_cost
from neoanom.findings.subgraph_search.trimming import Trimmer
from neoanom.findings.subgraph_search.walks import Steps, best_walks

_GRID = np.arange(0, 40, 0.25)
"""The surprisals at which the graph's hops are counted. No single hop is rarer than exp(-40)."""
_VARIANTS = 6
"""The hypotheses tried on a chain: path or ring, times three rules for the amounts. They may change either
way, only fall, or fall by a steady fee."""
_QUOTAS = 8
"""A chain is found again from each of its hops, so this many times the usual number of weak walks is kept."""
_LEAST_FEE = 1e-4
"""A smaller loss from one hop to the next is rounding, and no fee."""


class Chains:
    """The detector of paths and rings in which each account passes on what it received."""

    name: ClassVar = "chains"
    family: ClassVar[Family] = "shapes"
    runs_last: ClassVar = True
    phrases: ClassVar[Mapping[str, str]] = {
        "passed_on": "passed on soon after arriving",
    }

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """The test of amounts and times together if there are times, and that of amounts alone."""
        uses_times = [False] if context.ranked.by_time is None else [True, False]
        return [Test(partial(_search, context, earlier, timed)) for timed in uses_times]


def _search(
    context: SearchContext, earlier: Sequence[Candidates], timed: bool, log_tests: float
) -> Candidates:
    hops = context.timed_hops if timed else context.untimed_hops
    free = _outside_dense_groups(context.ranked, earlier)
    return _ChainTest(context, hops, timed, log_tests).candidates(free)


def _outside_dense_groups(ranked: RankedTransfers, earlier: Sequence[Candidates]) -> Bools:
    """Which transfers lie in no significant structure that has at least two pairs for each account.

    Such a group holds a great many chains, which would use up the search and add nothing.
    """
    free = np.ones(len(ranked.pair), bool)
    for candidates in earlier:
        rows, owner = len(candidates.evidence), candidates.transfers.owner()
        pair = ranked.pair[candidates.transfers.edge]
        pairs = np.bincount(owner, np.diff(pair, prepend=-1) != 0, rows)
        dense = (candidates.evidence > 0) & (pairs >= 2 * np.bincount(candidates.owner, minlength=rows))
        free[candidates.transfers.edge[dense[owner]]] = False
    return free


@dataclass(frozen=True, eq=False)
class _ChainTest:
    """One test. It treats a chain as a subgraph of the graph whose nodes are transfers and whose edges are
    hops."""

    context: SearchContext
    hops: Hops
    timed: bool
    log_tests: float
    """The logarithm of the Bonferroni factor for there being several tests."""

    def candidates(self, free: Bools) -> Candidates:
        """Find the chains that use only the transfers marked `free`."""
        graph, hops, limits_hit = self.context.ranked.graph, self.hops, LimitCounts()
        start = group_offsets(np.bincount(hops.into, minlength=len(graph.source)))
        gain = np.where(
            free[hops.into] & free[hops.out], self._capped(-np.log(hops.chance())) - CHAIN_STEP_COST, -np.inf
        )
        closing = log(len(graph.accounts))
        steps = Steps(
            graph.source, graph.target, start[:-1], start[1:], hops.out, gain, CHAIN_STEP_COST, closing
        )
        _, walks = best_walks(
            steps, log(len(graph.source)) + CHAIN_STEP_COST, _QUOTAS * self.context.quota, limits_hit
        )

        trimmer = Trimmer(hops.into, hops.out, self.evidence)
        chosen = trimmer.choose(walks)
        subgraphs = trimmer.subgraphs(chosen)
        owner, support = subgraphs.node_owner(), trimmer.support(subgraphs)
        return Candidates(
            "passed_on" if self.timed else "alike",
            EdgeSets(subgraphs.node_start, subgraphs.node),
            trimmer.weigh(chosen),
            self._per_hop(subgraphs, 1.0),
            np.tile(owner, 2),
            np.concatenate([graph.source[subgraphs.node], graph.target[subgraphs.node]]),
            np.tile(support, 2),
            limits_hit,
        )

    def evidence(self, subgraphs: Subgraphs) -> Floats:
        """Minus the logarithm of the number of chains as close as each that chance would give.

        Every hop is judged by the widest gap in amount and the longest delay of its chain, and by the rate at
        which its own account makes payments.
        """
        ranked, hops = self.context.ranked, self.hops
        first, count = subgraphs.start[:-1], np.diff(subgraphs.start)
        fee = 1 - ranked.amount[hops.out[subgraphs.edge]] / ranked.amount[hops.into[subgraphs.edge]]
        least, most = np.minimum.reduceat(fee, first), np.maximum.reduceat(fee, first)
        # If the amounts may rise as well as fall, twice as many lie within a given gap.
        ways = np.where((least >= 0) & self.timed, 1.0, 2.0)
        surprisal = count * self._per_hop(subgraphs, ways)
        if self.timed:  # Fisher's correction, since both the gap and the delay were fitted to the chain.
            surprisal -= np.log1p(surprisal.clip(0))
        # Fees that are nearly the same at every hop add evidence.
        narrowed = np.maximum((most - least) / np.maximum(most, 1e-9), MIN_FEE_RANGE)
        surprisal += np.where(
            least > _LEAST_FEE, np.maximum(-(count - 1) * np.log(narrowed) - np.log(count), 0), 0
        )

        # Few chains return to their first account, so a ring has a smaller penalty than a path.
        origin = ranked.graph.source[hops.into[subgraphs.edge[first]]]
        ring = origin == ranked.graph.target[hops.out[subgraphs.edge[subgraphs.start[1:] - 1]]]
        accounts = count + 2 - ring
        closing = np.log(ranked.pair_graph.degree[1, origin].clip(1) / len(ranked.pair_graph.source))
        closing += self.context.graph_counts.ring[np.minimum(accounts, MAX_MEASURED_RING)]
        cost = log(len(ranked.pair) * _VARIANTS) + log_size_cost(accounts) + ring * np.minimum(closing, 0)
        return surprisal - cost - self.log_tests

    def _per_hop(self, subgraphs: Subgraphs, ways: Floats | float) -> Floats:
        """Minus the logarithm of the chance of one hop within each chain's limits."""
        first, edge = subgraphs.start[:-1], subgraphs.edge
        gap, delay = (np.maximum.reduceat(each[edge], first) for each in (self.hops.gap, self.hops.delay))
        rate = np.add.reduceat(np.log(self.hops.rate[edge]), first) / np.diff(subgraphs.start)
        return self._capped(-rate - np.log(ways * gap * delay))

    def _capped(self, surprisal: Floats) -> Floats:
        """Limit surprisals to the rarity of such hops in this graph, where passing money on may be common."""
        return np.minimum(surprisal, np.interp(surprisal, _GRID, self._rarity))

    @cached_property
    def _rarity(self) -> Floats:
        """For each surprisal of `_GRID`, minus the logarithm of the share of transfers with a hop that
        reaches it.

        The corrections that `evidence` makes later are added here, so that they are not made twice.
        """
        cell = (-np.log(self.hops.chance()) / _GRID[1]).clip(0, len(_GRID) - 1).astype(np.int32)
        reaching = np.cumsum(np.bincount(cell, minlength=len(_GRID))[::-1])[::-1]
        fitted = np.log1p(_GRID) if self.timed else log(2)
        return np.log(len(self.context.ranked.pair) / np.maximum(reaching, 1)) + fitted
