import networkx as nx
import numpy as np
import pytest

from neoanom.features.within_community.netemd import (
    QuantileFunctions,
    node_scores,
    quantile_function,
    trimmed_distances,
)
from tests.features import naive


def netemd(first, second, steps=10_000):
    """Against three copies of the second sample, the trimmed mean is the distance to it."""
    shapes = QuantileFunctions.stack(
        [quantile_function(np.sort(sample)[None], steps) for sample in (first, second, second, second)]
    )
    return trimmed_distances(shapes, np.arange(1, 4))[0, 0]


@pytest.mark.parametrize(("parts", "expected"), [(2, 1), (3, 0.5**0.5), (5, 0.5)])
def test_netdist_check_values_of_two_and_three_points(parts, expected):
    two = np.repeat([0.0, 1.0], [1, parts - 1])
    three = np.repeat([-1.0, 0.0, 1.0], [parts - 1, 2 * (parts**2 - parts + 1), parts - 1])
    assert netemd(two, three) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("other", "expected"), [(nx.grid_2d_graph(40, 40), 0.01276256), (nx.cycle_graph(400), 0.2131502)]
)
def test_netdist_check_values_of_lattice_spectra(other, expected):
    grid = nx.grid_2d_graph(20, 20)
    spectra = (nx.laplacian_spectrum, nx.normalized_laplacian_spectrum)
    assert np.mean([netemd(of(grid), of(other)) for of in spectra]) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_distance_matches_a_search_over_shifts(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.exponential(size=11 + seed), rng.integers(4, size=17).astype(float)
    assert netemd(first, second) == pytest.approx(naive.netemd(first, second), rel=1e-5)


def test_only_the_shape_matters():
    sample = np.random.default_rng(0).normal(size=50)
    assert netemd(sample, 1e-20 * sample + 3e-20) < 2e-5


def test_rounding_noise_is_a_point_mass():
    assert netemd(1 + 1e-13 * np.arange(10), np.array([-1.0, 1.0])) == pytest.approx(1)


def test_fewer_steps_change_the_distance_little():
    rng = np.random.default_rng(0)
    first, second = rng.lognormal(size=3001), rng.normal(size=2500)
    assert netemd(first, second, 256) == pytest.approx(netemd(first, second), rel=0.01)


def test_the_mean_drops_both_extremes_the_network_itself_and_absent_statistics():
    rng = np.random.default_rng(1)
    samples = [np.sort(rng.gamma(1 + k, size=9 + k)) for k in range(6)]
    shapes = QuantileFunctions.stack(
        [quantile_function(sample[None], 100) for sample in [*samples, np.full(5, np.nan)]]
    )
    found = trimmed_distances(shapes, np.arange(7))[0]
    for own, sample in enumerate(samples):
        others = sorted(naive.netemd(sample, other) for other in samples if other is not sample)
        assert found[own] == pytest.approx(np.mean(others[1:-1]), rel=1e-5)
    assert np.isnan(found[6])


def test_node_scores_mark_two_deviations_and_the_top_twentieth():
    statistic = np.random.default_rng(2).normal(size=200)
    z = np.abs(statistic - statistic.mean()) / statistic.std()
    scores = node_scores(statistic, 2.5)
    assert scores[:, 0] == pytest.approx(np.where(z >= 2, z, 0))
    assert set(np.flatnonzero(scores[:, 1] == 2.5)) == set(np.argsort(z)[-10:])
    assert not node_scores(np.ones(20), 2.5).any()
