"""The record of each load: who loaded which files when, and how they were read.

A load has an (:AnomalyLoad) node. That is written before its first transfer and finished after its last, so
an interrupted load shows in its `status`. The load's number is also put on what it holds:

- `neoanomLoads` on a transfer lists the loads that hold it. A transfer that no recorded load wrote never gets
  this property, and so is never deleted by `unload`.
- `neoanomSightings` on a transfer lists the rows of statements that showed it: see `Sighting`.
- `neoanomLoad` on an account is the load that created it.
- A transfer that a load corrected or cancelled is kept as an (:AnomalyRemovedTransfer): see `removed.py`.
"""

from __future__ import annotations

import hashlib
import json
import re
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from neoanom.core.identity import system_user
from neoanom.errors import InputError
from neoanom.files.transfers import Transfers
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.mapping.stored_values import plain_time
from neoanom.version import __version__

FORMAT_VERSION = 1
"""The version of the way in which loads are stored, with their marks on transfers and accounts."""
COUNTS = ("transfers", "added", "present", "corrected", "cancelled")
"""How many transfers a load's files have, how many it wrote and found, and how many it removed."""

_ALL = "MATCH (load:AnomalyLoad) RETURN properties(load) AS record ORDER BY load.number"
_SAVE = "MERGE (load:AnomalyLoad {number: $record.number}) SET load = $record"
_SHEET_IN_NAME = re.compile(r", sheet ['\"].*$")


class Sighting(NamedTuple):
    """A row that showed a stored transfer. By it, later loads tell a repeat from an equal payment."""

    load: int
    side: int
    """-1 for the sender's statement, 1 for the receiver's, and 0 for a list of transfers."""
    style: str
    """A digest of the file's format and columns. Only exports of one style have comparable references."""
    time: float | None
    reference: str
    """The id that the file gives the row, or ""."""

    def text(self) -> str:
        """The form in which it is stored: a JSON list. It starts with `prefix(load)`."""
        return json.dumps(self, separators=(",", ":"))

    @staticmethod
    def prefix(load: int) -> str:
        return f"[{load},"


def read_all(bolt: Bolt) -> list[Row]:
    """The properties of every load in the database, under any mapping, oldest first."""
    found = [row["record"] for row in bolt.rows(_ALL)]
    if any(record["formatVersion"] > FORMAT_VERSION for record in found):
        raise InputError("The loads in this graph were recorded by a later neoanom: upgrade to it.")
    return found


def of_mapping(bolt: Bolt, all_records: list[Row], *, unloaded: bool = False) -> list[Row]:
    """The loads into this mapping's labels and types. Only with `unloaded` are those taken back included."""
    own = [record for record in all_records if record["pattern"] == bolt.mapping.describe()]
    return [record for record in own if unloaded or record["status"] != "unloaded"]


def new(bolt: Bolt, all_records: list[Row], transfers: Transfers) -> Row:
    """The record of a load that starts now, with every count at 0. A number is never used twice."""
    return {
        "number": 1 + max((record["number"] for record in all_records), default=0),
        "pattern": bolt.mapping.describe(),
        "status": "loading",
        "by": system_user(),
        "startedAt": now(),
        "files": json.dumps(_describe_files(transfers)),
        "leftOut": json.dumps(transfers.left_out),
        "version": __version__,
        "formatVersion": FORMAT_VERSION,
    } | dict.fromkeys(COUNTS, 0)


def save(bolt: Bolt, record: Row) -> None:
    """Store a record, in place of any with its number."""
    bolt.change(_SAVE, record=record)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def files_of(record: Row) -> dict[tuple[Any, ...], Row]:
    """A load's files, each under its `identity`."""
    return {identity(file): file for file in json.loads(record["files"])}


def identity(file: Row) -> tuple[Any, ...]:
    """Which rows an entry of `files` stands for: the file's content, its sheet, and the chosen currency."""
    sheet = _SHEET_IN_NAME.search(file["name"])
    return file["digest"], sheet and sheet[0], str(file["reading"].get("only_currency")).upper()


def as_listed(record: Row) -> Row:
    """A record as `Database.loads` gives it."""
    return {
        "load": record["number"],
        "status": record["status"],
        "by": record["by"],
        "started_at": plain_time(record["startedAt"]),
        "finished_at": plain_time(record.get("finishedAt")),
        **{name: record[name] for name in COUNTS},
        "left_out": json.loads(record["leftOut"]),
        "files": json.loads(record["files"]),
        "unloaded_by": record.get("unloadedBy"),
        "unloaded_at": plain_time(record.get("unloadedAt")),
        "version": record["version"],
        "format_version": record["formatVersion"],
    }


def advice_on_unfinished(number: int, status: str) -> str:
    """What to tell the user of a load that was left with the status `loading` or `unloading`."""
    what = f"Load {number}" if status == "loading" else f"The unload of load {number}"
    return (
        f"{what} was interrupted, so only a part of its transfers may be stored. Load the same files again "
        f"to have them all, or run `neoanom unload {number}` to have none."
    )


def _describe_files(transfers: Transfers) -> list[Row]:
    """The `name`, `digest`, `reading` and number of `transfers` of each file."""
    has_ends = (transfers.sender >= 0) & (transfers.receiver >= 0)
    if not transfers.files or transfers.file is None:
        count = int(has_ends.sum())
        return [{"name": "Transfers", "digest": _digest(transfers), "reading": {}, "transfers": count}]
    counts = np.bincount(transfers.file[has_ends], minlength=len(transfers.files)).tolist()
    return [
        {
            "name": file.name,
            "digest": file.digest or _digest(transfers),
            "reading": file.reading,
            "transfers": count,
        }
        for file, count in zip(transfers.files, counts, strict=True)
    ]


def _digest(transfers: Transfers) -> str:
    """The SHA-256 of transfers that came from no file, such as those of a DataFrame."""
    digest = hashlib.sha256(str(transfers.currency).encode())
    for numbers in (transfers.sender, transfers.receiver, transfers.amount, transfers.time):
        digest.update(b"" if numbers is None else np.ascontiguousarray(numbers).data)
    for texts in (transfers.accounts, transfers.ids):
        for buffer in texts.buffers()[1:]:  # the offsets and the characters
            digest.update(buffer or b"")
    return digest.hexdigest()
