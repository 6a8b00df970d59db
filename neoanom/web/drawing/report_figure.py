"""The SVG geometry of the figure in a case report: its view box, its arrows and the positions of its text.

The nodes already have their positions, which are the same as on the page. Lengths are in pixels.
"""

from __future__ import annotations

from itertools import pairwise
from math import dist, hypot, sqrt
from typing import Any

import numpy as np

from neoanom.web.drawing.scheme_arrows import Point, control_point, curve_points

_NODE_RADIUS = 13
_ARROWHEAD_LENGTH = 13
_MIN_WIDTH = 820
"""About the width of the report's text, so that a small figure is not enlarged to fill it."""
_MARGIN = (175, 56)
"""The horizontal and the vertical room for labels around the accounts of a simple figure."""
_LAYERED_MARGIN_BEFORE = (56, 32)
"""The room left of and above the nodes of a layered figure."""
_LAYERED_MARGIN_AFTER = (56, 72)
"""The room right of and below them. Their labels are below."""

_SIDE_LABEL_ROOM = {"left": -170, "right": 170}
"""How much further a label reaches if it is beside a bar of a Sankey diagram."""

_EXTRA_ARROW_WIDTH = 4
"""An arrow's width is 1, plus up to this much in proportion to the square root of its total."""
_CROWDED_ARROWS_PER_NODE = 1.5
"""With more arrows for each account, as in a clique, all arrows are drawn thin."""
_TWO_WAY_OFFSET = 6
"""How far each of two opposite arrows is moved sideways, so that both can be seen."""
_MAX_AMOUNTS = 20
"""With more arrows than this, or more arrows than accounts, there is no room to write their amounts."""
_RING_AMOUNT_INSET = (38, 20)
"""How far an amount in a ring is moved towards the centre, at most, horizontally and vertically."""

_LINE_HEIGHT = 14
"""The distance between two lines of a label, as in `report.html`."""
_BASELINE_DROP = 4
"""SVG places text by its baseline, which lies this far below the middle of the letters."""
_LABEL_POSITIONS = {
    "left": (-20, _BASELINE_DROP, "end"),
    "right": (20, _BASELINE_DROP, "start"),
    "top": (0, -22, "middle"),
    "bottom": (0, 30, "middle"),
}
"""For each side of an account: the x and y of a label relative to it, and the label's SVG `text-anchor`."""


def simple_figure(finding: dict[str, Any]) -> dict[str, Any]:
    """The view `box`, `nodes` and straight `arrows` for a finding whose accounts are drawn one by one."""
    nodes = {each["account"]: each for each in finding["accounts"]}
    xs, ys = ([each[axis] for each in nodes.values()] or [0] for axis in "xy")
    width = max(max(xs) - min(xs) + 2 * _MARGIN[0], _MIN_WIDTH)
    height = max(ys) - min(ys) + 2 * _MARGIN[1]
    corner = (min(xs) + max(xs) - width) / 2, min(ys) - _MARGIN[1]
    pairs = {(link["source"], link["target"]) for link in finding["links"]}
    largest_total = max((link["total"] for link in finding["links"]), default=1) or 1
    crowded = len(pairs) > _CROWDED_ARROWS_PER_NODE * len(nodes)
    arrows = []
    for link in finding["links"]:
        start, end = nodes[link["source"]], nodes[link["target"]]
        aside = _TWO_WAY_OFFSET if (link["target"], link["source"]) in pairs else 0
        width_by_total = 1 + (1 if crowded else _EXTRA_ARROW_WIDTH) * sqrt(link["total"] / largest_total)
        line = _straight_arrow(start, end, aside)
        arrows.append(
            link | line | {"width": width_by_total, "amount_at": _amount_position(line, finding["kind"])}
        )
    return {
        "box": " ".join(f"{number:.0f}" for number in (*corner, width, height)),
        "radius": _NODE_RADIUS,
        "arrows": arrows,
        "has_amounts": len(pairs) <= min(len(nodes), _MAX_AMOUNTS),
        "nodes": [each | {"name_at": _label_position(each)} for each in nodes.values()],
    }


