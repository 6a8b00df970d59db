"""Comparing the transfers of a load with the stored ones: which are new, and which conflict with them."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.reading.transfer_ids import occurrences
from neoanom.files.transfers import Transfers
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.graph import TimeUnit
from neoanom.store.connection.bolt import Bolt
from neoanom.store.extract.columns import read_stored, sample_time
from neoanom.store.mapping import stored_values

log = logging.getLogger(__name__)

_ENDS = ["source", "target"]
_ID_SUFFIX = "#[0-9a-f]{24}$"
"""The digest that is added to an id on reading a file, if several rows there have that same id."""


def check_units(bolt: Bolt, transfers: Transfers) -> None:
    """Refuse amounts and times that could not be compared with the stored ones, or would be misread."""
    if transfers.currency:
        stored = bolt.value(
            "MATCH (a:Account)-[t:TRANSFER]->(b) WHERE t.currency <> $unstated RETURN t.currency LIMIT 1",
            unstated=UNSTATED,
        )
        if stored is not None and currency_name(str(stored)) != transfers.currency:
            raise InputError(
                f"These amounts are in {transfers.currency}, but the database's are in {stored}: "
                f"give --rates {transfers.currency}=...,{stored}=1 to convert them."
            )
    if transfers.time is None:
        return
    if (
        transfers.time_unit == "steps"
        and stored_values.read_times(transfers.time, bolt.mapping)[1] != "steps"
    ):
        raise InputError('These steps would read back as dates: set time_format = "steps" under [graph].')
    if (sample := sample_time(bolt)) is not None:
        unit = stored_values.read_times(stored_values.as_array([sample]), bolt.mapping)[1]
        if unit != transfers.time_unit:
            kinds = {"seconds": "dates", "steps": "step numbers"}
            raise InputError(
                f"These times are {kinds[transfers.time_unit]}, but the database's are {kinds[unit]}: "
                "check --time, or load into another database."
            )


def as_rows(transfers: Transfers) -> tuple[list[str], pd.DataFrame]:
    """The accounts' keys, and a table of the transfers that name both their accounts.

    The table is sorted by sender, which is the order in which Neo4j writes relationships fastest.
    """
    source, target = transfers.sender, transfers.receiver
    time = np.full(len(source), np.nan) if transfers.time is None else transfers.time
    rows = _table(source, target, transfers.ids, time, transfers.amount)
    rows = rows[(source >= 0) & (target >= 0)].sort_values(["source", "target"], kind="stable")
    return transfers.accounts.to_pylist(), rows


def stored_times(time: Floats, unit: TimeUnit) -> pa.Array:
    """Convert times to the type that is stored: dates to microseconds, and whole steps to integers."""
    missing = np.isnan(time)
    time = np.where(missing, 0, time)
    whole = np.floor(time)
    if unit == "seconds":
        micros = whole.astype(np.int64) * 10**6 + np.rint((time - whole) * 1e6).astype(np.int64)
        return pa.array(micros, pa.timestamp("us"), mask=missing)
    integral = (whole == time).all() and np.abs(time).max() < 2**63
    return pa.array(time.astype(np.int64) if integral else time, mask=missing)


def are_new(bolt: Bolt, keys: list[Any], rows: pd.DataFrame, progress: Progress) -> Bools:
    """Say of each row whether it is missing from the graph. Refuse a transfer whose stored amount differs.

    Rows are paired one to one with equal stored transfers, so two identical rows stay two transfers. A stored
    transfer that has no id can pair with a row of any id.
    """
    stored = read_stored(bolt, "a.id IN $keys", progress, keys=keys)
    code = pd.Index(keys, dtype=object).get_indexer(pd.Index(stored.keys, dtype=object))
    old = _table(code[stored.source], code[stored.target], stored.ids, stored.time, stored.amount)
    # Whether an id has a suffix depends on the other rows that were read with it.
    new, old = (each.assign(id=each["id"].str.replace(_ID_SUFFIX, "", regex=True)) for each in (rows, old))
    new, old = _unpaired(new, old, [*_ENDS, "time", "amount", "id"])
    new, _ = _unpaired(new, old[old["id"].isna()], [*_ENDS, "time", "amount"])

    changed = new.merge(old, on=[*_ENDS, "id", "time"], suffixes=("", "_stored"))
    if len(changed):
        first = changed.iloc[0]
        raise InputError(
            f"Transfer {first['id']} is in the database with the amount {first['amount_stored']}, not "
            f"{first['amount']} ({len(changed):,} differ in all). Nothing was loaded: correct the stored "
            "ones, or give --id none if these are other transfers."
        )
    if alike := len(new.merge(old[[*_ENDS, "id"]].drop_duplicates())):
        log.warning(f"New transfers with the id and accounts of a stored one, but another time: {alike:,}.")
    return rows.index.isin(new.index)


def _unpaired(one: pd.DataFrame, other: pd.DataFrame, same: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pair rows of two tables that agree in the columns `same`, one to one, and give the rows left over."""
    if other.empty:
        return one, other
    group = pd.concat([one[same], other[same]]).groupby(same, dropna=False, sort=False).ngroup().to_numpy()
    ours, theirs = np.split(group, [len(one)])
    return (
        one[occurrences(ours) >= np.bincount(theirs, minlength=len(group))[ours]],
        other[occurrences(theirs) >= np.bincount(ours, minlength=len(group))[theirs]],
    )


def _table(source: Ints, target: Ints, ids: pa.Array, time: Floats, amount: Floats) -> pd.DataFrame:
    texts = pd.arrays.ArrowExtensionArray(ids.cast(pa.large_string()))
    amount = np.where(np.isfinite(amount), amount, np.nan)
    return pd.DataFrame({"source": source, "target": target, "id": texts, "time": time, "amount": amount})
