"""The parts of the scheme detectors, against brute force and closed forms."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, permutations
from math import log

import networkx as nx
import numpy as np
import pytest

from neoanom.findings.constants import MAX_SHARED_ACCOUNT_DEGREE, MIN_SHARED_ACCOUNTS
from neoanom.findings.detectors import shared_counterparties as shared
from neoanom.findings.detectors.flow.cores import (
    SEPARATE_CORE_COST,
    SPLIT_EXPONENT,
    SPREAD_PROBABILITY,
    _spanning_forest,
    find_cores,
)
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph, Links, Turnover
from neoanom.findings.detectors.flow.members import MAX_LINK_CERTAINTY, grow
from neoanom.findings.detectors.flow.passing_on import MAX_EPISODE_EVIDENCE, _rank_ratios, episode_evidence
from neoanom.findings.index.ranked_transfers import RankedTransfers
from tests.findings.plantings import DAY, graph_of
from tests.findings.scheme_plantings import Rows, deposit_addresses, town
from tests.flows import naive
from tests.flows.transfers import graph_from, random_rows


def links_on(pairs, rng):
    """Links with random shares, and some that are not new."""
    payer, payee = np.array(pairs, np.int32).T.copy()
    shares = rng.uniform(0.2, 1, (2, len(payer))).astype(np.float32)
    return Links(payer, payee, *shares, rng.choice(np.float32([1, 1, 1, 0.5]), len(payer)))


def log_ratio_of(members, links, evidence):
    """The episodes' own evidence, and the log chance of spreading along just the links inside the set."""
    total = sum(evidence[episode] for episode in members)
    for payer, payee, payer_share, payee_share, novelty in zip(*links, strict=True):
        funded = SPREAD_PROBABILITY * payee_share * novelty
        if payer in members and payee in members:
            total += log(funded * payer_share**SPLIT_EXPONENT)
        elif payer in members:
            total += log(1 - funded * min(payer_share * list(links.payer).count(payer), 1))
        elif payee in members:
            total += log(1 - funded)
    return total


@pytest.mark.parametrize("seed", range(25))
def test_cores_on_a_forest_are_the_best_of_all_sets(seed):
    rng, count = np.random.default_rng(seed), 9
    pairs = [rng.permutation([node, rng.integers(node)]) for node in range(1, count) if rng.random() < 0.9]
    links, evidence = links_on(pairs, rng), rng.normal(1, 2, count)
    forest = nx.Graph(map(tuple, pairs))
    # Every choice of episodes, and of the links that join them. An episode with no link is never a core.
    best = 0.0
    for size in range(len(pairs) + 1):
        for kept in combinations(forest.edges, size):
            pieces = nx.Graph(kept)
            pieces.add_nodes_from(forest)
            ratios = [log_ratio_of(piece, links, evidence) for piece in nx.connected_components(pieces)]
            best = max(best, sum(max(ratio - SEPARATE_CORE_COST, 0) for ratio in ratios))
    core, log_ratio = find_cores(links, evidence)
    sets = [set(np.flatnonzero(core == each)) for each in range(len(log_ratio))]
    assert all(nx.is_connected(forest.subgraph(each)) for each in sets)
    assert log_ratio == pytest.approx([log_ratio_of(each, links, evidence) for each in sets], abs=1e-4)
    # The search skips an episode whose links are all too weak, which could only be a core of its own.
    pair_surprisal = [log_ratio_of({episode}, links, evidence) for episode in forest if core[episode] < 0]
    found = sum(max(ratio - SEPARATE_CORE_COST, 0) for ratio in [*log_ratio, *pair_surprisal])
    assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_spanning_forest_is_networkxs(seed):
    network = nx.gnm_random_graph(30, 40, seed=seed)
    payer, payee = np.array(network.edges, np.int32).T.copy()
    order = np.random.default_rng(seed).permutation(40)
    network.add_weighted_edges_from((payer[link], payee[link], rank) for rank, link in enumerate(order))
    expected = [order[data["weight"]] for *_, data in nx.minimum_spanning_edges(network)]
    assert sorted(_spanning_forest(payer, payee, order, 30)) == sorted(expected)


