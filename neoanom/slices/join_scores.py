"""Join the scores of the slices.

A period, which is half a slice, lies in two slices: one sees it with the time before, and one with the time
after. An account's score for a period in which it has transfers is the mean of those two, which evens out the
chance of where a boundary falls. Its final score is that of its highest period. The shares are averaged in
the same way, so they still add up to the score. All else comes from the higher of the two slices.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Ints
from neoanom.core.text_keys import sorted_codes
from neoanom.runtime.allocation import release_freed_memory
from neoanom.scoring.phrases import as_lists
from neoanom.slices.key_lookup import positions_among
from neoanom.slices.one_slice import EXTRA_FEATURE, FEATURE, IS_ACTIVE, SHARE, SliceResult

_MIN_WAITING_ROWS = 500_000
"""Rows that may wait to be compared, however few accounts there are. They take little memory."""


class JoinedScores(NamedTuple):
    """The four tables of `Scores`, and the accounts' keys as text in the same order."""

    accounts: pd.DataFrame
    features: pd.DataFrame
    extra_features: pd.DataFrame
    shares: pd.DataFrame
    texts: pa.Array


class BestRows:
    """Each account's row for the period with its highest score. Of equal ones, the earliest is kept.

    A new row is dropped at once if its account is known to have as high a score. The others wait until they
    are as many as the best ones. So the time is linear in the number of rows, and the memory in the number
    of accounts.
    """

    def __init__(self) -> None:
        # If there are best rows, they are the first table, in the order of their keys.
        self._tables: list[pa.Table] = []
        self._best = self._waiting = self._communities = 0
        # The rows of the latest slice's second period, by its number, until the next slice has been seen.
        self._unpaired: dict[int, pa.Table] = {}

    def add(self, number: int, result: SliceResult) -> None:
        """Take in the next slice. Its communities are numbered on from those of the slices before."""
        columns = dict(zip(result.accounts.column_names, result.accounts.columns, strict=True))
        if result.features is not None:
            columns |= dict(zip(result.features.column_names, result.features.columns, strict=True))
        if "community" in columns:
            columns["community"] = pc.add(columns["community"], self._communities)
            self._communities = pc.max(columns["community"]).as_py() + 1
        is_active = [columns.pop(name) for name in IS_ACTIVE]
        first, second = (pa.table(columns).filter(rows) for rows in is_active)
        if number in self._unpaired:
            first = _mean_of(self._unpaired.pop(number), first)
        self._compare(*self._unpaired.values(), first)
        self._unpaired = {number + 1: second}

    def as_one_slice(self) -> SliceResult:
        """All slices so far as one, which `add` takes in their place under the number of the latest.

        Its first period has the best rows, and its second those that still wait for the next slice.
        """
        self._drop_lower_rows()
        table = pa.concat_tables([*self._tables, *self._unpaired.values()], promote_options="default")
        is_best = np.arange(len(table)) < self._best
        for name, is_active in zip(IS_ACTIVE, (is_best, ~is_best), strict=True):
            table = table.append_column(name, pa.array(is_active))
        return SliceResult(table, pa.table({}), pa.table({}), [], [], [], 0.0, [], len(table))

    def ranking(self, own_keys: Callable[[list[str]], list[Any]]) -> JoinedScores:
        """The tables in order of rank. Equal scores are ranked by key, as text. This empties the object."""
        table = pa.concat_tables([*self._tables, self._unpaired.popitem()[1]], promote_options="default")
        self._tables.clear()
        order = _best_rows(table)
        order = order[np.argsort(-table["score"].to_numpy()[order], kind="stable")]
        release_freed_memory()
        unsorted = dict(zip(table.column_names, table.columns, strict=True))
        del table  # so that each column is freed as soon as it is sorted
        texts = unsorted.pop("account").take(order).combine_chunks()
        reasons = _as_lists(unsorted.pop("reasons").take(order))
        columns = {name: unsorted.pop(name).take(order).to_numpy() for name in list(unsorted)}
        release_freed_memory()

        community = columns.get("community")
        if community is not None:  # closes the gaps left by communities in which no account scored highest
            community = np.unique(community, return_inverse=True)[1]
        accounts = pd.DataFrame(
            {
                "account": pd.Series(own_keys(texts.to_numpy(zero_copy_only=False).tolist()), dtype=object),
                "rank": np.arange(1, len(texts) + 1),
                **{name: columns.get(name, np.nan) for name in ("score", "feature_sum", "forest")},
                "community": pd.Series(community, range(len(texts)), dtype="Int64"),
                "reasons": np.fromiter(reasons, object, len(reasons)),
                **({"oddball": columns["oddball"]} if "oddball" in columns else {}),
            }
        )
        keys = pd.Index(accounts["account"])
        features, extra, shares = (
            pd.DataFrame(
                {name.removeprefix(kind): each for name, each in columns.items() if name.startswith(kind)},
                keys,
            )
            for kind in (FEATURE, EXTRA_FEATURE, SHARE)
        )
        return JoinedScores(accounts, features, extra, shares, texts)

    def _compare(self, *periods: pa.Table) -> None:
        for rows in periods:
            if self._best:
                best = self._tables[0]
                place = positions_among(rows["account"].combine_chunks(), best["account"].chunk(0))
                rows = rows.filter((place < 0) | (rows["score"].to_numpy() > best["score"].to_numpy()[place]))
            self._tables.append(rows)
            self._waiting += len(rows)
        if self._waiting > max(self._best, _MIN_WAITING_ROWS):
            self._drop_lower_rows()

    def _drop_lower_rows(self) -> None:
        table = pa.concat_tables(self._tables, promote_options="default")
        self._tables = [table.take(_best_rows(table)).combine_chunks()]
        self._best, self._waiting = len(self._tables[0]), 0


def _best_rows(table: pa.Table) -> Ints:
    """The earliest of each account's rows with its highest score, in the order of the accounts' keys."""
    account = sorted_codes(table["account"].combine_chunks())[1]
    score, highest = table["score"].to_numpy(), np.full(account.max() + 1, -np.inf)
    np.maximum.at(highest, account, score)
    tied, earliest = np.flatnonzero(score == highest[account]), np.full(len(highest), len(table))
    np.minimum.at(earliest, account[tied], tied)
    return earliest


def _mean_of(earlier: pa.Table, later: pa.Table) -> pa.Table:
    """The rows of one period, from those that its two slices give it."""
    both = pa.concat_tables([earlier, later], promote_options="default")
    if not earlier["account"].equals(later["account"]):  # transfers arrived between the two readings
        return both
    count = len(earlier)
    higher = np.arange(count) + count * (later["score"].to_numpy() > earlier["score"].to_numpy())

    def column(name: str) -> Any:
        if name == "score" or name.startswith(SHARE):
            return both[name].to_numpy().reshape(2, count).mean(axis=0)
        return earlier[name] if name == "account" else both[name].take(higher)

    return pa.table({name: column(name) for name in both.column_names})


def _as_lists(reasons: pa.ChunkedArray) -> list[list[str]]:
    """Convert the reasons to Python. Most accounts have none, and their lists are made without Arrow."""
    rows = np.flatnonzero(pc.list_value_length(reasons).to_numpy())
    return as_lists(len(reasons), zip(rows.tolist(), reasons.take(rows).to_pylist(), strict=True))
