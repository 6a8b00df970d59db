import numpy as np
import pytest
from scipy.stats import norm

from neoanom.features.within_community import localisation
from tests.features import naive


def unit(values):
    return np.array(values, float) / np.linalg.norm(values)


def statistics_of(vector, vectors=20):
    return localisation.vector_statistics(np.tile(np.sort(vector), (vectors, 1)))[0]


def scores_of(vector, test, peaks=(0.3, 0.4, 0.5)):
    significant = 2.0 * (np.arange(localisation.TESTS) == test)
    return localisation.node_scores(vector, statistics_of(vector), significant, np.array(peaks), None)


def test_the_papers_values_of_the_exponential_statistic():
    assert statistics_of(unit([1, 0, 0]))[localisation.EXPONENTIAL] == pytest.approx(0.71828, abs=1e-5)
    assert statistics_of(unit(np.ones(10_000)))[localisation.EXPONENTIAL] == pytest.approx(0.50167, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_statistics_match_their_definitions(seed):
    vector = unit(np.random.default_rng(seed).standard_t(3, 60).round(1))
    size = np.abs(vector)
    expected = [
        (vector**4).sum(),
        (np.exp(size) - size - 1).sum(),
        naive.holders_of_90_percent(size**4).mean(),
        naive.holders_of_90_percent(size).mean(),
        min((vector > 0).sum(), (vector < 0).sum()) / 20,
        size.max(),
    ]
    assert statistics_of(vector)[:6] == pytest.approx(expected)
    assert (scores_of(vector, localisation.IPR_SHARE)[8] == 2 * naive.holders_of_90_percent(size**4)).all()
    assert (scores_of(vector, localisation.ABS_SHARE)[9] == 2 * naive.holders_of_90_percent(size)).all()


def test_an_absent_sign_counts_as_the_number_of_vectors():
    assert statistics_of(unit(np.ones(50)), vectors=7)[localisation.SIGN] == 1
    assert statistics_of(unit([1, 1, 0, 0, 0]), vectors=4)[localisation.SIGN] == 0.5


def test_the_four_norm_scores():
    vector = unit([-8, 4.3, 1, 1, 0.5])
    scores = scores_of(vector, localisation.EXPONENTIAL)
    assert scores[4] == pytest.approx(np.exp(np.abs(vector)) - np.abs(vector) - 1)
    assert scores_of(vector, localisation.IPR)[0] == pytest.approx(vector**4)
    assert scores[5] == pytest.approx([norm.ppf(1 - 1 / 4), 0, 0, 0, 0])
    assert scores[6].tolist() == [2, 2, 0, 0, 0]
    assert scores[7] == pytest.approx(np.abs(vector) * [1, 1, 0, 0, 0])
    assert not scores[:4].any()
    assert not scores[8:-1].any()
    assert scores[-1] == pytest.approx(np.sqrt(5) * np.abs(vector))


@pytest.mark.parametrize(
    ("vector", "row", "marked"),
    [
        ([-1, -1, 1, 1, 1, 1], 10, [0, 1]),
        ([0, 0, 0, 0, 1, 1], 10, [4, 5]),
        ([-1, 1, 0, 0, 0, 0], 12, [0, 1]),
        ([1, 1, 1, 1, 0, 0], 15, [0, 1, 2, 3]),
        ([1, 1, -1, -1], 17, [0, 1, 2, 3]),
    ],
)
def test_sign_scores_and_their_special_cases(vector, row, marked):
    expected = np.zeros((21, len(vector)))
    expected[row, marked], expected[row + 1, marked] = 2, 2 / len(marked)
    assert scores_of(unit(vector), localisation.SIGN) == pytest.approx(expected)


@pytest.mark.parametrize("vector", [[-5, 1, 1], [-1, -1, 1, 2], [-2, -2, 1, 3], [-2, -1, 1, 2]])
def test_a_vector_and_its_opposite_are_oriented_alike(vector):
    both = np.sort([unit(vector), -unit(vector)])
    assert localisation.orient(both) == pytest.approx(np.array([unit(vector)] * 2))


def test_norms_are_tested_upwards_and_counts_downwards():
    null = np.tile(np.linspace(1, 2, 39), (8, 1))
    assert localisation.vector_p_values(np.full(8, 3.0), null, None) == pytest.approx([0.025, 0.025, 1, 1, 1])
    assert localisation.vector_p_values(np.full(8, 0.5), null, None) == pytest.approx(
        [1, 1, 0.025, 0.025, 0.025]
    )
