"""The drawing of a trace, with no database."""

from itertools import pairwise

import pytest

import neoanom
from neoanom.tracing.result import with_names
from neoanom.web.drawing.trace import MAIN_DESTINATIONS, MAX_COLUMNS, MIN_MAIN_SHARE, draw_trace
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
        "40 accounts",
        "collector",
        "Harbour Exchange / 3K · 75.0% · likely service",
        "shop / 900 · 22.5% · likely service",
        "41 intermediaries / 100 · 2.5% · kept on the way",
    ]
    assert [(arrow["total"], arrow["transfers"]) for arrow in drawing["arrows"]] == [
        (4000, 40), (3960, 40), (3000, 1), (900, 1), (60, 0), (40, 0)
    ]  # fmt: skip
    assert all(arrow["amount_at"] for arrow in drawing["arrows"])


def test_money_flows_to_the_right_in_a_backward_trace_too():
    drawing = draw_trace(neoanom.trace(frame(THEFT), "exchange", backward=True))
    nodes = {node["id"]: node for node in drawing["nodes"]}
    arrows = [(nodes[each["source"]], nodes[each["target"]], each) for each in drawing["arrows"]]
    assert [(one["account"], other["account"], each["total"]) for one, other, each in arrows] == [
        ("mule", "exchange", 150),
        ("friend", "mule", 100),
        ("thief", "mule", 50),
    ]
    assert all(
        one["x"] < each["points"][0][0] < each["points"][-1][0] < other["x"] for one, other, each in arrows
    )
    assert (arrows[1][0]["side"], arrows[1][0]["sent"]) == ("left", 100)


def test_a_start_stays_first_when_its_money_comes_back_and_may_have_paid_nothing():
    ring = frame([("a", "b", 10, 1), ("b", "c", 9, 2), ("c", "a", 8, 3), ("d", "e", 1, 1)])
    drawing = draw_trace(neoanom.trace(ring, "a"))
    assert labels(drawing)[:4] == ["a", "b", "c", "a / 8 · 80.0% · kept on the way"]
    assert [arrow["total"] for arrow in drawing["arrows"] if arrow["is_loop"]] == [8]
    assert labels(draw_trace(neoanom.trace(ring, "e"))) == ["e"]


@pytest.mark.parametrize("seed", range(3))
def test_a_thousand_accounts_fit_a_screen_and_every_unit_is_drawn(seed):
    trace = neoanom.trace(frame(spreading_theft(1000, seed)), "thief")
    assert len(trace.accounts) > 1000
    first = draw_trace(trace)
    assert len({node["x"] for node in first["nodes"]}) <= MAX_COLUMNS
    assert len(first["nodes"]) <= 20
    groups = [node["id"] for node in first["nodes"] if node["account"] is None]
    main = trace.destinations().head(MAIN_DESTINATIONS)
    for drawing in (first, draw_trace(trace, groups)):
        nodes = drawing["nodes"]
        ends = [node for node in nodes if node["side"] == "right"]
        assert {key for node in nodes for key in node["accounts"]} == set(trace.accounts["account"])
        assert set(main["account"][main["share"] >= MIN_MAIN_SHARE]) <= {node["account"] for node in ends}
        assert sum(node["received"] for node in ends) == pytest.approx(trace.started)
        assert all(node["received"] == pytest.approx(node["sent"]) for node in nodes[1 : -len(ends)])
        # In each column, no two of its bars and of the bands that pass it overlap.
        for x in {node["x"] for node in nodes}:
            spans = [(node["y"], node["height"]) for node in nodes if node["x"] == x]
            for arrow in drawing["arrows"]:
                spans += [
                    (y, arrow["width"]) for (x1, y), (x2, _) in pairwise(arrow["points"]) if x1 < x < x2
                ]
            assert all(y1 + h1 / 2 <= y2 - h2 / 2 + 1e-6 for (y1, h1), (y2, h2) in pairwise(sorted(spans)))
