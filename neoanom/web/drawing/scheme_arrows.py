"""The course of each arrow in a scheme's drawing, and the place of its amount.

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

PROMINENT = 20
"""How many of the heaviest arrows are drawn in full. The eye cannot follow more, so the rest are faint."""
_BENDS = (0, -50, 50, -90, 90, -140, 140, -200, 200, -280, 280)
"""In the order of preference. A curve strays from the straight line by half its bend."""
_NAME_CROSSED, _BENT = 0.3, 0.8
"""The cost of crossing a node's text, and of a bend as large as the arrow is long, where crossing a node
costs 1. An arrow over a node seems to end there, which misleads, while the other two only look untidy."""
_ALONG = np.linspace(0.04, 0.96, 40)
"""The points at which a curve is tested for crossing a node."""
_LABEL_AT = (0.5, 0.4, 0.6, 0.3, 0.7)
"""The places along its arrow that an amount tries, in order."""
_AMOUNT = (44, 17)
"""The width and height of an amount such as `9.41K`."""
_NODE = (26, 26)
_NAME, _NAME_BELOW = (46, 17), 38
"""Half the width and height of a node with some air, and of its two lines of text, and how far below."""


def route(arrows: list[dict[str, Any]], places: dict[str, Point]) -> None:
    """Give each arrow its `bend`, `is_faint`, and `amount_at`, which is None if there is no room for it.

    The arrows are given heaviest first, with the ids of their `source` and `target`.
    """
    centres = np.array(list(places.values())).reshape(-1, 2)
    index = {name: row for row, name in enumerate(places)}
    names, labels = centres + np.array([0, _NAME_BELOW]), np.empty((0, 2))
    bend_of: dict[tuple[str, str], int] = {}
    linked: set[str] = set()
    for rank, arrow in enumerate(arrows):
        source, target = arrow["source"], arrow["target"]
        start, end = places[source], places[target]
        others = np.delete(centres, [index[source], index[target]], axis=0)
        # An arrow with the opposite direction and the opposite bend would lie on top of this one.
        bends = [bend for bend in _BENDS if -bend != bend_of.get((target, source))]
        arrow["bend"] = bend_of[source, target] = _clearest_bend(start, end, bends, others)
        # The heaviest arrow of each node is drawn in full too, so that no node seems to stand alone.
        arrow["is_faint"] = rank >= PROMINENT and {source, target} <= linked
        linked |= {source, target}
        arrow["amount_at"] = None
        if arrow["is_faint"]:
            continue
        for spot in curve(start, end, arrow["bend"], np.array(_LABEL_AT))[:, None]:
            room = (labels, _AMOUNT), (centres, np.add(_NODE, (10, 0))), (names, np.add(_NAME, (14, 6)))
            if not any(_hits(spot, taken, reach) for taken, reach in room):
                arrow["amount_at"] = spot[0].round(1).tolist()
                labels = np.concatenate([labels, spot])
                break


def control_point(start: Point, end: Point, bend: float) -> Point:
    """The control point of the curve."""
    (x1, y1), (x2, y2), length = start, end, dist(start, end)
    return (x1 + x2) / 2 - bend * (y2 - y1) / length, (y1 + y2) / 2 + bend * (x2 - x1) / length


def curve(start: Point, end: Point, bend: float, along: Floats) -> Floats:
    """The points of the curve at these parameters, which run from 0 at its start to 1 at its end."""
    weights = np.column_stack([(1 - along) ** 2, 2 * along * (1 - along), along**2])
    return weights @ np.array([start, control_point(start, end, bend), end])


def _clearest_bend(start: Point, end: Point, bends: Sequence[int], others: Floats) -> int:
    """The bend that best balances a straight course against passing over other nodes and their text."""
    cost = {}
    for bend in bends:
        points = curve(start, end, bend, _ALONG)
        crossed = _hits(points, others, _NODE) + _NAME_CROSSED * _hits(
            points - (0, _NAME_BELOW), others, _NAME
        )
        cost[bend] = crossed + _BENT * abs(bend) / dist(start, end)
        if not crossed:
            break
    return min(cost, key=cost.__getitem__)


def _hits(points: Floats, centres: Floats, reach: Any) -> int:
    """How many of the boxes that reach so far from these centres hold one of the points."""
    return int((np.abs(points[:, None] - centres) < reach).all(axis=2).any(axis=0).sum())
