"""The transfers of a load as a table, in the units and types in which they are stored and compared."""

from __future__ import annotations

import json
from hashlib import blake2b
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.errors import InputError
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.transfers import Transfers
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.graph import TimeUnit
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan
from neoanom.store.extract.columns import sample_time
from neoanom.store.load.records import Sighting
from neoanom.store.mapping import stored_values

TEXT = pd.StringDtype("pyarrow")
ENDS = ["source", "target"]
CONTENT = [*ENDS, "amount", "time"]
GENERATED_ID = "[0-9a-f]{24}"
"""The id that a row without one gets on reading. After a #, it is also added to an id that rows share."""
_ANY_CURRENCY = """
MATCH (a:Account)-[t:TRANSFER]->(b) WHERE <accounts> AND <transfers> AND t.currency <> $unstated
RETURN t.currency LIMIT 1
"""


def check_units(bolt: Bolt, transfers: Transfers) -> str | None:
    """Refuse amounts and times that could not be compared with the stored ones, or would be misread.

    The result is the currency to store. The first release put a token's contract in upper case, and further
    transfers in that token must match.
    """
    _check_times(bolt, transfers)
    if transfers.currency:
        stored = next(iter(scan(bolt, _ANY_CURRENCY, unstated=UNSTATED)), None)
        if stored == transfers.currency.upper():
            return stored
        if stored is not None and currency_name(str(stored)) != transfers.currency:
            raise InputError(
                f"These amounts are in {transfers.currency}, but the database's are in {stored}: "
                f"give --rates {transfers.currency}=...,{stored}=1 to convert them."
            )
    return transfers.currency


def _check_times(bolt: Bolt, transfers: Transfers) -> None:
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


def as_rows(transfers: Transfers) -> pd.DataFrame:
    """A `table` of the transfers that name both their accounts. The index is each one's place in `transfers`.

    It is sorted by sender, which is the order in which Neo4j writes relationships fastest.
    """
    source, target = transfers.sender, transfers.receiver
    time = np.full(len(source), np.nan) if transfers.time is None else transfers.time
    rows = table(source, target, transfers.ids, time, transfers.amount)
    return rows[(source >= 0) & (target >= 0)].sort_values(ENDS, kind="stable")


def with_origins(transfers: Transfers, rows: pd.DataFrame) -> pd.DataFrame:
    """Add to `as_rows` where each came from: its `file`, `has_own_id`, and what a `Sighting` needs."""
    at = rows.index.to_numpy()

    def column(values: Any, default: Any) -> Any:
        return np.full(len(at), default) if values is None else values[at]

    file = column(transfers.file, 0)
    styles = [json.dumps([each.reading["format"], each.reading["columns"]]) for each in transfers.files]
    digests = pa.array([blake2b(style.encode(), digest_size=4).hexdigest() for style in styles] or [""])
    references = transfers.ids if transfers.references is None else transfers.references
    return rows.assign(
        file=file,
        has_own_id=column(transfers.has_own_id, True),
        side=column(transfers.seen_by, np.int8(0)),
        style=texts(digests.take(file)),
        reference=texts(references.take(at).fill_null("")),
    )


def sightings(rows: pd.DataFrame, chosen: Bools | pd.Series, load: int) -> pd.Series:
    """The text of a `Sighting` for the `chosen` among rows `with_origins`, and "" for the others."""
    found = pd.Series("", rows.index, TEXT)
    if chosen.any():
        found[chosen] = [
            Sighting(load, side, style, None if np.isnan(time) else time, reference).text()
            for side, style, time, reference in rows.loc[chosen, list(Sighting._fields[1:])]
            .to_numpy()
            .tolist()
        ]
    return found


def table(source: Ints, target: Ints, ids: pa.Array, time: Floats, amount: Floats) -> pd.DataFrame:
    """A table with these columns, in which accounts are numbers. An amount that is not finite becomes NaN."""
    amount = np.where(np.isfinite(amount), amount, np.nan)
    return pd.DataFrame(
        {"source": source, "target": target, "id": texts(ids), "time": time, "amount": amount}
    )


def comparable(rows: pd.DataFrame, unit: TimeUnit) -> pd.DataFrame:
    """A `table` with its times as stored, and with `base_id`: the id without the suffix of a shared one.

    Whether an id has that suffix depends on the other rows that were read with it.
    """
    base_id = rows["id"].str.replace(f"#{GENERATED_ID}$", "", regex=True)
    return rows.assign(base_id=base_id, time=as_stored(rows["time"].to_numpy(), unit))


def texts(values: pa.Array | list[str]) -> Any:
    """Text as a column for a DataFrame, without a Python object for each cell."""
    return pd.arrays.ArrowStringArray(pa.array(values, pa.large_string()))


def as_stored(time: Floats, unit: TimeUnit) -> Floats:
    """Round dates to the microsecond, as `stored_times` does."""
    whole = np.floor(time)
    return whole + np.rint((time - whole) * 1e6) / 1e6 if unit == "seconds" else time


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