def layered_figure(layers: dict[str, Any]) -> dict[str, Any]:
    """The view `box`, `nodes` and curved `arrows` for a finding that is drawn in layers."""
    nodes = {node["id"]: node for node in layers["nodes"]}
    largest_total = max((arrow["total"] for arrow in layers["arrows"]), default=1) or 1
    points = [(node["x"], node["y"]) for node in nodes.values()] or [(0, 0)]
    arrows = []
    for arrow in reversed(layers["arrows"]):  # the heaviest is drawn last, on top
        start, end = nodes[arrow["source"]], nodes[arrow["target"]]
        ends = [(node["x"], node["y"]) for node in (start, end)]
        control = control_point(ends[0], ends[1], arrow["bend"])
        # The middle of a bent arrow may lie beyond all nodes, and must be inside the view box too.
        points.append(tuple(curve_points(ends[0], ends[1], arrow["bend"], np.array([0.5]))[0]))
        rims = (
            _point_towards(ends[0], control, start["radius"]),
            _point_towards(ends[1], control, end["radius"] + _ARROWHEAD_LENGTH),
        )
        path = "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*rims[0], *control, *rims[1])
        arrows.append(
            arrow | {"path": path, "width": 1 + _EXTRA_ARROW_WIDTH * sqrt(arrow["total"] / largest_total)}
        )
    labelled = [node | {"name_at": (0, node["radius"] + 16, "middle")} for node in layers["nodes"]]
    return {"box": _view_box(points), "arrows": arrows, "nodes": labelled}


def sankey_figure(drawing: dict[str, Any]) -> dict[str, Any]:
    """The view `box`, `nodes` and `arrows` for a trace. See `sankey.py`."""
    points = [
        (x, y + side * arrow["width"] / 2)
        for arrow in drawing["arrows"]
        for x, y in arrow["points"]
        for side in (-1, 1)
    ]
    nodes, arrows = [], []
    for node in drawing["nodes"]:
        x, half = node["x"] + _SIDE_LABEL_ROOM.get(node["side"], 0), node["height"] / 2
        points += [(x, node["y"] - half), (x, node["y"] + half)]
        below = 0, half + 16, "middle"
        nodes.append(node | {"name_at": below if node["side"] == "bottom" else _label_position(node)})
    for arrow in drawing["arrows"]:
        start, *controls, end = arrow["points"]
        joints = [((x1 + x2) / 2, (y1 + y2) / 2) for (x1, y1), (x2, y2) in pairwise(controls)]
        curves = (
            "Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*one, *other)
            for one, other in zip(controls, [*joints, end], strict=True)
        )
        arrows.append(arrow | {"path": "M{:.1f} {:.1f}".format(*start) + "".join(curves)})
    return drawing | {"box": _view_box(points), "nodes": nodes, "arrows": arrows}


def _view_box(points: list[Point]) -> str:
    """The box around these points of a figure in layers, with room for the labels."""
    low, high = (
        np.min(points, axis=0) - _LAYERED_MARGIN_BEFORE,
        np.max(points, axis=0) + _LAYERED_MARGIN_AFTER,
    )
    width = max(high[0] - low[0], _MIN_WIDTH)
    box = (low[0] + high[0] - width) / 2, low[1], width, high[1] - low[1]
    return " ".join(f"{number:.0f}" for number in box)


def _point_towards(start: Point, end: Point, length: float) -> Point:
    """The point at the distance `length` from `start`, on the way to `end`."""
    share = length / dist(start, end)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _straight_arrow(start: dict[str, Any], end: dict[str, Any], aside: float) -> dict[str, float]:
    """A line from the rim of one account to the arrowhead at the other, moved sideways by `aside`."""
    length = hypot(end["x"] - start["x"], end["y"] - start["y"])
    dx, dy = (end["x"] - start["x"]) / length, (end["y"] - start["y"]) / length
    ends = {"1": (start, _NODE_RADIUS), "2": (end, -_NODE_RADIUS - _ARROWHEAD_LENGTH)}
    line = {}
    for number, (node, along) in ends.items():
        line["x" + number] = round(node["x"] + along * dx - aside * dy, 1)
        line["y" + number] = round(node["y"] + along * dy + aside * dx, 1)
    return line


def _amount_position(line: dict[str, float], kind: str) -> tuple[float, float]:
    """The middle of the arrow. A ring's arrows are short, so there the amount is moved towards the centre."""
    x, y = (line["x1"] + line["x2"]) / 2, (line["y1"] + line["y2"]) / 2
    inward = 1 / (hypot(x, y) or 1) if kind == "ring" else 0
    inset_x, inset_y = _RING_AMOUNT_INSET
    return round(x - inset_x * inward * x, 1), round(y - inset_y * inward * y + _BASELINE_DROP, 1)


def _label_position(node: dict[str, Any]) -> tuple[float, float, str]:
    """The x and y of the first line of an account's label, and its `text-anchor`."""
    x, y, anchor = _LABEL_POSITIONS[node["side"]]
    # A label of two lines grows upwards above its account, downwards below it, and both ways beside it.
    raised = {"top": _LINE_HEIGHT, "bottom": 0}.get(node["side"], _LINE_HEIGHT // 2)
    return x, y - raised * (len(node["lines"]) - 1), anchor
