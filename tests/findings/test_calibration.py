"""With nothing planted, findings under x number at most about x a network."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.calibration import NETWORKS
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.null_model.search_cost import GraphCounts, log_search_cost
from tests.findings.plantings import findings, graph_of

NODES, SEEDS = 800, 6
MODELS = [name for name in NETWORKS if name != "`bank`"]


@pytest.fixture(scope="module")
def values():
    return {
        name: [
            each.expected_by_chance for seed in range(SEEDS) for each in findings(NETWORKS[name](NODES, seed))
        ]
        for name in MODELS
    }


@pytest.mark.parametrize("limit", [1, 0.1, 0.01, 0.001])
def test_chance_gives_no_more_than_promised(values, limit):
    counts = {name: sum(value < limit for value in own) for name, own in values.items()}
    assert max(counts.values()) <= poisson.ppf(0.999, limit * SEEDS), counts
    assert sum(counts.values()) <= poisson.ppf(0.99, limit * SEEDS * len(MODELS)), counts


def test_the_promise_is_not_kept_by_finding_nothing(values):
    assert any(values.values())


def test_the_prices_of_all_paths_and_stars_leave_their_shares_unspent():
    """The union bound needs exp(-price) to add up to at most a quarter for each shape."""
    network = nx.gnm_random_graph(14, 40, seed=1, directed=True)
    pair_graph = RankedTransfers.of(graph_of(*np.array(network.edges).T, np.ones(40))).pair_graph
    row = {pair: index for index, pair in enumerate(zip(pair_graph.source, pair_graph.target, strict=True))}
    network = nx.DiGraph(list(row))
    paths = [
        [row[pair] for pair in path]
        for start in network
        for path in nx.all_simple_edge_paths(network, start, set(network) - {start}, cutoff=7)
        if len(path) > 1
    ]
    stars = [
        [row[pair] for pair in star]
        for hub in network
        for size in range(3, network.degree(hub) + 1)
        for star in combinations([*network.in_edges(hub), *network.out_edges(hub)], size)
        if len({end for pair in star for end in pair}) == size + 1
    ]
    graph_counts = GraphCounts.of(pair_graph, np.random.default_rng(0))
    for structures in (paths, stars):
        edge_sets = EdgeSets.of(np.array([len(each) for each in structures]), np.concatenate(structures))
        spent = np.exp(
            -log_search_cost(
                Subgraphs.of(edge_sets, pair_graph.source, pair_graph.target), pair_graph, graph_counts
            )
        ).sum()
        assert 0.01 < spent <= 0.25
