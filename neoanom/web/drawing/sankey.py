"""Lays out a Sankey diagram: a node is a bar and an arrow a band, each as thick as its money.

A band that skips a column has a *lane* in it, so that it crosses no bar. Lanes to the last column run above
the bars, and others below. An arrow that runs backwards is a thin loop under the whole picture.

An arrow's `points` are its start, its control points and its end. The curve is a chain of quadratic Bezier
curves that meet halfway between control points, which is how the page's canvas draws one. Lengths are in
pixels.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import Any

from neoanom.web.drawing.scheme_arrows import Point

Data = dict[str, Any]

BAR_WIDTH = 12
_FULL_HEIGHT = 380
"""The thickness of the column with the most money. With the gaps for labels, that fills the page's graph."""
_MIN_BAR_HEIGHT = 6
_MIN_BAND_WIDTH = 1
_SEAM = 1.5
"""A band is drawn this much thinner than its place, so that it can be told from its neighbours."""
_MAX_LOOP_WIDTH = 5
"""A thicker loop could not turn in the room that it has."""
_LOOP_REACH = 34
"""How far a loop runs out from a bar before it turns."""
_LINE_HEIGHT = 16
_LABEL_GAP = 16
"""The room around a label, besides that of its lines."""
_LANE_GAP = 8
"""The room between the lanes of different bars, and between lanes and a bar."""
_COLUMN_WIDTHS = (124, 230)
"""The least distance between columns has room for a label. At more than the most, they look unrelated."""
_SPREAD_WIDTH = 620
"""The width over which a few columns are spread."""
_LAST_GAP_EXTRA = 70
"""More room before the last column, where the bands cross to reach their ends."""
_AMOUNT_SIZE = (46, 15)
"""The width and height of an amount such as `9.41K`."""
_MIN_LABELLED_WIDTH = 9
"""In a crowded picture a thinner band has no amount, since that would seem to belong to its neighbours."""
_FEW_ARROWS = 24
"""A picture with no more arrows than this is not crowded."""


def place_as_sankey(columns: list[list[Data]], arrows: list[Data]) -> None:
    """Add `x`, `y`, `height` and `side` to each node, and `width`, `points` and `amount_at` to each arrow.

    A node has an `id`, the `lines` of its label, and what it `received` and `sent`. The last column keeps its
    order, and has its labels on the right. The arrows are given largest `total` first.
    """
    level = {node["id"]: at for at, column in enumerate(columns) for node in column}
    scale = _FULL_HEIGHT / (max(sum(map(_money, column)) for column in columns) or 1)
    for arrow in arrows:
        arrow["is_loop"] = level[arrow["target"]] <= level[arrow["source"]]
        width = max(scale * arrow["total"], _MIN_BAND_WIDTH)
        arrow["width"] = min(width, _MAX_LOOP_WIDTH) if arrow["is_loop"] else width
    _order_rows(columns, arrows)
    lanes = _stack_columns(columns, arrows, level, scale)
    _route({node["id"]: node for column in columns for node in column}, arrows, lanes)
    for arrow in arrows:
        arrow["width"] = max(arrow["width"] - _SEAM, _MIN_BAND_WIDTH)


def _money(node: Data) -> float:
    return float(max(node["received"], node["sent"]))


def _order_rows(columns: list[list[Data]], arrows: list[Data]) -> None:
    """Give each node its `row`. Those in between are ordered by the row of their largest payer."""
    payer = {arrow["target"]: arrow["source"] for arrow in reversed(arrows) if not arrow["is_loop"]}
    row_of: dict[str | None, int] = {}
    for column in columns:
        if column is not columns[-1]:
            column.sort(key=lambda node: row_of.get(payer.get(node["id"]), 0))
        for row, node in enumerate(column):
            node["row"] = row_of[node["id"]] = row


def _stack_columns(
    columns: list[list[Data]], arrows: list[Data], level: dict[str, int], scale: float
) -> list[list[Point]]:
    """Place the bars, and give the middle of each lane of each arrow.

    The middle of every column's money is at y = 0. So thick bands run nearly level, and thin ones bend.
    """
    place = {node["id"]: (level[node["id"]], node["row"]) for column in columns for node in column}
    last = len(columns) - 1
    distance = min(max(_SPREAD_WIDTH / max(last, 1), _COLUMN_WIDTHS[0]), _COLUMN_WIDTHS[1])
    ends = [(place[arrow["source"]], place[arrow["target"]]) for arrow in arrows]
    lanes: list[list[Point]] = [[] for _ in arrows]
    for at, column in enumerate(columns):
        x = at * distance + _LAST_GAP_EXTRA * (0 < at == last)
        passing = [index for index, (source, target) in enumerate(ends) if source[0] < at < target[0]]
        above = sorted((index for index in passing if ends[index][1][0] == last), key=ends.__getitem__)
        below = sorted(set(passing) - set(above), key=lambda index: (ends[index][1], -ends[index][0][0]))
        y, lane_y, previous = 0.0, {}, None
        for index in above:
            y += _LANE_GAP * (previous not in (None, ends[index][0]))
            lane_y[index], previous = y + arrows[index]["width"] / 2, ends[index][0]
            y += arrows[index]["width"]
        y += _LANE_GAP * bool(above)
        for node in column:
            height, label = max(scale * _money(node), _MIN_BAR_HEIGHT), _LINE_HEIGHT * len(node["lines"])
            is_beside = 0 < at == last
            room = max(height, label) if is_beside else height
            node |= {"x": x, "y": y + room / 2, "height": height, "side": "right" if is_beside else "bottom"}
            y += room + _LABEL_GAP + label * (not is_beside)
        for index in below:
            lane_y[index] = y + arrows[index]["width"] / 2
            y += arrows[index]["width"]
        middle = fmean(
            [*(node["y"] for node in column), *lane_y.values()],
            [*(node["height"] for node in column), *(arrows[index]["width"] for index in lane_y)],
        )
        for node in column:
            node["y"] -= middle
        for index, own in lane_y.items():
            lanes[index].append((x, own - middle))
    return lanes


