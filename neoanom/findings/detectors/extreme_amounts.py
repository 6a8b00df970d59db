"""Find shapes in which every pair of accounts moved an extreme amount.

A pair is a sender and a receiver, with all transfers between them. The search keeps only the pairs beyond a
threshold, and looks for dense groups, stars, paths and rings among them. It repeats this for a series of
thresholds. A structure's evidence is minus the logarithm of the chance that all its pairs are so extreme,
less a penalty for the number of structures of its shape.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import log
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.grouping import concatenated_ranges, group_by_key, group_offsets
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import (
    EXTREME_STEP_ALLOWANCE,
    EXTREME_STEP_COST,
    EXTREME_WALK_CREDIT,
    STRICT_THRESHOLD_SHARE,
    THRESHOLD_GROWTH,
)
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import MAX_SHAPE_SIZE, LimitCounts
from neoanom.findings.null_model.amount_tails import AmountTail
from neoanom.findings.null_model.search_cost import log_search_cost
from neoanom.findings.subgraph_search.dense_groups import dense_groups, drop_reverse_pairs
from neoanom.findings.subgraph_search.trimming import Trimmer
from neoanom.findings.subgraph_search.walks import Steps, best_candidates, best_walks


class ExtremeAmounts:
    """The detector of shapes whose amounts are all very large, or all very small."""

    name: ClassVar = "extreme_amounts"
    family: ClassVar[Family] = "shapes"
    runs_last: ClassVar = False
    phrases: ClassVar[Mapping[str, str]] = {
        "large": "unusually large amounts",
        "small": "unusually small amounts",
        "large_total": "unusually large totals",
        "small_total": "unusually small totals",
        "above_usual": "more than usual for these accounts",
        "below_usual": "less than usual for these accounts",
    }

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """One test for each way in which this graph's amounts can be extreme, in the model's order."""
        return [Test(partial(_search, context, tail)) for tail in context.amounts.tails]


def _search(context: SearchContext, tail: AmountTail, log_tests: float) -> Candidates:
    """Search one tail of the amounts. Dense groups come first, and their pairs are left out of the search for
    paths and rings, which would otherwise be lost among the many walks through them."""
    pair_graph, limits_hit = context.ranked.pair_graph, LimitCounts()
    pairs = len(pair_graph.source)
    extreme_pairs, counts = tail.extreme_pairs, _threshold_counts(tail)
    tied = {count: dense_groups(pair_graph, extreme_pairs[:count]) for count in counts}
    limits_hit["groups"] += max(
        (tied[count][1] for count in counts if count < STRICT_THRESHOLD_SHARE * pairs), default=0
    )
    explained = np.zeros(pairs, bool)
    trimmer = _trimmer(context, tail, explained, log_tests)
    groups = trimmer.choose(EdgeSets.joined([edge_sets for edge_sets, _ in tied.values()]))
    explained[groups.take(trimmer.weigh(groups) > 0).edge] = True

    proposed, single = (
        [groups],
        np.isin(extreme_pairs, drop_reverse_pairs(pair_graph, extreme_pairs), kind="table"),
    )
    for count in counts:
        within, gain = extreme_pairs[:count], log(pairs / count)
        proposed.append(_stars(context, within[single[:count]], gain, limits_hit))
        proposed.append(_walks(context, tail, np.sort(within[~explained[within]]), gain, limits_hit))
    trimmer = _trimmer(context, tail, explained, log_tests)
    chosen = trimmer.choose(EdgeSets.joined(proposed))
    subgraphs, evidence = trimmer.subgraphs(chosen), trimmer.weigh(chosen)
    level, owner = tail.level(subgraphs), subgraphs.node_owner()
    limits_hit["hubs"] += int(
        np.count_nonzero((subgraphs.degree.sum(axis=0) >= MAX_SHAPE_SIZE) & (evidence[owner] > 0))
    )
    rarity = np.log(pairs / np.searchsorted(-tail.upper_quartile[extreme_pairs], -level, "right"))
    transfers = _transfers(context, tail, chosen, level)
    return Candidates(
        tail.test, transfers, evidence, rarity, owner, subgraphs.node, trimmer.support(subgraphs), limits_hit
    )


def _trimmer(context: SearchContext, tail: AmountTail, explained: Bools, log_tests: float) -> Trimmer:
    """Weighs and trims candidates. One that has none of the `explained` pairs is judged as if those did not
    exist."""
    pair_graph, rest = context.ranked.pair_graph, tail.without(np.flatnonzero(explained))

    def evidence(subgraphs: Subgraphs) -> Floats:
        surprisal = tail.surprisal(subgraphs)
        if rest is not tail:
            inside = np.logical_or.reduceat(explained[subgraphs.edge], subgraphs.start[:-1])
            surprisal = np.where(inside, surprisal, rest.surprisal(subgraphs))
        return surprisal - log_search_cost(subgraphs, pair_graph, context.graph_counts) - log_tests

    return Trimmer(pair_graph.source, pair_graph.target, evidence)


def _threshold_counts(tail: AmountTail) -> list[int]:
    """How many of the most extreme pairs each threshold admits. Pairs with equal amounts stay together."""
    falling = -tail.upper_quartile[tail.extreme_pairs]
    # Forty thresholds reach down from any number of extreme pairs to three, the fewest that are searched.
    wanted = (len(falling) / THRESHOLD_GROWTH ** np.arange(40)).astype(int)
    return np.unique(np.searchsorted(falling, falling[wanted[wanted > 2] - 1], "right")).tolist()


def _stars(context: SearchContext, pairs: Ints, gain: float, limits_hit: LimitCounts) -> EdgeSets:
    """The stars among `pairs`: each account's payments, its receipts, and both together.

    `pairs` are sorted from the most extreme, and `gain` is the surprisal of a pair being among them.
    """
    pair_graph, found = context.ranked.pair_graph, []
    accounts = pair_graph.degree.shape[1]
    for sides in ([0], [1], [0, 1]):
        hub = np.column_stack([(pair_graph.source, pair_graph.target)[side][pairs] for side in sides]).ravel()
        crowded = np.flatnonzero(np.bincount(hub)[hub] > 2)
        hubs, hub = np.unique(hub[crowded], return_inverse=True)
        start, order = group_by_key(hub, np.arange(len(hub)), len(hubs))
        own = pairs[crowded[order] // len(sides)]
        size, among = np.diff(start), pair_graph.degree[:, hubs][sides].sum(axis=0)
        # The surprisal of so many extreme pairs, less the log number of ways to choose them from the hub's.
        merit = size * gain - gammaln(among + 1) + gammaln(size + 1) + gammaln(among - size + 1)
        best = best_candidates(merit, log(accounts), context.quota, limits_hit)
        size = np.minimum(size[best], MAX_SHAPE_SIZE)
        found.append(EdgeSets.of(size, own[concatenated_ranges(start[best], size)]))
    return EdgeSets.joined(found)


def _walks(
    context: SearchContext, tail: AmountTail, pairs: Ints, gain: float, limits_hit: LimitCounts
) -> EdgeSets:
    """The paths and rings along `pairs`, which are sorted by sender.

    `gain` is the surprisal of a pair being among them. A step gains less between accounts for which such
    amounts are usual.
    """
    pair_graph = context.ranked.pair_graph
    source, target, accounts = pair_graph.source[pairs], pair_graph.target[pairs], pair_graph.degree.shape[1]
    start = group_offsets(np.bincount(source, minlength=accounts))
    first, last = start[target], start[target + 1]
    last = np.where(last - first > MAX_SHAPE_SIZE, first, last)
    own = np.minimum(
        gain,
        tail.pair_surprisal(pairs, np.full(len(pairs), tail.upper_quartile[pairs].min(initial=np.inf)))
        + EXTREME_STEP_ALLOWANCE,
    )
    onto, gains = (
        np.arange(len(pairs), dtype=np.int32),
        own - np.log(pair_graph.degree[0, source]) - EXTREME_STEP_COST,
    )
    steps = Steps(source, target, first, last, onto, gains, min(gain, EXTREME_WALK_CREDIT), log(accounts))
    origins, taken = best_walks(
        steps, log(len(pair_graph.source)) - gain + EXTREME_WALK_CREDIT, context.quota, limits_hit
    )
    return EdgeSets.of(taken.sizes() + 1, pairs[np.insert(taken.edge, taken.start[:-1], origins)])


def _transfers(context: SearchContext, tail: AmountTail, edge_sets: EdgeSets, level: Floats) -> EdgeSets:
    """The transfers of each structure's pairs that are at least as extreme as the structure's `level`."""
    start = context.ranked.graph.pair_start
    repeats = start[edge_sets.edge + 1] - start[edge_sets.edge]
    transfer, owner = (
        concatenated_ranges(start[edge_sets.edge], repeats),
        np.repeat(edge_sets.owner(), repeats),
    )
    if len(tail.value) == start[-1]:
        transfer, owner = (each[tail.value[transfer] >= level[owner]] for each in (transfer, owner))
    return EdgeSets.of(np.bincount(owner, minlength=len(level)), transfer)
