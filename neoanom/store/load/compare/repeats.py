"""Recognising files that were loaded before, and refusing one that is now read in another way."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Row
from neoanom.store.load import records
from neoanom.store.load.compare.stored import are_held_by


def load_of_same_files(record: Row, earlier: list[Row]) -> Row | None:
    """The earlier load of exactly these files, which this one repeats or completes."""
    files = records.files_of(record).keys()
    return next((each for each in earlier if records.files_of(each).keys() == files), None)


def load_with_all_files(record: Row, earlier: list[Row]) -> int | None:
    """The number of the first earlier load that has these files, and perhaps others."""
    files = records.files_of(record).keys()
    return next((each["number"] for each in earlier if records.files_of(each).keys() >= files), None)


def are_all_loaded(record: Row, earlier: list[Row]) -> bool:
    """Whether each of a load's files is in some complete load."""
    loaded = {file for each in earlier if each["status"] == "complete" for file in records.files_of(each)}
    return records.files_of(record).keys() <= loaded


def require_same_reading(record: Row, earlier: list[Row], file: pd.Series, holders: pd.Series) -> None:
    """Refuse a file that an earlier load read in another way, unless that gave the same transfers.

    For each row, `file` has the position of its file, and `holders` the `loads` of the stored transfer that
    it repeats. That is "" if it repeats none, and missing if no recorded load wrote the transfer.
    """
    for at, now in enumerate(json.loads(record["files"])):
        for load in earlier:
            before = records.files_of(load).get(records.identity(now))
            if before is None or before["reading"] == now["reading"]:
                continue
            own = holders[file == at]
            if len(own) != before["transfers"] or not are_held_by(own.dropna(), load["number"]).all():
                raise InputError(
                    f"{now['name']} is in load {load['number']}, where it was read another way: "
                    f"{_differences(before['reading'], now['reading'])}. Nothing was loaded: to read it this "
                    f"way, first run `neoanom unload {load['number']}`."
                )


def _differences(before: Row, now: Row) -> str:
    before, now = _flattened(before), _flattened(now)
    return "; ".join(
        f"the {name} was {before.get(name) or 'not set'}, and is now {now.get(name) or 'not set'}"
        for name in before | now
        if before.get(name) != now.get(name)
    )


def _flattened(reading: Row) -> dict[str, Any]:
    """A file's reading, by the words for each part of it, such as "date order" and "amount column"."""
    parts = {name: value for name, value in reading.items() if name != "columns"}
    parts |= {f"{role} column": column for role, column in reading.get("columns", {}).items()}
    return {name.replace("_", " "): value for name, value in parts.items()}
