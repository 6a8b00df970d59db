import numpy as np
import pytest

from neoanom.core.edges import Edges
from neoanom.features.basic import basic_features, gaw_p_values, log_gaw
from tests.features import naive
from tests.features.graphs import from_list, random_graph, to_matrix

SHARES = (1, 0.1, 0.2)


def sampled_p_values(own, weights, draws=3000):
    samples = np.random.default_rng(1).choice(weights, (draws, len(own)))
    ordered = np.log(-np.sort(-samples, axis=1))
    null = [np.exp(ordered[:, : int(np.ceil(round(len(own) * share, 9)))].mean(axis=1)) for share in SHARES]
    return [
        np.mean(drawn >= naive.gaw(own, share) * (1 - 1e-9))
        for drawn, share in zip(null, SHARES, strict=True)
    ]


def test_geometric_averages_match_their_definition():
    edges = random_graph(60, 12, 0)
    matrix = to_matrix(edges)
    expected = [[naive.gaw(naive.node_weights(matrix, node), s) for s in SHARES] for node in range(edges.n)]
    assert np.exp(log_gaw(edges)) == pytest.approx(np.array(expected))


def test_p_values_match_plain_sampling():
    edges = random_graph(30, 8, 1)
    matrix = to_matrix(edges)
    expected = [sampled_p_values(naive.node_weights(matrix, node), edges.weight) for node in range(edges.n)]
    assert gaw_p_values(edges, np.random.default_rng(0)) == pytest.approx(np.array(expected), abs=0.04)


def test_hubs_past_the_sampled_degree_get_the_same_p_values_as_sampling():
    hubs, degree = 6, 1000
    weight = np.random.default_rng(2).lognormal(0, 2, hubs * degree)
    source = np.repeat(np.arange(hubs, dtype=np.int32), degree)
    edges = Edges(hubs + len(source), source, hubs + np.arange(len(source), dtype=np.int32), weight)
    expected = [sampled_p_values(own, weight) for own in weight.reshape(hubs, degree)]
    assert gaw_p_values(edges, np.random.default_rng(0))[:hubs] == pytest.approx(np.array(expected), abs=0.04)


def test_degree_is_standardised_and_equal_weights_score_nothing():
    features = basic_features(from_list([(0, 1, 5.0), (0, 2, 5.0), (0, 3, 5.0)]), np.random.default_rng(0))
    assert features[:, 0] == pytest.approx([3**0.5, *[-(3**-0.5)] * 3])
    assert not features[:, 1:].any()
