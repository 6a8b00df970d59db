"""Simple statistics of each account's transfers: their number, amounts, counterparties and timing.

A forest trained on the user's labels reads these besides the paper's 140 features. Amounts are divided by the
graph's geometric mean, so euros and cents give the same values. In the helpers, `owner` gives the account
that each value belongs to, and `n` is the number of accounts.
"""

import numpy as np
import pandas as pd

from neoanom.core.arrays import Floats, Ints
from neoanom.core.unit_free import unit_free
from neoanom.graph import TransactionGraph

PREFIX = "activity_"
"""Every column's name begins with this."""
TIME_PREFIX = "activity_time_"
"""The names of the columns that need times begin with this."""
ABSENT = -1e30
"""The value of an undefined statistic, such as the largest amount sent by an account that only receives. It
lies below every real value, so a tree can split it off.
"""

Columns = dict[str, Floats]


def activity(graph: TransactionGraph) -> pd.DataFrame:
    """A float32 row per account, in the graph's order. The columns on time are there if it has times."""
    n = len(graph.accounts)
    amount = unit_free(graph.amount)
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = _volumes(graph, amount) | _counterparties(graph, amount)
        if graph.time is not None:
            columns |= {f"time_{name}": values for name, values in _times(graph, graph.time, amount).items()}
    table = np.empty((len(columns), n), np.float32)
    for row, values in zip(table, columns.values(), strict=True):
        row[:] = np.where(np.isfinite(values), np.clip(values, ABSENT, -ABSENT), ABSENT)
    return pd.DataFrame(table.T, columns=[PREFIX + name for name in columns], copy=False)


def _sum(owner: Ints, values: Floats | None, n: int) -> Floats:
    return np.bincount(owner, values, n).astype(np.float64)


def _mean(owner: Ints, values: Floats, n: int) -> Floats:
    return _sum(owner, values, n) / _sum(owner, None, n)


def _summary(name: str, owner: Ints, values: Floats, n: int) -> Columns:
    """The mean, standard deviation, least and greatest of each owner's values."""
    least, greatest = np.full(n, np.inf), np.full(n, -np.inf)
    np.minimum.at(least, owner, values)
    np.maximum.at(greatest, owner, values)
    mean = _mean(owner, values, n)
    spread = np.where(least == greatest, 0, np.sqrt(_mean(owner, (values - mean[owner]) ** 2, n)))
    return {f"{name}_mean": mean, f"{name}_spread": spread, f"{name}_min": least, f"{name}_max": greatest}


def _volumes(graph: TransactionGraph, amount: Floats) -> Columns:
    """How many transfers and how much money an account sends and receives, and how the two compare.

    `concentration` is the sum of the squared shares of its transfers in its total (the Herfindahl index), and
    `mutual_share` is the share of its edges that also exist in the opposite direction.
    """
    n, sender, receiver, _ = graph.edges
    columns: Columns = {}
    is_round = _is_round(graph.amount)
    for direction, owner, pair_owner in (("out", graph.source, sender), ("in", graph.target, receiver)):
        total = _sum(owner, amount, n)
        columns |= {
            f"{direction}_degree": _sum(pair_owner, None, n),
            f"{direction}_count": _sum(owner, None, n),
            f"{direction}_total": np.log(total),
            f"{direction}_concentration": _sum(owner, (amount / total[owner]) ** 2, n),
            f"{direction}_round_share": _mean(owner, is_round, n),
            **_summary(f"{direction}_amount", owner, np.log(amount), n),
        }
    sent, received = _sum(graph.source, amount, n), _sum(graph.target, amount, n)
    degree = columns["in_degree"] + columns["out_degree"]
    pair = sender.astype(np.int64) * n + receiver
    back = receiver.astype(np.int64) * n + sender
    mutual = pair[np.minimum(np.searchsorted(pair, back), len(pair) - 1)] == back
    return columns | {
        "degree": degree,
        "in_degree_share": columns["in_degree"] / degree,
        "mutual_share": 2 * _sum(sender[mutual], None, n) / degree,
        "balance": np.arcsinh(received - sent),
        "balance_share": (received - sent) / (received + sent),
        "amount_ratio": columns["out_amount_mean"] - columns["in_amount_mean"],
    }


