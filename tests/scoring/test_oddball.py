import math

import numpy as np
import pytest

from neoanom.core.edges import Edges
from neoanom.core.unit_free import unit_free
from neoanom.scoring.oddball import RELATIONSHIPS, egonet_statistics, oddball


def edges_of(n, weights):
    pairs = sorted(weights)
    ends = np.array(pairs, np.int32).reshape(-1, 2)
    return Edges(n, ends[:, 0], ends[:, 1], np.array([weights[pair] for pair in pairs], float))


def random_graph(seed, orders=1.0, n=70):
    """Sparse, with a hub that sends and a hub that receives, so that both ways of searching are used."""
    rng = np.random.default_rng(seed)
    linked = rng.random((n, n)) < 0.02
    linked[0], linked[:, 1] = rng.random((2, n)) < 0.8
    pairs = [(a, b) for a, b in zip(*np.nonzero(linked), strict=True) if a != b]
    return edges_of(n + 1, {pair: 10 ** rng.uniform(0, orders) for pair in pairs})


def naive_statistics(edges):
    listed = list(zip(edges.source, edges.target, unit_free(edges.weight), strict=True))
    rows = []
    for ego in range(edges.n):
        net = {ego} | {b for a, b, _ in listed if a == ego} | {a for a, b, _ in listed if b == ego}
        inside = [w for a, b, w in listed if a in net and b in net]
        leaving = [w for a, b, w in listed if a in net and b not in net]
        entering = [w for a, b, w in listed if a not in net and b in net]
        sent, received = [w for a, _, w in listed if a == ego], [w for _, b, w in listed if b == ego]
        rows.append(
            [(len(net), len(inside))]
            + [(len(ws), math.fsum(ws)) for ws in (inside, leaving, entering, sent, received)]
            + [(math.fsum(ws), max(ws, default=0)) for ws in (inside, entering, leaving)]
        )
    return np.array(rows).transpose(1, 2, 0)


@pytest.mark.parametrize("orders", [0, 1, 24])
@pytest.mark.parametrize("seed", range(4))
def test_statistics_match_their_definitions_however_widely_weights_range(seed, orders):
    edges = random_graph(seed, orders)
    np.testing.assert_allclose(egonet_statistics(edges), naive_statistics(edges), rtol=1e-12)


def test_scores_match_the_formula():
    edges = random_graph(7, orders=3)
    expected = np.zeros((edges.n, len(RELATIONSHIPS)))
    for index, (x, y) in enumerate(naive_statistics(edges)):
        kept = np.flatnonzero(x * y)
        power, log_factor = np.polyfit(np.log(x[kept]), np.log(y[kept]), 1)
        for node in kept:
            seen, fitted = y[node], math.exp(log_factor) * x[node] ** power
            expected[node, index] = max(seen, fitted) / min(seen, fitted) * math.log(abs(seen - fitted) + 1)
    np.testing.assert_allclose(oddball(edges), expected, rtol=1e-7)


def test_raw_scores_take_the_amounts_in_their_own_unit():
    edges = random_graph(2, orders=3)
    np.testing.assert_array_equal(
        oddball(edges._replace(weight=unit_free(edges.weight)), raw=True), oddball(edges)
    )
    assert oddball(edges, raw=True)[:, 1:].sum() > 2 * oddball(edges)[:, 1:].sum()


def test_a_clique_breaks_the_law_of_nodes_and_edges():
    rng = np.random.default_rng(0)
    weights = {(a, b): 1.0 for a, b in rng.integers(500, size=(1500, 2)).tolist() if a != b}
    weights |= {(a, b): 1.0 for a in range(8) for b in range(a)}
    scores = oddball(edges_of(500, weights))[:, RELATIONSHIPS.index("oddball_nodes_edges")]
    assert set(np.argsort(-scores)[:8]) == set(range(8))


def test_the_currency_unit_changes_nothing():
    edges = random_graph(1, orders=6)
    np.testing.assert_array_equal(oddball(edges), oddball(edges._replace(weight=edges.weight * 100)))


@pytest.mark.parametrize(
    "weights",
    [{}, {(0, 1): 5.0}, {(0, 1): 2.0, (1, 0): 2.0}, {(i, (i + 1) % 6): 3.0 for i in range(6)}],
    ids=["no edge", "one edge", "one pair", "even ring"],
)
def test_graphs_with_nothing_odd_score_zero(weights):
    np.testing.assert_allclose(oddball(edges_of(6, weights)), np.zeros((6, 9)), atol=1e-6)


def test_extreme_weights_stay_finite():
    assert np.isfinite(oddball(random_graph(0, orders=300))).all()


def test_a_hub_with_ten_billion_wedges_is_exact():
    leaves = 150_000
    star = Edges(
        leaves + 1, np.zeros(leaves, np.int32), np.arange(1, leaves + 1, dtype=np.int32), np.ones(leaves)
    )
    count, total = egonet_statistics(star)[RELATIONSHIPS.index("oddball_egonet_out_degree_weight")]
    assert count[0] == 0
    assert set(count[1:]) == set(total[1:]) == {leaves - 1}
