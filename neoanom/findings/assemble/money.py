"""How much money a structure moves, and what part each account plays in that."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Literal, TypeAlias

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.flows.matching import match
from neoanom.flows.timeline import Timeline
from neoanom.graph import TransactionGraph

Role: TypeAlias = Literal["source", "distributor", "intermediary", "collector", "exit", "recipient"]

SEVERAL = 3
"""From this many payers an account is a collector, and from this many payees a distributor."""


def money_entering(graph: TransactionGraph, transfers: Ints) -> float:
    """The money that these transfers move, each unit counted once however many hops it makes.

    That is the part of them which no earlier one of them funded. Without times, they are taken in the order
    in which the money can flow. `transfers` are positions in the graph, in rising order.
    """
    _, ends = np.unique([graph.source[transfers], graph.target[transfers]], return_inverse=True)
    source, target = ends.reshape(2, -1).astype(np.int32)
    time: Floats = np.zeros(len(transfers))
    if graph.time is not None and np.isfinite(graph.time[transfers]).all():
        time = graph.time[transfers]
    amount = graph.amount[transfers]
    return float(amount.sum() - match(Timeline.of(source, target, time), amount).amount.sum())


def roles_of(
    accounts: list[int], pairs: Collection[tuple[int, int]], paying_outside: Iterable[int]
) -> list[Role]:
    """The role of each of `accounts`, which are in the order of the flow and linked by `pairs`."""
    payees, payers = Counter(payer for payer, _ in pairs), Counter(payee for _, payee in pairs)
    exits = set(paying_outside)

    def role(account: int) -> Role:
        if not payers[account] or account == accounts[0]:
            return "source"
        if max(payers[account], payees[account]) >= SEVERAL:
            return "collector" if payers[account] >= payees[account] else "distributor"
        if payees[account]:
            return "intermediary"
        return "exit" if account in exits else "recipient"

    return [role(account) for account in accounts]
