"""What some accounts have in common besides transfers, such as an owner, a phone, a card or a device.

It may be a node next to the accounts, a node next to those (the phone of two owners), or the value of a shown
property. What many other accounts have too, such as a country or a bank, is left out.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from neoanom.store.accounts.details import shown_properties
from neoanom.store.connection.account_keys import all_spellings
from neoanom.store.connection.batches import in_batches, look_up
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan_lists
from neoanom.store.connection.query_library import NO_LIMIT, run_verbatim
from neoanom.store.extract.columns import count_accounts
from neoanom.store.mapping.quoting import either, listed, quote

FEW_OTHERS = 10
"""An attribute is rare if at most so many others have it, as in a household or a small firm."""
OTHERS_PER_SHARER = 2
"""It is also rare with up to so many others for each account that shares it: one device of a mule network."""
COMMON_SHARE = 0.2
"""It is never rare if more than this share of all other accounts have it. That matters in a small graph."""
ALWAYS_RARE_OTHERS = 2
"""A value that no more others have is rare, however few accounts have the property at all."""
MAX_NEIGHBOURS = 100
"""How many relationships of one node are followed, so that a hub costs no more than any other node."""
_LINKS_PER_HOLDER = 20
"""A node with more relationships for each holder that it may have is taken as common at once."""
_SAMPLED_ACCOUNTS = 10_000
"""Values are first counted among so many accounts. That rules out the common ones without reading all."""

_NODE_IDS = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN collect([elementId(a), a.id])"
_NEIGHBOURS = """
UNWIND $nodes AS id MATCH (node) WHERE elementId(node) = id
CALL (node) { MATCH (node)-[link:%s]-(other) RETURN link, other LIMIT $limit }
WITH id, link, other WHERE none(label IN labels(other) WHERE label IN $skipped OR label STARTS WITH 'Anomaly')
RETURN DISTINCT id, type(link), elementId(other), labels(other)
"""
_HOLDERS = """
UNWIND $nodes AS given MATCH (node) WHERE elementId(node) = given[0]
WITH node, given WHERE COUNT { (node)-[:%(type)s]-() } <= given[1]
CALL (node) { MATCH (node)-[:%(type)s]-(holder) RETURN count(DISTINCT holder) AS holders }
RETURN given[0], holders, [name IN $names | toStringOrNull(node[name])]
"""
_EACH_VALUE = """
UNWIND $names AS name UNWIND coalesce([] + a[name], []) AS stored
WITH a, name, trim(toStringOrNull(stored)) AS value
"""
_VALUES = f"""
UNWIND $keys AS key MATCH (a:Account {{id: key}}) {_EACH_VALUE} WHERE value <> ''
RETURN collect([name, value, toString(a.id)])
"""
# The row whose value is null counts the accounts with any other value.
_VALUE_HOLDERS = f"""
MATCH (a:Account) WHERE <accounts> WITH a LIMIT $limit {_EACH_VALUE}
WITH name, CASE WHEN $values[value] THEN value END AS value, count(DISTINCT a) AS holders
RETURN collect([name, value, holders])
"""


@dataclass(frozen=True)
class SharedAttribute:
    """One thing that several of the given accounts have."""

    kind: str
    """The node's label, such as Phone, or the property's name."""
    value: str | None
    """The property's value, or those of a node's properties that the user has chosen to show."""
    through: str | None
    """The label of the nodes in between, such as Customer if the accounts' owners share the phone."""
    accounts: list[str]
    """The keys of those that have it, as text and sorted."""
    others: int
    """How many accounts, or nodes in between, have it besides."""


class _Neighbour(NamedTuple):
    """A node, with the type of the relationships by which it was reached."""

    id: str
    type: str
    label: str


def shared_attributes(bolt: Bolt, keys: Collection[str], chosen: Sequence[str] = ()) -> list[SharedAttribute]:
    """What two or more of these accounts share and few others have, the most widely shared first.

    `chosen` names the properties of the user's own graph that may be shown. No other value is read.
    """
    keys = set(keys)
    rarity = _Rarity(count_accounts(bolt), len(keys))
    found = [*_shared_nodes(bolt, keys, chosen, rarity), *_shared_values(bolt, keys, chosen, rarity)]
    return sorted(found, key=lambda each: (-len(each.accounts), each.kind, each.accounts, each.value or ""))


class _Rarity(NamedTuple):
    """Decides what is rare, from the number of accounts in the graph and the number that were given."""

    all_accounts: int
    given: int

    def most_holders(self, sharing: int) -> int:
        """How many may have an attribute in all, if so many of the given accounts have it."""
        others = min(
            max(FEW_OTHERS, OTHERS_PER_SHARER * sharing), COMMON_SHARE * (self.all_accounts - self.given)
        )
        return min(sharing + int(max(others, 0)), self.all_accounts - 1)


