"""Where a finding's accounts are drawn, on the page and in the case report alike.

A ring, a clique or a dense group lies on a circle, clockwise from the top. Anything else runs left to right.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from math import ceil, cos, pi, sin, sqrt
from statistics import fmean
from typing import Literal, NamedTuple

_LONGEST_LINE = 18
ROUND = ("ring", "clique", "dense_group")
_ROW, _COLUMN = 54, 170
"""The room that an account and its name take."""
_ROUND_A_RING, _ROUND_A_GROUP = 92, 72
"""From one account on a circle to the next. A ring has its arrows in between."""
_TALLEST = 12
"""Accounts in a column, before a layer takes several."""

Side = Literal["left", "right", "top", "bottom"]


class Place(NamedTuple):
    """The y axis points down."""

    x: float
    y: float
    side: Side
    """Where the account's name goes."""


def lay_out(kind: str, accounts: list[str], links: Collection[tuple[str, str]]) -> dict[str, Place]:
    """The place of each account. They are given in the order of the flow."""
    if kind in ROUND:
        return _circle(accounts, _ROUND_A_RING if kind == "ring" else _ROUND_A_GROUP)
    layers = _layers(accounts, links)
    return _chain(accounts) if len(layers) == len(accounts) > 4 else _columns(layers)


def name_lines(key: str, longest: int = _LONGEST_LINE) -> list[str]:
    """A key as one or two short lines. A long code loses its middle, as its end tells it from others."""
    name = " ".join(key.split())
    if len(name) <= longest:
        return [name]
    gap = max(name.rfind(mark, 0, longest) for mark in " -_@")
    if gap < 1:
        return [_without_middle(name, longest)]
    rest = name[gap + 1 :]
    if len(rest) > longest:
        rest = _without_middle(rest, longest) if re.search("[0-9]", rest[-6:]) else rest[: longest - 1] + "…"
    return [name[: gap + 1].rstrip(), rest]


def _without_middle(code: str, longest: int) -> str:
    return f"{code[: max(longest - 9, 6)]}…{code[-6:]}"


def _circle(accounts: list[str], pitch: float) -> dict[str, Place]:
    """A name stands beside its account, except where it would run into the next one."""
    radius = max(190, len(accounts) * pitch / (2 * pi))
    places = {}
    for turn, account in enumerate(accounts):
        angle = 2 * pi * turn / len(accounts)
        x, y = sin(angle), -cos(angle)
        level = abs(x) * pitch < 20
        side: Side = ("top" if y < 0 else "bottom") if level else ("left" if x < 0 else "right")
        places[account] = Place(radius * x, radius * y, side)
    return places


def _chain(accounts: list[str]) -> dict[str, Place]:
    """Always further right, but up and down too, so that a long path still fits a screen."""
    climb = ceil(len(accounts) / 10)
    places = {}
    for step, account in enumerate(accounts):
        height = abs((step + climb) % (2 * climb) - climb)
        side: Side = "top" if height == 0 else "bottom" if height == climb else "right"
        places[account] = Place(step * 0.5 * _COLUMN / sqrt(climb), height * (70 + 70 / climb), side)
    return places


def _layers(accounts: list[str], links: Collection[tuple[str, str]]) -> list[list[str]]:
    """An account stands one layer after its last payer, and near its payers. Links back are left out."""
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


def _columns(layers: list[list[str]]) -> dict[str, Place]:
    tallest = max(_TALLEST, ceil(2 * sqrt(max(map(len, layers), default=0))))
    rows = min(tallest, max(map(len, layers), default=0))
    gap = max(_COLUMN, min(max(rows * 60, 320), 460) / max(len(layers) - 1, 1))
    places, left = {}, 0.0
    for level, layer in enumerate(layers):
        across = ceil(len(layer) / tallest)
        side: Side = "bottom"
        if across == 1 and rows > 1 and level in (0, len(layers) - 1):
            side = "right" if level else "left"
        pitch = max(_ROW, min(2 * _ROW, 400 / rows)) / across
        for row, account in enumerate(layer):
            x = left + row % across * 0.7 * _COLUMN
            places[account] = Place(x, (row - (len(layer) - 1) / 2) * pitch, side)
        left += (across - 1) * 0.7 * _COLUMN + gap
    return places
