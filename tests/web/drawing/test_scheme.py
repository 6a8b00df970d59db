"""The layers, groups and arrows of a scheme, with no database."""

from itertools import combinations, pairwise
from math import dist

import networkx as nx
import numpy as np
import pytest

from neoanom.store.runs.finding_contents import Contents
from neoanom.web.drawing.scheme import draw_scheme
from neoanom.web.drawing.scheme_groups import MAX_COLUMNS
from neoanom.web.drawing.scheme_layers import LayeredFlow, layer_numbers
from neoanom.web.views.fallback_amount import money_entering
from tests.store.schemes import STOLEN, scheme


def flow_of(finding):
    listed = [[vars(each) for each in part] for part in (finding.transfers, finding.outside_transfers)]
    return LayeredFlow.of(finding.accounts, Contents(*listed, finding.roles))


def paid(pairs, amounts=None):
    amounts = [10.0] * len(pairs) if amounts is None else amounts
    return [
        {"source": source, "target": target, "amount": amount, "moment": None}
        for (source, target), amount in zip(pairs, amounts, strict=True)
    ]


def random_flow(size, seed):
    """A random flow, many layers deep, with cycles, uneven amounts and payments to 30 outside accounts."""
    rng = np.random.default_rng(seed)
    pairs = [(rng.integers(late // 2, late), late) for late in range(1, size) for _ in range(3)]
    pairs += [(late, rng.integers(late)) for late in rng.integers(1, size, size // 30)]
    inside = paid([(f"x{one}", f"x{other}") for one, other in pairs], rng.lognormal(5, 2, len(pairs)))
    outside = paid([(f"x{rng.integers(size)}", f"out{turn % 30}") for turn in range(size // 2)])
    keys = [f"x{number}" for number in range(size)]
    roles = {key: str(rng.choice(["intermediary", "collector", "distributor", "exit"])) for key in keys}
    return keys, Contents(inside, outside + paid([("out0", "x0")]), roles)


def labels(drawing):
    return [" ".join(node["lines"]) for node in drawing["nodes"]]


@pytest.mark.parametrize("seed", range(20))
def test_only_a_link_on_a_cycle_runs_backwards(seed):
    graph = nx.gnm_random_graph(30, 25 + 2 * seed, seed, directed=True)
    layer = layer_numbers(30, list(graph.edges))
    for payer, payee in graph.edges:
        assert layer[payer] < layer[payee] or (
            layer[payer] > layer[payee] and nx.has_path(graph, payee, payer)
        )


def test_similar_accounts_are_grouped_and_their_amounts_add_up():
    drawing = draw_scheme(flow_of(scheme(20, 3000, payees=2)))
    assert labels(drawing) == [
        "victim outside",
        "thief source",
        "20 intermediaries",
        "3,000 intermediaries",
        "collector exit",
        "exchange outside",
    ]
    assert all(left["x"] < right["x"] for left, right in pairwise(drawing["nodes"]))
    assert [arrow["total"] for arrow in drawing["arrows"]] == pytest.approx([STOLEN] * 5)
    assert all(arrow["amount_at"] for arrow in drawing["arrows"])


def test_accounts_with_other_neighbours_stay_apart():
    mules = [f"m{number}" for number in range(40)]
    pairs = [("top", mule) for mule in mules] + [(mule, "ab"[at < 10]) for at, mule in enumerate(mules)]
    drawing = draw_scheme(LayeredFlow.of(["top", *mules, "a", "b"], Contents(paid(pairs))))
    assert sorted(labels(drawing)) == ["10 accounts", "30 accounts", "a", "b", "top"]


def test_a_small_scheme_shows_every_account():
    assert [node["account"] for node in draw_scheme(flow_of(scheme(6)))["nodes"]].count(None) == 0


@pytest.mark.parametrize("size", [60, 400, 3000])
def test_a_random_flow_fits_a_screen_and_loses_nothing_however_it_is_opened(size):
    keys, contents = random_flow(size, seed=size)
    flow, opened = LayeredFlow.of(keys, contents), []
    nodes = draw_scheme(flow)["nodes"]
    assert len({node["x"] for node in nodes}) <= MAX_COLUMNS
    assert len(nodes) <= 32
    for _ in range(4):
        drawing = draw_scheme(flow, opened)
        nodes = drawing["nodes"]
        assert sorted(key for node in nodes if not node["is_outside"] for key in node["accounts"]) == sorted(
            keys
        )
        transfers = sum(each["transfers"] for each in drawing["arrows"])
        assert transfers + sum(node["inner_transfers"] for node in nodes) == len(contents.all_transfers)
        assert min(dist(*((node["x"], node["y"]) for node in pair)) for pair in combinations(nodes, 2)) >= 80

        largest = max(nodes, key=lambda node: len(node["accounts"]))
        opened.append(largest["id"])
        after = [node["accounts"] for node in draw_scheme(flow, opened)["nodes"]]
        assert [node for node in nodes if node["accounts"] not in after] == [largest]


def test_every_account_of_a_long_chain_can_be_reached():
    flow, opened = flow_of(scheme(*[1] * 40)), []
    while groups := [node["id"] for node in draw_scheme(flow, opened)["nodes"] if node["account"] is None]:
        assert not set(groups) & set(opened)
        opened += groups
    assert len(draw_scheme(flow, opened)["nodes"]) == 44


def test_a_scheme_whose_accounts_were_deleted_draws_what_is_left():
    contents = Contents(paid([("a", "b"), ("b", "c")]), paid([("b", "out"), ("c", "out")]))
    assert sorted(labels(draw_scheme(LayeredFlow.of(["a", "c"], contents)))) == ["a", "c", "out outside"]
    assert draw_scheme(LayeredFlow.of([], contents)) == {"nodes": [], "arrows": [], "names": {}}


def test_money_is_counted_once():
    assert money_entering(paid(["ab", "bc", "ca"], [100, 90, 80])) == 100
    assert money_entering(paid(["ac", "bc", "cd"], [5, 6, 20])) == 20
    too_early = [each | {"moment": moment} for each, moment in zip(paid(["ab", "bc"]), [2, 1], strict=True)]
    assert money_entering(too_early) == 20
