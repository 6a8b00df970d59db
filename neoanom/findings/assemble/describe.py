"""Turn a raw finding, which has positions in the graph, into a `Finding` with the user's keys, amounts and
times."""

import hashlib
import json
from math import exp

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.core.times import time_as_value
from neoanom.findings.assemble.classify import Kind, layers_of, shape_of
from neoanom.findings.assemble.merge import RawFinding
from neoanom.findings.assemble.money import money_entering, roles_of
from neoanom.findings.assemble.wording import Facts, summary
from neoanom.findings.finding import Finding, Transfer
from neoanom.findings.limits import TRANSFERS_LISTED, TRANSFERS_LISTED_PER_ACCOUNT
from neoanom.graph import TransactionGraph

LEAST_EXPECTED = 1e-300
"""The floor of `expected_by_chance`. Much smaller values would round to zero in double precision."""


def describe(graph: TransactionGraph, raw: RawFinding) -> Finding:
    """The finding, with its accounts and transfers in the order of the flow. It has no priority yet."""
    rows, outside = (np.array(sorted(each), np.int64) for each in (raw.transfers, raw.outside))
    source, target = graph.source[rows], graph.target[rows]
    time = np.full(len(rows), np.nan) if graph.time is None else graph.time[rows]
    # A pair's transfers are in time order, and reversed so that its first one is written last.
    links = dict(
        zip(zip(source[::-1].tolist(), target[::-1].tolist(), strict=True), time[::-1].tolist(), strict=True)
    )
    kind: Kind
    kind, layers = ("scheme", layers_of(links)[0]) if raw.is_scheme else shape_of(links)
    order = [account for layer in layers for account in layer]
    place = {account: index for index, account in enumerate(order)}
    listed = _listed(graph, rows, len(order))
    listed = listed[np.argsort([place[account] for account in graph.source[listed].tolist()], kind="stable")]

    leaving = outside[np.isin(graph.source[outside], order)] if len(outside) else outside
    facts = Facts(
        kind=kind,
        widths=[len(layer) for layer in layers],
        hub_payees=sum(payer == layers[1][0] for payer, _ in links),
        money=money_entering(graph, np.union1d(rows, leaving)),
        amounts=graph.amount[rows],
        currency=graph.currency,
        times=time,
        time_unit=graph.time_unit,
        evidence=list(raw.tests),
        expected_by_chance=max(exp(-raw.evidence), LEAST_EXPECTED),
    )
    keys = graph.accounts[order].tolist()
    return Finding(
        id=hashlib.sha256(json.dumps([kind, *sorted(map(str, keys))]).encode()).hexdigest()[:16],
        kind=kind,
        accounts=keys,
        transfers=_transfers(graph, listed),
        expected_by_chance=facts.expected_by_chance,
        summary=summary(facts),
        evidence=list(raw.tests),
        amount=facts.money,
        currency=graph.currency,
        roles=dict(zip(keys, roles_of(order, links, graph.source[leaving].tolist()), strict=True)),
        outside_transfers=_transfers(graph, _listed(graph, outside, len(order))) if len(outside) else [],
    )


def _listed(graph: TransactionGraph, rows: Ints, accounts: int) -> Ints:
    """The transfers that a finding of so many `accounts` lists, if it has too many to list all.

    Every pair of accounts gives its earliest transfer, then every pair its second, and so on up to the limit.
    """
    pair = graph.source[rows].astype(np.int64) << 32 | graph.target[rows]
    number_in_pair = np.arange(len(rows)) - np.searchsorted(pair, pair)
    most = max(TRANSFERS_LISTED, TRANSFERS_LISTED_PER_ACCOUNT * accounts)
    return rows[np.sort(np.argsort(number_in_pair, kind="stable")[:most])]


def _transfers(graph: TransactionGraph, rows: Ints) -> list[Transfer]:
    ids = [None] * len(rows) if graph.ids is None else graph.ids.take(rows).to_pylist()
    moments = np.full(len(rows), np.nan) if graph.time is None else graph.time[rows]
    times = [time_as_value(each, graph.time_unit) for each in moments.tolist()]
    ends = graph.accounts[graph.source[rows]], graph.accounts[graph.target[rows]]
    return [Transfer(*each) for each in zip(ids, *ends, graph.amount[rows].tolist(), times, strict=True)]
