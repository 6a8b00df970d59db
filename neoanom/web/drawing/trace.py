"""The drawing of a trace: its accounts in layers and groups like a scheme's, shown as a Sankey diagram.

The last column is where the money ended, and adds up to all of it. An account that passed on only part of its
money is there too, at the end of a band that stands for what it kept and not for transfers. A backward trace
is laid out in the direction of its walk and then mirrored, so that money always flows from left to right.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle

from neoanom.tracing.result import Trace
from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.sankey import BAR_WIDTH, place_as_sankey
from neoanom.web.drawing.scheme import Data, names_of_nodes, nodes_and_arrows, role_plural
from neoanom.web.drawing.scheme_groups import DOMINANT_SHARE, group_into_columns
from neoanom.web.drawing.scheme_layers import LayeredFlow, Link, Party, layer_numbers
from neoanom.web.formats import count_of, format_brief, format_share

START, INTERMEDIARY = "starting account", "intermediary"
"""The roles of the accounts that pass the money on."""
SERVICE_ROLES = {"known_service": "known service", "likely_service": "likely service"}
"""The role of a service, by why the trail ends there."""
MAX_COLUMNS = 7
"""One fewer than in a scheme, since the labels of the last column take as much room as a column."""
MAIN_DESTINATIONS = 10
"""How many of the accounts that kept the most money always stand alone. More would overfill the column."""
MIN_MAIN_SHARE = 0.02
"""An account with less than this share of all the money is neither a main destination nor a main step."""
_LIST_LINE_LENGTH = 28
"""The characters on a line of a label that is beside its node."""
# The colours suit a light and a dark background.
_START_COLOUR, _WAY_COLOUR, _POOLED_COLOUR = "#e0a030", "#5b8bd0", "#8a94a3"
_END_COLOURS = (
    "#8d6fd1", "#2fa889", "#d9637f", "#2fa5c4", "#c7813d",
    "#7fa83a", "#c765c0", "#b8a820", "#d9563f", "#9c7a66",
)  # fmt: skip
"""Each single destination has its own, so that its bands can be followed where they cross others."""


def roles_in(trace: Trace) -> dict[str, str]:
    """The part that each account plays in a trace, by its key as text."""
    ends = SERVICE_ROLES | {
        "limit": "unfollowed account",
        "stayed": "origin" if trace.backward else "recipient",
    }
    return {
        str(row.account): START if not row.hops else INTERMEDIARY if row.passed_on else ends[str(row.end)]
        for row in trace.accounts.itertuples()
    }


def names_in(trace: Trace) -> dict[str, str]:
    """The name of each account that has one, by key."""
    named = trace.accounts.dropna(subset="name")
    return dict(zip(map(str, named["account"]), named["name"], strict=True))


def draw_trace(trace: Trace, opened: Iterable[str] = ()) -> Data:
    """The `nodes` and `arrows` of `nodes_and_arrows` as `place_as_sankey` places them, and a `legend`.

    An arrow with no `transfers` is money that was kept. `opened` is as in `draw_scheme`.
    """
    flow = _layered(trace)
    columns, arrows = nodes_and_arrows(flow, group_into_columns(flow, opened, MAX_COLUMNS, max_rows=1))
    ends = columns[-1] if trace.started else []
    ends.sort(key=lambda node: (node["account"] is None, -node["received"]))
    nodes = [node for column in columns for node in column]
    for node in nodes:
        # The colour tells the role. A short label keeps clear of the bands that pass under its bar.
        if node["account"] is not None:
            node["lines"] = node["lines"][:-1]
        elif node["layers"] == 1:
            node["lines"] = [count_of(len(node["accounts"]), "account")]
        node["colour"] = _START_COLOUR if node["role"] == START else _WAY_COLOUR
    for node, colour in zip(ends, cycle(_END_COLOURS), strict=False):
        node["lines"] = _end_label(node, trace)
        node["colour"] = _POOLED_COLOUR if node["account"] is None else colour
    colour_of = {node["id"]: node["colour"] for node in ends}
    for arrow in arrows:
        arrow["colour"] = colour_of.get(arrow["target"], _WAY_COLOUR)
    place_as_sankey(columns, arrows)
    nodes = [node for column in columns for node in column]
    if trace.backward:
        _mirror(nodes, arrows)
    used = {node["colour"] for node in nodes}
    keys = {"Start": _START_COLOUR, "On the way": _WAY_COLOUR, "Several ends together": _POOLED_COLOUR}
    legend = [{"label": label, "colour": colour} for label, colour in keys.items() if colour in used]
    return {
        "nodes": nodes,
        "arrows": arrows,
        "names": names_of_nodes(nodes),
        "legend": legend,
        "bar_width": BAR_WIDTH,
    }


def _layered(trace: Trace) -> LayeredFlow:
    """The trace in the direction of its walk: the starting accounts, the intermediaries, and the ends."""
    roles = roles_in(trace)
    index = {key: at for at, key in enumerate(key for key in roles if roles[key] in (START, INTERMEDIARY))}
    near, far = ("target", "source") if trace.backward else ("source", "target")
    links: defaultdict[tuple[Party, Party], Link] = defaultdict(Link)
    for one, other, traced in zip(
        *(trace.transfers[name].tolist() for name in (near, far, "traced")), strict=True
    ):
        link = links[Party(str(one)), Party(str(other), "member" if str(other) in index else "payee")]
        link.transfers += 1
        link.total += traced

    # Links back to a starting account are left out of the layering, so that it stays in the first layer.
    onward = [(index[one.key], index[other.key]) for one, other in links if roles[other.key] == INTERMEDIARY]
    members: defaultdict[int, list[Party]] = defaultdict(list)
    for key, number in zip(index, layer_numbers(len(index), onward), strict=True):
        members[number].append(Party(key))
    layers = [members[number] for number in sorted(members)]

    destinations = trace.destinations()
    kept = dict(zip(map(str, destinations["account"]), destinations["kept"].tolist(), strict=True))
    links.update({(Party(key), Party(key, "payee")): Link(0, kept[key]) for key in kept if key in index})
    ends = [Party(key, "payee") for key in kept]
    flow = LayeredFlow([*layers, ends] if ends else layers, dict(links), roles, names_in(trace))
    main = ends[:MAIN_DESTINATIONS]
    for layer in layers:
        whole = sum(flow.money[party] for party in layer)
        main += [party for party in layer if flow.money[party] > DOMINANT_SHARE * whole]
    return replace(
        flow, alone=frozenset(party for party in main if flow.money[party] >= MIN_MAIN_SHARE * trace.started)
    )


def _end_label(node: Data, trace: Trace) -> list[str]:
    """Who the money ended with, how much that is, and why unless it simply arrived there."""
    role, parts = (
        node["role"],
        [format_brief(node["received"]), format_share(node["received"] / trace.started)],
    )
    if role in (START, INTERMEDIARY):
        parts.append("added on the way" if trace.backward else "kept on the way")
    if node["account"] is None:
        return [f"{len(node['accounts']):,} {role_plural(role)}", " · ".join(parts)]
    parts += [role] if role in SERVICE_ROLES.values() else []
    return [*label_lines(node["name"] or node["account"], _LIST_LINE_LENGTH), " · ".join(parts)]


def _mirror(nodes: list[Data], arrows: list[Data]) -> None:
    """Swap left and right, and reverse the arrows."""
    nodes.reverse()
    for node in nodes:
        side = "left" if node["side"] == "right" else node["side"]
        node |= {"x": -node["x"], "side": side, "sent": node["received"], "received": node["sent"]}
    for arrow in arrows:
        spot = arrow["amount_at"]
        arrow |= {
            "source": arrow["target"],
            "target": arrow["source"],
            "points": [(-x, y) for x, y in reversed(arrow["points"])],
            "amount_at": spot and (-spot[0], spot[1]),
        }