def _shared_nodes(
    bolt: Bolt, keys: set[str], chosen: Sequence[str], rarity: _Rarity
) -> Iterator[SharedAttribute]:
    not_followed = {"ANOMALY_INVOLVES"}.union(*bolt.mapping.legs, listed(bolt.mapping.owner))
    # No quoting makes a backslash in a name safe.
    types = [row[0] for row in run_verbatim(bolt, "CALL db.relationshipTypes()") if "\\" not in row[0]]
    if not (types := sorted(set(types) - not_followed)):
        return
    # The nodes to start from, each with the accounts that it stands for: first the accounts themselves.
    behind = {node: {str(key)} for node, key in look_up(bolt, _NODE_IDS, all_spellings(keys))}
    label_of: dict[str, str] = {}
    for is_last_hop in (False, True):
        reached = _neighbours(bolt, behind.keys(), types)
        reached = {
            node: starts
            for node, starts in reached.items()
            if node.id not in behind and (len(starts) > 1 or not is_last_hop)
        }
        rare = _rare_nodes(bolt, {node: rarity.most_holders(len(at)) for node, at in reached.items()}, chosen)
        next_behind: defaultdict[str, set[str]] = defaultdict(set)
        for node, (holders, value) in rare.items():
            accounts = set().union(*(behind[start] for start in reached[node]))
            next_behind[node.id] |= accounts
            # Two cards of the same two accounts from one issuer say nothing that the cards have not said.
            if len(reached[node]) > 1 and all(accounts != behind[start] for start in reached[node]):
                through = min(label_of[start] for start in reached[node]) if is_last_hop else None
                yield SharedAttribute(
                    node.label, value, through, sorted(accounts), holders - len(reached[node])
                )
        behind, label_of = dict(next_behind), {node.id: node.label for node in rare}


def _rows_for(bolt: Bolt, query: str, nodes: list[Any], **parameters: Any) -> list[list[Any]]:
    """The rows of a query that takes each of its `$nodes` by itself."""
    batches = in_batches(len(nodes), lambda some: run_verbatim(bolt, query, nodes=nodes[some], **parameters))
    return [row for rows in batches for row in rows]


def _neighbours(bolt: Bolt, nodes: Collection[str], types: list[str]) -> dict[_Neighbour, set[str]]:
    """The nodes next to these that are neither accounts nor transfers, each with those that it is next to."""
    skipped = [*bolt.mapping.labels, *listed(bolt.mapping.transaction)]
    reached: defaultdict[_Neighbour, set[str]] = defaultdict(set)
    query = _NEIGHBOURS % either(types)
    for start, kind, node, labels in _rows_for(
        bolt, query, list(nodes), skipped=skipped, limit=MAX_NEIGHBOURS
    ):
        reached[_Neighbour(node, kind, " ".join(sorted(labels)) or kind)].add(start)
    return reached


def _rare_nodes(
    bolt: Bolt, most_holders: dict[_Neighbour, int], chosen: Sequence[str]
) -> dict[_Neighbour, tuple[int, str | None]]:
    """Those nodes that have no more holders than given, each with their number and the text to show."""
    rare = {}
    for kind in {node.type for node in most_holders}:
        by_id = {node.id: node for node in most_holders if node.type == kind}
        limits = [[id, _LINKS_PER_HOLDER * most_holders[node]] for id, node in by_id.items()]
        query = _HOLDERS % {"type": quote(kind)}
        for id, holders, values in _rows_for(bolt, query, limits, names=list(chosen)):
            if holders <= most_holders[by_id[id]]:
                rare[by_id[id]] = holders, " ".join(filter(None, values)) or None
    return rare


def _shared_values(
    bolt: Bolt, keys: set[str], chosen: Sequence[str], rarity: _Rarity
) -> list[SharedAttribute]:
    shown = shown_properties(bolt)
    # Tags are the user's own categories, and one part of a name, such as a first name, identifies nobody.
    left_out = {*shown.tags, *(shown.name if len(shown.name) > 1 else ())}
    if not (names := [name for name in shown.including(chosen) if name not in left_out]):
        return []
    sharers: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for name, value, key in look_up(bolt, _VALUES, all_spellings(keys), names=names):
        sharers[name, value].add(key)
    shared = {pair: accounts for pair, accounts in sharers.items() if len(accounts) > 1}
    holders: Counter[tuple[str, str | None]] = Counter()
    for limit in (_SAMPLED_ACCOUNTS, NO_LIMIT) if rarity.all_accounts > _SAMPLED_ACCOUNTS else (NO_LIMIT,):
        if not shared:
            break
        sought = {"names": list({name for name, _ in shared}), "values": {value: True for _, value in shared}}
        holders = Counter()
        for name, value, count in scan_lists(bolt, _VALUE_HOLDERS, limit=limit, **sought):
            holders[name, value] += count
        shared = {pair: own for pair, own in shared.items() if holders[pair] <= rarity.most_holders(len(own))}
    having: Counter[str] = Counter()
    for (name, _), count in holders.items():
        having[name] += count
    found = [
        SharedAttribute(name, value, None, sorted(accounts), max(holders[name, value] - len(accounts), 0))
        for (name, value), accounts in shared.items()
    ]
    # If few accounts have a property, a value can be rare in the graph and yet usual among them.
    return [
        each for each in found if each.others <= max(ALWAYS_RARE_OTHERS, COMMON_SHARE * having[each.kind])
    ]
