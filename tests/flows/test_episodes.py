"""An account's transfers fall into spells, and large ones belong together over longer gaps."""

from dataclasses import replace

import numpy as np
import pytest

from neoanom.flows.episodes import Episodes, period_of
from tests.flows import naive
from tests.flows.transfers import graph_from, random_rows, timeline_of

YEAR = 365.0


def episodes_of(graph, period=YEAR):
    return Episodes.of(timeline_of(graph), graph.time, graph.amount, period)


def spells_of_m(rows):
    """The times of each episode of the account m."""
    graph = graph_from(rows)
    episodes = episodes_of(graph)
    return [
        sorted(graph.time[(episodes.receiving == episode) | (episodes.paying == episode)])
        for episode in np.flatnonzero(graph.accounts[episodes.account] == "m")
    ]


def uneven(seed):
    """A graph with amounts of many sizes, at times that come in clusters."""
    rng = np.random.default_rng(seed)
    rows = random_rows(seed, accounts=10, transfers=90)
    days = rng.choice(rng.uniform(0, YEAR, 25), len(rows)) + rng.exponential(2, len(rows))
    return graph_from(
        (payer, payee, rng.lognormal(0, 3), day + 0 * time)
        for (payer, payee, _, time), day in zip(rows, days, strict=True)
    )


@pytest.mark.parametrize("seed", range(15))
def test_episodes_are_those_of_the_slow_twin(seed):
    graph = uneven(seed)
    account, receiving, paying = episodes_of(graph)
    found = {
        frozenset(
            [(row, False) for row in np.flatnonzero(receiving == episode)]
            + [(row, True) for row in np.flatnonzero(paying == episode)]
        )
        for episode in range(len(account))
    }
    assert found == naive.episodes(graph.source, graph.target, graph.time, graph.amount, YEAR)


@pytest.mark.parametrize("seed", range(5))
def test_each_end_of_a_timed_transfer_is_in_an_episode_of_its_account(seed):
    graph = uneven(seed)
    (account, receiving, paying), timed = episodes_of(graph), ~np.isnan(graph.time)
    assert (account[receiving[timed]] == graph.target[timed]).all()
    assert (account[paying[timed]] == graph.source[timed]).all()
    assert {*receiving[~timed], *paying[~timed]} == {-1}
    assert (np.diff(account) >= 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_units_of_amount_and_time_change_nothing(seed):
    graph = uneven(seed)
    other = replace(graph, amount=graph.amount * 137.3, time=graph.time * 86_400 + 1e9)
    np.testing.assert_equal(episodes_of(other, YEAR * 86_400), episodes_of(graph))


def test_a_long_silence_ends_an_episode():
    rows = [("a", "m", 10, 5), ("m", "x", 10, 6), ("a", "m", 10, 200), ("m", "x", 10, 202)]
    assert spells_of_m(rows) == [[5, 6], [200, 202]]


def test_steady_activity_is_not_one_episode():
    assert len(spells_of_m([("m", "shop", 10, day) for day in range(0, 365, 7)])) == 53


def test_a_customers_large_receipt_and_payment_belong_together_across_its_shopping():
    shopping = [("m", "shop", 10, day) for day in range(0, 365, 7)]
    assert [101, 116] in spells_of_m([*shopping, ("a", "m", 5_000, 101), ("m", "x", 4_900, 116)])
    assert [101] in spells_of_m([*shopping, ("a", "m", 10, 101), ("m", "x", 10, 116)])


def test_a_mistyped_date_does_not_stretch_the_period():
    time = np.concatenate([[-1e9], np.arange(101.0).repeat(2), [1e9]])
    assert period_of(time, np.arange(len(time))) == 100


def test_no_times_or_a_single_one_cover_no_period():
    assert period_of(np.full(3, np.nan), np.zeros(0, int)) == period_of(np.ones(3), np.arange(3)) == 0
