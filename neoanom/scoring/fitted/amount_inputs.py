"""What an account's transfers say outside any structure, once the findings have shown what to look for."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.findings.candidates import Leads
from neoanom.findings.index.ranked_transfers import Ledger, Wiring
from neoanom.findings.null_model.amount_tails import Lens
from neoanom.findings.search import Found
from neoanom.findings.subgraph_search.dense_groups import one_way

INPUTS = ("rare_amount", "like_findings", "on_a_run")

PRIOR_PAIRS = 20
"""The findings' amounts are judged as if so many more pairs were innocent, so that a few prove little."""
MARGIN = 1.03
"""Laundering amounts reach a little past the least extreme that was found: by this factor in rank."""
LONGEST_RUN = 7
"""Longer runs of extreme pairs are found by the search itself."""


class AmountInputs(NamedTuple):
    """For each account, the most telling of its pairs, under any of the tests for extreme amounts."""

    values: dict[str, Floats]
    """By name of `INPUTS`: minus the logarithm of how rare the amount is for its two accounts; the share of
    pairs as extreme that are in findings; and the log odds that it lies on a run of such pairs. The odds
    are right up to a factor, which is fitted."""
    test: Ints
    """Which of `Found.amounts.lenses` finds its amount rarest."""


def amount_inputs(found: Found) -> AmountInputs:
    """Judge every pair whose amount is extreme."""
    wiring, accounts = found.ledger.wiring, len(found.ledger.graph.accounts)
    highest, test = np.zeros((len(INPUTS), accounts)), np.zeros(accounts, np.int64)
    for index, (lens, leads) in enumerate(zip(found.amounts.lenses, found.leads, strict=False)):
        rarest_before = highest[0].copy()
        for own, of_pairs in zip(highest, _of_pairs(found.ledger, lens, leads), strict=False):
            for end in (wiring.source, wiring.target):
                np.maximum.at(own, end[lens.ranked], of_pairs.astype(np.float64))
        test[highest[0] > rarest_before] = index
    highest[2] = np.log(np.maximum(highest[2], 1e-12))
    return AmountInputs(dict(zip(INPUTS, highest, strict=True)), test)


def _of_pairs(ledger: Ledger, lens: Lens, leads: Leads) -> list[Floats]:
    """The inputs of the test's extreme pairs, with odds for log odds. Only the first if it has no finding."""
    ranked, wiring, pairs = lens.ranked, ledger.wiring, len(lens.peak)
    own = lens.alone(ranked, lens.peak[ranked])
    taken = np.isin(ranked, ledger.pair[leads.transfers.take(leads.evidence > 0).edge], kind="table")
    if not taken.any():
        return [own]
    as_extreme = np.searchsorted(-lens.peak[ranked], -lens.peak[ranked], "right")
    rarity, share = np.log(pairs / as_extreme), _share_taken(taken, as_extreme)
    likelier = share * pairs / taken.sum() * np.exp(np.minimum(own - rarity, 0))

    rest = np.flatnonzero(np.isin(ranked, one_way(wiring, ranked[~taken & (share > 0)]), kind="table"))
    on_a_run = np.zeros(len(ranked))
    on_a_run[rest] = taken.sum() / pairs * _runs(wiring, ranked[rest], likelier[rest])
    return [own, share * (own / rarity).clip(0, 1), on_a_run]


def _share_taken(taken: Bools, as_extreme: Ints) -> Floats:
    """For pairs from the most extreme on, the share of their likes that is in findings. It only falls."""
    counted = np.ones(len(taken))
    counted[0] += PRIOR_PAIRS
    total, weight, size = _pooled(taken.astype(np.float64), counted)
    return np.repeat(total / weight, size)[((as_extreme - 1) / MARGIN).astype(np.int64)]


@kernel
def _pooled(total: Floats, weight: Floats) -> tuple[Floats, Floats, Ints]:
    """Pool neighbours, in place, until `total / weight` only falls. SciPy's version is slow to import."""
    size, last = np.ones(len(total), np.int64), -1
    for index in range(len(total)):
        last += 1
        total[last], weight[last], size[last] = total[index], weight[index], 1
        while last and total[last] * weight[last - 1] >= total[last - 1] * weight[last]:
            last -= 1
            total[last] += total[last + 1]
            weight[last] += weight[last + 1]
            size[last] += size[last + 1]
    return total[: last + 1], weight[: last + 1], size[: last + 1]


def _runs(wiring: Wiring, pairs: Ints, likelier: Floats) -> Floats:
    """For each pair, the sum of the likelihood ratios of all runs through it, of two pairs or more.

    A run's ratio is the product of its pairs' ratios, over the choices of payee that it had on the way.
    """
    ends, code = np.unique([wiring.source[pairs], wiring.target[pairs]], return_inverse=True)
    (source, target), choices = code.reshape(2, -1), np.maximum(wiring.degree[0, ends], 1)
    before, after = [np.ones(len(pairs))], [np.ones(len(pairs))]
    for _ in range(LONGEST_RUN - 1):
        before.append((np.bincount(target, before[-1] * likelier, len(ends)) / choices)[source])
        after.append((np.bincount(source, after[-1] * likelier, len(ends)) / choices)[target])
    return likelier * (np.sum(before * np.cumsum(after, axis=0)[::-1], axis=0) - 1)
