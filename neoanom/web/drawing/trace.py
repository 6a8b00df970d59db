"""The drawing of a trace: a scheme's drawing in layers, with the traced money on its arrows.

The accounts that pass nothing on stand in one column, as a list of where the money ended. A backward trace is
laid out in the direction of its walk and then mirrored, so that money always flows from left to right.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from neoanom.tracing.result import Trace
from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.scheme import GROUP_COLOUR, OUTSIDE_COLOUR, Data, draw_scheme, role_plural
from neoanom.web.drawing.scheme_layers import LayeredFlow, Link, Party, layer_numbers
from neoanom.web.formats import format_brief, format_share

START = "starting account"
MAIN_DESTINATIONS = 6
"""How many of the accounts that kept the most money always stand alone. More would overfill the column."""
MIN_NOTED_SHARE = 0.01
"""Keeping less than this share of the money makes no main destination, and is not noted on the way."""
_NAMED_STARTS = 4
"""Up to this many starting accounts are drawn one by one, which is as many as a column has room for."""
_LIST_LINE_LENGTH = 26
"""The characters on a line of a label that is beside its node."""
SERVICE_ROLES = {"known_service": "known service", "likely_service": "likely service"}
"""The role of a service, by why the trail ends there."""
_COLOURS = {
    "Start": "#f3c463",
    "On the way": GROUP_COLOUR,
    "Trail ends": "#8fd0bd",
    "Service": OUTSIDE_COLOUR,
}
"""The colour of each kind of node, by its name in the legend."""


def roles_in(trace: Trace) -> dict[str, str]:
    """The part that each account plays in a trace, by its key as text."""
    ends = SERVICE_ROLES | {
        "limit": "unfollowed account",
        "stayed": "origin" if trace.backward else "recipient",
    }
    return {
        str(row.account): START if not row.hops else "intermediary" if row.passed_on else ends[str(row.end)]
        for row in trace.accounts.itertuples()
    }


def draw_trace(trace: Trace, opened: Iterable[str] = ()) -> Data:
    """The `nodes` and `arrows` of `draw_scheme`, and a `legend`. A node also has the money that it `kept`."""
    flow = _layered(trace)
    has_ends = flow.layers[-1][0].part == "payee"
    drawing = draw_scheme(flow, opened, ends_as_list=has_ends)
    kept = dict(zip(map(str, trace.accounts["account"]), trace.accounts["kept"].tolist(), strict=True))
    for node in drawing["nodes"]:
        node["kept"] = sum(kept[key] for key in node["accounts"])
        node["lines"] = _label(node, node["kept"] / (trace.started or 1), trace.backward)
        node["colour"] = _COLOURS[_kind_of(node)]
    if trace.backward:
        _mirror(drawing)
    used = {node["colour"] for node in drawing["nodes"]}
    legend = [{"label": label, "colour": colour} for label, colour in _COLOURS.items() if colour in used]
    return drawing | {"legend": legend}


def _layered(trace: Trace) -> LayeredFlow:
    """The trace in the direction of its walk: the starting accounts, the intermediaries, and the ends."""
    roles = roles_in(trace)
    party = {
        key: Party(key, "member" if role in (START, "intermediary") else "payee")
        for key, role in roles.items()
    }
    near, far = ("target", "source") if trace.backward else ("source", "target")
    links: defaultdict[tuple[Party, Party], Link] = defaultdict(Link)
    for one, other, traced in zip(
        *(trace.transfers[name].tolist() for name in (near, far, "traced")), strict=True
    ):
        link = links[party[str(one)], party[str(other)]]
        link.transfers += 1
        link.total += traced

    # Links back to a starting account are left out of the layering, so that it stays in the first layer.
    index = {each: at for at, each in enumerate(each for each in party.values() if each.part == "member")}
    onward = [(index[one], index[other]) for one, other in links if roles[other.key] == "intermediary"]
    members: defaultdict[int, list[Party]] = defaultdict(list)
    for each, number in zip(index, layer_numbers(len(index), onward), strict=True):
        members[number].append(each)
    ends = [each for each in party.values() if each.part == "payee"]
    layers = [layer for layer in (*(members[number] for number in sorted(members)), ends) if layer]

    main = trace.destinations().head(MAIN_DESTINATIONS)
    alone = {party[str(key)] for key in main["account"][main["share"] >= MIN_NOTED_SHARE]}
    alone |= set(layers[0] if len(layers[0]) <= _NAMED_STARTS else ())
    named = trace.accounts.dropna(subset="name")
    names = dict(zip(map(str, named["account"]), named["name"], strict=True))
    return LayeredFlow(layers, dict(links), roles, names, frozenset(alone))


def _label(node: Data, share: float, backward: bool) -> list[str]:
    """A node's label, with the money that ends there in place of a role that its colour already shows."""
    is_one, role = node["account"] is not None, node["role"]
    if node["side"] == "bottom":
        lines: list[str] = node["lines"][:-1] if is_one else node["lines"]
        return lines + [f"{'adds' if backward else 'keeps'} {format_share(share)}"] * (
            share >= MIN_NOTED_SHARE
        )
    money = f"{format_brief(node['kept'])} · {format_share(share)}"
    if not is_one:
        return [f"{len(node['accounts']):,} {role_plural(role)}", money]
    name = label_lines(node["name"] or node["account"], _LIST_LINE_LENGTH)
    return [*name, f"{money} · {role}" if role in SERVICE_ROLES.values() else money]


def _kind_of(node: Data) -> str:
    if node["role"] in SERVICE_ROLES.values():
        return "Service"
    return "Start" if node["role"] == START else "On the way" if node["side"] == "bottom" else "Trail ends"


def _mirror(drawing: Data) -> None:
    """Swap left and right, and reverse the arrows. Each of the two flips a bend, so the bends stay."""
    drawing["nodes"].reverse()
    for node in drawing["nodes"]:
        side = "left" if node["side"] == "right" else node["side"]
        node |= {"x": -node["x"], "side": side, "sent": node["received"], "received": node["sent"]}
    for arrow in drawing["arrows"]:
        spot = arrow["amount_at"]
        arrow |= {
            "source": arrow["target"],
            "target": arrow["source"],
            "amount_at": spot and [-spot[0], spot[1]],
        }
