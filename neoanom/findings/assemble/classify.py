"""Name the shape of a structure, such as ring or fan-in, and put its accounts in the order of the flow."""

from collections import defaultdict
from math import inf, isnan
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal[
    "path",
    "ring",
    "fan_in",
    "fan_out",
    "gather_scatter",
    "star",
    "scatter_gather",
    "bipartite",
    "tree",
    "stack",
    "clique",
    "dense_group",
    "flow",
    "scheme",
]
Links: TypeAlias = dict[tuple[int, int], float]
"""A structure: each sender and receiver, with the time of their first transfer or NaN."""

NEARLY_ALL = 0.9
"""A shape keeps its name with a few stray or missing pairs. A clique may lack a tenth of its pairs, and in a
layered flow a tenth may skip a layer."""
DENSE_PAIRS_PER_ACCOUNT = 1.5
"""A group is dense from this many pairs for each account: clearly more than the one of a ring or a tree."""


def shape_of(links: Links) -> tuple[Kind, list[list[int]]]:
    """The kind of a connected structure, and its accounts layer by layer."""
    payees, payers = _neighbours(links)
    accounts = sorted({*payees, *payers})
    partners = {account: {*payees[account], *payers[account]} for account in accounts}
    joined = sum(map(len, partners.values())) // 2

    if all(len(payees[account]) < 2 and len(payers[account]) < 2 for account in accounts):
        heads = [account for account in accounts if not payers[account]]
        order = heads[:1] or [min(sorted(links), key=links.__getitem__)[0]]
        while len(order) < len(accounts):
            order.append(payees[order[-1]][0])
        # Two accounts that pay each other are no ring.
        return "path" if heads else "ring" if len(order) > 2 else "flow", [[account] for account in order]
    if hubs := [account for account in accounts if len(partners[account]) == joined]:
        return _star(links, hubs[0], payers[hubs[0]], payees[hubs[0]])

    first, last = (max(accounts, key=lambda account: len(side[account])) for side in (payees, payers))
    between = [account for account in accounts if account not in (first, last)]
    relaying = len({*payees[first]} & {*payers[last]})
    two_fans = first != last and all(source == first or target == last for source, target in links)
    if two_fans and relaying >= max(2, len(between) / 2):
        return "scatter_gather", [[first], between, [last]]

    layers, acyclic = layers_of(links)
    if len(accounts) > 3 and joined >= NEARLY_ALL * len(accounts) * (len(accounts) - 1) / 2:
        return "clique", layers
    depth = {account: index for index, layer in enumerate(layers) for account in layer}
    in_step = sum(depth[target] == depth[source] + 1 for source, target in links) >= NEARLY_ALL * len(links)
    if acyclic and in_step:
        return _layered([len(layer) for layer in layers]), layers
    return "dense_group" if joined >= DENSE_PAIRS_PER_ACCOUNT * len(
        accounts
    ) and not acyclic else "flow", layers


def _star(links: Links, hub: int, payers: list[int], payees: list[int]) -> tuple[Kind, list[list[int]]]:
    """The kind of a star. It is a gather-scatter if nearly all of its receipts come before its payments."""
    layers = [layer for layer in (payers, [hub], sorted({*payees} - {*payers})) if layer]
    if not payers or not payees:
        return "fan_in" if payers else "fan_out", layers
    ordered = sum(links[payer, hub] <= links[hub, payee] for payer in payers for payee in payees)
    return "gather_scatter" if ordered >= NEARLY_ALL * len(payers) * len(payees) else "star", layers


def layers_of(links: Links) -> tuple[list[list[int]], bool]:
    """The accounts layer by layer, and whether the structure is free of cycles.

    A layer holds the accounts that only earlier layers pay. Where a cycle leaves none, the account that first
    paid goes next, or without times the one with fewest payers.
    """
    payees, payers = _neighbours(links)
    waiting = {account: len(payers[account]) for account in sorted({*payees, *payers})}
    first_paid: dict[int, float] = {}
    for (payer, _), time in links.items():
        first_paid[payer] = min(first_paid.get(payer, inf), inf if isnan(time) else time)
    by_need = sorted(first_paid, key=lambda account: (first_paid[account], waiting[account], account))
    breakers, layers, acyclic = iter(by_need), [], True
    layer = [account for account, count in waiting.items() if not count]
    while waiting:
        acyclic &= bool(layer)
        layers.append(sorted(layer) or [next(account for account in breakers if account in waiting)])
        for account in layers[-1]:
            del waiting[account]
        layer = []
        for payee in (payee for account in layers[-1] for payee in payees[account] if payee in waiting):
            waiting[payee] -= 1
            if not waiting[payee]:
                layer.append(payee)
    return layers, acyclic


def _neighbours(links: Links) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """Each account's payees, and its payers."""
    payees: defaultdict[int, list[int]] = defaultdict(list)
    payers: defaultdict[int, list[int]] = defaultdict(list)
    for source, target in sorted(links):
        payees[source].append(target)
        payers[target].append(source)
    return payees, payers


def _layered(widths: list[int]) -> Kind:
    """The kind of an acyclic structure in which money moves layer by layer, from the sizes of its layers."""
    if len(widths) == 2:
        return "bipartite"
    if widths[0] == widths[-1] == 1:
        return "scatter_gather" if min(widths[1:-1]) > 1 else "flow"
    if 1 in (widths[0], widths[-1]) and widths in (sorted(widths), sorted(widths, reverse=True)):
        return "tree"
    return "stack" if min(widths[1:-1]) > 1 else "flow"
