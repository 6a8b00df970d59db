"""Two accounts that deal with the same many others: scatter-gather and smurfing, of any size.

The two are the *ends*, and those that they share are the *middles*. Each middle has two legs, one with each
end. Such a structure is a finding only if both of two things are unlikely: that the ends share so many
accounts, given everyone's number of counterparties; and that the two legs of so many middles are alike in
amount or close in time. So neither a close-knit community nor a habit of equal payments is enough alone.
The test needs no times.
"""

from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import grouped, spans, starts
from neoanom.findings.candidates import Leads
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.limits import LOOSEST_SHARE, Cuts

FEWEST_MIDDLES = 3
"""With the two ends, these make the five accounts of the smallest scheme."""
BUSIEST_MIDDLE = 32
"""An account with more payees (or payers) shares some with everyone, and is not counted as a middle.
This also keeps the search linear in the number of pairs."""
STRAY = 0.1
"""The share of a real structure's middles that are assumed to be there by chance."""
FAINTEST = -6.0
"""Structures whose wiring gives less evidence, of which chance gives hundreds, are not weighed."""
QUANTILES = 256
"""How many evenly spaced amounts, or times, stand for all when the effect of ties is measured."""

PAYS, IS_PAID = 0, 1
LAYOUTS = ((PAYS, IS_PAID), (IS_PAID, IS_PAID), (PAYS, PAYS))
"""What each end does to the middles: scatter-gather, two collectors, and two funders. Sharing customers or
suppliers is everyday business, so the last two are searched only among the pairs with large totals."""


class _Side(NamedTuple):
    """The payees, or the payers, of account a are `other[start[a]:start[a + 1]]`, in rising order."""

    start: Ints
    other: Ints
    pair: Ints


class _Shared(NamedTuple):
    """Structures of one layout. The last two fields have a column for each middle of each."""

    ends: Ints
    sizes: Ints
    wiring_evidence: Floats
    middle: Ints
    legs: Ints


def shared_counterparties(ledger: Ledger, service: Bools, log_tests: float) -> Leads:
    """Find the structures of all three layouts. `log_tests` is the cost of there being several detectors."""
    totals, source, target = ledger.pair_totals, ledger.wiring.source, ledger.wiring.target
    rising = np.sort(totals)
    sides = _sides(source, target, np.arange(len(totals), dtype=np.int32), len(service))
    large = np.flatnonzero(totals > rising[int((1 - LOOSEST_SHARE) * len(rising))]).astype(np.int32)
    large_sides = _sides(source, target, large, len(service))
    searched = [
        _search(large_sides if layout[0] == layout[1] else sides, layout, service, log_tests)
        for layout in LAYOUTS
    ]
    found = _Shared(*(np.concatenate(parts, axis=-1) for parts in zip(*searched, strict=True)))
    count = len(found.sizes)
    owner = np.repeat(np.arange(count), found.sizes)

    likeness = _leg_ratios(ledger, rising, found.legs)
    # Shuffled amounts and times leave these structures as they are, and give each a ratio that averages 1.
    log_ratio = np.bincount(owner, np.log(STRAY + (1 - STRAY) * likeness), count)
    evidence = np.minimum(log_ratio - log(max(count, 1)) - log_tests, found.wiring_evidence)
    layout = np.repeat(LAYOUTS, [len(each.sizes) for each in searched], axis=0).T
    fellow_owner, fellow, fellow_pair = _fellows(ledger, sides, service, found, layout)

    pair_owner = np.concatenate([owner, owner, fellow_owner])
    start, order = grouped(pair_owner, np.arange(len(pair_owner)), count)
    pair = np.concatenate([*found.legs, fellow_pair])[order]
    first, repeats = ledger.graph.pair_start[pair], np.diff(ledger.graph.pair_start)[pair]
    belongs = log((1 - STRAY) / STRAY)
    return Leads(
        "shared_counterparties",
        Batch(starts(repeats)[start], spans(first, repeats)),
        evidence,
        np.zeros(count),
        np.concatenate([np.tile(np.arange(count), 2), owner, fellow_owner]),
        np.concatenate([*found.ends, found.middle, fellow]),
        np.concatenate(
            [np.full(2 * count, np.inf), belongs + np.log(likeness), np.full(len(fellow), belongs)]
        ),
        Cuts(),
    )


def _sides(source: Ints, target: Ints, pairs: Ints, accounts: int) -> tuple[_Side, _Side]:
    """The payees and the payers of each account, among some of the pairs."""
    (out_start, by_source), (in_start, by_target) = (
        grouped(end, pairs, accounts) for end in (source, target)
    )
    return _Side(out_start, target[by_source], by_source), _Side(in_start, source[by_target], by_target)


