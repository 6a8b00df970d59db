import networkx as nx
import numpy as np
import pytest
from scipy.stats import gmean, norm

from neoanom.features.community.augment import augment
from neoanom.features.community.louvain import louvain
from neoanom.features.community.partition import community_features, find_communities
from neoanom.features.effort import EFFORTS
from tests.features import naive
from tests.features.graphs import from_list, from_matrix, random_graph, to_matrix


@pytest.mark.parametrize("seed", range(3))
def test_augmentation_is_the_fixed_point_of_the_two_step_rule(seed):
    matrix = to_matrix(random_graph(100, 70, seed))
    expected = naive.augmented(matrix, np.percentile(matrix[matrix > 0], 99))
    assert (expected != matrix).sum() > 20
    assert (to_matrix(augment(from_matrix(matrix)).edges) == expected).all()


def test_a_closure_past_its_budget_raises_the_threshold():
    matrix = to_matrix(random_graph(100, 70, 0))
    matrix[0, 1:30] += 10
    matrix[30:60, 0] += 10
    found = augment(from_matrix(matrix), budget=100)
    assert found.percentile > 99
    assert (
        to_matrix(found.edges) == naive.augmented(matrix, np.percentile(matrix[matrix > 0], found.percentile))
    ).all()
    assert 0 < (to_matrix(found.edges) != matrix).sum() <= 100


@pytest.mark.parametrize("profile", EFFORTS)
def test_linked_cliques_are_found_and_numbered_from_the_largest(profile):
    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in (5, 8, 6)])
    graph.add_edges_from([(0, 5), (6, 13)])
    edges = from_matrix(np.triu(nx.to_numpy_array(graph)))
    found = find_communities(edges, EFFORTS[profile], np.random.default_rng(0)).community
    assert found.tolist() == [2] * 5 + [0] * 8 + [1] * 6


def test_louvain_reaches_the_modularity_of_networkx():
    edges = random_graph(600, 4, 0)
    graph = nx.Graph(to_matrix(edges) + to_matrix(edges).T)
    found = louvain(edges, np.random.default_rng(0))
    ours = nx.community.modularity(graph, [np.flatnonzero(found == c) for c in np.unique(found)])
    assert ours > nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0)) - 0.01


def test_the_six_features_by_hand():
    edges = from_list(
        [(0, 1, 8.0), (1, 2, 2.0), (2, 0, 4.0), (2, 3, 1.0), (3, 4, 1.0), (4, 5, 1.0), (5, 6, 1.0)]
    )
    null = [np.array([0.3])] * 19 + [np.array([0.5])]
    features = community_features(edges, np.array([1, 1, 1, 0, 0, 0, 0]), null)
    overall = gmean(edges.weight)
    assert features[0] == pytest.approx([3, 1, 4 / overall, 4 / overall / 3, norm.isf(2 / 21), 1])
    assert features[6] == pytest.approx([1.5, 1.5 / 4, 1 / overall, 1 / overall / 4, 0, 0])
