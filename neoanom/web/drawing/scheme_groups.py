"""Decides which accounts of a scheme are drawn as one node, so that even 10,000 accounts stay readable.

Within a layer, accounts with the same role and similar neighbours form a group. If a scheme has more layers
than the screen has columns, a span of adjacent layers forms a group too.

The user can open a group. That takes out the accounts with the most money, or splits a span into shorter
spans. It never changes another group.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from neoanom.web.drawing.scheme_layers import LayeredFlow, Party

MAX_COLUMNS = 8
"""As many columns as fit across the page's graph with labels that can be read."""
MAX_ROWS = 4
"""If a layer has more nodes, the smaller ones are pooled by role. More nodes would bring too many arrows."""
MAX_UNGROUPED_ACCOUNTS = 24
"""A drawing with at most this many accounts has room to show them one by one."""
MAX_UNGROUPED_ROWS = 8
"""Even in such a drawing, a layer with more accounts than this is grouped."""
MINOR_SHARE = 0.1
"""When a layer has too many nodes, those with less than this share of its money are always pooled."""
MIN_GROUP_SIZE = 3
"""Two accounts take hardly more room than a group would, so they are drawn one by one."""
DOMINANT_SHARE = 0.25
"""An account that handles more than this share of its layer's money is too important to hide in a group."""
ACCOUNTS_PER_OPENING = 8
"""How many accounts leave a group when it is opened. With the layer's other nodes, they fill the height."""
SPANS_PER_OPENING = 3
"""Into how many parts a span of layers splits when it is opened. Each takes a column, so they are few."""


@dataclass(frozen=True)
class Group:
    """One node of the drawing: a single account, or several."""

    id: str
    """The same in every drawing of the finding, whatever is opened."""
    parties: list[Party]
    """Its accounts, those with the most money first."""
    layers: int = 1
    """Over how many layers they are spread."""


def group_into_columns(
    flow: LayeredFlow, opened: Iterable[str], max_columns: int = MAX_COLUMNS, max_rows: int = MAX_ROWS
) -> list[list[Group]]:
    """The nodes of each column. `opened` has a group's id once for each time that it was opened.

    The limits hold before any is opened. `max_rows` does not count the parties that stand `alone`.
    """
    by_layer, openings = _groups_by_layer(flow, max_rows), Counter(opened)
    sizes = [len(layer) for layer in flow.layers]

    def columns(first: int, end: int) -> Iterator[list[Group]]:
        name = f"{first}-{end - 1}"
        if end - first == 1:
            yield [part for group in by_layer[first] for part in _open_group(group, openings[group.id])]
        elif openings[name]:
            for span in _split_into_spans(sizes, first, end, SPANS_PER_OPENING):
                yield from columns(*span)
        else:
            parties = [party for layer in flow.layers[first:end] for party in layer]
            yield [Group(name, _most_money_first(flow, parties), end - first)]

    # Where the money starts and ends keeps its own columns: the outside accounts, the first layer of members,
    # and the last one unless it handles little money. Only the layers from `first` up to `end` are merged.
    first, end = 0, len(sizes)
    if end > max_columns:
        first += 1 + (flow.layers[0][0].part == "payer")
        end -= flow.layers[-1][0].part == "payee"
        money = [sum(flow.money[party] for party in layer) for layer in flow.layers]
        end -= money[end - 1] >= DOMINANT_SHARE * max(money)
    middle = _split_into_spans(sizes, first, end, max_columns - first - (len(sizes) - end))
    spans = [*pairwise(range(first + 1)), *middle, *pairwise(range(end, len(sizes) + 1))]
    return [column for span in spans for column in columns(*span)]


def _split_into_spans(sizes: list[int], first: int, end: int, max_spans: int) -> list[tuple[int, int]]:
    """Cut the layers from `first` up to `end` into at most `max_spans` spans of about equally many accounts.

    `sizes` has the number of accounts in each layer. So a wide layer keeps a column to itself, and a long
    thin chain is merged. Each span is its first layer and the one after its last.
    """
    if end - first <= max_spans:
        return list(pairwise(range(first, end + 1)))
    accounts_before = [0, *accumulate(sizes)]
    cuts = [first]
    for spans_left in range(max_spans, 1, -1):
        wanted = accounts_before[cuts[-1]] + (accounts_before[end] - accounts_before[cuts[-1]]) / spans_left
        errors = {
            cut: abs(accounts_before[cut] - wanted) for cut in range(cuts[-1] + 1, end - spans_left + 2)
        }
        cuts.append(min(errors, key=errors.__getitem__))
    return list(pairwise([*cuts, end]))


