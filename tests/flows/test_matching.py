"""Payments are funded by earlier receipts, and no money is made or spent twice."""

from itertools import pairwise

import numpy as np
import pytest

from neoanom.flows.matching import match
from tests.flows import naive
from tests.flows.transfers import funding_of, graph_from, histories_of, random_rows, timeline_of

each_rule = pytest.mark.parametrize("rule", ["lifo", "fifo"])


@each_rule
@pytest.mark.parametrize("dates", [None, 5])
@pytest.mark.parametrize("seed", range(8))
def test_matching_is_following_each_coin(seed, dates, rule):
    graph = graph_from(random_rows(seed, dates=dates))
    timeline = timeline_of(graph)
    receipt, payment, part = match(timeline, graph.amount, rule)
    expected = naive.matched(histories_of(timeline), graph.amount, rule)
    assert len(part) == len(expected) > 0
    assert dict(zip(zip(receipt, payment, strict=True), part, strict=True)) == expected


@each_rule
@pytest.mark.parametrize("dates", [None, 5])
@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_spent_twice_or_before_it_arrives(seed, dates, rule):
    graph = graph_from(random_rows(seed, accounts=20, transfers=400, dates=dates))
    amount = np.random.default_rng(seed).lognormal(0, 4, len(graph.amount))
    receipt, payment, part = match(timeline_of(graph), amount, rule)
    assert 0 < len(part) <= 2 * len(amount)
    assert (part > 0).all()
    assert (graph.target[receipt] == graph.source[payment]).all()
    assert (graph.time[receipt] <= graph.time[payment]).all()
    for transfer in (receipt, payment):
        assert (np.bincount(transfer, part, len(amount)) <= amount * (1 + 1e-12)).all()


@each_rule
@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_the_rows_changes_nothing(seed, rule):
    rows = random_rows(seed, dates=3)
    shuffled = [rows[row] for row in np.random.default_rng(seed).permutation(len(rows))]
    assert funding_of(shuffled, rule) == funding_of(rows, rule) != {}


CASES = {
    "a split": ([("a", "m", 100, 1), ("m", "x", 60, 2), ("m", "y", 40, 3)], {"amx": 60, "amy": 40}),
    "a merge": ([("a", "m", 60, 1), ("b", "m", 40, 2), ("m", "x", 100, 3)], {"amx": 60, "bmx": 40}),
    "a fee": ([("a", "m", 100, 1), ("m", "x", 97, 2)], {"amx": 97}),
    "money from outside the data": ([("a", "m", 30, 1), ("m", "x", 100, 2)], {"amx": 30}),
    "a receipt that comes too late": ([("a", "m", 100, 2), ("m", "x", 100, 1)], {}),
    "a receipt without a time": ([("a", "m", 100, np.nan), ("m", "x", 100, 1)], {}),
    "peeling": (
        [("a", "b", 100, 1), ("b", "x", 10, 2), ("b", "c", 90, 3), ("c", "y", 10, 4), ("c", "d", 80, 5)],
        {"abx": 10, "abc": 90, "bcy": 10, "bcd": 80},
    ),
}


@each_rule
@pytest.mark.parametrize("name", CASES)
def test_the_ways_in_which_money_moves(name, rule):
    rows, expected = CASES[name]
    assert funding_of(rows, rule) == expected


def test_the_rule_says_which_receipt_is_spent_first():
    rows = [("a", "m", 50, 1), ("b", "m", 50, 2), ("m", "x", 70, 3)]
    assert funding_of(rows, "lifo") == {"bmx": 50, "amx": 20}
    assert funding_of(rows, "fifo") == {"amx": 50, "bmx": 20}


@pytest.mark.parametrize("chain", ["abcde", "edcba", "caebd"])
def test_money_is_followed_through_one_date_whatever_the_accounts_are_called(chain):
    rows = [(payer, payee, 100, 7) for payer, payee in pairwise(chain)]
    assert funding_of(rows) == {chain[:3]: 100, chain[1:4]: 100, chain[2:]: 100}


def test_a_rounding_error_funds_nothing():
    left_over = [("a", "m", 0.1 + 0.2, 1), ("m", "x", 0.3, 2), ("m", "y", 5, 3)]
    still_owed = [("b", "m", 5, 0), ("a", "m", 0.3, 1), ("m", "x", 0.1 + 0.2, 2)]
    assert funding_of(left_over) == funding_of(still_owed) == {"amx": 0.3}