def _route(nodes: dict[str, Data], arrows: list[Data], lanes: list[list[Point]]) -> None:
    """Lead each arrow from its place on one bar, through its lanes, to its place on the other."""
    floor = max(
        node["y"] + node["height"] / 2 + _LINE_HEIGHT * len(node["lines"])
        for node in nodes.values()
        if node["side"] == "bottom"
    )
    floor = max(
        [floor, *(y + arrow["width"] / 2 for arrow, own in zip(arrows, lanes, strict=True) for _, y in own)]
    )
    courses = []
    for arrow, own in zip(arrows, lanes, strict=True):
        source, target = nodes[arrow["source"]], nodes[arrow["target"]]
        floor += _LINE_HEIGHT * arrow["is_loop"]
        turns = (
            [(source["x"], floor + _LABEL_GAP), (target["x"], floor + _LABEL_GAP)]
            if arrow["is_loop"]
            else own
        )
        courses.append(
            [(source["x"] + BAR_WIDTH / 2, source["y"]), *turns, (target["x"] - BAR_WIDTH / 2, target["y"])]
        )
    _spread_over_bars(nodes, arrows, courses)
    amounts: list[Point] = []
    is_crowded = len(arrows) > _FEW_ARROWS
    for arrow, course in zip(arrows, courses, strict=True):
        (x1, y1), (x2, y2) = course[0], course[-1]
        if arrow["is_loop"]:
            right, left, bottom = x1 + _LOOP_REACH, x2 - _LOOP_REACH, course[1][1]
            controls = [(right, y1), (right, bottom), ((x1 + x2) / 2, bottom), (left, bottom), (left, y2)]
            spots = controls[2:3]
        else:
            gaps = list(pairwise(course))
            controls = [
                point
                for (xa, ya), (xb, yb) in gaps
                for point in ((0.75 * xa + 0.25 * xb, ya), (0.25 * xa + 0.75 * xb, yb))
            ]
            # Before the last column the bands cross, and an amount is only clear where its band starts.
            is_crossed = is_crowded and nodes[arrow["target"]]["side"] == "right"
            shares = (0.15,) if is_crossed else (0.5, 0.25, 0.75)
            spots = [*course[-2:0:-1], *(_along(*gaps[0], share) for share in shares)]
        arrow["points"] = [course[0], *controls, course[-1]]
        is_labelled = not is_crowded or arrow["width"] >= _MIN_LABELLED_WIDTH or arrow["is_loop"]
        arrow["amount_at"] = next((spot for spot in spots if is_labelled and _is_free(spot, amounts)), None)
        amounts += [arrow["amount_at"]] if arrow["amount_at"] else []


def _spread_over_bars(nodes: dict[str, Data], arrows: list[Data], courses: list[list[Point]]) -> None:
    """Move the ends of the courses, so that the bands of a bar lie side by side without crossing."""
    for name, end, next_to_it in (("source", 0, 1), ("target", -1, -2)):
        at_bar: defaultdict[str, list[tuple[float, list[Point]]]] = defaultdict(list)
        for arrow, course in zip(arrows, courses, strict=True):
            at_bar[arrow[name]].append((arrow["width"], course))
        for node, bands in at_bar.items():
            whole = sum(width for width, _ in bands)
            # Bands that were widened to be visible overlap a little, so as to stay on their bar.
            squeeze = min(nodes[node]["height"] / whole, 1)
            y = nodes[node]["y"] - squeeze * whole / 2
            for width, course in sorted(bands, key=lambda band: band[1][next_to_it][1]):
                course[end] = course[end][0], y + squeeze * width / 2
                y += squeeze * width


def _along(start: Point, end: Point, share: float) -> Point:
    """The point of a band between two columns that has covered this share of the distance."""
    risen = 2 * share**2 if share <= 0.5 else 1 - 2 * (1 - share) ** 2  # each half is a parabola
    return start[0] + share * (end[0] - start[0]), start[1] + risen * (end[1] - start[1])


def _is_free(spot: Point, taken: list[Point]) -> bool:
    return all(abs(spot[0] - x) >= _AMOUNT_SIZE[0] or abs(spot[1] - y) >= _AMOUNT_SIZE[1] for x, y in taken)
