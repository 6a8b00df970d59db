"""Two accounts that deal with the same many others: scatter-gather and smurfing, of any size.

The two are the *ends*, and those that they share are the *middles*. Each middle has two legs, one with each
end. Such a structure is a finding only if both of two things are unlikely: that the ends share so many
accounts, given everyone's number of counterparties; and that the two legs of so many middles are alike in
amount or close in time. So neither a close-knit community nor a habit of equal payments is enough alone.
The test needs no times.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import log
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import gammaln

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import concatenated_ranges, group_by_key, group_offsets
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import (
    BYSTANDER_SHARE,
    MAX_SHARED_ACCOUNT_DEGREE,
    MIN_SCHEME_EVIDENCE,
    MIN_SHARED_ACCOUNTS,
)
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import MAX_UNUSUAL_SHARE, LimitCounts

QUANTILES = 256
"""How many evenly spaced amounts, or times, stand for all when the effect of ties is measured."""

PAYS, IS_PAID = 0, 1
"""What an end can do to the middles. These are also positions in a tuple of payees and payers."""
LAYOUTS = ((PAYS, IS_PAID), (IS_PAID, IS_PAID), (PAYS, PAYS))
"""What each end does to the middles: scatter-gather, two collectors, and two funders. Sharing customers or
suppliers is everyday business, so the last two are searched only among the pairs with large totals."""


class SharedCounterparties:
    """The detector of two accounts that deal with the same many others."""

    name: ClassVar = "shared_counterparties"
    family: ClassVar[Family] = "schemes"
    runs_last: ClassVar = False
    phrases: ClassVar[Mapping[str, str]] = {
        "shared_counterparties": "two accounts that deal with the same many others",
    }

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """One test, which covers all of `LAYOUTS`."""
        return [Test(partial(shared_counterparties, context.ranked, context.service))]


class _Side(NamedTuple):
    """The payees, or the payers, of account a are `other[start[a]:start[a + 1]]`, in rising order."""

    start: Ints
    other: Ints
    pair: Ints


class _Shared(NamedTuple):
    """Structures of one layout. The last two fields have a column for each middle of each."""

    ends: Ints
    """Two rows: each structure's first and second end."""
    sizes: Ints
    """Each structure's number of middles."""
    overlap_evidence: Floats
    """Minus the logarithm of how many structures with as many middles a random graph of these degrees would
    have."""
    middle: Ints
    legs: Ints


def shared_counterparties(ranked: RankedTransfers, service: Bools, log_tests: float) -> Candidates:
    """Find the structures of all three layouts. `log_tests` is the penalty for there being several tests."""
    totals, source, target = ranked.pair_totals, ranked.pair_graph.source, ranked.pair_graph.target
    rising = np.sort(totals)
    sides = _sides(source, target, np.arange(len(totals), dtype=np.int32), len(service))
    large = np.flatnonzero(totals > rising[int((1 - MAX_UNUSUAL_SHARE) * len(rising))]).astype(np.int32)
    large_sides = _sides(source, target, large, len(service))
    searched = [
        _search(large_sides if layout[0] == layout[1] else sides, layout, service, log_tests)
        for layout in LAYOUTS
    ]
    found = _Shared(*(np.concatenate(parts, axis=-1) for parts in zip(*searched, strict=True)))
    count = len(found.sizes)
    owner = np.repeat(np.arange(count), found.sizes)

    likeness = _leg_ratios(ranked, rising, found.legs)
    # Shuffled amounts and times leave these structures as they are, and give each a ratio that averages 1.
    log_ratio = np.bincount(owner, np.log(BYSTANDER_SHARE + (1 - BYSTANDER_SHARE) * likeness), count)
    evidence = np.minimum(log_ratio - log(max(count, 1)) - log_tests, found.overlap_evidence)
    layout = np.repeat(LAYOUTS, [len(each.sizes) for each in searched], axis=0).T
    one_legged_owner, one_legged, one_legged_pair = _one_legged(ranked, sides, service, found, layout)

    pair_owner = np.concatenate([owner, owner, one_legged_owner])
    start, order = group_by_key(pair_owner, np.arange(len(pair_owner)), count)
    pair = np.concatenate([*found.legs, one_legged_pair])[order]
    first, repeats = ranked.graph.pair_start[pair], np.diff(ranked.graph.pair_start)[pair]
    belongs = log((1 - BYSTANDER_SHARE) / BYSTANDER_SHARE)
    return Candidates(
        "shared_counterparties",
        EdgeSets(group_offsets(repeats)[start], concatenated_ranges(first, repeats)),
        evidence,
        np.zeros(count),
        np.concatenate([np.tile(np.arange(count), 2), owner, one_legged_owner]),
        np.concatenate([*found.ends, found.middle, one_legged]),
        np.concatenate(
            [np.full(2 * count, np.inf), belongs + np.log(likeness), np.full(len(one_legged), belongs)]
        ),
        LimitCounts(),
    )


