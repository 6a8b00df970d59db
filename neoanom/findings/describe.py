"""A case in the user's own keys, amounts and times, and in plain words."""

import hashlib
import json
from datetime import UTC, datetime, timedelta
from math import exp, floor, log10

import numpy as np

from neoanom.arrays import Floats, Ints
from neoanom.findings.budgets import TRANSFERS_LISTED
from neoanom.findings.finding import Finding, Transfer
from neoanom.findings.kinds import Kind, shape_of
from neoanom.findings.leads import Evidence
from neoanom.findings.merge import Case
from neoanom.graph import TransactionGraph

LEAST_EXPECTED = 1e-300

NOUNS: dict[Kind, str] = {
    "path": "path",
    "ring": "ring",
    "fan_in": "fan-in",
    "fan_out": "fan-out",
    "gather_scatter": "gather-scatter",
    "star": "star",
    "scatter_gather": "scatter-gather",
    "bipartite": "two-layer flow",
    "tree": "tree",
    "stack": "layered flow",
    "clique": "clique",
    "dense_group": "dense group",
    "flow": "flow",
    "scheme": "scheme",
}
PHRASES: dict[Evidence, str] = {
    "large": "unusually large amounts",
    "small": "unusually small amounts",
    "large_total": "unusually large totals",
    "small_total": "unusually small totals",
    "above_usual": "more than usual for these accounts",
    "below_usual": "less than usual for these accounts",
    "alike": "nearly equal amounts",
    "burst": "all in a short time",
    "passed_on": "passed on soon after arriving",
}
_DEEDS: dict[Kind, str] = {
    "path": "These {all} accounts passed about {each} along a path",
    "ring": "These {all} accounts passed about {each} round a ring",
    "fan_in": "These {first} accounts each paid about {each} to one account",
    "fan_out": "One account paid about {each} to each of {last} accounts",
    "gather_scatter": "One account gathered about {inflow} from {first} and paid on to {payees}",
    "star": "One account received from {first} and paid {payees}, about {each} each time",
    "scatter_gather": "One account sent about {inflow} to another through {middle} accounts",
    "bipartite": "These {first} accounts paid about {inflow} in all to {last} others",
    "tree": "These {all} accounts moved about {inflow} through a tree of {widths} accounts",
    "stack": "These {all} accounts moved about {inflow} through layers of {widths} accounts",
    "clique": "These {all} accounts nearly all dealt with each other, about {each} each time",
    "dense_group": "These {all} accounts made {count} transfers of about {each} among themselves",
    "flow": "These {all} accounts are linked by {count} transfers of about {each}",
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1))


def described(graph: TransactionGraph, case: Case) -> Finding:
    """The finding, with its transfers along the flow."""
    rows = np.array(sorted(case.transfers))
    source, target = graph.source[rows], graph.target[rows]
    time = np.full(len(rows), np.nan) if graph.time is None else graph.time[rows]
    # A pair's transfers are in time order, and reversed so that its first one is written last.
    links = dict(
        zip(zip(source[::-1].tolist(), target[::-1].tolist(), strict=True), time[::-1].tolist(), strict=True)
    )
    kind, layers = shape_of(links)
    order = [account for layer in layers for account in layer]
    place = {account: index for index, account in enumerate(order)}
    pair = source.astype(np.int64) << 32 | target
    turn = np.arange(len(rows)) - np.searchsorted(pair, pair)
    listed = rows[np.sort(np.argsort(turn, kind="stable")[:TRANSFERS_LISTED])]
    listed = listed[np.argsort([place[account] for account in graph.source[listed].tolist()], kind="stable")]

    expected = max(exp(-case.evidence), LEAST_EXPECTED)
    payees = sum(payer == layers[1][0] for payer, _ in links)  # of a star's centre, its payers among them
    deed = _DEEDS[kind].format(
        all=len(order),
        first=len(layers[0]),
        last=len(layers[-1]),
        middle=len(order) - 2,
        payees=f"{payees} account{'s' * (payees > 1)}",
        widths=", ".join(str(len(layer)) for layer in layers),
        count=f"{len(rows):,}",
        each=about(np.sort(graph.amount[rows])[len(rows) // 2]),
        inflow=about(graph.amount[rows][np.isin(source, layers[0])].sum()),
    )
    why = ", ".join(PHRASES[test] for test in case.tests)
    many = chance(expected)
    such = f"{many} such {NOUNS[kind]}{'s' * (many != '1')}"
    summary = f"{deed}{_period(graph, time)} ({why}); chance would give {such}."
    keys = graph.accounts[order].tolist()
    name = hashlib.sha256(json.dumps([kind, *sorted(map(str, keys))]).encode()).hexdigest()[:16]
    return Finding(name, kind, keys, _transfers(graph, listed), expected, summary, list(case.tests))


def about(amount: float) -> str:
    """Two significant digits, written out unless that takes too many."""
    if not 1e-6 <= amount < 1e15:
        return f"{amount:.1e}"
    rounded = float(f"{amount:.2g}")
    return f"{rounded:,.{max(0, 1 - floor(log10(rounded)))}f}"


def chance(expected: float) -> str:
    """One significant digit. Far in the tail the exact figure would claim too much."""
    if expected < 1e-9:
        return "fewer than 0.000000001"
    rounded = float(f"{expected:.1g}")
    return f"{rounded:.{-floor(log10(rounded))}f}"


def _period(graph: TransactionGraph, time: Floats) -> str:
    if not np.isfinite(time).all():
        return ""
    if not (length := float(np.ptp(time))):
        return " at one time"
    units = _UNITS if graph.time_unit == "seconds" else (("step", 1),)
    unit, size = next((each for each in units if length >= 2 * each[1]), units[-1])
    count = max(round(length / size), 1)
    return f" in {count:,} {unit}{'s' * (count > 1)}"


def _transfers(graph: TransactionGraph, rows: Ints) -> list[Transfer]:
    ids = [None] * len(rows) if graph.ids is None else graph.ids.take(rows).to_pylist()
    times = (
        [None] * len(rows) if graph.time is None else [_moment(graph, t) for t in graph.time[rows].tolist()]
    )
    ends = graph.accounts[graph.source[rows]], graph.accounts[graph.target[rows]]
    return [Transfer(*each) for each in zip(ids, *ends, graph.amount[rows].tolist(), times, strict=True)]


def _moment(graph: TransactionGraph, time: float) -> str | float | None:
    if not np.isfinite(time):
        return None
    if graph.time_unit == "steps":
        return time
    try:
        return (_EPOCH + timedelta(seconds=time)).isoformat().replace("+00:00", "Z")
    except OverflowError:
        return time
