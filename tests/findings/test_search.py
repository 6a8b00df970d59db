"""Each shape and each sort of evidence is found, named and trimmed."""

import json
from dataclasses import replace

import numpy as np
import pytest

from neoanom.findings.search import find
from neoanom.synthetic import shapes
from neoanom.synthetic.bank import bank
from tests.findings.plantings import DAY, QUICK, background, findings, graph_of, layers, planted

EIGHT = np.arange(8) * 11 + 50
SHAPES = [
    shapes.path(EIGHT),
    shapes.ring(EIGHT),
    shapes.clique(EIGHT, np.random.default_rng(0)),
    layers("fan_in", 8, 1),
    layers("fan_out", 1, 8),
    layers("star", 4, 1, 4),
    layers("scatter_gather", 1, 5, 1),
    layers("bipartite", 4, 4),
    layers("tree", 5, 3, 1),
    layers("stack", 3, 3, 3),
]


def spread_out(structure, least, most):
    return np.random.default_rng(1).permutation(np.geomspace(least, most, len(structure.source)))


@pytest.mark.parametrize("structure", SHAPES, ids=lambda each: each.kind)
@pytest.mark.parametrize(("evidence", "least", "most"), [("large", 4e3, 4e5), ("small", 0.02, 2)])
def test_extreme_amounts_give_the_structure_and_no_bystander(structure, evidence, least, most):
    graph, keys = planted(structure, spread_out(structure, least, most))
    [finding] = findings(graph, under=0.01)
    assert (finding.kind, finding.evidence[0]) == (structure.kind, evidence)
    assert sorted(finding.accounts) == sorted(keys)
    assert len(finding.transfers) == len(structure.source)


@pytest.mark.parametrize(
    "structure", [SHAPES[index] for index in (0, 1, 3, 4, 7)], ids=lambda each: each.kind
)
def test_ordinary_amounts_are_found_if_nearly_equal(structure):
    graph, keys = planted(structure, spread_out(structure, 200, 200.5))
    [finding] = findings(graph, under=0.01)
    assert (finding.kind, finding.evidence) == (structure.kind, ["alike"])
    assert sorted(finding.accounts) == sorted(keys)


@pytest.mark.parametrize("structure", SHAPES[:2], ids=lambda each: each.kind)
def test_money_passed_on_is_found_only_in_time_order(structure):
    hops = len(structure.source)
    amounts = 300 * np.cumprod(np.resize([0.91, 0.97, 0.88], hops))
    graph, keys = planted(structure, amounts, np.arange(hops))
    [finding] = findings(graph, under=0.01)
    assert (finding.kind, finding.accounts, finding.evidence[0]) == (structure.kind, keys, "passed_on")
    assert [each.amount for each in finding.transfers] == amounts.tolist()
    assert not findings(planted(structure, amounts, -np.arange(hops))[0], under=0.01)


@pytest.mark.parametrize("structure", [*SHAPES[2:5], layers("gather_scatter", 5, 1, 5)], ids=lambda s: s.kind)
def test_a_burst_of_ordinary_amounts_is_found(structure):
    days = np.linspace(0, 1, len(structure.source))
    graph, keys = planted(structure, spread_out(structure, 60, 400), days)
    [finding] = findings(graph, under=0.01)
    assert (finding.kind, finding.evidence[0]) == (structure.kind, "burst")
    assert sorted(finding.accounts) == sorted(keys)


@pytest.mark.parametrize("sudden", [0, 1], ids=["scatter", "gather"])
def test_a_fan_is_shown_with_the_account_at_its_other_end(sudden):
    structure, amounts = layers("scatter_gather", 1, 6, 1), np.geomspace(60, 400, 6)
    at_once, slowly = np.linspace(0, 0.1, 6), np.linspace(1, 60, 6)
    days = np.append(-slowly, at_once) if sudden else np.append(at_once, slowly)
    graph, keys = planted(structure, np.append(amounts, 0.99 * amounts), days)
    [finding] = findings(graph, under=0.01)
    assert (finding.kind, finding.accounts) == ("scatter_gather", keys)


