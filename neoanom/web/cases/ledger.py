"""Joins the transfers of a case's findings, traces and accounts, each once, and counts their money once.

A *flow* is the transfers of findings and traces that have accounts in common. Within it, the flow engine
matches payments to earlier receipts. What no receipt funded *enters* the flow, and what is not paid on *ends*
there. An account that was added by itself brings its everyday payments too, so its transfers are counted only
in a case that has no finding or trace.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from neoanom.core.arrays import Floats
from neoanom.flows.matching import Funding, match
from neoanom.flows.timeline import Timeline, flow_order
from neoanom.store.page.transfers import of_finding
from neoanom.web.cases.evidence import Evidence

_FLOAT_ERROR = 1e-12
"""A remainder under this share of its transfer comes from adding floats."""


@dataclass(eq=False)
class CaseTransfer:
    """A transfer of a case, with the fields of a `Transfer`."""

    id: str | None
    source: str
    target: str
    amount: float
    time: str | float | None
    moment: float | None
    """The time as a number."""
    currency: str | None
    counted: float = 0.0
    """How much of it is in a flow: all of it in a finding, and its largest traced part in traces."""
    items: list[int] = field(default_factory=list)
    """The numbers of the items that have it."""


@dataclass(frozen=True)
class Flow:
    """Transfers whose money is counted together."""

    evidence: list[Evidence]
    currency: str | None
    transfers: list[CaseTransfer]
    """Earliest first, and at equal times in the order in which the money can flow."""
    funding: Funding
    """Which of them funded which, ordered by the payment."""
    entering: Floats
    """For each transfer, the part that no earlier one funded."""
    ending: Floats
    """For each transfer, the part that funded no later one."""

    @property
    def amount(self) -> float:
        """The money of the flow, each unit counted once."""
        return float(self.entering.sum())

    @property
    def origins(self) -> dict[str, float]:
        """The money that enters at each account, the most first. It adds up to `amount`."""
        return sums_by((each.source for each in self.transfers), self.entering.tolist())

    @property
    def destinations(self) -> dict[str, float]:
        """The money that ends at each account, the most first. It adds up to `amount`."""
        return sums_by((each.target for each in self.transfers), self.ending.tolist())

    def amount_in(self, rows: Iterable[int]) -> float:
        """The money that the transfers at these positions carry, each unit counted once."""
        is_chosen = np.zeros(len(self.transfers), bool)
        is_chosen[list(rows)] = True
        # For each transfer, how much of its money has already been through a chosen one.
        repeated, counted = [0.0] * len(self.transfers), [each.counted for each in self.transfers]
        for receipt, payment, part in zip(*(column.tolist() for column in self.funding), strict=True):
            repeated[payment] += part * (1 if is_chosen[receipt] else repeated[receipt] / counted[receipt])
        return float((np.array(counted) - repeated)[is_chosen].sum())


@dataclass(frozen=True)
class Ledger:
    """The transfers of a case, and its flows. Both are earliest first."""

    transfers: list[CaseTransfer]
    flows: list[Flow]

    @classmethod
    def of(cls, evidence: list[Evidence]) -> Ledger:
        """Join these findings, traces and accounts."""
        counted = [each for each in evidence if each.item.kind != "account"] or evidence
        transfers = _each_once(evidence, {each.item.number for each in counted})
        flows = []
        for linked in _with_accounts_in_common(counted):
            numbers = {each.item.number for each in linked}
            by_currency: defaultdict[str | None, list[CaseTransfer]] = defaultdict(list)
            for each in transfers:
                if each.counted and not numbers.isdisjoint(each.items):
                    by_currency[each.currency].append(each)
            flows += [_flow(linked, currency, own) for currency, own in by_currency.items()]
        return cls(transfers, sorted(flows, key=lambda flow: _in_time(flow.transfers[0])))

    @property
    def totals(self) -> dict[str | None, float]:
        """The money of the case in each currency, each unit counted once."""
        totals: defaultdict[str | None, float] = defaultdict(float)
        for flow in self.flows:
            totals[flow.currency] += flow.amount
        return dict(totals)


def sums_by(keys: Iterable[str], amounts: Iterable[float]) -> dict[str, float]:
    """The sum of the amounts of each key, the largest first. Keys with nothing are left out."""
    sums: defaultdict[str, float] = defaultdict(float)
    for key, amount in zip(keys, amounts, strict=True):
        sums[key] += amount
    return {key: total for key, total in sorted(sums.items(), key=lambda item: (-item[1], item[0])) if total}


def _each_once(evidence: list[Evidence], counted: set[int]) -> list[CaseTransfer]:
    """The transfers of all items. Equal ones are the same transfer, unless one item lists both."""
    found: dict[tuple[Any, ...], CaseTransfer] = {}
    for each in evidence:
        repeats: Counter[tuple[Any, ...]] = Counter()
        for row in of_finding(each.transfers)["transfers"]:
            alike = row["source"], row["target"], row["id"], f"{row['amount']:.9g}", row["moment"]
            repeats[alike] += 1
            fields = (row[name] for name in ("id", "source", "target", "amount", "time", "moment"))
            transfer = found.setdefault((*alike, repeats[alike]), CaseTransfer(*fields, each.item.currency))  # type: ignore[call-arg]
            transfer.items.append(each.item.number)
            transfer.currency = transfer.currency or each.item.currency
            if each.item.number in counted:
                transfer.counted = max(transfer.counted, row.get("traced", row["amount"]))
    return sorted(found.values(), key=_in_time)


def _in_time(transfer: CaseTransfer) -> tuple[bool, float]:
    return transfer.moment is None, transfer.moment or 0


def _with_accounts_in_common(evidence: list[Evidence]) -> list[list[Evidence]]:
    """Split the items into sets that share neither a transfer nor an account that they follow."""
    linked = nx.utils.UnionFind(each.item.number for each in evidence)
    first_with: dict[Any, int] = {}
    for each in evidence:
        pairs = {(str(row["source"]), str(row["target"])) for row in each.transfers}
        for shared in (*each.followed, *pairs):
            linked.union(each.item.number, first_with.setdefault(shared, each.item.number))
    return [[each for each in evidence if each.item.number in numbers] for numbers in linked.to_sets()]


def _flow(evidence: list[Evidence], currency: str | None, transfers: list[CaseTransfer]) -> Flow:
    followed = set().union(*(each.followed for each in evidence))
    # What a service pays is other money than what it received, so its two sides get different codes.
    codes: dict[tuple[str, bool], int] = {}
    source, target = (
        np.array([codes.setdefault((key, pays or key in followed), len(codes)) for key in keys], np.int32)
        for pays, keys in (
            (True, [each.source for each in transfers]),
            (False, [each.target for each in transfers]),
        )
    )
    time = np.array([each.moment for each in transfers], float)
    time = time if np.isfinite(time).all() else np.zeros(len(time))
    by_sender = np.argsort(source, kind="stable")
    order = by_sender[flow_order(source[by_sender], target[by_sender], time[by_sender])]
    ordered = [transfers[row] for row in order]
    amount = np.array([each.counted for each in ordered])
    funding = match(
        Timeline.in_order(np.arange(len(order), dtype=np.int32), source[order], target[order]), amount
    )
    by_payment = np.argsort(funding.payment, kind="stable")
    entering, ending = (
        amount - np.bincount(rows, funding.amount, len(amount)) for rows in (funding.payment, funding.receipt)
    )
    for rest in (entering, ending):
        rest[rest <= _FLOAT_ERROR * amount] = 0
    in_order = Funding._make(column[by_payment] for column in funding)
    return Flow(evidence, currency, ordered, in_order, entering, ending)
