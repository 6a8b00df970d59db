"""Structures whose amounts are all extreme: every shape, among ever more of the most extreme pairs."""

from math import log

import numpy as np
from scipy.special import gammaln

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import grouped, spans, starts
from neoanom.findings.candidates import Leads, Scene
from neoanom.findings.index.subgraphs import Batch, Local
from neoanom.findings.limits import WIDEST, Cuts
from neoanom.findings.null_model.amount_tails import Lens
from neoanom.findings.null_model.search_cost import prices
from neoanom.findings.subgraph_search.dense_groups import one_way, tied_groups
from neoanom.findings.subgraph_search.trimming import Refiner
from neoanom.findings.subgraph_search.walks import Steps, best_walks, promising

_GROWTH = 1.5
"""Each level has this many times the pairs of the one before."""
_TIGHT = 1 / 64
"""At looser levels than this share of the pairs, a giant group is what chance gives, and no loss."""
_TOLL = 0.3
"""A step that gains less than this is as good as chance, and there would be no end of such walks."""
_OPENING, _DOUBT = 2.0, 0.5
"""What a walk may lose at first, and at each step because its own pairs make its accounts look larger."""


def extreme_structures(scene: Scene, lens: Lens) -> Leads:
    """Dense groups come first, since walks would lose their way in them. Then stars, paths and rings."""
    wiring, cuts = scene.ledger.wiring, Cuts()
    pairs = len(wiring.source)
    ranked, counts = lens.ranked, _levels(lens)
    tied = {count: tied_groups(wiring, ranked[:count]) for count in counts}
    cuts["groups"] += max((tied[count][1] for count in counts if count < _TIGHT * pairs), default=0)
    explained = np.zeros(pairs, bool)
    refiner = _refiner(scene, lens, explained)
    groups = refiner.choose(Batch.joined([batch for batch, _ in tied.values()]))
    explained[groups.take(refiner.weigh(groups) > 0).edge] = True

    proposed, single = [groups], np.isin(ranked, one_way(wiring, ranked), kind="table")
    for count in counts:
        within, gain = ranked[:count], log(pairs / count)
        proposed.append(_stars(scene, within[single[:count]], gain, cuts))
        proposed.append(_walks(scene, lens, np.sort(within[~explained[within]]), gain, cuts))
    refiner = _refiner(scene, lens, explained)
    chosen = refiner.choose(Batch.joined(proposed))
    local, evidence = refiner.local(chosen), refiner.weigh(chosen)
    level, owner = lens.level(local), local.node_owner()
    cuts["hubs"] += int(np.count_nonzero((local.degree.sum(axis=0) >= WIDEST) & (evidence[owner] > 0)))
    rarity = np.log(pairs / np.searchsorted(-lens.peak[ranked], -level, "right"))
    transfers = _transfers(scene, lens, chosen, level)
    return Leads(lens.test, transfers, evidence, rarity, owner, local.node, refiner.support(local), cuts)


def _refiner(scene: Scene, lens: Lens, explained: Bools) -> Refiner:
    wiring, rest = scene.ledger.wiring, lens.without(np.flatnonzero(explained))

    def evidence(local: Local) -> Floats:
        surprise = lens.surprise(local)
        if rest is not lens:
            inside = np.logical_or.reduceat(explained[local.edge], local.start[:-1])
            surprise = np.where(inside, surprise, rest.surprise(local))
        return surprise - prices(local, wiring, scene.census) - scene.test_price

    return Refiner(wiring.source, wiring.target, evidence)


def _levels(lens: Lens) -> list[int]:
    """How many of the most extreme pairs each level has. Ties stay together."""
    falling = -lens.peak[lens.ranked]
    wanted = (len(falling) / _GROWTH ** np.arange(40)).astype(int)
    return np.unique(np.searchsorted(falling, falling[wanted[wanted > 2] - 1], "right")).tolist()


def _stars(scene: Scene, pairs: Ints, gain: float, cuts: Cuts) -> Batch:
    """All that an account has among `pairs`, most extreme first: what it paid, received, and both."""
    wiring, found = scene.ledger.wiring, []
    accounts = wiring.degree.shape[1]
    for sides in ([0], [1], [0, 1]):
        hub = np.column_stack([(wiring.source, wiring.target)[side][pairs] for side in sides]).ravel()
        crowded = np.flatnonzero(np.bincount(hub)[hub] > 2)
        hubs, hub = np.unique(hub[crowded], return_inverse=True)
        start, order = grouped(hub, np.arange(len(hub)), len(hubs))
        own = pairs[crowded[order] // len(sides)]
        size, among = np.diff(start), wiring.degree[:, hubs][sides].sum(axis=0)
        merit = size * gain - gammaln(among + 1) + gammaln(size + 1) + gammaln(among - size + 1)
        best = promising(merit, log(accounts), scene.quota, cuts)
        size = np.minimum(size[best], WIDEST)
        found.append(Batch.of(size, own[spans(start[best], size)]))
    return Batch.joined(found)


def _walks(scene: Scene, lens: Lens, pairs: Ints, gain: float, cuts: Cuts) -> Batch:
    """Paths and rings along the sorted `pairs`. A step gains little between accounts used to such amounts."""
    wiring = scene.ledger.wiring
    source, target, accounts = wiring.source[pairs], wiring.target[pairs], wiring.degree.shape[1]
    start = starts(np.bincount(source, minlength=accounts))
    first, last = start[target], start[target + 1]
    last = np.where(last - first > WIDEST, first, last)
    own = np.minimum(
        gain, lens.alone(pairs, np.full(len(pairs), lens.peak[pairs].min(initial=np.inf))) + _DOUBT
    )
    onto, gains = np.arange(len(pairs), dtype=np.int32), own - np.log(wiring.degree[0, source]) - _TOLL
    steps = Steps(source, target, first, last, onto, gains, min(gain, _OPENING), log(accounts))
    origins, taken = best_walks(steps, log(len(wiring.source)) - gain + _OPENING, scene.quota, cuts)
    return Batch.of(taken.sizes() + 1, pairs[np.insert(taken.edge, taken.start[:-1], origins)])


def _transfers(scene: Scene, lens: Lens, batch: Batch, level: Floats) -> Batch:
    """The transfers of each structure's pairs that reach its level."""
    start = scene.ledger.graph.pair_start
    repeats = start[batch.edge + 1] - start[batch.edge]
    transfer, owner = spans(start[batch.edge], repeats), np.repeat(batch.owner(), repeats)
    if len(lens.value) == start[-1]:
        transfer, owner = (each[lens.value[transfer] >= level[owner]] for each in (transfer, owner))
    return Batch.of(np.bincount(owner, minlength=len(level)), transfer)
