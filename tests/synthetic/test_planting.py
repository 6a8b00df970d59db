"""Planting shapes in an existing graph."""

from collections import Counter

import numpy as np
import pytest

from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.synthetic.planting import plant


def own_graph(accounts=500, timed=False, **details):
    """Each account pays the next five. If timed, all transfers but every tenth have a whole time."""
    rng = np.random.default_rng(1)
    source = np.repeat(np.arange(accounts), 5)
    target = (source + np.tile(np.arange(1, 6), accounts)) % accounts
    amount, time = rng.lognormal(5, 1, len(source)), rng.integers(100, 900, len(source)).astype(float)
    time[::10] = np.nan
    return TransactionGraph.from_columns(source, target, amount, time if timed else None, **details)


def transfers(graph):
    time = np.full(len(graph.amount), np.nan) if graph.time is None else graph.time
    columns = graph.accounts[graph.source], graph.accounts[graph.target], graph.amount
    return Counter(zip(*columns, np.nan_to_num(time, nan=-1), strict=True))


def added(graph, network):
    return list((transfers(network.graph()) - transfers(graph)).elements())


def test_every_transfer_is_kept_and_one_is_added_for_each_planted_edge():
    graph = own_graph(accounts=30)
    network = plant(graph, count=6)
    assert len(network.planted) == 6
    assert not transfers(graph) - transfers(network.graph())
    keys = graph.accounts
    edges = [edge for s in network.planted for edge in zip(keys[s.source], keys[s.target], strict=True)]
    assert sorted(row[:2] for row in added(graph, network)) == sorted(edges)
    assert set(network.kinds()) == {key for edge in edges for key in edge}
    assert network.time is None


@pytest.mark.parametrize("quantile", [0, 0.9, 0.99, 1])
def test_planted_amounts_are_the_graphs_own_from_the_quantile_up(quantile):
    graph = own_graph()
    amounts = [row[2] for row in added(graph, plant(graph, count=20, quantile=quantile))]
    assert set(amounts) <= set(graph.amount)
    assert quantile <= np.mean(graph.amount <= min(amounts)) <= quantile + 0.05


def test_planted_times_are_the_graphs_own_and_rise_along_a_path():
    graph = own_graph(accounts=5_000, timed=True, time_unit="steps")
    network = plant(graph, count=20)
    time_of = {row[:2]: row[3] for row in added(graph, network)}
    assert set(time_of.values()) <= set(graph.time)
    assert network.graph().time_unit == "steps"
    paths = [shape for shape in network.planted if shape.kind == "path"]
    assert paths
    for path in paths:
        edges = zip(graph.accounts[path.source], graph.accounts[path.target], strict=True)
        times = [time_of[edge] for edge in edges]
        assert times == sorted(times)


def test_the_currency_is_kept():
    assert plant(own_graph(currency="EUR")).graph().currency == "EUR"


@pytest.mark.parametrize(("accounts", "fewest", "most"), [(20, 1, 1), (650, 3, 3), (5_000, 5, 20)])
def test_a_small_graph_gets_fewer_shapes_by_default(accounts, fewest, most):
    graph = own_graph(accounts)
    assert all(fewest <= len(plant(graph, seed=seed).planted) <= most for seed in range(10))


def test_a_seed_gives_one_network():
    graph = own_graph(timed=True)
    first, again, other = (transfers(plant(graph, seed=seed).graph()) for seed in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize(
    ("accounts", "options", "message"),
    [
        (19, {}, "this graph has 19: give a graph of 20"),
        (0, {}, "this graph has 0"),
        (50, {"count": 0}, "count is 0"),
        (50, {"count": 2.5}, "count is 2.5"),
        (50, {"quantile": 99}, "quantile is 99"),
        (50, {"quantile": float("nan")}, "quantile is nan"),
        (50, {"seed": -1}, "seed is -1"),
    ],
)
def test_what_cannot_be_planted_is_refused_with_the_fix(accounts, options, message):
    graph = own_graph(accounts)
    with pytest.raises(InputError, match=message):
        plant(graph, **options)
