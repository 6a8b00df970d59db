"""Reading the stored transfers with which a load is compared, including those that a load has removed."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.progress import Progress
from neoanom.store.connection import indexes
from neoanom.store.connection.account_keys import KEYS_PER_SCAN, all_spellings
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import Part, transfers_in_parts
from neoanom.store.extract import columns
from neoanom.store.extract.columns import READERS, ROW_LENGTH
from neoanom.store.load import removed
from neoanom.store.load.compare.accounts import Accounts
from neoanom.store.load.records import Sighting
from neoanom.store.load.rows import TEXT, comparable, table, texts
from neoanom.store.mapping import stored_values

_SCANNED_BY_ONE_THREAD = 500_000
"""Up to so many transfers, dividing a scan among threads costs more than it saves."""
_Read = Callable[..., list[Any]]
"""Runs a match with some parameters, and gives the transfers that it finds in the form of `_as_arrays`."""

# Each property comes as one list, which is far quicker than a row for each transfer. collect() drops nulls,
# so each null gets a stand-in value.
_COLUMNS = """
RETURN [collect(coalesce(a.id, false)), collect(coalesce(b.id, false)),
        collect(coalesce(t.amount /* as stored */, NaN)), collect(coalesce(%s, NaN)),
        collect(coalesce(toStringOrNull(t.id), '')), collect(elementId(t)),
        collect(reduce(text = '', load IN coalesce(t.neoanomLoads, []) | text + toString(load) + ' ')),
        collect(reduce(text = '', sighting IN coalesce(t.neoanomSightings, []) | text + sighting + ','))]
"""
_SENT_BY = "UNWIND $keys AS key MATCH (a:Account {id: key}) MATCH (a)-[t:TRANSFER]->(b:Account)"
_SENT_IN_PART = f"{_SENT_BY} WHERE <accounts> AND <transfers>"
_ALL = "MATCH (a:Account)-[t:TRANSFER]->(b:Account)"
_WITH_INDEXED_IDS = f"{_ALL} WHERE t.id IN $ids"
_WITH_IDS = f"{_ALL} WHERE <accounts> AND <transfers> AND $ids[toStringOrNull(t.id)]"
_REMOVED = f"{removed.MATCH} RETURN elementId(copy) AS element, properties(copy) AS has"


def sent_by(bolt: Bolt, accounts: Accounts, keys: list[Any], progress: Progress) -> pd.DataFrame:
    """The transfers that these accounts sent, and all that loads have removed.

    Besides the columns of `rows.comparable`, the table has:

    - `element`: Neo4j's own id of the transfer, or of the node that stands for a removed one.
    - `loads` and `sightings`: texts for `loads_in` and `sightings_in`. Either is "" if there are none.
    - `reason`, `removed_by` and `reversed_at`: see `removed.py`. `reason` is "" unless it is removed.
    """
    total = columns.count_transfers(bolt)
    size = max(1, ROW_LENGTH * columns.count_accounts(bolt) // max(total, 1))

    def find(read: _Read) -> list[list[Any]]:
        def of_batch(some: slice) -> list[list[Any]]:
            progress("Reading transfers", some.start, len(keys))
            return [read(_SENT_BY, keys=keys[some])]

        def of_hub(at: int) -> list[list[Any]]:
            return transfers_in_parts(
                bolt,
                lambda part: read(part.fill(_SENT_IN_PART), keys=[keys[at]], **part.parameters),
                among=Part("a.id = $hub", parameters={"hub": keys[at]}),
            )

        batches = in_batches(
            len(keys), of_batch, largest=min(size, ROW_LENGTH), threads=READERS, alone=of_hub
        )
        progress("Reading transfers", len(keys), len(keys))
        return [part for parts in batches for part in parts]

    live = _read(bolt, accounts, find) if keys and total else _as_table(bolt, accounts, [], False)
    return pd.concat([live, _read_removed(bolt, accounts)], ignore_index=True)


def with_ids(bolt: Bolt, accounts: Accounts, ids: list[str], progress: Progress) -> pd.DataFrame:
    """The transfers that have one of these ids, whatever their accounts. The table is as in `sent_by`."""
    if not ids:
        return _as_table(bolt, accounts, [], False)
    ids = list(dict.fromkeys(ids))
    threads = READERS if columns.count_transfers(bolt) > _SCANNED_BY_ONE_THREAD else 1

    def by_index(read: _Read) -> list[list[Any]]:
        return in_batches(len(ids), lambda some: read(_WITH_INDEXED_IDS, ids=all_spellings(ids[some])))

    def by_scans(read: _Read) -> list[list[Any]]:
        def scan(some: slice) -> list[list[Any]]:
            progress("Looking for the transfers' ids", some.start, len(ids))
            sought = {"ids": dict.fromkeys(ids[some], True)}
            return transfers_in_parts(
                bolt, lambda part: read(part.fill(_WITH_IDS), **sought, **part.parameters), threads=threads
            )

        batches = in_batches(len(ids), scan, largest=KEYS_PER_SCAN)
        progress("Looking for the transfers' ids", len(ids), len(ids))
        return [part for parts in batches for part in parts]

    return _read(bolt, accounts, by_index if indexes.has_transfer_id_index(bolt) else by_scans)


def loads_in(text: str) -> set[int]:
    """The numbers in a cell of `loads` or `removed_by`."""
    return set(map(int, text.split()))


def are_held_by(loads: pd.Series, load: int) -> pd.Series:
    """Which cells of `loads` have this number."""
    return loads.isin([text for text in loads.unique() if load in loads_in(text)])


def sightings_in(stored: pd.DataFrame) -> pd.DataFrame:
    """A row for each sighting of these transfers, with the fields of `Sighting` and the transfer's index."""
    cells = stored["sightings"][stored["sightings"] != ""]
    listed = [(at, each) for at, text in cells.items() for each in json.loads(f"[{text.rstrip(',')}]")]
    index = pd.Index([at for at, _ in listed], dtype=np.int64)
    frame = pd.DataFrame([each for _, each in listed], index, list(Sighting._fields))
    return frame.astype({"load": int, "side": int, "time": float, "style": TEXT, "reference": TEXT})