def _sides(source: Ints, target: Ints, pairs: Ints, accounts: int) -> tuple[_Side, _Side]:
    """The payees and the payers of each account, among some of the pairs."""
    (out_start, by_source), (in_start, by_target) = (
        group_by_key(end, pairs, accounts) for end in (source, target)
    )
    return _Side(out_start, target[by_source], by_source), _Side(in_start, source[by_target], by_target)


def _search(sides: tuple[_Side, _Side], layout: tuple[int, int], service: Bools, log_tests: float) -> _Shared:
    """The structures of one layout, with a Poisson tail for their number of middles."""
    first, second = layout
    outward, onward = sides[first], sides[1 - second]
    degree = np.stack([np.diff(side.start) for side in sides])
    # A service is an end only if the middles are at least half of its payees, or of its payers.
    needed = np.maximum(np.where(service, (degree + 1) // 2, 0), MIN_SHARED_ACCOUNTS).astype(np.int32)
    ends, sizes, chances = _count(outward, onward, needed[first], needed[second], first == second)
    expected = chances * degree[second, ends[1]] / max(len(outward.other), 1)
    log_tail = sizes * np.log(expected) - expected - gammaln(sizes + 1)
    log_tail -= np.log1p(-np.minimum(expected / (sizes + 1), 1 - 1e-9))  # A geometric bound on the rest.
    evidence = -log_tail - log(len(LAYOUTS) * len(service) ** 2) - log_tests
    kept = (evidence > MIN_SCHEME_EVIDENCE) & (sizes > expected)
    ends, sizes = np.ascontiguousarray(ends[:, kept]), sizes[kept]
    return _Shared(ends, sizes, evidence[kept], *_middles(outward, onward, ends, sizes.sum()))


@kernel
def _count(
    outward: _Side, onward: _Side, needed_first: Ints, needed_second: Ints, symmetric: bool
) -> tuple[Ints, Ints, Floats]:
    """Find each two ends with enough middles.

    Returns the ends, their number of middles, and the number of two-step paths from the first end to any
    account, from which the expected number of middles follows.
    """
    shared, reached = np.zeros(len(needed_first), np.int32), np.empty(len(needed_first), np.int32)
    found = [(0, np.int64(0), np.int64(0), 0)][:0]
    for end in range(len(shared)):
        if outward.start[end + 1] - outward.start[end] < MIN_SHARED_ACCOUNTS:
            continue
        count = chances = 0
        for middle in outward.other[outward.start[end] : outward.start[end + 1]]:
            first, last = onward.start[middle], onward.start[middle + 1]
            if last - first > MAX_SHARED_ACCOUNT_DEGREE:
                continue
            chances += last - first - symmetric
            for place in range(first, last):
                other = onward.other[place]
                if other > end or (other < end and not symmetric):
                    reached[count] = other
                    count += shared[other] == 0
                    shared[other] += 1
        for other in reached[:count]:
            if shared[other] >= needed_first[end] and shared[other] >= needed_second[other]:
                found.append((end, np.int64(other), np.int64(shared[other]), chances))
            shared[other] = 0
    table = np.empty((4, len(found)), np.int64)
    for row, each in enumerate(found):
        table[0, row], table[1, row], table[2, row], table[3, row] = each
    return table[:2], table[2], table[3] * 1.0


@kernel
def _middles(outward: _Side, onward: _Side, ends: Ints, total: int) -> tuple[Ints, Ints]:
    """List the middles of the given `ends`, structure by structure, and the pairs that are their two legs."""
    middles, legs, count = np.empty(total, np.int32), np.empty((2, total), np.int32), 0
    for row in range(ends.shape[1]):
        for place in range(outward.start[ends[0, row]], outward.start[ends[0, row] + 1]):
            middle = outward.other[place]
            first, last = onward.start[middle], onward.start[middle + 1]
            for further in range(first, last if last - first <= MAX_SHARED_ACCOUNT_DEGREE else first):
                if onward.other[further] == ends[1, row]:
                    middles[count] = middle
                    legs[0, count], legs[1, count] = outward.pair[place], onward.pair[further]
                    count += 1
    return middles, legs


def _leg_ratios(ranked: RankedTransfers, rising_totals: Floats, legs: Ints) -> Floats:
    """For each middle, a likelihood ratio for its two legs being so alike in total and so close in time.

    If two legs span a share s of all pairs, two random pairs span as little with the chance p = s (2 - s).
    Each factor is the density 1 / (2 sqrt(p)), averaged over what s could be if ties were broken. A leg with
    several transfers spans all their times, so a standing relationship is never close to anything.
    """
    totals, pairs = ranked.pair_totals[legs], len(rising_totals)

    def ranks(values: Floats) -> tuple[Floats, Floats]:
        below, up_to = np.searchsorted(rising_totals, values), np.searchsorted(rising_totals, values, "right")
        return below / pairs, up_to / pairs

    low, high = ranks(totals)
    ratio = _closeness(high.max(axis=0) - low.min(axis=0), low.max(axis=0) - high.min(axis=0))
    ratio /= _excess_from_ties(*ranks(rising_totals[_evenly_spaced(pairs)]))
    if ranked.by_time is None or not len(ranked.by_time.order):
        return ratio
    low, high, order = ranked.by_time
    typical = order[_evenly_spaced(len(order))]
    ratio /= _excess_from_ties(low[typical], high[typical])
    first, last = ranked.graph.pair_start[legs], ranked.graph.pair_start[legs + 1] - 1
    widest = high[last].max(axis=0) - low[first].min(axis=0)
    return ratio * _closeness(widest, low[last].max(axis=0) - high[first].min(axis=0))


def _closeness(widest: Floats, narrowest: Floats) -> Floats:
    """The mean of the density 1 / (2 sqrt(p)) over the p-values of spans from `narrowest` to `widest`."""
    spanned = np.stack([widest, narrowest.clip(0)])
    return 1 / np.sqrt(spanned * (2 - spanned)).sum(axis=0)


def _evenly_spaced(count: int) -> Ints:
    return (2 * np.arange(QUANTILES) + 1) * count // (2 * QUANTILES)


def _excess_from_ties(low: Floats, high: Floats) -> float:
    """The mean closeness of two of these ranks, or 1 if that is more.

    With only two or three different values the mean is above 1, which many middles would add up to evidence.
    """
    one, other = np.triu_indices(len(low), 1)
    return max(float(_closeness(high[other] - low[one], low[other] - high[one]).mean()), 1.0)


def _one_legged(
    ranked: RankedTransfers, sides: tuple[_Side, _Side], service: Bools, found: _Shared, layout: Ints
) -> tuple[Ints, Ints, Ints]:
    """Accounts that deal with only one end, but as the middles do: structure, account and pair of each.

    They are taken only where the middles are at least half of that end's payees, or payers, and only if their
    total and their times lie within the range of the middles'.
    """
    graph, first = ranked.graph, group_offsets(found.sizes)
    rows = [np.zeros((3, 0), np.int64)]
    others = ranked.pair_graph.degree[layout, found.ends] - found.sizes
    for end, row in np.argwhere((others > 0) & (others <= found.sizes)):
        side, account = sides[layout[end, row]], found.ends[end, row]
        own = slice(side.start[account], side.start[account + 1])
        other, pair, legs = side.other[own], side.pair[own], found.legs[end, first[row] : first[row + 1]]
        is_leg = np.isin(pair, legs)
        alike = ~is_leg & ~service[other] & (other != found.ends[1 - end, row])
        measures = [ranked.pair_totals[pair]]
        if graph.time is not None:
            measures.append(graph.time[graph.pair_start[pair]])
        for values in measures:
            alike &= (values[is_leg].min() <= values) & (values <= values[is_leg].max())
        rows.append(np.stack([np.full(alike.sum(), row), other[alike], pair[alike]]))
    owner, one_legged, pair = np.concatenate(rows, axis=1)
    return owner, one_legged, pair
