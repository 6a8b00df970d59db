"""Work out how much of each transfer is traced money, in one pass through time.

Forwards, a payment is traced as far as the receipts that funded it were. Backwards, a receipt is traced as
far as the payments that it funded were. The rule decides which receipts fund a payment. Under every rule, a
payment first uses the receipts that the data shows, and only then money that the account must have had
before.

A mule keeps a fee, and may spend it on groceries months later. Following such remainders would draw in honest
accounts and say nothing about the money. So a tiny traced part is not followed, and counts as having stayed.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats, Ints, kernel
from neoanom.core.grouping import group_by_key
from neoanom.flows.matching import match
from neoanom.flows.timeline import Timeline, flow_order
from neoanom.graph import TransactionGraph
from neoanom.tracing.defaults import Rule

NEGLIGIBLE_SHARE = 1e-6
"""A traced part under this share of the money followed is never followed. In a scheme of 10,000 accounts,
that is a hundredth of the average payment."""
SMALL_SHARE = 1e-4
"""A traced part under this share of the money followed is followed only if it matters to its transfer."""
MIN_SHARE_OF_TRANSFER = 0.1
"""It matters if it is this share of the transfer. If less, the transfer was made for some other reason."""


class Traced(NamedTuple):
    """What is traced of a graph's transfers."""

    part: Floats
    """How much of each transfer is traced money."""
    started: Floats
    """How much of that part enters the trace with this transfer, and was not in it before."""
    order: Ints
    """The positions of the transfers, earliest first, without those that were left out for having no time."""


class _Transfers(NamedTuple):
    """What the compiled loops read of each transfer, and the two columns of `Traced` that they fill."""

    amount: Floats
    starts: Bools
    least: Floats
    """The smallest traced part that is followed into it. Infinite if it cannot carry traced money."""
    part: Floats
    started: Floats


def propagate(graph: TransactionGraph, rule: Rule, backward: bool, starts: Bools, carries: Bools) -> Traced:
    """Trace the transfers in `starts` in full, and follow their money through the transfers in `carries`.

    A transfer with no time is left out, unless none has one. Then all count as made at the same time.
    """
    source, target, amount = graph.source, graph.target, graph.amount
    order = flow_order(source, target, np.zeros(len(amount)) if graph.time is None else graph.time)
    total = amount[starts].sum()
    least = np.clip(MIN_SHARE_OF_TRANSFER * amount, NEGLIGIBLE_SHARE * total, SMALL_SHARE * total)
    transfers = _Transfers(amount, starts, np.where(carries, least, np.inf), *np.zeros((2, len(amount))))
    walk = order[::-1].copy() if backward else order
    if rule == "proportional":
        spent, covered, brought = _shares_of_balances(order, source, target, len(graph.accounts), amount)
        if backward:
            _through_balances(walk, target, source, len(graph.accounts), brought, covered, transfers)
        else:
            _through_balances(
                walk, source, target, len(graph.accounts), spent, np.ones(len(amount)), transfers
            )
    else:
        receipt, payment, funded = match(Timeline.in_order(order, source, target), amount, rule)
        before, after = (payment, receipt) if backward else (receipt, payment)
        start, rows = group_by_key(after, np.arange(len(after)), len(amount))
        _along_funding(walk, start, before[rows], funded[rows], transfers)
    return Traced(transfers.part, transfers.started, order)


@kernel
def _record(transfers: _Transfers, transfer: int, inherited: float) -> None:
    """Fill in one transfer, into which the rule puts `inherited` traced money. The rest of a start is new."""
    amount = transfers.amount[transfer]
    inherited = min(inherited, amount)  # it can be more only by rounding
    if transfers.starts[transfer]:
        transfers.part[transfer], transfers.started[transfer] = amount, amount - inherited
    elif inherited >= transfers.least[transfer]:
        transfers.part[transfer] = inherited


@kernel
def _along_funding(walk: Ints, start: Ints, before: Ints, funded: Floats, transfers: _Transfers) -> None:
    """Pass traced money along matched receipts and payments.

    Transfer t shares the money `funded[i]` with transfer `before[i]`, for i from `start[t]` to `start[t +
    1]`. Those transfers come before t in `walk`.
    """
    for transfer in walk:
        inherited = 0.0
        for row in range(start[transfer], start[transfer + 1]):
            inherited += funded[row] * (transfers.part[before[row]] / transfers.amount[before[row]])
        _record(transfers, transfer, inherited)


@kernel
def _shares_of_balances(
    order: Ints, source: Ints, target: Ints, accounts: int, amount: Floats
) -> tuple[Floats, Floats, Floats]:
    """Keep each account's balance, and give three shares for each transfer.

    They are the share of the sender's balance that it spends, the share of the transfer which that balance
    covers, and the share of the receiver's new balance that it has brought.
    """
    balance = np.zeros(accounts)
    spent, covered, brought = np.zeros(len(amount)), np.zeros(len(amount)), np.zeros(len(amount))
    for transfer in order:
        sender, receiver = source[transfer], target[transfer]
        taken = min(amount[transfer], balance[sender])
        if taken > 0:
            spent[transfer], covered[transfer] = taken / balance[sender], taken / amount[transfer]
        balance[sender] -= taken
        balance[receiver] += amount[transfer]
        brought[transfer] = amount[transfer] / balance[receiver]
    return spent, covered, brought


@kernel
def _through_balances(
    walk: Ints, near: Ints, far: Ints, accounts: int, taken: Floats, added: Floats, transfers: _Transfers
) -> None:
    """Pass traced money through balances in which it is evenly mixed, from each `near` account to the `far`.

    A transfer takes the share `taken` of the traced money in the near balance. The share `added` of its
    traced part goes into the far balance: backwards, the rest was the sender's own, and is traced no further.
    """
    held = np.zeros(accounts)
    for transfer in walk:
        inherited = taken[transfer] * held[near[transfer]]
        _record(transfers, transfer, inherited)
        held[near[transfer]] -= inherited
        held[far[transfer]] += added[transfer] * transfers.part[transfer]
