"""The case report: one HTML file with a finding's drawing, accounts, transfers and verdict, and no script."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import cache
from math import dist, hypot, sqrt
from operator import itemgetter
from typing import Any

import jinja2
import numpy as np

from neoanom.store.page.session import Visit
from neoanom.version import __version__
from neoanom.web.drawing.scheme_arrows import Point, control_point, curve
from neoanom.web.views import score_scale as scale
from neoanom.web.views.finding_details import heaviest_of

_RADIUS = 13
_ROOM_FOR_NAMES = 175, 56
_ROOM_FOR_LAYERS = (56, 32), (56, 72)
"""Left of and above the nodes, and right of and below them, where their text is."""
_LEAST_WIDTH = 820
_MOST_AMOUNTS = 20
_MOST_TRANSFERS = 1_000
"""In one table. That is some 30 printed pages, and the CSV file has them all."""
_ARROWHEAD = 13
_NAME_AT = {
    "left": (-20, 4, "end"),
    "right": (20, 4, "start"),
    "top": (0, -22, "middle"),
    "bottom": (0, 30, "middle"),
}


def case_report(visit: Visit, finding: dict[str, Any], layers: dict[str, Any] | None = None) -> str:
    """The report on a finding's dossier. `layers` is its layered drawing, if it is drawn that way."""
    return _template().render(
        finding=finding,
        drawing=_layered(layers) if layers else _drawing(finding),
        transfers=_largest(finding["transfers"]),
        outside_transfers=_largest(finding["outside_transfers"]),
        bands=scale.legend(),
        run=visit.run,
        mixed=visit.mixed,
        now=datetime.now(UTC).isoformat(),
        version=__version__,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neoanom.web.views", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": _amount, "brief": _brief, "moment": _moment}
    return environment.get_template("report.html")


def _drawing(finding: dict[str, Any]) -> dict[str, Any]:
    """The box, the nodes and the arrows of the picture, in the places that the page gives them."""
    nodes = {each["account"]: each for each in finding["accounts"]}
    xs, ys = ([each[axis] for each in nodes.values()] or [0] for axis in "xy")
    width = max(max(xs) - min(xs) + 2 * _ROOM_FOR_NAMES[0], _LEAST_WIDTH)
    height = max(ys) - min(ys) + 2 * _ROOM_FOR_NAMES[1]
    corner = (min(xs) + max(xs) - width) / 2, min(ys) - _ROOM_FOR_NAMES[1]
    pairs = {(link["source"], link["target"]) for link in finding["links"]}
    heaviest = max((link["total"] for link in finding["links"]), default=1) or 1
    crowded = len(pairs) > 1.5 * len(nodes)
    arrows = []
    for link in finding["links"]:
        start, end = nodes[link["source"]], nodes[link["target"]]
        aside = 6 * ((link["target"], link["source"]) in pairs)
        width_by_total = 1 + (1 if crowded else 4) * sqrt(link["total"] / heaviest)
        line = _line(start, end, aside)
        arrows.append(link | line | {"width": width_by_total, "amount_at": _amount_at(line, finding["kind"])})
    return {
        "box": " ".join(f"{number:.0f}" for number in (*corner, width, height)),
        "radius": _RADIUS,
        "arrows": arrows,
        "has_amounts": len(pairs) <= min(len(nodes), _MOST_AMOUNTS),
        "nodes": [each | {"name_at": _name_at(each)} for each in nodes.values()],
    }


def _layered(layers: dict[str, Any]) -> dict[str, Any]:
    """The same for a drawing in layers, whose arrows are curves."""
    nodes = {node["id"]: node for node in layers["nodes"]}
    heaviest = max((arrow["total"] for arrow in layers["arrows"]), default=1) or 1
    points = [(node["x"], node["y"]) for node in nodes.values()] or [(0, 0)]
    arrows = []
    for arrow in reversed(layers["arrows"]):  # the heaviest is drawn last, on top
        start, end = nodes[arrow["source"]], nodes[arrow["target"]]
        ends = [(node["x"], node["y"]) for node in (start, end)]
        control = control_point(ends[0], ends[1], arrow["bend"])
        points.append(tuple(curve(ends[0], ends[1], arrow["bend"], np.array([0.5]))[0]))
        rims = (
            _towards(ends[0], control, start["radius"]),
            _towards(ends[1], control, end["radius"] + _ARROWHEAD),
        )
        path = "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*rims[0], *control, *rims[1])
        arrows.append(arrow | {"path": path, "width": 1 + 4 * sqrt(arrow["total"] / heaviest)})
    low, high = np.min(points, axis=0) - _ROOM_FOR_LAYERS[0], np.max(points, axis=0) + _ROOM_FOR_LAYERS[1]
    width = max(high[0] - low[0], _LEAST_WIDTH)
    box = (low[0] + high[0] - width) / 2, low[1], width, high[1] - low[1]
    return {"box": " ".join(f"{number:.0f}" for number in box), "arrows": arrows, "nodes": layers["nodes"]}


def _towards(start: Point, end: Point, length: float) -> Point:
    share = length / dist(start, end)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _largest(transfers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return heaviest_of(transfers, itemgetter("amount"), _MOST_TRANSFERS)


def _line(start: dict[str, Any], end: dict[str, Any], aside: float) -> dict[str, float]:
    """From rim to arrowhead, moved aside where a link runs the other way too."""
    length = hypot(end["x"] - start["x"], end["y"] - start["y"])
    dx, dy = (end["x"] - start["x"]) / length, (end["y"] - start["y"]) / length
    ends = {"1": (start, _RADIUS), "2": (end, -_RADIUS - _ARROWHEAD)}
    line = {}
    for number, (node, along) in ends.items():
        line["x" + number] = round(node["x"] + along * dx - aside * dy, 1)
        line["y" + number] = round(node["y"] + along * dy + aside * dx, 1)
    return line


def _amount_at(line: dict[str, float], kind: str) -> tuple[float, float]:
    """On the arrow. A ring's arrows are short, so there it stands towards the centre."""
    x, y = (line["x1"] + line["x2"]) / 2, (line["y1"] + line["y2"]) / 2
    inward = 1 / (hypot(x, y) or 1) if kind == "ring" else 0
    return round(x - 38 * inward * x, 1), round(y - 20 * inward * y + 4, 1)


def _name_at(node: dict[str, Any]) -> tuple[float, float, str]:
    """Where the first line of a name stands, and how it is aligned."""
    x, y, anchor = _NAME_AT[node["side"]]
    raised = {"top": 14, "bottom": 0}.get(node["side"], 7)
    return x, y - raised * (len(node["lines"]) - 1), anchor


def _amount(value: float) -> str:
    """With two decimals if that is all it has, and otherwise with the digits that it needs."""
    return f"{value:,.2f}" if value >= 1000 or abs(value - round(value, 2)) < 1e-9 * value else f"{value:.6g}"


def _brief(value: float) -> str:
    """In three digits, such as 9.41K, as on the page."""
    rounded = float(f"{value:.3g}")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K")):
        if size <= rounded < 1000 * size:
            return f"{rounded / size:g}{letter}"
    return f"{rounded:g}"


def _moment(time: str | float | None) -> str:
    if isinstance(time, str):
        return time[:19].replace("T", " ") + " UTC"
    return "" if time is None else f"step {time:,.12g}"
