"""Compute the inputs that the fitted score reads of an account's extreme amounts, outside any structure.

A pair is a sender and a receiver, with all transfers between them. If the findings of a test hold many of its
most extreme pairs, the other pairs that are as extreme are suspect too.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.findings.candidates import Candidates
from neoanom.findings.detectors.extreme_amounts import ExtremeAmounts
from neoanom.findings.index.ranked_transfers import PairGraph, RankedTransfers
from neoanom.findings.null_model.amount_tails import AmountTail
from neoanom.findings.search import SearchResult
from neoanom.findings.subgraph_search.dense_groups import drop_reverse_pairs

INPUTS = ("rare_amount", "like_findings", "on_a_run")
"""The names of the inputs, which `AmountInputs.values` explains."""

PRIOR_PAIRS = 20
"""The share of extreme pairs that are in findings is shrunk as if this many more were not, so that one small
finding proves little."""
MARGIN = 1.03
"""A pair counts as if its rank among the extreme ones were better by this factor, since the laundering
amounts reach a little past the least extreme one that was found."""
LONGEST_RUN = 7
"""Runs of extreme pairs are summed up to this length. Longer ones become findings by themselves."""


class AmountInputs(NamedTuple):
    """For each account, the highest value of each input among its pairs and among the tests for extreme
    amounts."""

    values: dict[str, Floats]
    """By name of `INPUTS`: minus the logarithm of the chance of such an amount between its two accounts; the
    share of pairs as extreme that are in findings; and the log odds that the pair lies on a run of such
    pairs, up to a constant that the fit absorbs."""
    test: Ints
    """Which of `SearchResult.amounts.tails` finds its amount rarest."""


def amount_inputs(found: SearchResult) -> AmountInputs:
    """Compute the inputs from every pair whose amount is extreme."""
    pair_graph, accounts = found.ranked.pair_graph, len(found.ranked.graph.accounts)
    highest, test = np.zeros((len(INPUTS), accounts)), np.zeros(accounts, np.int64)
    for index, (tail, candidates) in enumerate(
        zip(found.amounts.tails, found.shapes[ExtremeAmounts.name], strict=True)
    ):
        rarest_before = highest[0].copy()
        for own, of_pairs in zip(highest, _of_pairs(found.ranked, tail, candidates), strict=False):
            for end in (pair_graph.source, pair_graph.target):
                np.maximum.at(own, end[tail.extreme_pairs], of_pairs.astype(np.float64))
        test[highest[0] > rarest_before] = index
    highest[2] = np.log(np.maximum(highest[2], 1e-12))
    return AmountInputs(dict(zip(INPUTS, highest, strict=True)), test)


def _of_pairs(ranked: RankedTransfers, tail: AmountTail, candidates: Candidates) -> list[Floats]:
    """The inputs of one test's extreme pairs, the last as odds. Only the first if the test has no finding."""
    extreme_pairs, pair_graph, pairs = tail.extreme_pairs, ranked.pair_graph, len(tail.upper_quartile)
    own = tail.pair_surprisal(extreme_pairs, tail.upper_quartile[extreme_pairs])
    in_finding = np.isin(
        extreme_pairs, ranked.pair[candidates.transfers.take(candidates.evidence > 0).edge], kind="table"
    )
    if not in_finding.any():
        return [own]
    as_extreme = np.searchsorted(
        -tail.upper_quartile[extreme_pairs], -tail.upper_quartile[extreme_pairs], "right"
    )
    rarity, share = np.log(pairs / as_extreme), _share_in_findings(in_finding, as_extreme)
    likelihood_ratio = share * pairs / in_finding.sum() * np.exp(np.minimum(own - rarity, 0))

    rest = np.flatnonzero(
        np.isin(
            extreme_pairs,
            drop_reverse_pairs(pair_graph, extreme_pairs[~in_finding & (share > 0)]),
            kind="table",
        )
    )
    on_a_run = np.zeros(len(extreme_pairs))
    on_a_run[rest] = in_finding.sum() / pairs * _runs(pair_graph, extreme_pairs[rest], likelihood_ratio[rest])
    return [own, share * (own / rarity).clip(0, 1), on_a_run]


def _share_in_findings(in_finding: Bools, as_extreme: Ints) -> Floats:
    """For pairs from the most extreme on, the share of similar pairs that are in findings, by isotonic
    regression.

    `as_extreme` is the number of pairs that are at least as extreme as each.
    """
    counted = np.ones(len(in_finding))
    counted[0] += PRIOR_PAIRS
    share: Floats = isotonic_regression(in_finding / counted, weights=counted, increasing=False).x
    return share[((as_extreme - 1) / MARGIN).astype(np.int64)]


def _runs(pair_graph: PairGraph, pairs: Ints, likelihood_ratio: Floats) -> Floats:
    """For each pair, the sum of the likelihood ratios of all runs through it, of two pairs or more.

    A run's ratio is the product of its pairs' ratios, over the choices of payee that it had on the way.
    """
    ends, code = np.unique([pair_graph.source[pairs], pair_graph.target[pairs]], return_inverse=True)
    (source, target), choices = code.reshape(2, -1), np.maximum(pair_graph.degree[0, ends], 1)
    before, after = [np.ones(len(pairs))], [np.ones(len(pairs))]
    for _ in range(LONGEST_RUN - 1):
        before.append((np.bincount(target, before[-1] * likelihood_ratio, len(ends)) / choices)[source])
        after.append((np.bincount(source, after[-1] * likelihood_ratio, len(ends)) / choices)[target])
    return likelihood_ratio * (np.sum(before * np.cumsum(after, axis=0)[::-1], axis=0) - 1)
