"""A large first load into the server that neoanom manages, through Neo4j's bulk importer.

The importer builds a new database from CSV files while the empty one keeps running. A short restart then
swaps them, unless someone has written to the old one meanwhile. Whenever the importer cannot be used, the
caller loads the transfers with ordinary queries instead.

The load's record is imported with its transfers, so the database never has the one without the other.
"""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from neoanom.core.progress import Progress
from neoanom.errors import NeoanomError
from neoanom.localdb import importer, server
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.load import records
from neoanom.store.load.rows import as_rows, sightings, stored_times, with_origins

if TYPE_CHECKING:
    from neoanom.files.transfers import Transfers

log = logging.getLogger(__name__)

MIN_TRANSFERS = 500_000
"""For fewer transfers than this, starting the importer and restarting Neo4j take longer than they save."""

_ROWS_PER_WRITE = 1_000_000
"""How many transfers are turned into CSV at a time, which limits the memory that this takes."""
_USERS_INDEXES = (
    "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name STARTS WITH 'neoanom_' RETURN name"
)


def is_suitable(bolt: Bolt, transfers: Transfers) -> bool:
    """Whether this is a large load into the managed server, with names that a CSV header can hold."""
    mapping = bolt.mapping
    plain = all(re.fullmatch(r"\w+", name, re.ASCII) for name in _names(bolt))
    shaped = not (mapping.transaction or mapping.reversed)
    return bolt.home is not None and len(transfers) >= MIN_TRANSFERS and plain and shaped


def load(bolt: Bolt, transfers: Transfers, progress: Progress) -> Row | None:
    """Import the transfers, and return the record of the load, whose status is still `loading`.

    If the importer cannot be used, nothing is changed and the result is None.
    """
    if (home := bolt.home) is None:
        return None
    with importer.import_folder(home) as folder:
        # The second look catches a write between the first look and the reading of the logs.
        logs_before = home.transaction_log_digests() if _is_empty(bolt) else None
        if logs_before is None or not _is_empty(bolt):
            return None
        rows, earlier = as_rows(transfers), records.read_all(bolt)
        if rows.empty:
            return None
        record = records.new(bolt, earlier, transfers) | {"transfers": len(rows), "added": len(rows)}
        accounts = _write_files(bolt, transfers, rows, record["number"], folder, progress)
        _write_records([*earlier, record], accounts, folder)
        del rows
        texts = (transfers.accounts, transfers.ids, pa.array([transfers.currency or ""]))
        multiline = any(pc.any(pc.match_substring_regex(each, "[\r\n]")).as_py() for each in texts)
        progress("Importing", 0, 1)
        try:
            label, kind, *_ = _names(bolt)
            built = importer.build(folder, label, kind, multiline=multiline)
        except NeoanomError as error:
            log.warning(f"{error}, so this load goes over Bolt, which is slower.")
            return None
        progress("Importing", 1, 1)
        progress("Restarting Neo4j", 0, 1)
        with server.paused(home):
            if home.transaction_log_digests() != logs_before:
                log.warning("The database was written to during the import, so this load goes over Bolt.")
                return None
            built.rename(home.imported)
        progress("Restarting Neo4j", 1, 1)
    return record


def _is_empty(bolt: Bolt) -> bool:
    """Whether replacing the database would lose nothing.

    It has no index of the user's, and no node but the records of unloaded loads, which the import keeps.
    """
    unloaded = bolt.value("MATCH (load:AnomalyLoad {status: 'unloaded'}) RETURN count(load)")
    return bolt.value("MATCH (n) RETURN count(n)") == unloaded and not bolt.rows(_USERS_INDEXES)


def _names(bolt: Bolt) -> list[str]:
    """The label, the relationship type, the key, and the properties for id, amount, time and currency."""
    mapping = bolt.mapping
    label = mapping.labels[0]
    fields = [mapping.id, mapping.amount, mapping.time, mapping.currency]
    return [label, mapping.legs[0][0], mapping.keyed[label], *fields]


def _write_files(
    bolt: Bolt, transfers: Transfers, rows: pd.DataFrame, load: int, folder: Path, progress: Progress
) -> int:
    """Write the accounts and the transfers as CSV files for the importer. Return the number of accounts."""
    _, _, key, id_, amount, time, currency = _names(bolt)
    used = np.zeros(len(transfers.accounts), bool)
    used[rows["source"]] = used[rows["target"]] = True
    node = np.cumsum(used) - 1
    accounts = pa.table({":ID": node[used], f"{key}:string": transfers.accounts.filter(used)})
    csv.write_csv(
        accounts.append_column("neoanomLoad:long", pa.repeat(load, len(accounts))), folder / importer.NODES
    )

    times = stored_times(rows["time"].to_numpy(), transfers.time_unit)
    kind = {pa.int64(): "long", pa.float64(): "double"}.get(times.type, "datetime")
    with (folder / importer.RELATIONSHIPS).open("wb") as file:
        for first in range(0, len(rows), _ROWS_PER_WRITE):
            progress("Preparing the import", first, len(rows))
            part, at = rows.iloc[first : first + _ROWS_PER_WRITE], times[first : first + _ROWS_PER_WRITE]
            columns = {
                ":START_ID": node[part["source"]],
                ":END_ID": node[part["target"]],
                f"{id_}:string": pa.array(part["id"]),
                f"{amount}:double": pa.array(part["amount"], from_pandas=True),
                f"{time}:{kind}": _iso(at) if kind == "datetime" else at,
                "neoanomLoads:long[]": pa.repeat(load, len(part)),
            }
            if transfers.seen_by is not None:
                texts = sightings(with_origins(transfers, part), transfers.seen_by[part.index] != 0, load)
                # A semicolon would split the list. In JSON it is inside text, where it can be escaped.
                escaped = texts.str.replace(";", "\\u003b", regex=False)
                columns["neoanomSightings:string[]"] = pa.array(escaped.mask(escaped == ""))
            if transfers.currency:
                columns[f"{currency}:string"] = pa.repeat(transfers.currency, len(part))
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=first == 0))
    progress("Preparing the import", len(rows), len(rows))
    return len(accounts)


def _write_records(all_records: list[Row], first_node: int, folder: Path) -> None:
    """Write the records of loads as a CSV file for the importer. Their nodes follow those of the accounts."""
    columns = {":ID": list(range(first_node, first_node + len(all_records)))}
    for name, example in {name: value for each in all_records for name, value in each.items()}.items():
        kind = {int: "long", str: "string"}.get(type(example), "datetime")
        values: list[Any] = [each.get(name) for each in all_records]
        columns[f"{name}:{kind}"] = (
            [each and each.isoformat() for each in values] if kind == "datetime" else values
        )
    csv.write_csv(pa.table(columns), folder / importer.RECORDS)


def _iso(times: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(pc.replace_substring(times.cast(pa.string()), " ", "T"), "Z", "")
