from collections import Counter

import numpy as np
import pytest
from scipy.stats import norm, t

from neoanom.features.nulls import Stage, draw_replica, draw_replica_of_size, random_stream
from neoanom.features.significance import normal_scores, p_values
from tests.features.graphs import from_list, random_graph


@pytest.mark.parametrize("seed", range(5))
def test_a_replica_is_the_shuffled_graph_made_simple(seed):
    edges = random_graph(25, 2, seed)
    rng = np.random.default_rng(seed)
    kept = {}
    for u, v, weight in zip(
        edges.source, rng.permutation(edges.target), rng.permutation(edges.weight), strict=True
    ):
        if u != v:
            kept.setdefault((u, v), weight)
    nodes = sorted({node for pair in kept for node in pair})
    drawn = draw_replica(edges, np.random.default_rng(seed))
    assert drawn.n == len(nodes)
    assert list(zip(*drawn[1:], strict=True)) == [
        (nodes.index(u), nodes.index(v), w) for (u, v), w in kept.items()
    ]


def test_ends_and_weights_are_shuffled_apart_and_evenly():
    edges = from_list([(0, 2, 1.0), (1, 3, 2.0)])
    drawn = [draw_replica(edges, random_stream(0, Stage.COMMUNITY, 0, index)) for index in range(800)]
    counts = Counter((one.target[0], one.weight[0]) for one in drawn)
    assert sorted(counts.values()) == pytest.approx([200] * 4, abs=45)


def test_replicas_that_lose_nodes_are_drawn_again():
    ring = from_list([(i, (i + 1) % 5, 1.0) for i in range(5)])
    sizes = [draw_replica_of_size(ring, np.random.default_rng(seed), 21).n for seed in range(200)]
    assert min(sizes) >= 4
    assert np.mean(np.equal(sizes, 5)) > 0.95


def test_ties_count_against_significance_and_absent_replicas_are_left_out():
    null = np.array([1.0, 2.0, 2.0, 3.0, np.nan])
    assert p_values(np.array([2.0, 4.0, np.nan]), null) == pytest.approx([4 / 5, 1 / 5, 1])
    assert p_values(np.array([2.0, 0.5]), null, lower=True) == pytest.approx([4 / 5, 1 / 5])


def test_the_fitted_tail_only_lowers_p_values_that_are_already_significant():
    logs = np.linspace(-1, 1, 20)
    observed = np.exp([0.99, 1.01, 1.5, 9.0])
    tail = t.sf(1.5 / (logs.std(ddof=1) * np.sqrt(1 + 1 / 20)), 19)
    assert p_values(observed, np.exp(logs), floor=0.002) == pytest.approx([2 / 21, 1 / 21, tail, 0.002])


def test_normal_scores_start_under_the_level():
    assert normal_scores(np.array([0.002, 0.049, 0.05, 1])) == pytest.approx(
        [*norm.isf([0.002, 0.049]), 0, 0]
    )
