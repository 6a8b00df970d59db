"""Paths and rings along which one amount travels: passed on soon less a fee, or just alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.core.grouping import starts
from neoanom.findings.candidates import Leads, Scene
from neoanom.findings.index.hops import Hops
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import Cuts
from neoanom.findings.null_model.search_cost import MEASURED_RING, size_price
from neoanom.findings.subgraph_search.trimming import Refiner
from neoanom.findings.subgraph_search.walks import Steps, best_walks

_TOLL = 2.2
"""What a step must gain for a walk to go on: about what picking the closest hop gains by chance."""
_GRID = np.arange(0, 40, 0.25)
_STEADIEST = 1 / 16
"""Fees that are all the same narrow the gap by no more than this."""
_VARIANTS = 6
"""Path or ring, times three rules for the amount: either way, less a fee, less a steady fee."""


@dataclass(frozen=True, eq=False)
class Chains:
    """Runs of hops, as subgraphs of the graph whose nodes are transfers and whose edges are hops."""

    scene: Scene
    hops: Hops
    timed: bool

    def leads(self, free: Bools) -> Leads:
        """The chains over the `free` transfers, which no dense group explains."""
        graph, hops, cuts = self.scene.ledger.graph, self.hops, Cuts()
        start = starts(np.bincount(hops.into, minlength=len(graph.source)))
        gain = np.where(
            free[hops.into] & free[hops.out], self._capped(-np.log(hops.chance())) - _TOLL, -np.inf
        )
        closing = log(len(graph.accounts))
        steps = Steps(graph.source, graph.target, start[:-1], start[1:], hops.out, gain, _TOLL, closing)
        _, walks = best_walks(steps, log(len(graph.source)) + _TOLL, 8 * self.scene.quota, cuts)

        refiner = Refiner(hops.into, hops.out, self.evidence)
        chosen = refiner.choose(walks)
        local = refiner.local(chosen)
        owner, support = local.node_owner(), refiner.support(local)
        return Leads(
            "passed_on" if self.timed else "alike",
            Batch(local.node_start, local.node),
            refiner.weigh(chosen),
            self._per_hop(local, 1.0),
            np.tile(owner, 2),
            np.concatenate([graph.source[local.node], graph.target[local.node]]),
            np.tile(support, 2),
            cuts,
        )

    def evidence(self, local: Local) -> Floats:
        """Each hop is judged by the widest gap and the longest delay of its chain, and by its own pace."""
        ledger, hops = self.scene.ledger, self.hops
        first, count = local.start[:-1], np.diff(local.start)
        fee = 1 - ledger.amount[hops.out[local.edge]] / ledger.amount[hops.into[local.edge]]
        least, most = np.minimum.reduceat(fee, first), np.maximum.reduceat(fee, first)
        ways = np.where((least >= 0) & self.timed, 1.0, 2.0)
        surprise = count * self._per_hop(local, ways)
        if self.timed:  # Two limits were fitted, and a product of two p-values is not one.
            surprise -= np.log1p(surprise.clip(0))
        narrowed = np.maximum((most - least) / np.maximum(most, 1e-9), _STEADIEST)
        surprise += np.where(least > 1e-4, np.maximum(-(count - 1) * np.log(narrowed) - np.log(count), 0), 0)

        origin = ledger.graph.source[hops.into[local.edge[first]]]
        ring = origin == ledger.graph.target[hops.out[local.edge[local.start[1:] - 1]]]
        accounts = count + 2 - ring
        closing = np.log(ledger.wiring.degree[1, origin].clip(1) / len(ledger.wiring.source))
        closing += self.scene.census.ring[np.minimum(accounts, MEASURED_RING)]
        price = log(len(ledger.pair) * _VARIANTS) + size_price(accounts) + ring * np.minimum(closing, 0)
        return surprise - price - self.scene.test_price

    def _per_hop(self, local: Local, ways: Floats | float) -> Floats:
        """Minus the logarithm of the chance of one hop within each chain's limits."""
        first, edge = local.start[:-1], local.edge
        gap, delay = (np.maximum.reduceat(each[edge], first) for each in (self.hops.gap, self.hops.delay))
        pace = np.add.reduceat(np.log(self.hops.pace[edge]), first) / np.diff(local.start)
        return self._capped(-pace - np.log(ways * gap * delay))

    def _capped(self, surprise: Floats) -> Floats:
        """No hop is rarer than hops like it are in this graph, where passing money on may be the custom."""
        return np.minimum(surprise, np.interp(surprise, _GRID, self._rarity))

    @cached_property
    def _rarity(self) -> Floats:
        cell = (-np.log(self.hops.chance()) / _GRID[1]).clip(0, len(_GRID) - 1).astype(np.int32)
        reaching = np.cumsum(np.bincount(cell, minlength=len(_GRID))[::-1])[::-1]
        fitted = np.log1p(_GRID) if self.timed else log(2)
        return np.log(len(self.scene.ledger.pair) / np.maximum(reaching, 1)) + fitted
