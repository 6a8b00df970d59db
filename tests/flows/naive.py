"""Slow, obvious twins of the flow engine. They share no helper with it."""

from itertools import pairwise
from statistics import median

import networkx as nx


def matched(histories, amount, rule):
    """Follow whole amounts coin by coin. Returns how many coins each receipt gave to each payment.

    A history lists one account's transfers in order, each with whether the account paid it.
    """
    funding = {}
    for history in histories:
        purse = []
        for transfer, pays in history:
            if not pays:
                purse += [transfer] * int(amount[transfer])
                continue
            for _ in range(min(int(amount[transfer]), len(purse))):
                receipt = purse.pop() if rule == "lifo" else purse.pop(0)
                funding[receipt, transfer] = funding.get((receipt, transfer), 0) + 1
    return funding


def histories(source, target, time):
    """Each account's history, for times that all differ."""
    rows = sorted((moment, row) for row, moment in enumerate(time) if moment == moment)
    return [
        [(row, source[row] == account) for _, row in rows if account in (source[row], target[row])]
        for account in range(max(*source, *target) + 1)
    ]


def longest_gap(times, period):
    """A tenth of the mean time between episodes, whose number in turn depends on the answer."""
    episodes = 1
    while True:
        gaps = [later - earlier for earlier, later in pairwise(times)]
        longest = period / episodes / 10
        counted = 1 + sum(1 if gap > longest else gap / (period / 10) for gap in gaps)
        if counted - episodes < 0.5:
            return longest
        episodes = counted


def episodes(source, target, time, amount, period):
    """The set of all episodes, each a set of (transfer, whether it is a payment)."""
    joined = nx.Graph()
    for history in histories(source, target, time):
        joined.add_nodes_from(history)
        for least in [0, *(median(amount) * 8.0**power for power in range(-1, 12))]:
            large = [entry for entry in history if amount[entry[0]] >= least]
            longest = longest_gap([time[row] for row, _ in large], period)
            joined.add_edges_from(
                (one, other) for one, other in pairwise(large) if time[other[0]] - time[one[0]] <= longest
            )
    return {frozenset(each) for each in nx.connected_components(joined)}


def services(source, target, time, period):
    """The accounts with many regulars, or many counterparties outside their busiest quarter."""
    dealings = {}
    for row, pair in enumerate(zip(source, target, strict=True)):
        dealings.setdefault(pair, []).append(0 if time is None else time[row])
    own = {one: [times for pair, times in dealings.items() if one in pair] for one in {*source, *target}}
    most = 20 + 3 * median(map(len, own.values()))
    if time is None:
        return {one for one in own if len(own[one]) > most}
    everyday = [min(times) for pair, times in dealings.items() if all(len(own[one]) <= most for one in pair)]

    def clock(when):
        return (when / period + sum(other < when for other in everyday) / len(everyday)) / 2

    def is_service(pairs):
        met = [clock(min(times)) for times in pairs]
        busiest = max(sum(begin <= when <= begin + 1 / 4 for when in met) for begin in met)
        regulars = sum(clock(max(times)) - clock(min(times)) > 1 / 32 for times in pairs)
        return regulars > most or len(pairs) - busiest > most

    return {one for one, pairs in own.items() if is_service(pairs)}
