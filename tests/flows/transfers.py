"""Small lists of transfers, and plain views of what the flow engine makes of them."""

from itertools import pairwise

import numpy as np

from neoanom.flows.matching import match
from neoanom.flows.timeline import Timeline
from neoanom.graph import TransactionGraph


def graph_from(rows):
    """A graph from rows of sender, receiver, amount and time."""
    return TransactionGraph.from_columns(*map(list, zip(*rows, strict=True)))


def random_rows(seed, accounts=8, transfers=60, dates=None):
    """Whole amounts, at times that all differ unless there are only so many `dates`. A few have no time."""
    rng = np.random.default_rng(seed)
    source = rng.integers(accounts, size=transfers)
    target = (source + rng.integers(1, accounts, transfers)) % accounts
    time = 1.0 * (rng.permutation(transfers) if dates is None else rng.integers(dates, size=transfers))
    time[::17] = np.nan
    return list(zip(source, target, 1.0 * rng.integers(1, 30, transfers), time, strict=True))


def timeline_of(graph):
    return Timeline.of(graph.source, graph.target, graph.time)


def histories_of(timeline):
    """For each account its transfers in order, each with whether the account paid it."""
    return [
        [(entry // 2, entry % 2 == 1) for entry in timeline.entry[first:last].tolist()]
        for first, last in pairwise(timeline.start)
    ]


def funding_of(rows, rule="lifo"):
    """How much went each way through an account, by the keys of payer, account and payee joined."""
    graph, ways = graph_from(rows), {}
    for receipt, payment, part in zip(*match(timeline_of(graph), graph.amount, rule), strict=True):
        way = graph.accounts[[graph.source[receipt], graph.source[payment], graph.target[payment]]]
        key = "".join(map(str, way))
        ways[key] = ways.get(key, 0) + part
    return ways
