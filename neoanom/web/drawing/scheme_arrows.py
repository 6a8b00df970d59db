"""Bends each arrow of a scheme's drawing around the nodes, and finds a free place to write its amount.

An arrow is a quadratic Bezier curve. Its control point lies `bend` units to the side of the middle of the
straight line: to the right of the direction of travel, with the y axis pointing down.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import dist
from typing import Any

import numpy as np

from neoanom.core.arrays import Floats

Point = tuple[float, float]

PROMINENT_ARROWS = 20
"""How many arrows, those with the most money, are drawn in full. More are hard to follow, and are faint."""
_BENDS = (0, -50, 50, -90, 90, -140, 140, -200, 200, -280, 280)
"""The bends that are tried, in order. A curve departs from the straight line by half its bend."""
_TEST_POINTS = np.linspace(0.04, 0.96, 40)
"""Where along a curve, from 0 to 1, it is tested for crossing a node."""
_AMOUNT_POSITIONS = (0.5, 0.4, 0.6, 0.3, 0.7)
"""Where along its arrow an amount may be written, in the order of preference."""

# Crossing a node costs 1, because the arrow then seems to end there. The other two faults only look untidy.
_LABEL_CROSSING_COST = 0.3
"""The cost of crossing a node's label."""
_BEND_COST = 0.8
"""The cost of a bend as large as the arrow is long."""

# Lengths are in pixels. A clearance is a horizontal and a vertical distance from a centre, to be kept free.
_LABEL_OFFSET = 38
"""How far the centre of a node's label lies below that of the node."""
_NODE_CLEARANCE = (26, 26)
"""Between an arrow and a node."""
_LABEL_CLEARANCE = (46, 17)
"""Between an arrow and a node's label of two lines."""
_AMOUNT_CLEARANCE = (44, 17)
"""Between two amounts. It is the width and height of a text such as `9.41K`."""
_AMOUNT_NODE_CLEARANCE = (36, 26)
"""Between an amount and a node. An amount is wider than an arrow, so it needs more."""
_AMOUNT_LABEL_CLEARANCE = (60, 23)
"""Between an amount and a node's label."""


def route_arrows(arrows: list[dict[str, Any]], places: dict[str, Point]) -> None:
    """Add `bend`, `is_faint` and `amount_at` to each arrow. `amount_at` is None if there is no room.

    The arrows are given largest total first, with the ids of their `source` and `target` nodes. `places` has
    the centre of each node.
    """
    centres = np.array(list(places.values())).reshape(-1, 2)
    index = {name: row for row, name in enumerate(places)}
    labels, amounts = centres + np.array([0, _LABEL_OFFSET]), np.empty((0, 2))
    bend_of: dict[tuple[str, str], int] = {}
    linked: set[str] = set()
    for rank, arrow in enumerate(arrows):
        source, target = arrow["source"], arrow["target"]
        start, end = places[source], places[target]
        others = np.delete(centres, [index[source], index[target]], axis=0)
        # An arrow with the opposite direction and the opposite bend would lie on top of this one.
        bends = [bend for bend in _BENDS if -bend != bend_of.get((target, source))]
        arrow["bend"] = bend_of[source, target] = _clearest_bend(start, end, bends, others)
        # The largest arrow of each node is drawn in full too, so that no node seems unconnected.
        arrow["is_faint"] = rank >= PROMINENT_ARROWS and {source, target} <= linked
        linked |= {source, target}
        arrow["amount_at"] = None
        if arrow["is_faint"]:
            continue
        for spot in curve_points(start, end, arrow["bend"], np.array(_AMOUNT_POSITIONS))[:, None]:
            obstacles = (
                (amounts, _AMOUNT_CLEARANCE),
                (centres, _AMOUNT_NODE_CLEARANCE),
                (labels, _AMOUNT_LABEL_CLEARANCE),
            )
            if not any(_count_collisions(spot, taken, clearance) for taken, clearance in obstacles):
                arrow["amount_at"] = spot[0].round(1).tolist()
                amounts = np.concatenate([amounts, spot])
                break


def control_point(start: Point, end: Point, bend: float) -> Point:
    """The control point of the Bezier curve from `start` to `end` with this bend."""
    (x1, y1), (x2, y2), length = start, end, dist(start, end)
    return (x1 + x2) / 2 - bend * (y2 - y1) / length, (y1 + y2) / 2 + bend * (x2 - x1) / length


def curve_points(start: Point, end: Point, bend: float, along: Floats) -> Floats:
    """The points of the curve at these parameters, which run from 0 at its start to 1 at its end."""
    weights = np.column_stack([(1 - along) ** 2, 2 * along * (1 - along), along**2])
    return weights @ np.array([start, control_point(start, end, bend), end])


def _clearest_bend(start: Point, end: Point, bends: Sequence[int], others: Floats) -> int:
    """The bend that best balances a straight course against passing over other nodes and their text."""
    cost = {}
    for bend in bends:
        points = curve_points(start, end, bend, _TEST_POINTS)
        crossed = _count_collisions(
            points, others, _NODE_CLEARANCE
        ) + _LABEL_CROSSING_COST * _count_collisions(points - (0, _LABEL_OFFSET), others, _LABEL_CLEARANCE)
        cost[bend] = crossed + _BEND_COST * abs(bend) / dist(start, end)
        if not crossed:
            break
    return min(cost, key=cost.__getitem__)


def _count_collisions(points: Floats, centres: Floats, clearance: Point) -> int:
    """How many of the centres have one of the points within their clearance."""
    return int((np.abs(points[:, None] - centres) < clearance).all(axis=2).any(axis=0).sum())
