"""A service keeps meeting new counterparties. A scheme's hub meets them all in one spell."""

from dataclasses import replace

import numpy as np
import pytest

from neoanom.flows.services import likely_services
from tests.flows import naive
from tests.flows.transfers import graph_from

YEAR = 365.0
TOWN = graph_from(
    [(f"buyer {index}", "shop", 5, 3.6 * index) for index in range(100)]
    + [("hub", f"mule {index}", 5, 100 + index / 10) for index in range(100)]
    + [(f"friend {index % 10}", "person", 5, index) for index in range(365)]
)


def test_only_an_account_that_keeps_meeting_new_counterparties_is_a_service():
    assert TOWN.accounts[likely_services(TOWN, YEAR)].tolist() == ["shop"]


@pytest.mark.parametrize(("graph", "period"), [(replace(TOWN, time=None), 0.0), (TOWN, 0.0)])
def test_without_a_period_every_account_with_many_counterparties_is_one(graph, period):
    assert graph.accounts[likely_services(graph, period)].tolist() == ["hub", "shop"]


def test_a_shop_is_a_service_even_if_the_whole_graph_was_busy_only_in_its_last_month():
    rows = [(f"buyer {index}", "shop", 5, 335 + 0.3 * index) for index in range(100)]
    rows += [("hub", f"mule {index}", 5, 350 + index / 100) for index in range(100)]
    rows += [(f"payer {index}", f"payee {index}", 5, 335 + 0.3 * index) for index in range(100)]
    graph = graph_from([("founder", "friend", 5, 0), *rows])
    assert graph.accounts[likely_services(graph, YEAR)].tolist() == ["shop"]


@pytest.mark.parametrize(("days_later", "services"), [(1, []), (30, ["employer"])])
def test_an_account_that_meets_everyone_at_once_is_a_service_if_they_come_back(days_later, services):
    rows = [("employer", f"worker {index}", 5, day) for index in range(50) for day in (9, 9 + days_later)]
    graph = graph_from(rows)
    assert graph.accounts[likely_services(graph, YEAR)].tolist() == services


def test_a_counterparty_met_at_no_known_time_is_outside_the_busiest_spell():
    rows = [("hub", f"mule {index}", 5, np.nan) for index in range(100)]
    graph = graph_from([*rows, ("a", "b", 5, 0), ("a", "b", 5, YEAR)])
    assert graph.accounts[likely_services(graph, YEAR)].tolist() == ["hub"]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_services_are_those_of_the_slow_twin(seed, timed):
    rng, rows = np.random.default_rng(seed), []
    for hub in range(20):
        spell = rng.uniform(50, YEAR)
        for other in rng.integers(20, 600, rng.integers(10, 90)):
            rows.append((*rng.permutation([hub, other]), 5, rng.uniform(0, spell) // 1))
            if hub % 4 == 0:
                rows.append((*rows[-1][:3], rows[-1][3] + rng.integers(40)))
    graph = graph_from(rows) if timed else replace(graph_from(rows), time=None)
    expected = naive.services(graph.source.tolist(), graph.target.tolist(), graph.time, YEAR)
    assert 0 < len(expected) < 20
    assert set(np.flatnonzero(likely_services(graph, YEAR))) == expected
