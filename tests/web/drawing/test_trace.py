"""The drawing of a trace, with no database."""

from itertools import combinations
from math import dist

import numpy as np
import pytest

import neoanom
from neoanom.tracing.result import with_names
from neoanom.web.drawing.scheme_groups import MAX_COLUMNS
from neoanom.web.drawing.trace import MAIN_DESTINATIONS, MIN_NOTED_SHARE, draw_trace
from tests.tracing.ledgers import THEFT, frame, theft_among_services
from tests.web.thefts import spreading_theft


def labels(drawing):
    return [" / ".join(node["lines"]) for node in drawing["nodes"]]


def test_like_accounts_are_collapsed_and_the_destinations_are_named():
    trace = with_names(
        neoanom.trace(frame(theft_among_services()), "thief"), {"exchange": "Harbour Exchange"}
    )
    drawing = draw_trace(trace)
    assert labels(drawing) == [
        "thief",
        "40 / intermediaries / keeps 1.0%",
        "collector / keeps 1.5%",
        "Harbour Exchange / 3K · 75.0% · likely service",
        "shop / 900 · 22.5% · likely service",
    ]
    assert [arrow["total"] for arrow in drawing["arrows"]] == [4000, 3960, 3000, 900]
    assert all(arrow["amount_at"] for arrow in drawing["arrows"])
    assert [each["label"] for each in drawing["legend"]] == ["Start", "On the way", "Service"]


def test_money_flows_to_the_right_in_a_backward_trace_too():
    drawing = draw_trace(neoanom.trace(frame(THEFT), "exchange", backward=True))
    nodes = {node["id"]: node for node in drawing["nodes"]}
    arrows = [(nodes[each["source"]], nodes[each["target"]], each["total"]) for each in drawing["arrows"]]
    assert [(one["account"], other["account"], total) for one, other, total in arrows] == [
        ("mule", "exchange", 150),
        ("friend", "mule", 100),
        ("thief", "mule", 50),
    ]
    assert all(one["x"] < other["x"] for one, other, _ in arrows)
    assert (arrows[1][0]["side"], arrows[1][0]["sent"]) == ("left", 100)


def test_a_start_stays_first_when_its_money_comes_back_and_may_have_paid_nothing():
    ring = frame([("a", "b", 10, 1), ("b", "c", 9, 2), ("c", "a", 8, 3), ("d", "e", 1, 1)])
    assert labels(draw_trace(neoanom.trace(ring, "a"))) == [
        "a / keeps 80.0%",
        "b / keeps 10.0%",
        "c / keeps 10.0%",
    ]
    assert labels(draw_trace(neoanom.trace(ring, "e"))) == ["e"]


@pytest.mark.parametrize("seed", range(3))
def test_a_thousand_accounts_fit_a_screen_and_every_unit_is_drawn(seed):
    trace = neoanom.trace(frame(spreading_theft(1000, seed)), "thief")
    assert len(trace.accounts) > 1000
    first = draw_trace(trace)
    assert len({node["x"] for node in first["nodes"]}) <= MAX_COLUMNS
    assert len(first["nodes"]) <= 30
    largest = max(first["nodes"], key=lambda node: len(node["accounts"]))
    main = trace.destinations().head(MAIN_DESTINATIONS)
    for drawing in (first, draw_trace(trace, [largest["id"]])):
        nodes = drawing["nodes"]
        assert sorted(key for node in nodes for key in node["accounts"]) == sorted(trace.accounts["account"])
        assert set(main["account"][main["share"] >= MIN_NOTED_SHARE]) <= {node["account"] for node in nodes}
        net = [
            node["received"] - node["sent"] + trace.started * (node["account"] == "thief") for node in nodes
        ]
        assert np.array(net) == pytest.approx([node["kept"] for node in nodes], abs=1e-6)
        assert min(dist(*((node["x"], node["y"]) for node in pair)) for pair in combinations(nodes, 2)) > 50