def _is_round(amount: Floats) -> Floats:
    """1 for an amount of at most two significant digits, such as 0.5 or 9,400, and else 0."""
    leading = 10 ** (np.log10(amount) % 1 + 1)
    return (np.abs(leading - np.round(leading)) < 1e-7).astype(np.float64)


def _counterparties(graph: TransactionGraph, amount: Floats) -> Columns:
    """Statistics of the accounts that an account pays (payees) and is paid by (payers).

    `turnover` is money sent plus money received. `dependence` is this account's mean share of a
    counterparty's turnover, and `exclusive_share` is the share of counterparties that have no other edge.
    """
    n, sender, receiver, _ = graph.edges
    weight = np.add.reduceat(amount, graph.pair_start[:-1])
    out_degree, in_degree = _sum(sender, None, n), _sum(receiver, None, n)
    turnover = _sum(sender, weight, n) + _sum(receiver, weight, n)
    columns: Columns = {}
    for role, owner, other in (("payee", sender, receiver), ("payer", receiver, sender)):
        columns |= _summary(f"{role}_out_degree", owner, np.log1p(out_degree)[other], n)
        columns |= _summary(f"{role}_in_degree", owner, np.log1p(in_degree)[other], n)
        columns |= _summary(f"{role}_turnover", owner, np.log(turnover)[other], n)
        columns[f"{role}_dependence"] = _mean(owner, weight / turnover[other], n)
        columns[f"{role}_exclusive_share"] = _mean(owner, 1.0 * (out_degree + in_degree == 1)[other], n)
    return columns


def _times(graph: TransactionGraph, time: Floats, amount: Floats) -> Columns:
    """How long an account is active, how often, and how soon it sends after it receives.

    `length` runs from a first transfer to a last, and `centre` is the mean time weighted by amount. `lag` is
    the time of sending minus that of receiving. `age` is the time since a counterparty's first transfer.
    `gap` is the time between consecutive transfers, and `wait` is a gap from a receipt to a payment.

    All are lengths of time, in the graph's own unit. Dates are left out on purpose: labels come from the
    period that was investigated, and a model would learn that period in place of the behaviour.
    """
    n, timed = len(graph.accounts), np.isfinite(time)
    source, target, amount = graph.source[timed], graph.target[timed], amount[timed]
    time = time[timed] - time[timed].min(initial=np.inf)
    dates: Columns = {}
    columns: Columns = {}
    for direction, owner in (("out", source), ("in", target)):
        dates |= _summary(direction, owner, time, n)
        dates[f"{direction}_centre"] = _sum(owner, amount * time, n) / _sum(owner, amount, n)
        columns[f"{direction}_spread"] = dates[f"{direction}_spread"]
        columns[f"{direction}_length"] = dates[f"{direction}_max"] - dates[f"{direction}_min"]
        columns[f"{direction}_rate"] = _sum(owner, None, n) / (1 + columns[f"{direction}_length"])
    first = np.minimum(dates["in_min"], dates["out_min"])
    columns["length"] = np.maximum(dates["in_max"], dates["out_max"]) - first
    for moment in ("min", "centre", "max"):
        columns[f"lag_{moment}"] = dates[f"out_{moment}"] - dates[f"in_{moment}"]
    for role, owner, other in (("payee", source, target), ("payer", target, source)):
        columns[f"{role}_age"] = _mean(owner, np.log1p(time - first[other]), n)
        columns[f"{role}_length"] = _mean(owner, np.log1p(columns["length"])[other], n)

    # Receipts come first, so that at one moment a receipt counts as earlier than a payment.
    owner, when = np.concatenate([target, source]), np.concatenate([time, time])
    order = np.lexsort((when, owner))
    owner, when, pays = owner[order], when[order], order >= len(time)
    same_account = owner[1:] == owner[:-1]
    gap, pays_after_receipt = np.log1p(np.abs(np.diff(when))), same_account & pays[1:] & ~pays[:-1]
    columns |= _summary("gap", owner[1:][same_account], gap[same_account], n)
    return columns | _summary("wait", owner[1:][pays_after_receipt], gap[pays_after_receipt], n)
