"""Hubs, budgets, and graphs with next to nothing in them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoanom.findings.assemble import merge
from neoanom.findings.limits import MAX_SHAPE_SIZE, TRANSFERS_LISTED
from neoanom.findings.search import find
from neoanom.scoring.pipeline import score_graph
from neoanom.synthetic import shapes
from neoanom.synthetic.bank import bank
from tests.findings.plantings import QUICK, background, findings, graph_of, layers, planted

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MANY = np.arange(600)
COMPLETE = np.nonzero(1 - np.eye(40))
DULL = {
    "one transfer": ([0], [1], [5.0]),
    "one timed transfer": ([0], [1], [5.0], [7.0]),
    "one pair many times": ([0] * 600, [1] * 600, MANY + 1.0, MANY),
    "there and back": ([0, 1], [1, 0], [5.0, 5.0], [1, 2]),
    "many components": (2 * MANY, 2 * MANY + 1, MANY + 1.0, MANY),
    "a ring of equal amounts at one time": (MANY, np.roll(MANY, 1), np.ones(600), np.zeros(600)),
    "a complete graph of equal amounts": (*COMPLETE, np.ones(len(COMPLETE[0]))),
    "one hub": (MANY + 1, 0 * MANY, np.random.default_rng(0).lognormal(0, 1, 600), MANY),
    "amounts at the ends of the floats": ([0, 1, 2, 3], [1, 2, 3, 0], [1e-300, 1e300, 5e-324, 1.0]),
    "one time among missing ones": ([0, 1, 2], [1, 2, 0], [1.0, 2.0, 3.0], [np.nan, 4.0, np.nan]),
}


@pytest.mark.parametrize("name", DULL)
def test_a_degenerate_graph_has_scores_and_no_finding(name):
    scores = score_graph(graph_of(*DULL[name]), QUICK)
    assert scores.findings == []
    assert np.isfinite(scores.accounts["score"]).all()


ROWS = st.tuples(
    st.integers(0, 9),
    st.integers(1, 9),
    st.sampled_from([1.0, 1.01, 2.0, 1e6]) | st.floats(0.01, 1e4),
    st.sampled_from([np.nan, 0.0, 1.0]) | st.floats(-1e12, 1e12),
)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(ROWS, min_size=1, max_size=80))
def test_any_small_graph_has_shares_that_add_up(rows):
    source, step, amount, time = map(np.array, zip(*rows, strict=True))
    scores = score_graph(graph_of(source, (source + step) % 10, amount, time), QUICK)
    assert (scores.shares.to_numpy() >= 0).all()
    np.testing.assert_allclose(scores.shares.sum(axis=1), scores.accounts["score"])


def test_transfers_without_a_time_do_not_hide_a_timed_chain():
    graph, keys = planted(shapes.path(np.arange(8) * 9), 300 * 0.97 ** np.arange(7), np.arange(7) / 4)
    inside = np.isin(graph.accounts[graph.source], keys) & np.isin(graph.accounts[graph.target], keys)
    time = np.where(inside | (np.arange(len(inside)) % 3 > 0), graph.time, np.nan)
    first = findings(replace(graph, time=time))[0]
    assert (first.accounts, first.evidence[0]) == (keys, "passed_on")


def test_a_star_too_wide_is_cut_with_a_warning():
    leaves = np.arange(1, MAX_SHAPE_SIZE + 5)
    star = shapes.Structure("fan_in", np.append(leaves, 0), leaves, 0 * leaves)
    found = find(planted(star, background().amount[leaves], leaves / 200)[0], QUICK)
    assert found.findings[0].kind == "fan_in"
    assert len(found.findings[0].accounts) == MAX_SHAPE_SIZE + 1
    assert "cut short (stars limited" in found.warnings[0]


def test_a_maze_of_paths_is_left_with_a_warning():
    maze = layers("stack", *[2] * 64)
    steps = np.arange(len(maze.source)) // 4
    found = find(planted(maze, 300 * 0.99**steps, steps + np.arange(len(steps)) % 4 / 5)[0], QUICK)
    assert found.findings
    assert "walks stopped after" in found.warnings[0]


def test_findings_beyond_the_budget_are_counted(monkeypatch):
    monkeypatch.setattr(merge, "MAX_FINDINGS", 2)
    found = find(bank(1500, seed=2).graph(), QUICK)
    assert len(found.findings) == 2
    assert "not listed" in found.warnings[0]


def test_a_long_list_of_transfers_keeps_every_pair():
    ring = shapes.ring(np.arange(6) * 9)
    often = ring._replace(source=np.repeat(ring.source, 300), target=np.repeat(ring.target, 300))
    network = background().plant([often], lambda _: np.linspace(1e4, 2e4, 1800), overwrite=False)
    first = findings(network.graph())[0]
    assert len(first.transfers) == TRANSFERS_LISTED
    assert len({each.source for each in first.transfers}) == 6


def test_an_ordinary_graph_has_no_warning():
    assert find(background(timed=True).graph(), QUICK).warnings == []
