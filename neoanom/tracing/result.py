"""`Trace`: where some money went or came from, as users get it and as it is stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import pandas as pd

from neoanom.errors import InputError
from neoanom.tracing.defaults import Rule

FORMAT_VERSION = 1
"""The version of the layout of `Trace.to_dict`."""

TrailEnd: TypeAlias = Literal["known_service", "likely_service", "stayed", "limit"]

_FORWARD_REASONS: dict[TrailEnd, str] = {
    "known_service": "a known service",
    "likely_service": "a likely service, which pools the money of many",
    "stayed": "not paid on",
    "limit": "the trace reached its limit",
}
_BACKWARD_REASONS = _FORWARD_REASONS | {"stayed": "its own funds, or too small to follow"}
_ACCOUNT_TYPES = {
    "account": object,
    "name": object,
    "hops": "int64",
    "started": float,
    "received": float,
    "passed_on": float,
    "kept": float,
    "end": object,
}
_TRANSFER_TYPES = {
    "id": object,
    "source": object,
    "target": object,
    "amount": float,
    "time": object,
    "traced": float,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """Where some money went, or where it came from. `neoanom.trace` and `Database.trace` return one.

    Every unit is accounted for: the column `kept` adds up to `started`. A backward trace walks against the
    money, and its columns follow the walk. There an account's `received` is what it paid towards the start,
    `passed_on` is the part that earlier receipts funded, and `kept` is the part that is traced no further.

    Attributes
    ----------
    started : float
        The money that was followed. What comes back to a starting account and leaves again counts once.
    currency : str or None
        The currency of all amounts, if it is known.
    backward : bool
        Whether the money was followed to its origins.
    rule : {"lifo", "fifo", "proportional"}
        Which of an account's money each payment was taken to spend.
    accounts : pandas.DataFrame
        A row for each account on the trail, the nearest first. `name` is None where it is not known. `hops`
        is the fewest traced transfers from the start. `received` is the traced money that it had, including
        what `started` there, and equals `passed_on` plus `kept`. `end` says why money was kept:
        "known_service", "likely_service", "stayed" or "limit". It is None if all was passed on.
    transfers : pandas.DataFrame
        The transfers that carry traced money, earliest first: `id`, `source`, `target`, `amount`, `time`, and
        the part of the amount that is `traced`.
    warnings : list of str
        What was left out or cut short.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> rows = [("thief", "mule", 100, 1), ("mule", "shop", 60, 2)]
    >>> trace = neoanom.trace(pd.DataFrame(rows, columns=["source", "target", "amount", "step"]), "thief")
    >>> trace.started, dict(zip(trace.accounts["account"], trace.accounts["kept"]))
    (100.0, {'thief': 0.0, 'mule': 40.0, 'shop': 60.0})
    """

    started: float
    currency: str | None
    backward: bool
    rule: Rule
    accounts: pd.DataFrame
    transfers: pd.DataFrame
    warnings: list[str]

    def destinations(self) -> pd.DataFrame:
        """List the accounts at which the trails end: the money's destinations or, backwards, its origins.

        Returns
        -------
        pandas.DataFrame
            The rows of `accounts` that kept money, the most first. Two more columns give their `share` of
            `started`, and the `reason` for the end of the trail in words.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> rows = [("thief", "mule", 100, 1), ("mule", "shop", 60, 2)]
        >>> transfers = pd.DataFrame(rows, columns=["source", "target", "amount", "step"])
        >>> ends = neoanom.trace(transfers, "thief", stop_at=["shop"]).destinations()
        >>> ends[["account", "share", "reason"]].values.tolist()
        [['shop', 0.6, 'a known service'], ['mule', 0.4, 'not paid on']]
        """
        rows = self.accounts[self.accounts["kept"] > 0].sort_values("kept", ascending=False, kind="stable")
        reasons = _BACKWARD_REASONS if self.backward else _FORWARD_REASONS
        return rows.assign(share=rows["kept"] / self.started, reason=rows["end"].map(reasons)).reset_index(
            drop=True
        )

    def to_dict(self) -> dict[str, Any]:
        """Convert the trace to the plain values that `neoanom trace --json` prints.

        Returns
        -------
        dict
            The attributes by name, with each table as a list of dicts, and `format_version`.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame([("a", "b", 5, 1)], columns=["source", "target", "amount", "step"])
        >>> neoanom.trace(transfers, "a").to_dict()["transfers"][0]["traced"]
        5.0
        """
        tables = {
            "accounts": self.accounts.to_dict("records"),
            "transfers": self.transfers.to_dict("records"),
        }
        return {"format_version": FORMAT_VERSION} | vars(self) | tables

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Trace:
        """Open a trace that was saved with `to_dict`, or by `neoanom trace -o FILE.json`.

        Parameters
        ----------
        saved : dict
            What `to_dict` returned.

        Returns
        -------
        Trace
            The trace as it was saved.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame([("a", "b", 5, 1)], columns=["source", "target", "amount", "step"])
        >>> neoanom.Trace.from_dict(neoanom.trace(transfers, "a").to_dict()).started
        5.0
        """
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError("This trace was saved by a later neoanom: upgrade to it.")
        return cls(
            **{name: saved[name] for name in ("started", "currency", "backward", "rule", "warnings")},
            accounts=_frame(saved["accounts"], _ACCOUNT_TYPES),
            transfers=_frame(saved["transfers"], _TRANSFER_TYPES),
        )


def with_names(trace: Trace, names: Mapping[str, str | None]) -> Trace:
    """The trace with its accounts' names filled in. `names` is by key as text."""
    column = pd.Series([names.get(str(key)) for key in trace.accounts["account"]], dtype=object)
    return replace(trace, accounts=trace.accounts.assign(name=column))


def _frame(rows: list[dict[str, Any]], types: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series([row[name] for row in rows], dtype=kind) for name, kind in types.items()}
    )