@pytest.mark.parametrize("seed", range(10))
def test_turnover_and_links_are_plain_sums_over_episodes(seed):
    graph = graph_from(random_rows(seed, accounts=10, transfers=120))
    ranked, service = with_whole_amounts(RankedTransfers.of(graph)), np.arange(10) == 0
    (account, receiving, paying), turnover, links = EpisodeGraph.of(ranked, service, 1_500.0)
    source, target, amount, time = graph.source, graph.target, graph.amount, graph.time
    received, paid, passed_on, waited = np.zeros((4, len(account)))
    between = Counter()
    for row in np.flatnonzero(~np.isnan(time)):
        received[receiving[row]] += amount[row]
        paid[paying[row]] += amount[row]
        if 0 not in (source[row], target[row]):
            between[paying[row], receiving[row]] += amount[row]
    for (into, out), coins in naive.matched(naive.histories(source, target, time), amount, "lifo").items():
        if receiving[into] == paying[out] and source[into] != target[out]:
            passed_on[paying[out]] += coins
            waited[paying[out]] += coins * (time[out] - time[into])
    assert passed_on.any()
    np.testing.assert_allclose(turnover, [received, paid, passed_on, waited / passed_on.clip(1)], rtol=1e-5)

    repeats = Counter((account[payer], account[payee]) for payer, payee in between)
    expected = [
        (a, b, total / max(received[a], paid[a]), total / received[b], 1 / repeats[account[a], account[b]])
        for (a, b), total in between.items()
    ]
    np.testing.assert_allclose(sorted(zip(*links, strict=True)), sorted(expected), rtol=1e-5)


def with_whole_amounts(ranked):
    """The ranked transfers with the graph's own whole amounts, which can be followed coin by coin."""
    return replace(ranked, amount=ranked.graph.amount)


@pytest.mark.parametrize("seed", range(5))
def test_the_ratios_of_a_table_average_one_and_favour_its_suspect_corner(seed):
    table = np.random.default_rng(seed).poisson(3, (6, 10, 5)).astype(float)
    ratios = _rank_ratios(table)
    assert np.average(ratios, weights=table.ravel() + 1 / table.size) == pytest.approx(1)
    for axis in range(3):
        assert (np.diff(ratios.reshape(table.shape), axis=axis) < 0).all()


def evidence_with(addresses):
    graph = Rows.of(town(), deposit_addresses(addresses)).graph()
    episodes = EpisodeGraph.of(RankedTransfers.of(graph), graph.accounts == "exchange", 365 * DAY)
    return graph.accounts[episodes.episodes.account], episodes.links, episode_evidence(episodes, 365 * DAY)[0]


def test_an_episodes_likelihood_ratio_averages_at_most_one():
    _, links, evidence = evidence_with(400)
    assert 0.7 < np.average(np.exp(evidence[links.payee]), weights=links.payee_share * links.novelty) <= 1
    assert evidence.max() <= MAX_EPISODE_EVIDENCE


def test_passing_on_counts_for_less_where_it_is_common():
    rare, common = (
        evidence[np.char.startswith(keys.astype(str), "address")].mean()
        for keys, _, evidence in map(evidence_with, (10, 2_000))
    )
    assert rare > common + 2


def grown_slowly(links, own, cores):
    """Each core in turn takes in any free episode whose odds pass 1, and all of any core that it reaches."""
    schemes, taken = {}, set()
    for index, core in enumerate(cores):
        members, before = set() if core & taken else set(core), None
        while members != before:
            before, pull = set(members), defaultdict(float)
            for payer, payee, *shares, novelty in zip(*links, strict=True):
                chance = SPREAD_PROBABILITY * max(shares) * min(shares) ** SPLIT_EXPONENT * novelty
                pull[payer] += chance * (payee in before)
                pull[payee] += chance * (payer in before)
            odds = {
                key: min(p, MAX_LINK_CERTAINTY) / (1 - min(p, MAX_LINK_CERTAINTY)) * np.exp(own[key])
                for key, p in pull.items()
            }
            members |= {episode for episode in odds if odds[episode] > 1} - taken
            members.update(*(other for other in cores if other & members))
        taken |= members
        schemes |= {index: members} if members else {}
    return schemes


