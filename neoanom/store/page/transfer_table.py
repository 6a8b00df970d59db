"""The transfers of one subject in time order, with the filters of the page's table.

The subject is an account, or a set of accounts such as a finding's. Stored times may be text in any format,
which Neo4j can neither sort nor compare. So all of a subject's transfers are read, and filtered here.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, divisible
from neoanom.store.connection.faults.unreadable import UNREADABLE
from neoanom.store.connection.hubs import transfers_of_hub
from neoanom.store.extract.columns import EPOCH_SECONDS, with_fastest_times
from neoanom.store.mapping import stored_values
from neoanom.store.page.accounts import find_account
from neoanom.store.page.session import DatabaseView
from neoanom.store.page.transfers import of_finding, read_moments

Direction = Literal["in", "out", "within"]
"""Seen from the subject. A transfer is `within` unless exactly one of its ends belongs to the subject."""

MAX_EACH_WAY = 500_000
"""How many of an account's receipts, and of its payments, are read. That bounds the memory of a request."""
_CACHED_FROM = 5_000
"""An account with fewer transfers is read anew for each request, which is quick and never out of date."""
_CACHE_SECONDS = 60
"""How long a larger account's transfers serve for paging and filtering before they are read again."""
_CACHED_ACCOUNTS = 4
"""How many such accounts are kept at once: one for each of a few investigators."""
_CACHE_LOCK = threading.Lock()

# One list for each property, as rows are slow to send. collect() drops nulls, so each gets a stand-in.
_VALUES = (
    *("b.id", "coalesce(toFloatOrNull(t.amount), NaN)", "coalesce(%(time)s, NaN)"),
    *("coalesce(toStringOrNull(t.id), '')", "coalesce(toStringOrNull(t.currency), '')"),
)
_ONE_WAY = f"""
MATCH (a:Account {{id: $account}})
MATCH (a)%(arrow)s(b:Account) WHERE b.id IS NOT NULL AND ($sent OR b <> a)
WITH b, t LIMIT $limit
RETURN [{", ".join(f"collect({value})" for value in _VALUES)}]
"""


@dataclass(frozen=True, kw_only=True)
class TransferFilter:
    """Which transfers to keep. None sets no condition."""

    direction: Direction | None = None
    since: float | None = None
    before: float | None = None
    """Moments, in the table's unit. A transfer with no time passes neither."""
    min_amount: float | None = None
    max_amount: float | None = None
    counterparties: Collection[str] | None = None
    """The keys of accounts, one of which must be at an end."""


@dataclass(frozen=True)
class TransferTable:
    """Transfers, oldest first. Those with no time come last."""

    frame: pd.DataFrame
    """The columns `id`, `source`, `target`, `amount`, `currency`, `moment`, `direction` and perhaps `traced`.
    A missing text is empty, and a missing number NaN. `time` has the stored text of a time that is
    unreadable.
    """
    time_unit: str
    is_cut: bool = False
    """Whether the subject may have more transfers than these."""
    names: Mapping[str, str] | None = None
    """The names of accounts by key, if the subject has a copy of them. None means those in the graph."""

    @classmethod
    def of_rows(cls, transfers: list[Row], members: Collection[str], currency: str | None) -> TransferTable:
        """The table of any transfers, each a dict with the fields of a `Transfer` and perhaps `traced`.

        `members` are the keys of the subject's accounts, from which directions are seen. `currency` is that
        of the transfers that do not have their own.
        """
        listed = of_finding(transfers)
        numbers = ["amount", "moment"] + ["traced"] * any("traced" in each for each in transfers)
        frame = pd.DataFrame(listed["transfers"], columns=["id", "source", "target", *numbers], dtype=object)
        frame = frame.astype(dict.fromkeys(numbers, float))
        frame = frame.assign(
            id=[id or "" for id in frame["id"]],
            currency=[each.get("currency") or currency or "" for each in transfers],
            time="",
        )
        return cls(_in_time_order(frame, members), listed["time_unit"])

    def filtered(self, chosen: TransferFilter) -> TransferTable:
        """The transfers that pass the filter."""
        frame, kept = self.frame, np.ones(len(self.frame), bool)
        for column, passes, bound in (
            ("direction", np.equal, chosen.direction),
            ("moment", np.greater_equal, chosen.since),
            ("moment", np.less, chosen.before),
            ("amount", np.greater_equal, chosen.min_amount),
            ("amount", np.less_equal, chosen.max_amount),
        ):
            if bound is not None:
                kept &= passes(frame[column].to_numpy(), bound)
        if chosen.counterparties is not None:
            ends = _other_ends(frame)
            kept &= frame.index.isin(ends.index[ends.isin(chosen.counterparties)])
        return replace(self, frame=frame[kept])

    def counterparty_keys(self) -> list[str]:
        """The accounts at the far end of a transfer in or out, and at either end of one within."""
        return list(_other_ends(self.frame).unique())

    def totals(self) -> list[Row]:
        """The number of `transfers` and their `total`, for each `direction` and `currency`."""
        return _summed(self.frame, ["direction", "currency"]).to_dict("records")

    def largest_counterparties(self, limit: int) -> tuple[int, list[Row]]:
        """How many accounts paid the subject or were paid by it, and the totals of the largest."""
        crossing = self.frame[self.frame["direction"] != "within"]
        summed = _summed(crossing.assign(account=_other_ends(crossing)), ["account", "currency"])
        largest: Any = summed.nlargest(limit, "total").to_dict("records")
        return summed["account"].nunique(), largest


