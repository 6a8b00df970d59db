"""A finding's money is counted once however many hops it makes, and each account has a role."""

import numpy as np
import pytest

from neoanom.findings.assemble.money import money_entering, roles_of
from tests.flows.transfers import graph_from, random_rows

MONEY = {
    "a chain with fees": ([("c", "b", 100, 1), ("b", "a", 98, 2), ("a", "d", 95, 3)], 100),
    "a ring": ([("a", "b", 100, 1), ("b", "c", 100, 2), ("c", "a", 100, 3)], 100),
    "a fan-in": ([("a", "m", 10, 1), ("b", "m", 20, 2), ("c", "m", 30, 3)], 60),
    "a split and a merge": (
        [("s", "a", 60, 1), ("s", "b", 40, 1), ("a", "m", 60, 2), ("b", "m", 40, 3)],
        100,
    ),
    "money added on the way": ([("a", "b", 100, 1), ("b", "c", 150, 2)], 150),
}


def money_of(rows):
    return money_entering(graph_from(rows), np.arange(len(rows)))


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("name", MONEY)
def test_each_unit_is_counted_once(name, timed):
    rows, expected = MONEY[name]
    assert money_of([(*row[:3], row[3] if timed else np.nan) for row in rows]) == expected


def test_money_that_goes_round_twice_is_counted_once():
    assert (
        money_of([(payer, payee, 100, time) for time, (payer, payee) in enumerate(["ab", "bc", "ca"] * 2)])
        == 100
    )


def test_a_payment_before_the_receipt_is_other_money():
    assert money_of([("a", "b", 100, 2), ("b", "c", 100, 1)]) == 200


def test_transfers_outside_the_finding_fund_nothing():
    graph = graph_from([("a", "b", 500, 1), ("b", "c", 100, 2), ("c", "d", 90, 3)])
    assert money_entering(graph, np.array([1, 2])) == 100


@pytest.mark.parametrize("seed", range(10))
def test_it_is_the_least_money_that_the_accounts_needed_at_the_start(seed):
    rows = [row for row in random_rows(seed) if not np.isnan(row[3])]
    balance, lowest = np.zeros(8), np.zeros(8)
    for payer, payee, amount, _ in sorted(rows, key=lambda row: row[3]):
        balance[[payer, payee]] += [-amount, amount]
        lowest = np.minimum(lowest, balance)
    assert money_of(rows) == -lowest.sum()


def test_each_role():
    pairs = [(0, 1), (1, 2), (1, 3), (1, 4), (2, 5), (3, 5), (4, 5), (5, 6), (5, 7)]
    roles = ["source", "distributor", *["intermediary"] * 3, "collector", "exit", "recipient"]
    assert roles_of(list(range(8)), pairs, paying_outside=[2, 6]) == roles


def test_the_first_account_of_a_ring_is_its_source():
    assert roles_of([1, 2, 0], [(0, 1), (1, 2), (2, 0)], []) == [
        "intermediary" if place else "source" for place in range(3)
    ]