@pytest.mark.parametrize("seed", range(15))
def test_a_scheme_grows_until_no_neighbour_is_likelier_in_than_out(seed):
    rng, count = np.random.default_rng(seed), 60
    chains = [(first + step, first + step + 1) for first in range(0, 12, 3) for step in (0, 1)]
    links = links_on([*chains, *nx.gnm_random_graph(count, 60, seed=seed, directed=True).edges], rng)
    evidence, paid = rng.normal(-0.5, 1, count), 1.0 * (rng.random(count) < 0.5)
    core, seeds = (
        np.where(np.arange(count) < 12, np.arange(count) // 3, -1).astype(np.int32),
        np.array([2, 0, 3]),
    )
    members = grow(EpisodeGraph(None, Turnover(paid, paid, paid, paid), links), evidence, core, seeds)
    found = defaultdict(set)
    for scheme, episode, log_odds in zip(*members, strict=True):
        if log_odds > 0:
            found[scheme].add(episode)
    own = np.where(paid > 0, np.maximum(evidence, 0), evidence)
    assert found == grown_slowly(links, own, [set(np.flatnonzero(core == each)) for each in seeds])


@pytest.mark.parametrize("layout", shared.LAYOUTS)
@pytest.mark.parametrize("seed", range(3))
def test_shared_counterparties_are_the_intersections_of_neighbours(seed, layout, monkeypatch):
    monkeypatch.setattr(shared, "MIN_SCHEME_EVIDENCE", -np.inf)
    network = nx.gnm_random_graph(60, 420, seed=seed, directed=True)
    network.add_edges_from(pair for other in range(1, 45) for pair in ((0, other), (other, 0)))
    source, target, _, _ = RankedTransfers.of(
        graph_of(*np.array(network.edges).T, np.ones(network.size()))
    ).pair_graph
    network = nx.DiGraph(zip(source.tolist(), target.tolist(), strict=True))
    first, second = ((network.succ, network.pred)[side] for side in layout)
    onward = (network.pred, network.succ)[layout[1]]
    expected = {}
    for a, b in (combinations if layout[0] == layout[1] else permutations)(range(60), 2):
        middles = [
            each for each in first[a] if each in second[b] and len(onward[each]) <= MAX_SHARED_ACCOUNT_DEGREE
        ]
        if len(middles) >= MIN_SHARED_ACCOUNTS:
            expected[a, b] = sorted(middles)

    sides = shared._sides(source, target, np.arange(len(source), dtype=np.int32), 60)
    found = shared._search(sides, layout, np.zeros(60, bool), 0.0)
    middles = np.split(found.middle, np.cumsum(found.sizes)[:-1])
    found_middles = {tuple(ends): each.tolist() for ends, each in zip(found.ends.T, middles, strict=True)}
    # Only ends that share no more than chance would give them may be missing, and those are busy accounts.
    assert found_middles.items() <= expected.items()
    assert all(len(first[a]) * len(second[b]) > 150 for a, b in expected.keys() - found_middles.keys())
    assert len(found_middles) > 20
    for end, legs, side in zip(found.ends, found.legs, layout, strict=True):
        np.testing.assert_equal((source, target)[side][legs], end.repeat(found.sizes))
        np.testing.assert_equal((target, source)[side][legs], found.middle)


@pytest.mark.parametrize("distinct", [2, 3, 24])
@pytest.mark.parametrize("timed", [False, True])
def test_the_likeness_of_two_random_legs_averages_about_one_even_with_ties(distinct, timed):
    values = np.arange(1.0, distinct + 1)
    amount, time = values.repeat(distinct), np.tile(values, distinct)
    ranked = RankedTransfers.of(
        graph_of(range(len(amount)), [-1] * len(amount), amount, time if timed else None)
    )
    legs = np.indices((len(amount), len(amount))).reshape(2, -1)
    assert 0.98 < shared._leg_ratios(ranked, np.sort(ranked.pair_totals), legs).mean() < 1.01
