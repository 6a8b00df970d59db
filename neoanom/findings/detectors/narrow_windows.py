"""Stars and groups whose pairs all fall in one narrow window: of time (a burst) or of amount (alike)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.grouping import spans
from neoanom.findings.candidates import Leads, Scene
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import LOOSEST_SHARE, WIDEST, Cuts
from neoanom.findings.null_model.rank_scales import Scale, spread
from neoanom.findings.null_model.search_cost import prices
from neoanom.findings.null_model.window_probability import best_windows
from neoanom.findings.subgraph_search.dense_groups import tied_groups
from neoanom.findings.subgraph_search.trimming import Refiner
from neoanom.findings.subgraph_search.walks import promising

SLICES = 16
"""Groups are looked for in this many slices of the ranks, and in as many that straddle them."""

_MOST, _EPISODE = 2 / 3, 1 / 4
"""An episode has less than this share of its hub's pairs, or takes less than this share of all times."""
_CROWD, _CUSTOM = 32, 3
"""More accounts than the first pay a price, and prices are a custom from the second number on."""


@dataclass(frozen=True, eq=False)
class Windows:
    """The test of one scale of ranks."""

    scene: Scene
    scale: Scale
    witnesses: Sequence[Callable[[Local], Floats]] = ()
    """Surprises that are independent of this scale, the best of which may add to a window's own.

    They have no say in who belongs to it.
    """

    def leads(self, test: Evidence, relayed: Ints | None = None) -> Leads:
        """The stars and groups. The `relayed` pairs, which pass money on, form groups over any period."""
        scene, scale, cuts = self.scene, self.scale, Cuts()
        wiring = scene.ledger.wiring
        bounds = np.searchsorted(scale.low[scale.narrow], np.linspace(0, 1, 2 * SLICES + 1))
        slices = [scale.narrow[first:last] for first, last in zip(bounds, bounds[2:], strict=False)]
        if relayed is not None:
            slices.append(relayed[(scale.high - scale.low)[relayed] <= LOOSEST_SHARE])
        proposed = [tied_groups(wiring, pairs)[0] for pairs in slices]
        proposed += self._stars(cuts)

        refiner = Refiner(wiring.source, wiring.target, self.evidence)
        chosen = refiner.choose(Batch.joined(proposed))
        local, transfers = refiner.local(chosen), scale.transfers(scene.ledger, chosen)
        evidence = refiner.weigh(chosen) + self._testimony(local)
        rarity = -np.log(spread(scale.low, scale.high, chosen))
        owner = local.node_owner()
        if test == "alike":
            self._discount_prices(local, transfers, evidence)
        cuts["hubs"] += int(np.count_nonzero((local.degree.max(axis=0) >= WIDEST) & (evidence[owner] > 0)))
        members = owner, local.node, refiner.support(local)
        return Leads(test, transfers, evidence, rarity, *members, cuts)

    def evidence(self, local: Local) -> Floats:
        """The window's own surprise, less the price of the search."""
        scene = self.scene
        return self._surprise(local) - prices(local, scene.ledger.wiring, scene.census) - scene.test_price

    def _surprise(self, local: Local) -> Floats:
        """A burst may last as long as it likes, but amounts far apart are not alike."""
        return self.scale.surprise(local) if self.witnesses else self.scale.surprise_if_narrow(local)

    def _testimony(self, local: Local) -> Floats:
        """What the best witness adds. A product of two p-values is not one, and there was a choice."""
        if not self.witnesses or not len(local.edge):
            return np.zeros(len(local.start) - 1)
        best = np.max([witness(local) for witness in self.witnesses], axis=0)
        cost = np.log1p((self.scale.surprise(local) + best).clip(0)) + log(len(self.witnesses))
        return np.maximum(best - cost, 0)

    def _stars(self, cuts: Cuts) -> list[Batch]:
        """The best window of each account's payments, of its receipts, and of both if those lie close."""
        paying, paid = self.scale.sides
        merit, first, last = np.stack([best_windows(side, WIDEST) for side in (paying, paid)], axis=1)
        pair, offset = np.concatenate([paying.pair, paid.pair]), np.array([[0], [len(paying.pair)]])
        first, sizes = first.astype(np.int64) + offset, (last - first).astype(np.int64)
        both = merit.sum(axis=0)
        two_sided = np.flatnonzero(np.isfinite(both))
        apart = np.abs(np.subtract(*self.scale.low[pair[first[:, two_sided]]]))
        both[two_sided[apart > LOOSEST_SHARE / 2]] = -np.inf
        stars = []
        for sides, own in (([0], merit[0]), ([1], merit[1]), ([1, 0], both)):
            best = np.ix_(np.array(sides), promising(own, log(len(own)), 4 * self.scene.quota, cuts))
            rows = spans(first[best].T.ravel(), sizes[best].T.ravel())
            stars.append(Batch.of(sizes[best].sum(axis=0), pair[rows]))
        return stars

    def _discount_prices(self, local: Local, transfers: Batch, evidence: Floats) -> None:
        """A star of alike amounts that is no episode is a price. Where prices are common, they are chance.

        An episode is short. Without times, it leaves a good part of its hub's dealings outside it.
        """
        ledger, sizes = self.scene.ledger, np.diff(local.start)
        side, hub = np.nonzero(local.degree == sizes[local.node_owner()])
        star = local.node_owner()[hub]
        if ledger.by_time is None:
            lasting = sizes[star] >= _MOST * ledger.wiring.degree[side, local.node[hub]]
        else:
            lasting = spread(ledger.by_time.low, ledger.by_time.high, transfers)[star] > _EPISODE
        priced = star[lasting | (sizes[star] > _CROWD)]
        if (count := np.count_nonzero(evidence[priced] > 0)) >= _CUSTOM:
            evidence[priced] = np.minimum(evidence[priced], -log(count))