def _search(sides: tuple[_Side, _Side], layout: tuple[int, int], service: Bools, log_tests: float) -> _Shared:
    """The structures of one layout, with a Poisson tail for their number of middles."""
    first, second = layout
    outward, onward = sides[first], sides[1 - second]
    degree = np.stack([np.diff(side.start) for side in sides])
    # A service is an end only if the middles are at least half of its payees, or of its payers.
    needed = np.maximum(np.where(service, (degree + 1) // 2, 0), FEWEST_MIDDLES).astype(np.int32)
    ends, sizes, chances = _count(outward, onward, needed[first], needed[second], first == second)
    expected = chances * degree[second, ends[1]] / max(len(outward.other), 1)
    log_tail = sizes * np.log(expected) - expected - gammaln(sizes + 1)
    log_tail -= np.log1p(-np.minimum(expected / (sizes + 1), 1 - 1e-9))  # A geometric bound on the rest.
    evidence = -log_tail - log(len(LAYOUTS) * len(service) ** 2) - log_tests
    kept = (evidence > FAINTEST) & (sizes > expected)
    ends, sizes = np.ascontiguousarray(ends[:, kept]), sizes[kept]
    return _Shared(ends, sizes, evidence[kept], *_middles(outward, onward, ends, sizes.sum()))


@kernel
def _count(
    outward: _Side, onward: _Side, needed_first: Ints, needed_second: Ints, symmetric: bool
) -> tuple[Ints, Ints, Floats]:
    """Two ends with enough middles; how many; and how many pairs could have led from the first to another."""
    shared, reached = np.zeros(len(needed_first), np.int32), np.empty(len(needed_first), np.int32)
    found = [(0, np.int64(0), np.int64(0), 0)][:0]
    for end in range(len(shared)):
        if outward.start[end + 1] - outward.start[end] < FEWEST_MIDDLES:
            continue
        count = chances = 0
        for middle in outward.other[outward.start[end] : outward.start[end + 1]]:
            first, last = onward.start[middle], onward.start[middle + 1]
            if last - first > BUSIEST_MIDDLE:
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
    middles, legs, count = np.empty(total, np.int32), np.empty((2, total), np.int32), 0
    for row in range(ends.shape[1]):
        for place in range(outward.start[ends[0, row]], outward.start[ends[0, row] + 1]):
            middle = outward.other[place]
            first, last = onward.start[middle], onward.start[middle + 1]
            for further in range(first, last if last - first <= BUSIEST_MIDDLE else first):
                if onward.other[further] == ends[1, row]:
                    middles[count] = middle
                    legs[0, count], legs[1, count] = outward.pair[place], onward.pair[further]
                    count += 1
    return middles, legs


def _leg_ratios(ledger: Ledger, rising_totals: Floats, legs: Ints) -> Floats:
    """For each middle, a likelihood ratio for its two legs being so alike in total and so close in time.

    If two legs span a share s of all pairs, two random pairs span as little with the chance p = s (2 - s).
    Each factor is the density 1 / (2 sqrt(p)), averaged over what s could be if ties were broken. A leg with
    several transfers spans all their times, so a standing relationship is never close to anything.
    """
    totals, pairs = ledger.pair_totals[legs], len(rising_totals)

    def ranks(values: Floats) -> tuple[Floats, Floats]:
        below, up_to = np.searchsorted(rising_totals, values), np.searchsorted(rising_totals, values, "right")
        return below / pairs, up_to / pairs

    low, high = ranks(totals)
    ratio = _closeness(high.max(axis=0) - low.min(axis=0), low.max(axis=0) - high.min(axis=0))
    ratio /= _excess_from_ties(*ranks(rising_totals[_evenly_spaced(pairs)]))
    if ledger.by_time is None or not len(ledger.by_time.order):
        return ratio
    low, high, order = ledger.by_time
    typical = order[_evenly_spaced(len(order))]
    ratio /= _excess_from_ties(low[typical], high[typical])
    first, last = ledger.graph.pair_start[legs], ledger.graph.pair_start[legs + 1] - 1
    widest = high[last].max(axis=0) - low[first].min(axis=0)
    return ratio * _closeness(widest, low[last].max(axis=0) - high[first].min(axis=0))


def _closeness(widest: Floats, narrowest: Floats) -> Floats:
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


def _fellows(
    ledger: Ledger, sides: tuple[_Side, _Side], service: Bools, found: _Shared, layout: Ints
) -> tuple[Ints, Ints, Ints]:
    """Accounts that deal with only one end, but as the middles do: structure, account and pair of each.

    They are taken only where the middles are at least half of that end's payees, or payers, and only if their
    total and their times lie within the range of the middles'.
    """
    graph, first = ledger.graph, starts(found.sizes)
    fellows = [np.zeros((3, 0), np.int64)]
    others = ledger.wiring.degree[layout, found.ends] - found.sizes
    for end, row in np.argwhere((others > 0) & (others <= found.sizes)):
        side, account = sides[layout[end, row]], found.ends[end, row]
        own = slice(side.start[account], side.start[account + 1])
        other, pair, legs = side.other[own], side.pair[own], found.legs[end, first[row] : first[row + 1]]
        is_leg = np.isin(pair, legs)
        alike = ~is_leg & ~service[other] & (other != found.ends[1 - end, row])
        measures = [ledger.pair_totals[pair]]
        if graph.time is not None:
            measures.append(graph.time[graph.pair_start[pair]])
        for values in measures:
            alike &= (values[is_leg].min() <= values) & (values <= values[is_leg].max())
        fellows.append(np.stack([np.full(alike.sum(), row), other[alike], pair[alike]]))
    owner, fellow, pair = np.concatenate(fellows, axis=1)
    return owner, fellow, pair
