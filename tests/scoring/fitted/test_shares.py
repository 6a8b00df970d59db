"""The default score ranks planted accounts first, and says why."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

import neoanom
from neoanom.features.compute import compute_features
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.search import find
from neoanom.scoring.fitted.amount_inputs import LONGEST_RUN, PRIOR_PAIRS, _runs, _share_in_findings
from neoanom.scoring.fitted.inputs import score_inputs
from neoanom.scoring.fitted.model import shipped_model
from neoanom.scoring.fitted.shares import shares_of
from neoanom.scoring.phrases import MAX_REASONS, as_lists
from neoanom.scoring.reasons import reasons
from neoanom.synthetic import shapes
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.bank import bank
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.scheme_bank import scheme_bank
from tests.findings.plantings import QUICK, background, graph_of, layers, planted


class Scored(NamedTuple):
    score: np.ndarray
    shares: pd.DataFrame
    reasons: list


def scored(graph, forest=None, labelled=False):
    found, model = find(graph, QUICK), shipped_model()
    inputs = score_inputs(found, compute_features(graph.edges, QUICK), None if labelled else forest)
    shares = shares_of(inputs, model, forest if labelled else None)
    phrases = as_lists(len(shares), reasons(found, inputs, model, shares).items())
    return Scored(shares.to_numpy().sum(axis=1), shares, phrases)


@pytest.mark.parametrize(
    ("make", "least"),
    [
        (lambda: weighted_er(3000, 0.003, 0.997, seed=1), 0.97),
        (lambda: accenture(3000, seed=1), 0.9),
        (lambda: bank(4000, seed=1), 0.85),
        (lambda: scheme_bank(4000, seed=1), 0.7),
    ],
    ids=["er", "accenture", "bank", "scheme-bank"],
)
def test_planted_accounts_come_first_and_have_reasons(make, least):
    network = make()
    graph = network.graph()
    score, _, reasons = scored(graph)
    assert average_precision_score(network.labels(graph), score) > least
    assert all(1 <= len(reasons[account]) <= MAX_REASONS for account in np.argsort(-score)[:200])
    assert np.mean([not own for own in reasons]) > 0.75


def test_an_honest_giant_ranks_below_laundering():
    network = bank(4000, seed=2)
    graph = network.graph()
    score, labels = scored(graph).score, network.labels(graph)
    volume = np.bincount(np.append(graph.source, graph.target), np.tile(graph.amount, 2))
    for size in (volume, graph.edges.degrees()):
        giants = np.argsort(-size)[:20]
        assert score[giants[~labels[giants]]].max() < np.median(score[labels])


def test_reasons_name_the_structure_and_the_role():
    graph, keys = planted(layers("fan_in", 8, 1), np.geomspace(4e3, 4e5, 8))
    reasons = dict(zip(graph.accounts, scored(graph).reasons, strict=True))
    assert reasons[keys[-1]][0] == "centre of a fan-in of 9 accounts: unusually large amounts"
    assert reasons[keys[0]][0] == "in a fan-in of 9 accounts: unusually large amounts"


def test_a_short_path_rises_when_findings_have_amounts_like_its_own():
    rng, short = np.random.default_rng(0), shapes.path(np.arange(3) + 900)

    def amounts(each):
        return np.quantile(background().amount, rng.uniform(0.99, 1, len(each.source)))

    pair_surprisal = background().plant([short], amounts)
    shown = pair_surprisal.plant([shapes.clique(np.arange(9) * 5)], amounts)
    before, after = (
        scored(each.graph()).shares["amounts"][short.accounts] for each in (pair_surprisal, shown)
    )
    assert (after > 3 * before).all()


def test_a_forest_from_labels_outweighs_a_finding_and_the_papers_does_not():
    graph, _ = planted(shapes.ring(np.arange(8) * 11 + 50), np.geomspace(4e3, 4e5, 8))
    forest = (np.arange(len(graph.accounts)) == 7).astype(float)
    assert scored(graph, forest, labelled=True).score.argmax() == 7
    score, _, reasons = scored(graph, forest)
    assert np.median(score) < score[7] < score[50]
    assert "resembles the anomalies that the model was trained on" in reasons[7]


def test_the_share_in_findings_is_shrunk_and_never_rises_towards_ordinary_amounts():
    in_finding = np.repeat([True, False, True, False], [30, 10, 10, 50])
    share = _share_in_findings(in_finding, np.arange(1, 101))
    np.testing.assert_allclose(share[[0, 29, 35, 49, 60]], [30 / (30 + PRIOR_PAIRS)] * 2 + [0.5, 0.5, 0])


def test_runs_through_a_pair_are_summed_as_by_listing_them():
    rng = np.random.default_rng(0)
    pair_graph = RankedTransfers.of(graph_of(*rng.integers(15, size=(2, 24)), np.ones(24))).pair_graph
    ratio, expected = rng.uniform(0.5, 3, len(pair_graph.source)), np.zeros(len(pair_graph.source))
    runs = [[pair] for pair in range(len(ratio))]
    for _ in range(LONGEST_RUN - 1):
        runs = [
            [*run, on]
            for run in runs
            for on in np.flatnonzero(pair_graph.source == pair_graph.target[run[-1]])
        ]
        for run in runs:
            np.add.at(
                expected, run, ratio[run].prod() / pair_graph.degree[0, pair_graph.source[run[1:]]].prod()
            )
    np.testing.assert_allclose(_runs(pair_graph, np.arange(len(ratio)), ratio), expected)


def test_an_account_with_the_usual_number_of_counterparties_is_not_said_to_have_more():
    pairs = pd.DataFrame({"source": range(200), "target": range(200, 400), "amount": np.arange(1.0, 201)})
    said = {phrase for own in neoanom.score(pairs, profile="quick").accounts["reasons"] for phrase in own}
    assert said
    assert not any("more counterparties" in phrase for phrase in said)


def test_shares_add_up_to_the_score_and_keep_their_released_names():
    scores = neoanom.score(scheme_bank(2000, seed=3).graph(), profile="quick")
    assert list(scores.shares) == ["findings", "schemes", "amounts", "activity", "basic"]
    assert (scores.shares >= 0).all(axis=None)
    np.testing.assert_allclose(scores.shares.sum(axis=1), scores.accounts["score"])
