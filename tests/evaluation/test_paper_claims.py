import pandas as pd
import pytest
from scipy import stats

from neoanom.evaluation.paper_claims import (
    PAPER_FEATURES,
    accenture_claims,
    er_claims,
    recall_interval,
    selection_claims,
)
from neoanom.features.catalogue import NAMES


def figures(forest, sparse_sum, dense_sum, top=1.0, recall=0.92):
    return pd.DataFrame(
        {"seed": seed, "p": p, "w": 1.0, "score": score, "planted": 49, "average_precision": value}
        | {"precision_32": top, "recall_1024": recall + seed / 1000}
        for p, summed in ((0.003, sparse_sum), (0.004, dense_sum))
        for seed in range(3)
        for score, value in {"forest": forest, "feature_sum": summed, "oddball": 0.2, "random": 0.01}.items()
    )


def verdicts(claims):
    return " ".join(claim.verdict for claim in claims)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (figures(0.97, 0.55, 0.4), "Holds Holds Holds Holds Holds Holds"),
        (figures(0.97, 0.65, 0.1, top=31 / 32), "Holds Differs Higher Holds Holds Differs"),
        (figures(0.4, 0.45, 0.5), "Differs Differs Lower Differs Lower Holds"),
    ],
)
def test_verdicts_on_er_follow_the_figures(table, expected):
    assert verdicts(er_claims(table)) == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (figures(0.3, 0.5, 0.5), "Within error Within error Holds"),
        (figures(0.6, 0.5, 0.5, recall=0.7), "Lower Lower Differs"),
        (figures(0.3, 0.5, 0.5, recall=0.99), "Higher Higher Holds"),
    ],
)
def test_verdicts_on_accenture_follow_the_figures(table, expected):
    assert verdicts(accenture_claims(table)) == expected


def test_verdicts_on_selection_follow_the_list():
    assert len(set(PAPER_FEATURES) & set(NAMES)) == 43
    assert verdicts(selection_claims(PAPER_FEATURES)) == "Holds Holds Holds"
    assert verdicts(selection_claims(NAMES[:44])) == "Differs Differs Differs"


def test_the_interval_is_students_and_does_not_vanish_when_networks_tie():
    recalls = [0.5, 0.6, 0.8, 0.7, 0.55]
    assert recall_interval(recalls, 245) == pytest.approx(
        tuple(stats.ttest_1samp(recalls, 0).confidence_interval())
    )
    low, high = recall_interval([45 / 49] * 5, 245)
    assert low < 0.9 < 0.94 < high