def _read(bolt: Bolt, accounts: Accounts, find: Callable[[_Read], list[list[Any]]]) -> pd.DataFrame:
    """The table of the transfers that `find` reads, which it may do on several threads."""
    lock = threading.Lock()

    def attempt(epoch: bool) -> pd.DataFrame:
        def read(match: str, **parameters: Any) -> list[Any]:
            lists = bolt.value(
                match + _COLUMNS % (columns.EPOCH_SECONDS if epoch else "t.time"), **parameters
            )
            with lock:  # an account that is new to `accounts` takes the next code
                return _as_arrays(accounts, lists)

        return _as_table(bolt, accounts, find(read), epoch)

    return columns.with_fastest_times(bolt, attempt)


def _read_removed(bolt: Bolt, accounts: Accounts) -> pd.DataFrame:
    mapping = bolt.mapping
    rows = bolt.rows(_REMOVED, pattern=mapping.describe())

    def each(name: str, default: Any) -> list[Any]:
        return [row["has"].get(name, default) for row in rows]

    def joined(name: str, separator: str) -> list[str]:
        return [separator.join(map(str, values)) for values in each(name, [])]

    lists = [each("neoanomSource", None), each("neoanomTarget", None)]
    lists += [each(mapping.amount, np.nan), each(mapping.time, np.nan), list(map(str, each(mapping.id, "")))]
    lists += [[row["element"] for row in rows], joined("neoanomLoads", " "), joined("neoanomSightings", ",")]
    return _as_table(bolt, accounts, [_as_arrays(accounts, lists)], False).assign(
        reason=texts(each("neoanomReason", "")),
        removed_by=texts(joined("neoanomRemovedBy", " ")),
        reversed_at=np.array(each("neoanomReversedAt", np.nan), float),
    )


def _as_arrays(accounts: Accounts, lists: list[list[Any]]) -> list[Any]:
    """The lists of `_COLUMNS` as arrays, which take a fraction of the memory."""
    return [
        *map(accounts.codes_of_stored, lists[:2]),
        *map(stored_values.as_array, lists[2:4]),
        *(pa.array(each, pa.large_string()) for each in lists[4:]),
    ]


def _as_table(bolt: Bolt, accounts: Accounts, parts: list[list[Any]], epoch: bool) -> pd.DataFrame:
    arrays = list(zip(_as_arrays(accounts, [[]] * 8), *parts, strict=True))
    source, target, amount, time = map(np.concatenate, arrays[:4])
    ids, elements, loads, sightings = map(pa.concat_arrays, arrays[4:])
    amount = stored_values.read_amounts(amount, bolt.mapping)[0]
    time, unit, _ = stored_values.read_times(time, bolt.mapping, epoch=epoch)
    nothing = texts(pa.repeat(pa.scalar("", pa.large_string()), len(ids)))
    return comparable(table(source, target, ids, time, amount), unit).assign(
        element=texts(elements),
        loads=texts(loads),
        sightings=texts(sightings),
        reason=nothing,
        removed_by=nothing,
        reversed_at=np.nan,
    )