def of_account(view: DatabaseView, key: str) -> TransferTable:
    """An account's transfers as the graph has them, also those with no usable amount."""
    cache: dict[str, tuple[float, TransferTable]] = view.once("transfer tables", dict)
    if (cached := cache.get(key)) and time.monotonic() - cached[0] < _CACHE_SECONDS:
        return cached[1]
    stored = find_account(view, key)["account"]
    table = with_fastest_times(view.bolt, lambda epoch: _read_account(view, stored, epoch))
    with _CACHE_LOCK:
        cache.pop(key, None)
        if len(table.frame) >= _CACHED_FROM:
            cache[key] = time.monotonic(), table
        for oldest in list(cache)[:-_CACHED_ACCOUNTS]:
            del cache[oldest]
    return table


def _read_one_way(bolt: Bolt, account: Any, epoch: bool, *, sent: bool) -> list[list[Any]]:
    """A list for each of `_VALUES`. A transfer to the account itself counts as sent."""
    forms = {"arrow": "-[t:TRANSFER]->" if sent else "<-[t:TRANSFER]-"}
    forms["time"] = EPOCH_SECONDS if epoch else "t.time"
    try:
        with divisible():
            return bolt.value(_ONE_WAY % forms, account=account, sent=sent, limit=MAX_EACH_WAY)
    except TooLargeError:
        rows = transfers_of_hub(bolt, account, f"[{', '.join(_VALUES)}]" % forms, MAX_EACH_WAY, sent=sent)
    rows = [row for row in rows if row[0] is not None and (sent or row[0] != account)]
    return [[row[at] for row in rows] for at in range(len(_VALUES))]


def _read_account(view: DatabaseView, account: Any, epoch: bool) -> TransferTable:
    received, sent = (_read_one_way(view.bolt, account, epoch, sent=way) for way in (False, True))
    key, payers, payees = str(account), list(map(str, received[0])), list(map(str, sent[0]))
    amounts, times, ids, currencies = (one + other for one, other in zip(received[1:], sent[1:], strict=True))
    moments, unit = read_moments(view, stored_values.as_array(times), epoch=epoch)
    is_converted, usual = view.bolt.mapping.rates is not None, view.currency() or ""
    named = {each: "" if is_converted else currency_name(each) for each in set(currencies)}
    texts = {
        "id": ids,
        "source": payers + [key] * len(payees),
        "target": [key] * len(payers) + payees,
        "currency": [usual if named[each] in ("", UNSTATED) else named[each] for each in currencies],
        "time": [
            _shown_as_unreadable(stored) if unread else ""
            for stored, unread in zip(times, np.isnan(moments).tolist(), strict=True)
        ],
    }
    frame = pd.DataFrame(texts, dtype=object).assign(amount=np.array(amounts, float), moment=moments)
    return TransferTable(_in_time_order(frame, [key]), unit, MAX_EACH_WAY in (len(payers), len(payees)))


def _shown_as_unreadable(stored: Any) -> str:
    """The text for a time that could not be read. It is empty for NaN, which stands for a missing time."""
    if type(stored) is str:
        return stored
    return "" if type(stored) is float and np.isnan(stored) else UNREADABLE


def _in_time_order(frame: pd.DataFrame, members: Collection[str]) -> pd.DataFrame:
    """Add each transfer's direction, and sort. At one moment receipts come first, as they fund payments."""
    pays, receives = (frame[end].isin(members).to_numpy(int) for end in ("source", "target"))
    directions = np.array(["in", "within", "out"], object)[1 + pays - receives]
    frame = frame.assign(direction=directions, outwardness=pays - receives)
    order = ["moment", "outwardness", "id", "source", "target", "amount"]
    return frame.sort_values(order, ignore_index=True).drop(columns="outwardness")


def _other_ends(frame: pd.DataFrame) -> pd.Series[str]:
    """The counterparty of each transfer, under the transfer's index. A transfer within has two."""
    return pd.concat(
        [frame["source"][frame["direction"] != "out"], frame["target"][frame["direction"] != "in"]]
    )


def _summed(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Count and add up transfers. As everywhere, an amount that is not a positive number adds nothing."""
    usable = frame["amount"].where(np.isfinite(frame["amount"]) & (frame["amount"] > 0), 0.0)
    sums = {"transfers": ("amount", "size"), "total": ("amount", "sum")}
    sums |= {"traced": ("traced", "sum")} if "traced" in frame else {}
    return frame.assign(amount=usable).groupby(by).agg(**sums).reset_index()
