"""The nodes and arrows of a scheme with their places, as data that the page and the case report both draw."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import log10
from typing import Any

from neoanom.web.drawing import scheme_arrows as arrows
from neoanom.web.drawing.layout import name_lines
from neoanom.web.drawing.scheme_groups import Group, columns_of
from neoanom.web.drawing.scheme_layers import OUTSIDE, LayeredFlow, Link

Data = dict[str, Any]

GROUP_COLOUR, OUTSIDE_COLOUR = "#cfdef5", "#d5d9e0"
_LONGEST_LINE = 13
"""The letters of a name that fit into a column."""
_NARROWEST_COLUMN, _LOWEST_ROW = 116, 80
"""The room for a node with its text, and for an amount on the arrows between two columns."""
_WIDEST_COLUMN, _TALLEST_ROW = 220, 160
"""Further apart, a few nodes no longer look like one picture."""
_WIDTH, _HEIGHT = 700, 520
"""About the room in the page's graph, over which few columns and rows are spread."""
_SWEEPS = 3
"""Rounds of reordering the rows. Later ones hardly remove a crossing."""


def draw(flow: LayeredFlow, opened: Iterable[str] = ()) -> Data:
    """The `nodes`, from left to right, and the `arrows` between them, heaviest first.

    An arrow sums all transfers from the accounts of one node to those of another. The transfers within a run
    of layers have no arrow, and are counted as the node's `inner_transfers`.
    """
    columns = columns_of(flow, opened)
    node_of = {party: group.id for column in columns for group in column for party in group.parties}
    links: defaultdict[tuple[str, str], Link] = defaultdict(Link)
    inner: Counter[str] = Counter()
    for (payer, payee), link in flow.links.items():
        source, target = node_of[payer], node_of[payee]
        if source == target:
            inner[source] += link.transfers
        else:
            links[source, target].transfers += link.transfers
            links[source, target].total += link.total

    places = _places([[group.id for group in column] for column in columns], links)
    nodes = {
        group.id: _node(flow, group, places[group.id]) | {"inner_transfers": inner[group.id]}
        for column in columns
        for group in column
    }
    drawn = []
    for (source, target), link in sorted(links.items(), key=lambda item: -item[1].total):
        nodes[source]["sent"] += link.total
        nodes[target]["received"] += link.total
        is_outside = nodes[source]["is_outside"] or nodes[target]["is_outside"]
        drawn.append({"source": source, "target": target, "is_outside": is_outside, **vars(link)})
    arrows.route(drawn, places)
    return {"nodes": list(nodes.values()), "arrows": drawn}


def plural(role: str | None) -> str:
    """What several accounts with this role are called."""
    irregular = {None: "accounts", OUTSIDE: "outside", "intermediary": "intermediaries"}
    return irregular.get(role, f"{role}s")


def _node(flow: LayeredFlow, group: Group, place: arrows.Point) -> Data:
    roles = Counter(map(flow.role, group.parties))
    role = next(iter(roles)) if len(roles) == 1 else None
    count = len(group.parties)
    if count == 1:
        lines = name_lines(group.parties[0].key, _LONGEST_LINE) + ([role] if role else [])
    elif group.layers > 1:
        lines = [f"{count:,} accounts", f"in {group.layers:,} layers"]
    else:
        lines = [f"{count:,}", plural(role)]
    return {
        "id": group.id,
        "account": group.parties[0].key if count == 1 else None,
        "accounts": [party.key for party in group.parties],
        "role": role,
        "roles": {name: number for name, number in roles.most_common() if name},
        "layers": group.layers,
        "is_outside": role == OUTSIDE,
        "lines": lines,
        "colour": OUTSIDE_COLOUR if role == OUTSIDE else GROUP_COLOUR,
        "radius": 13 + round(2.5 * log10(count)),
        "received": 0.0,
        "sent": 0.0,
        "x": place[0],
        "y": place[1],
    }


def _places(columns: list[list[str]], links: dict[tuple[str, str], Link]) -> dict[str, arrows.Point]:
    """Each column is centred, and ordered by the mean height of each node's neighbours, weighted by money.

    That is the barycentre heuristic, which keeps the heavy arrows from crossing.
    """
    neighbours: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)
    for (source, target), link in links.items():
        neighbours[source].append((target, link.total))
        neighbours[target].append((source, link.total))
    height: dict[str, float] = {}

    def barycentre(node: str) -> float:
        known = [(height[other], total) for other, total in neighbours[node] if other in height]
        return sum(at * total for at, total in known) / (sum(total for _, total in known) or 1)

    for column in columns * _SWEEPS:
        column.sort(key=barycentre)
        height |= {node: row - (len(column) - 1) / 2 for row, node in enumerate(column)}
    rows = max(map(len, columns), default=1)
    down = max(_LOWEST_ROW, min(_HEIGHT / rows, _TALLEST_ROW))
    # A tall picture is shown smaller, which leaves room to spread its columns.
    shrunk = max(rows * down / _HEIGHT, 1)
    across = max(_NARROWEST_COLUMN, shrunk * min(_WIDTH / max(len(columns), 1), _WIDEST_COLUMN))
    return {
        node: (level * across, height[node] * down) for level, nodes in enumerate(columns) for node in nodes
    }
