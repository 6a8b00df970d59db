"""Each compiled loop against a slow, obvious twin or another library."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import betabinom, rankdata

from neoanom.findings.constants import MAX_CHANCE_OF_TIMED_HOP, MAX_HOP_RATIO, MIN_HOP_RATIO
from neoanom.findings.index.hops import find_hops
from neoanom.findings.index.ranked_transfers import RankedTransfers, ranks
from neoanom.findings.index.subgraphs import EdgeSets, Subgraphs
from neoanom.findings.limits import LimitCounts
from neoanom.findings.null_model.account_effects import AccountEffects, predict_sequentially
from neoanom.findings.null_model.amount_tails import _GRID, _on_grid, _share_reaching, _upper_quartiles
from neoanom.findings.null_model.rank_scales import RankScale
from neoanom.findings.null_model.repetition_rates import CELLS
from neoanom.findings.null_model.window_probability import best_windows, window_surprisal
from neoanom.findings.subgraph_search.dense_groups import dense_groups
from neoanom.findings.subgraph_search.walks import Steps, best_walks
from tests.findings.plantings import graph_of

pytestmark = pytest.mark.parametrize("seed", range(3))


def random_ranked(seed, nodes=30, edges=60, repeats=1):
    """A graph with no two accounts that pay each other."""
    rng = np.random.default_rng(seed)
    ends = np.repeat(
        rng.permuted(np.array(nx.gnm_random_graph(nodes, edges, seed).edges), axis=1), repeats, 0
    )
    return RankedTransfers.of(graph_of(*ends.T, rng.lognormal(0, 0.5, len(ends)), rng.random(len(ends))))


def pairs_of(pair_graph):
    return list(zip(pair_graph.source.tolist(), pair_graph.target.tolist(), strict=True))


def sets_of(edge_sets):
    return [frozenset(part.tolist()) for part in np.split(edge_sets.edge, edge_sets.start[1:-1])]


def test_ranks_are_scipys(seed):
    values = np.random.default_rng(seed).integers(20, size=100).astype(float)
    low, high, order = ranks(np.append(values, np.nan), np.ones(101))
    np.testing.assert_allclose(low, [*(rankdata(values, "min") - 1) / 100, 0])
    np.testing.assert_allclose(high, [*rankdata(values, "max") / 100, 1])
    assert order.tolist() == np.argsort(values, kind="stable").tolist()


def test_a_pairs_upper_quartile_and_the_share_that_reaches_a_level(seed):
    rng = np.random.default_rng(seed)
    parts = [rng.standard_normal(size, np.float32) for size in range(1, 30)]
    value, start = np.concatenate(parts), np.cumsum(np.arange(30))
    upper_quartile = _upper_quartiles(value, start)
    assert upper_quartile.tolist() == [max(v for v in part if np.mean(part >= v) >= 0.25) for part in parts]
    share = _share_reaching(value, start, np.arange(29), upper_quartile - 0.3)
    assert share.tolist() == [
        np.mean(part >= top - 0.3) for part, top in zip(parts, upper_quartile, strict=True)
    ]


def test_the_grid_is_read_as_numpy_reads_it(seed):
    rng = np.random.default_rng(seed)
    table, values = rng.random(len(_GRID)), rng.normal(0, 6, 200)
    np.testing.assert_allclose(_on_grid(values, table), np.interp(values, _GRID, table))


def test_dense_groups_are_the_short_cycles_that_share_edges(seed):
    pair_graph = random_ranked(seed, 40, 70).pair_graph
    row = {frozenset(pair): index for index, pair in enumerate(pairs_of(pair_graph))}
    ties = nx.Graph()
    for cycle in nx.simple_cycles(nx.Graph(pairs_of(pair_graph)), length_bound=4):
        nx.add_path(ties, [row[frozenset(pair)] for pair in zip(cycle, np.roll(cycle, 1), strict=True)])
    expected = {frozenset(group) for group in nx.connected_components(ties) if len(group) > 3}
    assert set(sets_of(dense_groups(pair_graph, np.arange(70))[0])) == expected != set()


def test_the_largest_piece_without_a_node_is_networkxs(seed):
    pair_graph = random_ranked(seed, 30, 30).pair_graph
    subgraphs = Subgraphs.of(EdgeSets.of(np.array([30]), np.arange(30)), pair_graph.source, pair_graph.target)
    places = np.arange(len(subgraphs.node))
    pieces = subgraphs.largest_pieces(0 * places, places, np.ones(30, bool))
    for node, piece in zip(subgraphs.node, sets_of(pieces), strict=True):
        rest = nx.Graph([pair for pair in pairs_of(pair_graph) if node not in pair])
        assert len(piece) == max(rest.subgraph(part).size() for part in nx.connected_components(rest))
        assert nx.is_connected(nx.Graph([pairs_of(pair_graph)[edge] for edge in piece]))


def test_the_best_walk_from_each_edge_is_the_best_of_all_simple_ones(seed):
    pair_graph = random_ranked(seed, 14, 26).pair_graph
    pairs, gain = pairs_of(pair_graph), np.random.default_rng(seed).normal(0.3, 1, 26)

    def totals(visited, total):
        for step, (payer, payee) in enumerate(pairs):
            if payer == visited[-1] and payee not in visited[1:] and total + gain[step] > 0:
                yield total + gain[step] + 5 * (payee == visited[0])
                if payee != visited[0]:
                    yield from totals([*visited, payee], total + gain[step])

    first, last = pair_graph.out_start[pair_graph.target], pair_graph.out_start[pair_graph.target + 1]
    steps = Steps(
        pair_graph.source, pair_graph.target, first, last, np.arange(26, dtype=np.int32), gain, 1.0, 5.0
    )
    origins, taken = best_walks(steps, 0.0, 26, LimitCounts())
    found = {
        origin: 1 + gain[walk].sum() + 5 * (pairs[walk[-1]][1] == pairs[origin][0])
        for origin, walk in zip(origins.tolist(), np.split(taken.edge, taken.start[1:-1]), strict=True)
    }
    every = {edge: list(totals(list(pair), 1.0)) for edge, pair in enumerate(pairs)}
    assert found == pytest.approx({edge: max(own) for edge, own in every.items() if own})


def test_timed_hops_are_the_unlikely_matches(seed):
    ranked = random_ranked(seed, repeats=2)
    graph, count = ranked.graph, len(ranked.pair)
    hops = find_hops(ranked, np.ones(count, np.float32), timed=True)
    found = dict(zip(zip(hops.into.tolist(), hops.out.tolist(), strict=True), hops.chance(), strict=True))
    clock, size = rankdata(graph.time) / count, rankdata(graph.amount) / count
    expected = {}
    for into, out in np.argwhere((graph.target[:, None] == graph.source) & (clock[:, None] < clock)).tolist():
        delay, own = clock[out] - clock[into] + 1 / count, clock[graph.source == graph.source[out]]
        reach = max(4 * delay, 1 / 32)
        near = np.sum((own < clock[into] + reach - 1e-9) & (own > clock[into] - 1 / count - reach - 1e-9))
        chance = max(len(own), (near - 2) / (2 * reach)) * delay * (abs(size[out] - size[into]) + 1 / count)
        kept = graph.amount[out] / graph.amount[into]
        if MIN_HOP_RATIO < kept < MAX_HOP_RATIO and chance < MAX_CHANCE_OF_TIMED_HOP:
            expected[into, out] = chance
    assert found == pytest.approx(expected) != {}


def test_an_accounts_best_window_is_the_best_of_all(seed):
    ranked = random_ranked(seed, 40, 700)
    side = RankScale.of_times(ranked, ranked.by_time).sides[0]
    merit, first, last = best_windows(side, 64)
    assert np.isfinite(merit).any()
    for account in np.flatnonzero(np.isfinite(merit)):
        degree, chances = side.degree[account], {}
        for one, other in combinations(range(side.start[account], side.start[account + 1]), 2):
            size, width = other - one + 1, side.high[other] - side.low[one]
            if size > 2 and width <= 1 / 8:
                chances[one, other + 1] = degree * math.comb(degree - 1, size - 1) * width ** (size - 1)
        assert (first[account], last[account]) == min(chances, key=chances.get)
        assert np.exp(-merit[account]) == pytest.approx(min(chances.values()))


def test_the_urn_is_the_beta_binomial(seed):
    ranked = random_ranked(seed, 20, 150)
    pair_graph, (paying, paid) = ranked.pair_graph, RankScale.of_times(ranked, ranked.by_time).sides
    star = np.flatnonzero(pair_graph.source == pair_graph.degree[0].argmax())
    subgraphs = Subgraphs.of(EdgeSets.of(np.array([len(star)]), star), pair_graph.source, pair_graph.target)
    surprisal = window_surprisal(
        subgraphs, np.array([0.1]), paying._replace(repetition=np.full((32, CELLS), 0.05)), paid
    )
    assert np.exp(-surprisal[0]) == pytest.approx(betabinom.pmf(len(star), len(star), 2, 18))


def test_levels_on_a_tree_are_the_exact_gaussian_ones(seed):
    """Belief propagation is exact without loops, so a pair's expected score is a conditional mean."""
    rng = np.random.default_rng(seed)
    ends = np.column_stack([np.arange(1, 25), np.arange(24) // 5])
    pair_graph = RankedTransfers.of(graph_of(*ends.T, np.ones(24))).pair_graph
    score = rng.normal(size=25)[pair_graph.target] + rng.normal(0, 0.3, 24)
    model = AccountEffects.fit(pair_graph, score)
    sides = pair_graph.source, pair_graph.target
    joint = model.noise * np.eye(24)
    for one, other in np.ndindex(2, 2):
        joint += model.covariance[one, other] * (sides[one][:, None] == sides[other])
    precision = np.linalg.inv(joint)
    exact = score - precision @ score / np.diag(precision)
    np.testing.assert_allclose(model.expected(pair_graph)[0], exact, atol=0.02)
    singles = Subgraphs.of(EdgeSets.of(np.ones(24, int), np.arange(24)), *sides)
    np.testing.assert_allclose(predict_sequentially(model, singles), model.expected(pair_graph), atol=1e-6)
