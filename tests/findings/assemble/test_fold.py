"""Parts of one scheme become one finding, and findings that only touch it stay apart."""

from collections import Counter

import numpy as np

from neoanom.findings.assemble.fold import fold_into_schemes
from neoanom.findings.assemble.merge import raw_finding_of
from neoanom.findings.candidates import Candidates
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets
from tests.findings.plantings import graph_of

ACCOUNTS = 20_000
# Account a pays a + 1, in transfer a. So a stretch of this chain can stand for any structure.
KEYS = np.array([f"{account:05}" for account in range(ACCOUNTS)])
LEDGER = RankedTransfers.of(graph_of(KEYS[:-1], KEYS[1:], np.ones(ACCOUNTS - 1)))


def stretch(test, first, last, evidence=10.0, outside=None):
    """What a detector hands in for the accounts from `first` to `last`."""
    transfers, none = EdgeSets.of(np.array([last - first]), np.arange(first, last)), np.zeros(0, int)
    crossing = outside and EdgeSets.of(np.array([len(outside)]), np.array(outside))
    return Candidates(
        test, transfers, np.array([evidence]), np.zeros(1), none, none, none, Counter(), crossing
    )


def folded(schemes, named=(), services=()):
    service = np.isin(np.arange(ACCOUNTS), services)
    return fold_into_schemes(LEDGER, service, [raw_finding_of(LEDGER, each, 0)[0] for each in named], schemes)


def outline(cases):
    """The first and last account of each case, and whether it is a scheme."""
    assert all(each.accounts == set(range(min(each.accounts), max(each.accounts) + 1)) for each in cases)
    return [(min(each.accounts), max(each.accounts), each.is_scheme) for each in cases]


def test_a_finding_that_is_half_inside_a_scheme_folds_in_with_its_accounts():
    [scheme] = folded([stretch("flow", 0, 40)], [stretch("large", 38, 43, evidence=25.0)])
    assert outline([scheme]) == [(0, 43, True)]
    assert (scheme.evidence, scheme.tests, scheme.transfers) == (25, ["flow"], set(range(43)))


def test_the_evidence_of_a_part_is_said_of_the_scheme_only_if_the_part_is_large():
    parts = [stretch("large", 0, 20), stretch("small", 30, 35)]
    [scheme] = folded([stretch("flow", 0, 40)], parts)
    assert scheme.tests == ["flow", "large"]


def test_a_finding_that_only_touches_a_scheme_stays_apart_and_the_stronger_comes_first():
    cases = folded([stretch("flow", 0, 40)], [stretch("large", 39, 44, evidence=25.0)])
    assert outline(cases) == [(39, 44, False), (0, 40, True)]


def test_a_folded_findings_service_stays_outside():
    [scheme] = folded([stretch("flow", 0, 40)], [stretch("large", 38, 41)], services=[41])
    assert (outline([scheme]), scheme.outside) == ([(0, 40, True)], {40})


def test_an_outside_transfer_becomes_an_inside_one_when_its_other_end_joins():
    [scheme] = folded([stretch("flow", 5, 40, outside=[4, 40])], [stretch("large", 38, 42)])
    assert (scheme.transfers, scheme.outside) == (set(range(5, 42)), {4})


def test_a_small_scheme_keeps_the_name_of_its_shape_and_a_large_one_does_not():
    assert outline(folded([stretch("flow", 0, 9)], [stretch("passed_on", 0, 8)])) == [(0, 8, False)]
    assert outline(folded([stretch("flow", 0, 39)], [stretch("passed_on", 0, 38)])) == [(0, 39, True)]


def test_what_chance_would_give_or_has_four_accounts_is_no_scheme():
    assert folded([stretch("flow", 0, 40, evidence=-0.1), stretch("flow", 50, 53)]) == []
    assert outline(folded([stretch("flow", 50, 54)])) == [(50, 54, True)]


def test_two_detectors_that_saw_one_scheme_give_one_finding():
    [scheme] = folded([stretch("flow", 0, 40), stretch("shared_counterparties", 30, 50, evidence=20.0)])
    assert (outline([scheme]), scheme.tests) == ([(0, 50, True)], ["shared_counterparties", "flow"])


def test_one_shared_account_joins_two_flows_but_not_two_other_schemes():
    assert outline(folded([stretch("flow", 0, 20), stretch("flow", 20, 40)])) == [(0, 40, True)]
    others = [stretch("shared_counterparties", 0, 20), stretch("shared_counterparties", 20, 40)]
    assert outline(folded(others)) == [(0, 20, True), (20, 40, True)]


def test_two_flows_so_large_that_chance_would_share_an_account_stay_apart():
    cases = folded([stretch("flow", 0, 200), stretch("flow", 200, 400)])
    assert outline(cases) == [(0, 200, True), (200, 400, True)]


def test_a_weak_flow_between_two_strong_ones_joins_all_three():
    flows = [stretch("flow", 0, 10, 30.0), stretch("flow", 20, 30, 20.0), stretch("flow", 10, 20, 5.0)]
    assert outline(folded([*flows, stretch("flow", 30, 40, 2.0)])) == [(0, 40, True)]