def _groups_by_layer(flow: LayeredFlow, max_rows: int) -> list[list[Group]]:
    """The groups of each layer, before any is opened.

    Accounts are similar if they have the same role, their largest payers are in one group, and their largest
    payees match. Payees match if they are the same account, or if they have the same role and each collects
    from only a few accounts.
    """
    main_payer: dict[Party, Party] = {}
    main_payee: dict[Party, Party] = {}
    for payer, payee in sorted(flow.links, key=lambda ends: flow.links[ends].total):
        main_payer[payee], main_payee[payer] = payer, payee
    collects_from = Counter(main_payee.values())
    group_of: dict[Party | None, str] = {}

    def similarity_key(party: Party) -> Hashable:
        payee = main_payee.get(party)
        paid = payee if payee is None or collects_from[payee] >= MIN_GROUP_SIZE else flow.role(payee)
        return flow.role(party), group_of.get(main_payer.get(party)), paid

    by_layer = []
    for level, layer in enumerate(flow.layers):
        ranked = _most_money_first(flow, layer)
        others = {party: similarity_key(party) for party in ranked if party not in flow.alone}
        sets = [[party] for party in ranked if party in flow.alone] + _partition_layer(flow, others, max_rows)
        by_layer.append([Group(f"{level}.{row}", parties) for row, parties in enumerate(sets)])
        group_of |= {party: group.id for group in by_layer[-1] for party in group.parties}
    return by_layer


def _partition_layer(
    flow: LayeredFlow, similarity_key: dict[Party, Hashable], max_rows: int
) -> list[list[Party]]:
    """Split one layer into the sets of accounts that are drawn as one node.

    `similarity_key` has the layer's accounts, most money first. Similar accounts have equal values.
    """
    if len(similarity_key) <= MAX_UNGROUPED_ROWS and len(flow.money) <= MAX_UNGROUPED_ACCOUNTS:
        return [[party] for party in similarity_key]

    def money(parties: Iterable[Party]) -> float:
        return sum(flow.money[party] for party in parties)

    whole = money(similarity_key)
    alike: defaultdict[Hashable, list[Party]] = defaultdict(list)
    for party, key in similarity_key.items():
        # An outside account is worth seeing by name: it is an exchange, or where the money was taken from.
        is_apart = party.part != "member" or flow.money[party] > DOMINANT_SHARE * whole
        alike[party if is_apart else key].append(party)
    sets = [part for parties in alike.values() for part in _split_if_small(parties)]
    sets.sort(key=money, reverse=True)
    if len(sets) <= max_rows:
        return sets

    # Keep as many of the largest sets as there is room for, and pool the others by role.
    major = sum(money(parties) >= MINOR_SHARE * whole for parties in sets)
    for kept in range(min(major, max_rows - 1), -1, -1):
        by_role: defaultdict[str | None, list[Party]] = defaultdict(list)
        for parties in sets[kept:]:
            by_role[flow.role(parties[0])] += parties
        pooled = sets[:kept] + [_most_money_first(flow, parties) for parties in by_role.values()]
        if len(pooled) <= max_rows:
            break
    return pooled


def _split_if_small(parties: list[Party]) -> list[list[Party]]:
    return [parties] if len(parties) >= MIN_GROUP_SIZE else [[party] for party in parties]


def _open_group(group: Group, times: int) -> list[Group]:
    """The accounts that leave a group when it is opened `times` times, and then the rest under its id."""
    taken = times * ACCOUNTS_PER_OPENING
    if not taken or len(group.parties) == 1:
        return [group]
    if len(group.parties) - taken < MIN_GROUP_SIZE:
        taken = len(group.parties)
    alone = [Group(f"{group.id}.{row}", [party]) for row, party in enumerate(group.parties[:taken])]
    return alone + ([replace(group, parties=rest)] if (rest := group.parties[taken:]) else [])


def _most_money_first(flow: LayeredFlow, parties: list[Party]) -> list[Party]:
    return sorted(parties, key=lambda party: -flow.money[party])
