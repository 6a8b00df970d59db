"""The drawing of a scheme, as plain data that both the page and the case report render.

A scheme is a finding of up to thousands of accounts that pass money on. `scheme_layers` sorts them into
layers, `scheme_groups` merges similar accounts into nodes, this module places the nodes, and `scheme_arrows`
routes the arrows between them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import log10
from typing import Any

from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.scheme_arrows import Point, route_arrows
from neoanom.web.drawing.scheme_groups import Group, group_into_columns
from neoanom.web.drawing.scheme_layers import OUTSIDE, LayeredFlow, Link

Data = dict[str, Any]

GROUP_COLOUR = "#cfdef5"
"""Light blue, for a node of several members, which has no single score to take its colour from."""
OUTSIDE_COLOUR = "#d5d9e0"
"""Grey, for accounts that are outside the scheme."""
_LINE_LENGTH = 13
"""The characters of a label that fit into a column."""
_SWEEPS = 3
"""Rounds of reordering the rows. Further rounds remove hardly any crossings."""

# Lengths are in pixels, before the picture is zoomed to fit.
_NODE_RADIUS = 13
"""The radius of a node of one account."""
_RADIUS_PER_DECADE = 2.5
"""How much the radius grows when a group has ten times as many accounts."""
_MIN_COLUMN_WIDTH = 116
"""Room for a node, and for an amount on the arrows to the next column."""
_MIN_ROW_HEIGHT = 80
"""Room for a node and its label."""
_MAX_COLUMN_WIDTH = 220
"""If columns were further apart, a few nodes would not look like one picture."""
_MAX_ROW_HEIGHT = 160
"""The same for rows."""
_CANVAS_WIDTH = 700
"""About the width of the page's graph, over which a few columns are spread."""
_CANVAS_HEIGHT = 520
"""About its height, over which a few rows are spread."""


def draw_scheme(flow: LayeredFlow, opened: Iterable[str] = ()) -> Data:
    """The `nodes`, from left to right, the `arrows` between them, and the `names` of single accounts.

    `opened` has a group's id once for each time that the user opened the group.
    """
    columns, arrows = nodes_and_arrows(flow, group_into_columns(flow, opened))
    places = _place_nodes([[node["id"] for node in column] for column in columns], arrows)
    nodes = [node for column in columns for node in column]
    for node in nodes:
        node["x"], node["y"] = places[node["id"]]
        node["radius"] = _NODE_RADIUS + round(_RADIUS_PER_DECADE * log10(len(node["accounts"])))
        node["colour"] = OUTSIDE_COLOUR if node["is_outside"] else GROUP_COLOUR
    route_arrows(arrows, places)
    return {"nodes": nodes, "arrows": arrows, "names": names_of_nodes(nodes)}


def nodes_and_arrows(flow: LayeredFlow, columns: list[list[Group]]) -> tuple[list[list[Data]], list[Data]]:
    """A node for each group, in the same columns, and the arrows between them, largest total first.

    An arrow sums all transfers from the accounts of one node to those of another. Transfers within one node
    have no arrow, and are counted as its `inner_transfers`.
    """
    nodes = {group.id: _node(flow, group) for column in columns for group in column}
    node_of = {party: group.id for column in columns for group in column for party in group.parties}
    links: defaultdict[tuple[str, str], Link] = defaultdict(Link)
    for (payer, payee), link in flow.links.items():
        source, target = node_of[payer], node_of[payee]
        if source == target:
            nodes[source]["inner_transfers"] += link.transfers
        else:
            links[source, target].transfers += link.transfers
            links[source, target].total += link.total
    arrows = []
    for (source, target), link in sorted(links.items(), key=lambda item: -item[1].total):
        nodes[source]["sent"] += link.total
        nodes[target]["received"] += link.total
        is_outside = nodes[source]["is_outside"] or nodes[target]["is_outside"]
        arrows.append({"source": source, "target": target, "is_outside": is_outside, **vars(link)})
    return [[nodes[group.id] for group in column] for column in columns], arrows


def names_of_nodes(nodes: Iterable[Data]) -> dict[str, str]:
    """The name of each single account among these nodes that has one, by key."""
    return {node["account"]: node["name"] for node in nodes if node["name"]}


def role_plural(role: str | None) -> str:
    """What several accounts with this role are called."""
    irregular = {None: "accounts", OUTSIDE: "outside", "intermediary": "intermediaries"}
    return irregular.get(role, f"{role}s")


def _node(flow: LayeredFlow, group: Group) -> Data:
    roles = Counter(map(flow.role, group.parties))
    role = next(iter(roles)) if len(roles) == 1 else None
    count = len(group.parties)
    name = flow.names.get(group.parties[0].key) if count == 1 else None
    if count == 1:
        lines = label_lines(name or group.parties[0].key, _LINE_LENGTH) + ([role] if role else [])
    elif group.layers > 1:
        lines = [f"{count:,} accounts", f"in {group.layers:,} layers"]
    else:
        lines = [f"{count:,}", role_plural(role)]
    return {
        "id": group.id,
        "account": group.parties[0].key if count == 1 else None,
        "name": name,
        "accounts": [party.key for party in group.parties],
        "role": role,
        "roles": {each: number for each, number in roles.most_common() if each},
        "layers": group.layers,
        "is_outside": role == OUTSIDE,
        "lines": lines,
        "received": 0.0,
        "sent": 0.0,
        "inner_transfers": 0,
    }


def _place_nodes(columns: list[list[str]], arrows: list[Data]) -> dict[str, Point]:
    """The position of each node.

    Each column is centred, and ordered by the mean height of each node's neighbours, weighted by money. That
    is the barycentre heuristic, which keeps the arrows with the most money from crossing.
    """
    neighbours: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)
    for arrow in arrows:
        neighbours[arrow["source"]].append((arrow["target"], arrow["total"]))
        neighbours[arrow["target"]].append((arrow["source"], arrow["total"]))
    height: dict[str, float] = {}

    def barycentre(node: str) -> float:
        known = [(height[other], total) for other, total in neighbours[node] if other in height]
        return sum(at * total for at, total in known) / (sum(total for _, total in known) or 1)

    for column in columns * _SWEEPS:
        column.sort(key=barycentre)
        height |= {node: row - (len(column) - 1) / 2 for row, node in enumerate(column)}
    rows = max(map(len, columns), default=1)
    row_height = max(_MIN_ROW_HEIGHT, min(_CANVAS_HEIGHT / rows, _MAX_ROW_HEIGHT))
    # A tall picture is shown smaller, which leaves room to spread its columns.
    shrunk = max(rows * row_height / _CANVAS_HEIGHT, 1)
    column_width = max(
        _MIN_COLUMN_WIDTH, shrunk * min(_CANVAS_WIDTH / max(len(columns), 1), _MAX_COLUMN_WIDTH)
    )
    return {
        node: (level * column_width, height[node] * row_height)
        for level, nodes in enumerate(columns)
        for node in nodes
    }
