"""A scheme's accounts sorted into layers, so that money flows from each layer to later ones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from heapq import heappop, heappush
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from neoanom.store.connection.bolt import Row
from neoanom.store.runs.finding_contents import Contents

OUTSIDE = "outside"
"""The role given to an account that pays the scheme or is paid by it, but is not a member."""


class Party(NamedTuple):
    """An account in the drawing. An outside account that both pays in and is paid is drawn on both sides."""

    key: str
    part: Literal["member", "payer", "payee"] = "member"
    """A member of the scheme, or an outside account as its payer or as its payee."""


@dataclass
class Link:
    """All transfers from one party to another."""

    transfers: int = 0
    total: float = 0.0


@dataclass(frozen=True)
class LayeredFlow:
    """The parties of a finding or a trace in layers, and the money between them."""

    layers: list[list[Party]]
    """The outside payers if there are any, the layers of the members, and the outside payees if any."""
    links: dict[tuple[Party, Party], Link]
    roles: dict[str, str]
    """The role of each member, such as source or intermediary, by key."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The name of each account that has one, by key."""
    alone: frozenset[Party] = frozenset()
    """The parties that are not grouped with others of their layer."""

    @classmethod
    def of(cls, accounts: list[str], contents: Contents) -> LayeredFlow:
        """Sort a finding into layers.

        `accounts` are its members, in the order in which the money flows. Transfers of members that have been
        deleted from the graph are left out.
        """
        member_index = {key: place for place, key in enumerate(accounts)}
        links: defaultdict[tuple[Party, Party], Link] = defaultdict(Link)
        for transfers, members_at_ends in ((contents.transfers, 2), (contents.outside_transfers, 1)):
            for source, target, amount in _source_target_amount(transfers):
                if (source in member_index) + (target in member_index) == members_at_ends:
                    payer = Party(source, "member" if source in member_index else "payer")
                    link = links[payer, Party(target, "member" if target in member_index else "payee")]
                    link.transfers += 1
                    link.total += amount
        payers = list(dict.fromkeys(payer for payer, _ in links if payer.part == "payer"))
        payees = list(dict.fromkeys(payee for _, payee in links if payee.part == "payee"))
        inside = [
            (member_index[one.key], member_index[other.key]) for one, other in links if one.part == other.part
        ]
        members: defaultdict[int, list[Party]] = defaultdict(list)
        for key, number in zip(accounts, layer_numbers(len(accounts), inside), strict=True):
            members[number].append(Party(key))
        layers = [payers, *(members[number] for number in sorted(members)), payees]
        return cls([layer for layer in layers if layer], dict(links), contents.roles)

    def role(self, party: Party) -> str | None:
        """The role of a party, or None for a member of a finding that was stored without roles."""
        return self.roles.get(party.key, None if party.part == "member" else OUTSIDE)

    @cached_property
    def money(self) -> dict[Party, float]:
        """What each party handled: the larger of what it received and what it sent."""
        totals = {party: [0.0, 0.0] for layer in self.layers for party in layer}
        for (payer, payee), link in self.links.items():
            totals[payer][0] += link.total
            totals[payee][1] += link.total
        return {party: max(both) for party, both in totals.items()}


def layer_numbers(count: int, links: list[tuple[int, int]]) -> list[int]:
    """The layer of each of the accounts 0 to `count` - 1: one after its last payer (longest-path layering).

    On a cycle, no account can come after all its payers. So a strongly connected component waits until all
    its payers in other components are placed, and then its first account that has been paid is placed
    regardless. A link therefore runs backwards only if it closes a cycle. No link stays within one layer.
    """
    ends = np.array(links, int).reshape(-1, 2).T
    matrix = coo_array((np.ones(len(links)), tuple(ends)), (count, count))
    component = connected_components(matrix, connection="strong")[1].tolist()
    members: defaultdict[int, list[int]] = defaultdict(list)
    for account, number in enumerate(component):
        members[number].append(account)
    payees: list[list[int]] = [[] for _ in range(count)]
    for payer, payee in links:
        payees[payer].append(payee)
    unplaced_payers = Counter(payee for _, payee in links)
    # For each component, the links into it from accounts of other components that have no layer yet.
    unplaced_entries = Counter(
        component[payee] for payer, payee in links if component[payer] != component[payee]
    )

    earliest = [0] * count
    layer: dict[int, int] = {}
    queue: list[tuple[bool, bool, int]] = []

    def enqueue(accounts: Iterable[int]) -> None:
        # First come the accounts whose payers are all placed, and then those with some payer placed.
        for account in accounts:
            heappush(queue, (unplaced_payers[account] > 0, earliest[account] == 0, account))

    enqueue(account for account in range(count) if not unplaced_entries[component[account]])
    while queue:
        if (account := heappop(queue)[-1]) in layer:
            continue
        placed_payee_layers = {layer[payee] for payee in payees[account] if payee in layer}
        layer[account] = earliest[account]
        while layer[account] in placed_payee_layers:
            layer[account] += 1
        for payee in payees[account]:
            earliest[payee] = max(earliest[payee], layer[account] + 1)
            unplaced_payers[payee] -= 1
            if component[payee] == component[account]:
                enqueue([payee])
                continue
            unplaced_entries[component[payee]] -= 1
            if not unplaced_entries[component[payee]]:
                enqueue(members[component[payee]])
    return [layer[account] for account in range(count)]


def _source_target_amount(transfers: list[Row]) -> Iterable[tuple[str, str, float]]:
    return ((str(each["source"]), str(each["target"]), each["amount"]) for each in transfers)
