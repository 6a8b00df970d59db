"""The positions of a finding's accounts, when each is drawn by itself, on the page or in the case report.

A ring, a clique or a dense group lies on a circle, clockwise from the top. Anything else runs left to right.
Schemes are too large for this, and are drawn by `scheme.py`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from math import ceil, cos, pi, sin, sqrt
from statistics import fmean
from typing import Literal, NamedTuple

CIRCULAR_KINDS = ("ring", "clique", "dense_group")
"""The kinds of finding that are drawn on a circle."""

# Lengths are in pixels, before the picture is zoomed to fit.
_ROW_HEIGHT = 54
"""The height that an account and its label need."""
_COLUMN_WIDTH = 170
"""The width that an account and its label need."""

_RING_SPACING = 92
"""The distance along the circle between two accounts of a ring, which leaves room for the arrow."""
_GROUP_SPACING = 72
"""The same for a clique or a dense group, whose arrows mostly cross the inside of the circle."""
_MIN_RADIUS = 190
"""A circle of only a few accounts still fills the picture."""
_MIN_LABEL_OFFSET = 20
"""Labels beside two neighbouring accounts would collide if their heights differed by less than this."""

_MAX_STRAIGHT_PATH = 4
"""A path with more accounts is drawn as a zigzag, to make it narrower."""
_ACCOUNTS_PER_ZIGZAG_STEP = 10
"""The zigzag gets one step taller for every so many accounts, so that it has at most about ten legs."""
_ZIGZAG_RISE = 70
"""The least difference in height between two accounts of a zigzag. A flatter zigzag has up to twice this."""

_ROWS_BEFORE_WRAPPING = 12
"""A layer with more accounts is spread over several sub-columns."""
_SUB_COLUMN_WIDTH = 0.7 * _COLUMN_WIDTH
"""Sub-columns can be narrower than columns, because their rows are staggered."""
_SPREAD_HEIGHT = 400
"""A column of only a few accounts is spread towards this height."""
_SPREAD_WIDTH_PER_ROW = 60
"""A few layers are spread over this width for each row, which keeps the picture roughly square."""
_SPREAD_WIDTH_RANGE = (320, 460)
"""The least and the most that this width can be."""

Side = Literal["left", "right", "top", "bottom"]


class Place(NamedTuple):
    """The position of an account. The y axis points down."""

    x: float
    y: float
    side: Side
    """The side of the account on which its label goes."""


def lay_out(kind: str, accounts: list[str], links: Collection[tuple[str, str]]) -> dict[str, Place]:
    """The position of each account.

    `accounts` are in the order in which the money flows, and `links` are the pairs of payer and payee.
    """
    if kind in CIRCULAR_KINDS:
        return _place_on_circle(accounts, _RING_SPACING if kind == "ring" else _GROUP_SPACING)
    layers = _assign_layers(accounts, links)
    return (
        _place_on_zigzag(accounts)
        if len(layers) == len(accounts) > _MAX_STRAIGHT_PATH
        else _place_in_columns(layers)
    )


def _place_on_circle(accounts: list[str], spacing: float) -> dict[str, Place]:
    """A label goes beside its account, but above or below it where the circle is nearly horizontal."""
    radius = max(_MIN_RADIUS, len(accounts) * spacing / (2 * pi))
    places = {}
    for turn, account in enumerate(accounts):
        angle = 2 * pi * turn / len(accounts)
        x, y = sin(angle), -cos(angle)
        is_flat = abs(x) * spacing < _MIN_LABEL_OFFSET
        side: Side = ("top" if y < 0 else "bottom") if is_flat else ("left" if x < 0 else "right")
        places[account] = Place(radius * x, radius * y, side)
    return places


def _place_on_zigzag(accounts: list[str]) -> dict[str, Place]:
    """Place a path from left to right while going up and down, so that a long one still fits a screen."""
    leg_steps = ceil(len(accounts) / _ACCOUNTS_PER_ZIGZAG_STEP)
    places = {}
    for step, account in enumerate(accounts):
        height = abs((step + leg_steps) % (2 * leg_steps) - leg_steps)
        side: Side = "top" if height == 0 else "bottom" if height == leg_steps else "right"
        # Steps to the right are half a column wide, and narrower in a taller zigzag.
        places[account] = Place(
            step * 0.5 * _COLUMN_WIDTH / sqrt(leg_steps),
            height * (_ZIGZAG_RISE + _ZIGZAG_RISE / leg_steps),
            side,
        )
    return places


def _assign_layers(accounts: list[str], links: Collection[tuple[str, str]]) -> list[list[str]]:
    """Put each account one layer after its last payer, and order each layer by the heights of the payers.

    A link to an account that comes earlier in `accounts` is ignored, which breaks every cycle.
    """
    order = {account: place for place, account in enumerate(accounts)}
    payers = defaultdict(list)
    for source, target in links:
        if source in order and order[source] < order.get(target, -1):
            payers[target].append(source)
    depth: dict[str, int] = {}
    for account in accounts:
        depth[account] = max((depth[payer] + 1 for payer in payers[account]), default=0)
    layers = [[each for each in accounts if depth[each] == level] for level in sorted(set(depth.values()))]
    height: dict[str, float] = {}
    for layer in layers:
        layer.sort(key=lambda account: fmean([height[payer] for payer in payers[account]] or [0]))
        height |= {account: row - len(layer) / 2 for row, account in enumerate(layer)}
    return layers


def _place_in_columns(layers: list[list[str]]) -> dict[str, Place]:
    """Give each layer a column, centred on y = 0. The first and last have their labels on the outside."""
    # A very large layer gets taller as well as wider, with about four times as many rows as sub-columns.
    max_rows = max(_ROWS_BEFORE_WRAPPING, ceil(2 * sqrt(max(map(len, layers), default=0))))
    rows = min(max_rows, max(map(len, layers), default=0))
    narrowest, widest = _SPREAD_WIDTH_RANGE
    width = min(max(rows * _SPREAD_WIDTH_PER_ROW, narrowest), widest)
    gap = max(_COLUMN_WIDTH, width / max(len(layers) - 1, 1))
    places, left = {}, 0.0
    for level, layer in enumerate(layers):
        sub_columns = ceil(len(layer) / max_rows)
        side: Side = "bottom"
        if sub_columns == 1 and rows > 1 and level in (0, len(layers) - 1):
            side = "right" if level else "left"
        spacing = max(_ROW_HEIGHT, min(2 * _ROW_HEIGHT, _SPREAD_HEIGHT / rows)) / sub_columns
        for row, account in enumerate(layer):
            x = left + row % sub_columns * _SUB_COLUMN_WIDTH
            places[account] = Place(x, (row - (len(layer) - 1) / 2) * spacing, side)
        left += (sub_columns - 1) * _SUB_COLUMN_WIDTH + gap
    return places