def test_a_large_total_in_ordinary_pieces_is_found():
    ring = SHAPES[1]
    pieces = ring._replace(source=np.repeat(ring.source, 60), target=np.repeat(ring.target, 60))
    network = background().plant([pieces], lambda _: background().amount[:480], overwrite=False)
    [finding] = findings(network.graph(), under=0.01)
    assert (finding.kind, finding.evidence[0]) == ("ring", "large_total")
    assert sum(each.amount for each in finding.transfers) >= background().amount[:480].sum() - 1e-6


def test_one_amount_that_recurs_is_found_among_a_pairs_other_transfers():
    fan = SHAPES[4]
    often = fan._replace(source=np.repeat(fan.source, 5), target=np.repeat(fan.target, 5))
    amounts = np.where(np.arange(40) % 5 < 2, 189.5, background().amount[:40])
    [finding] = findings(background().plant([often], lambda _: amounts, overwrite=False).graph(), under=0.01)
    assert (finding.kind, finding.evidence[0]) == ("fan_out", "alike")
    assert [each.amount for each in finding.transfers].count(189.5) == 16


def test_amounts_usual_among_firms_are_found_among_people():
    honest = bank(2000, seed=1, planted=False)
    largest = np.zeros(2000)
    for end in (honest.source, honest.target):
        np.maximum.at(largest, end, honest.amount)
    ring = shapes.ring(np.flatnonzero((largest > 0) & (largest < 300))[::20][:8])
    low, high = np.quantile(honest.amount, [0.85, 0.99])
    network = replace(honest, time=None).plant([ring], lambda _: spread_out(ring, low, high))
    first = findings(network.graph())[0]
    assert (first.kind, sorted(first.accounts)) == ("ring", sorted(network.accounts[ring.accounts]))


def test_the_summary_tells_the_story_and_the_finding_is_json():
    graph, _ = planted(shapes.ring(EIGHT[:7]), 9_450 - 10 * np.arange(7), np.linspace(0, 3, 7))
    finding = findings(graph)[0]
    assert finding.summary.startswith(
        "7 accounts passed 9,450 round a ring over 3 days, in 7 transfers of 9,390 to"
    )
    assert finding.summary.endswith("Chance alone would almost never give this.")
    stored = json.loads(json.dumps(finding.to_dict()))
    assert stored["format_version"] == 1
    assert stored["transfers"][0]["time"] == "1970-04-11T00:00:00Z"


@pytest.fixture(scope="module")
def busy():
    network = bank(1500, seed=2)
    return network, findings(network.graph())


def test_row_order_and_jobs_change_nothing(busy):
    network, expected = busy
    rows = np.random.default_rng(0).permutation(len(network.source))
    ends = network.accounts[network.source[rows]], network.accounts[network.target[rows]]
    graph = graph_of(*ends, network.amount[rows], network.time[rows])
    assert len(expected) >= 3
    assert find(graph, replace(QUICK, jobs=2)).findings == expected


def test_the_units_of_amount_and_time_change_nothing(busy):
    network, expected = busy
    other = replace(network, amount=network.amount * 137.3, time=network.time / DAY, time_unit="steps")
    found = findings(other.graph())
    assert [each.id for each in found] == [each.id for each in expected]
    chances = [[each.expected_by_chance for each in run] for run in (found, expected)]
    np.testing.assert_allclose(*chances, rtol=1e-3)


def test_findings_come_least_likely_first_and_list_real_transfers(busy):
    network, found = busy
    ends = network.accounts[network.source], network.accounts[network.target]
    real = set(zip(*ends, network.amount, strict=True))
    assert [each.expected_by_chance for each in found] == sorted(each.expected_by_chance for each in found)
    for finding in found:
        assert {(each.source, each.target, each.amount) for each in finding.transfers} <= real
        assert {key for each in finding.transfers for key in (each.source, each.target)} == {
            *finding.accounts
        }
