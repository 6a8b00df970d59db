"""Which accounts of a scheme are drawn as one node, so that a picture of 10,000 accounts stays readable.

Within a layer, accounts with the same role and like neighbours form a group. In a scheme with more layers
than a screen has columns, runs of adjacent layers form a group too. Opening a group takes its heaviest
accounts out of it, or splits a run of layers into shorter runs. It never changes another group.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from neoanom.web.drawing.scheme_layers import LayeredFlow, Party

MOST_COLUMNS = 8
"""As many as fit across the page's graph with names that can be read."""
MOST_ROWS = 4
"""The nodes of one layer before its lighter accounts are pooled by role. More would bury it in arrows."""
MOST_UNGROUPED, MOST_UNGROUPED_ROWS = 24, 8
"""A drawing of so few accounts has room to show them singly, in columns of up to so many."""
MINOR_SHARE = 0.1
"""Like accounts that together handle less of their layer's money are pooled with the others of their role."""
SMALLEST_GROUP = 3
"""Two like accounts take hardly more room than their group would."""
DOMINANT_SHARE = 0.25
"""An account that handles this share of its layer's money is too important to hide in a group."""
ACCOUNTS_PER_OPENING = 8
"""With the layer's other nodes, about one screen's height."""
RUNS_PER_OPENING = 3
"""Each adds a column, and so makes the whole picture smaller."""


@dataclass(frozen=True)
class Group:
    """One node of the drawing: a single account, or several."""

    id: str
    """The same in every drawing of the finding, whatever is opened."""
    parties: list[Party]
    """The heaviest first."""
    layers: int = 1
    """Over how many layers they are spread."""


def columns_of(flow: LayeredFlow, opened: Iterable[str]) -> list[list[Group]]:
    """The nodes of each column. `opened` has a group's id for each time that it was opened."""
    by_layer, openings = _groups_by_layer(flow), Counter(opened)
    sizes = [len(layer) for layer in flow.layers]

    def columns(first: int, end: int) -> Iterator[list[Group]]:
        name = f"{first}-{end - 1}"
        if end - first == 1:
            yield [part for group in by_layer[first] for part in _opened(group, openings[group.id])]
        elif openings[name]:
            for run in _runs(sizes, first, end, RUNS_PER_OPENING):
                yield from columns(*run)
        else:
            parties = [party for layer in flow.layers[first:end] for party in layer]
            yield [Group(name, _heaviest_first(flow, parties), end - first)]

    # Where the money starts and ends stays out of the runs: the outside accounts, the first layer of members,
    # and the last one unless it is only the thin end of a chain.
    first, end = 0, len(sizes)
    if end > MOST_COLUMNS:
        first += 1 + (flow.layers[0][0].part == "payer")
        end -= flow.layers[-1][0].part == "payee"
        money = [sum(flow.money[party] for party in layer) for layer in flow.layers]
        end -= money[end - 1] >= DOMINANT_SHARE * max(money)
    middle = _runs(sizes, first, end, MOST_COLUMNS - first - (len(sizes) - end))
    runs = [*pairwise(range(first + 1)), *middle, *pairwise(range(end, len(sizes) + 1))]
    return [column for run in runs for column in columns(*run)]


def _runs(sizes: list[int], first: int, end: int, most: int) -> list[tuple[int, int]]:
    """Cut the layers from `first` up to `end` into at most so many runs, with about as many accounts in each.

    So a wide layer keeps a column to itself, and a long thin chain is what gets collapsed.
    """
    if end - first <= most:
        return list(pairwise(range(first, end + 1)))
    before = [0, *accumulate(sizes)]
    cuts = [first]
    for left in range(most, 1, -1):
        wanted = before[cuts[-1]] + (before[end] - before[cuts[-1]]) / left
        misses = {cut: abs(before[cut] - wanted) for cut in range(cuts[-1] + 1, end - left + 2)}
        cuts.append(min(misses, key=misses.__getitem__))
    return list(pairwise([*cuts, end]))


def _groups_by_layer(flow: LayeredFlow) -> list[list[Group]]:
    """Two accounts have like neighbours if their main payers are in one group and their main payees match.

    Payees match if they are the same account, or have the same role and collect from only a few.
    """
    main_payer: dict[Party, Party] = {}
    main_payee: dict[Party, Party] = {}
    for payer, payee in sorted(flow.links, key=lambda ends: flow.links[ends].total):
        main_payer[payee], main_payee[payer] = payer, payee
    collects_from = Counter(main_payee.values())
    group_of: dict[Party | None, str] = {}

    def likeness(party: Party) -> Hashable:
        payee = main_payee.get(party)
        paid = payee if payee is None or collects_from[payee] >= SMALLEST_GROUP else flow.role(payee)
        return flow.role(party), group_of.get(main_payer.get(party)), paid

    by_layer = []
    for level, layer in enumerate(flow.layers):
        sets = _like_sets(flow, {party: likeness(party) for party in _heaviest_first(flow, layer)})
        by_layer.append([Group(f"{level}.{row}", parties) for row, parties in enumerate(sets)])
        group_of |= {party: group.id for group in by_layer[-1] for party in group.parties}
    return by_layer


def _like_sets(flow: LayeredFlow, likeness: dict[Party, Hashable]) -> list[list[Party]]:
    """One layer's accounts, which are given heaviest first, as the sets that are drawn as one node."""
    if len(likeness) <= MOST_UNGROUPED_ROWS and len(flow.money) <= MOST_UNGROUPED:
        return [[party] for party in likeness]

    def money(parties: Iterable[Party]) -> float:
        return sum(flow.money[party] for party in parties)

    whole = money(likeness)
    alike: defaultdict[Hashable, list[Party]] = defaultdict(list)
    for party, like in likeness.items():
        # An outside account is worth seeing by name: it is an exchange, or where the money was taken from.
        is_apart = party.part != "member" or flow.money[party] > DOMINANT_SHARE * whole
        alike[party if is_apart else like].append(party)
    sets = [part for parties in alike.values() for part in _unless_small(parties)]
    sets.sort(key=money, reverse=True)
    if len(sets) <= MOST_ROWS:
        return sets

    major = sum(money(parties) >= MINOR_SHARE * whole for parties in sets)
    for kept in range(min(major, MOST_ROWS - 1), -1, -1):
        by_role: defaultdict[str | None, list[Party]] = defaultdict(list)
        for parties in sets[kept:]:
            by_role[flow.role(parties[0])] += parties
        pooled = sets[:kept] + [_heaviest_first(flow, parties) for parties in by_role.values()]
        if len(pooled) <= MOST_ROWS:
            break
    return pooled


def _unless_small(parties: list[Party]) -> list[list[Party]]:
    return [parties] if len(parties) >= SMALLEST_GROUP else [[party] for party in parties]


def _opened(group: Group, times: int) -> list[Group]:
    """The accounts that so many openings take out of a group, and then the rest under the group's id."""
    taken = times * ACCOUNTS_PER_OPENING
    if not taken or len(group.parties) == 1:
        return [group]
    if len(group.parties) - taken < SMALLEST_GROUP:
        taken = len(group.parties)
    alone = [Group(f"{group.id}.{row}", [party]) for row, party in enumerate(group.parties[:taken])]
    return alone + ([replace(group, parties=rest)] if (rest := group.parties[taken:]) else [])


def _heaviest_first(flow: LayeredFlow, parties: list[Party]) -> list[Party]:
    return sorted(parties, key=lambda party: -flow.money[party])
