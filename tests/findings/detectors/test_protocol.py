"""A detector is one class and one line in the registry. The search does the rest."""

from functools import partial
from math import exp, log

import numpy as np
import pytest

from neoanom.evaluation.fit_score.terms import TERMS
from neoanom.findings import search
from neoanom.findings.assemble.wording import PHRASES
from neoanom.findings.candidates import Candidates
from neoanom.findings.detectors import protocol
from neoanom.findings.detectors.registry import DETECTORS
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import LimitCounts
from neoanom.scoring.pipeline import score_graph
from neoanom.synthetic import shapes
from tests.findings.plantings import QUICK, background, planted

EVIDENCE = 60.0


class BusiestPayer:
    """Reports all payments of the account that makes most, and remembers what the search gave it."""

    name = "busiest_payer"
    runs_last = True

    def __init__(self, family, hypotheses=1):
        self.family, self.hypotheses, self.phrases = family, hypotheses, {"busiest": "paid by the busiest"}

    def tests(self, context, earlier):
        return [protocol.Test(partial(self.search, context.ranked.graph, earlier), self.hypotheses)]

    def search(self, graph, earlier, log_tests):
        self.factor, self.earlier = exp(log_tests), [each.test for each in earlier]
        transfers = np.flatnonzero(graph.source == np.bincount(graph.source).argmax())
        self.accounts = np.union1d(graph.source[transfers], graph.target[transfers])
        count = len(self.accounts)
        return Candidates(
            "busiest",
            EdgeSets.of(np.array([len(transfers)]), transfers),
            evidence=np.array([EVIDENCE - log_tests]),
            rarity=np.zeros(1),
            owner=np.zeros(count, np.int64),
            account=self.accounts,
            support=np.full(count, np.inf),
            limits_hit=LimitCounts(),
        )


@pytest.fixture
def add(monkeypatch):
    def register(detector):
        monkeypatch.setattr(search, "DETECTORS", [*DETECTORS, detector])
        monkeypatch.setitem(PHRASES, "busiest", detector.phrases["busiest"])
        return detector

    return register


def test_a_new_detector_gives_findings_scores_and_reasons(add):
    detector, graph = add(BusiestPayer("shapes")), background().graph()
    scores = score_graph(graph, QUICK)
    finding, keys = scores.findings[0], set(graph.accounts[detector.accounts])
    assert (finding.kind, finding.evidence, set(finding.accounts)) == ("fan_out", ["busiest"], keys)
    assert finding.expected_by_chance == pytest.approx(detector.factor * exp(-EVIDENCE))
    assert "paid by the busiest" in finding.summary
    assert set(scores.accounts["account"].head(len(keys))) == keys
    assert "paid by the busiest" in scores.accounts["reasons"][0][0]


def test_every_test_of_shapes_pays_for_the_tests_of_a_new_detector(add):
    graph, _ = planted(shapes.ring(np.arange(8) * 9), np.linspace(1e6, 2e6, 8))
    before = search.find(graph, QUICK)
    tests = sum(map(len, before.shapes.values()))
    detector = add(BusiestPayer("shapes", hypotheses=3))
    after = search.find(graph, QUICK)
    assert detector.factor == pytest.approx(tests + 3)
    ring_before, ring_after = (found.shapes["extreme_amounts"][0].evidence.max() for found in (before, after))
    assert ring_before - ring_after == pytest.approx(log((tests + 3) / tests))


def test_the_detectors_of_schemes_divide_half_of_the_chance_findings(add):
    detector = add(BusiestPayer("schemes"))
    search.find(background(timed=True).graph(), QUICK)
    assert detector.factor == pytest.approx(2 * 4)
    assert detector.earlier == ["flow", "shared_counterparties"]


def test_names_and_kinds_of_evidence_are_unique():
    assert len({detector.name for detector in DETECTORS}) == len(DETECTORS)
    assert sum(len(detector.phrases) for detector in DETECTORS) == len(PHRASES)


def test_the_score_has_terms_for_each_detector_of_schemes():
    schemes = [detector.name for detector in DETECTORS if detector.family == "schemes"]
    assert list(TERMS.structures) == ["shapes", *schemes]
