"""Each account's transfers are in time order, and equal times in an order in which money can flow."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.flows.timeline import Timeline
from tests.flows import naive
from tests.flows.transfers import graph_from, histories_of, random_rows, timeline_of


@pytest.mark.parametrize("seed", range(10))
def test_distinct_times_are_simply_sorted(seed):
    graph = graph_from(random_rows(seed))
    assert histories_of(timeline_of(graph)) == naive.histories(graph.source, graph.target, graph.time)


@pytest.mark.parametrize("seed", range(20))
def test_on_one_date_an_account_pays_before_a_receipt_only_if_that_closes_a_cycle(seed):
    graph = graph_from(random_rows(seed, accounts=12, transfers=80, dates=6))
    source, target, time = graph.source, graph.target, graph.time
    for account, history in enumerate(histories_of(timeline_of(graph))):
        own = np.flatnonzero(((source == account) | (target == account)) & ~np.isnan(time))
        assert sorted(history) == [(row, source[row] == account) for row in own]
        assert [time[row] for row, _ in history] == sorted(time[own])
        for place, (row, pays) in enumerate(history):
            if not pays and any(paid and time[other] == time[row] for other, paid in history[:place]):
                that_day = nx.DiGraph(zip(source[time == time[row]], target[time == time[row]], strict=True))
                assert nx.has_path(that_day, account, source[row])


@pytest.mark.parametrize("seed", range(10))
def test_all_accounts_agree_on_one_order_of_the_transfers(seed):
    graph, before = graph_from(random_rows(seed, dates=3)), nx.DiGraph()
    for history in histories_of(timeline_of(graph)):
        nx.add_path(before, [row for row, _ in history])
    assert nx.is_directed_acyclic_graph(before)


def test_in_a_cycle_on_one_date_the_busiest_account_pays_first():
    ring = [("a", "b", 5, 1), ("b", "c", 5, 1), ("c", "a", 5, 1)]
    a, b, c, _ = histories_of(timeline_of(graph_from([*ring, ("b", "d", 1, 9)])))
    assert [history[0][1] for history in (a, b, c)] == [False, True, False]


def test_a_very_long_chain_on_one_date_is_put_in_order():
    chain = np.random.default_rng(0).permutation(20_000)
    histories = histories_of(timeline_of(graph_from((a, b, 1, 0) for a, b in pairwise(chain))))
    assert sum([pays for _, pays in history] == [False, True] for history in histories) == len(chain) - 2


@pytest.mark.parametrize("seed", range(5))
def test_the_ledgers_order_of_times_gives_the_same_timeline(seed):
    graph = graph_from(random_rows(seed, dates=4))
    given = Timeline.of(graph.source, graph.target, graph.time, RankedTransfers.of(graph).by_time.order)
    assert histories_of(given) == histories_of(timeline_of(graph))


@pytest.mark.parametrize("missing", [np.nan, np.inf, -np.inf])
def test_a_transfer_without_a_time_is_left_out(missing):
    graph = graph_from([("a", "b", 1, missing), ("b", "c", 1, 2.0)])
    assert histories_of(timeline_of(graph)) == [[], [(1, True)], [(1, False)]]


def test_no_transfers_give_an_empty_timeline():
    nobody = np.zeros(0, np.int32)
    assert histories_of(Timeline.of(nobody, nobody, np.zeros(0))) == []
