"""Finding conflicts: rows whose id is stored with other accounts, another amount or another time.

An id does not always identify one transfer. These are told from conflicts:

- An id that several rows of a file share, or a transaction hash, stands for a group of transfers. A row then
  conflicts only with a stored transfer that has its accounts and its time.
- A file that numbers its rows from 0 or 1 uses the ids of every other such file. It has no conflicts, unless
  at least half of its rows with a stored id resemble the stored transfer, as they do in a corrected copy.
- A statement's reference is not stored as an id, and may be any text. See `find_in_statements`.
"""

from __future__ import annotations

import logging
import re
from typing import Any

import numpy as np
import pandas as pd

from neoanom.core.times import time_as_value
from neoanom.files.transfers import Transfers
from neoanom.graph import TimeUnit
from neoanom.store.load.compare.pairing import equal_rows
from neoanom.store.load.compare.stored import sightings_in
from neoanom.store.load.rows import CONTENT

log = logging.getLogger(__name__)

_TRANSACTION_HASH = r"(0x)?[0-9a-fA-F]{64}"
_HASH_COLUMN = re.compile(r"hash|signature", re.IGNORECASE)
_COUNTER = r"^(\D*)(\d{1,15})$"
"""An id such as 17 or T0017. The groups are the text before the number, and the number."""
_MIN_PREFIXED_REUSE = 3
"""Ids such as T1 look like real ones, so it takes this many unrelated pairs to show them as row numbers."""
_MAX_ROWS_SOUGHT_IN_VAIN = 1_000
"""A longer file that numbers its rows and repeats no stored transfer is not searched for by id: the search
could return the whole graph."""


def numbered_files(rows: pd.DataFrame, transfers: Transfers) -> dict[int, str]:
    """The files whose ids count their rows from 0 or 1, each with the text that stands before the numbers."""
    gaps = sum(transfers.left_out.values()) + len(transfers) - len(rows)
    found = {}
    for file, ids in rows["base_id"][rows["has_own_id"]].groupby(rows["file"]):
        if first := re.match(_COUNTER, ids.iloc[0]):
            digits = ids.str.removeprefix(first[1])
            if ids.str.startswith(first[1]).all() and digits.str.fullmatch(r"[0-9]{1,15}").all():
                numbers = digits.astype("int64")
                if numbers.min() <= 1 + gaps and numbers.max() <= len(ids) + gaps:
                    found[file] = first[1]
    return found


def ids_to_seek(rows: pd.DataFrame, transfers: Transfers, numbered: dict[int, str]) -> list[str]:
    """The ids that could conflict with a stored transfer of any sender. `rows` has the column `is_new`."""
    files = rows.groupby("file")["is_new"].agg(["all", "size"])
    unrelated = files.index[files["all"] & (files["size"] > _MAX_ROWS_SOUGHT_IN_VAIN)].intersection(numbered)
    new = rows[rows["is_new"] & rows["has_own_id"] & ~rows["file"].isin(unrelated)]
    return new["id"][~_stand_for_groups(new, transfers)].tolist()


def find(
    rows: pd.DataFrame, stored: pd.DataFrame, transfers: Transfers, numbered: dict[int, str]
) -> pd.DataFrame:
    """The conflicts, with the index of the `row` and of the `stored` transfer. Each is in at most one.

    `rows` has the column `is_new`, and `stored` has `is_free`: it is in the graph, and no row repeats it.
    """
    new = rows[rows["is_new"] & rows["has_own_id"]]
    stored = stored[stored["base_id"].isin(new["base_id"]) & (stored["reason"] == "")]
    free = stored[stored["is_free"]]
    pairs = _pairs_by_id(new[~_stand_for_groups(new, transfers)], free[free["id"] == free["base_id"]])
    reusing = [file for file, prefix in numbered.items() if _reuses_ids(rows, pairs, file, prefix)]
    if count := pairs["file"].isin(reusing).sum():
        log.warning(
            f"New transfers with the id of a stored one: {count:,}. Their ids are taken for row numbers, "
            "which start again in each file."
        )
    # If earlier files have used an id several times, only a close resemblance shows which transfer is meant.
    is_unique = ~pairs["base_id"].isin(stored["base_id"][stored["base_id"].duplicated()])
    pairs = pairs[
        (is_unique | (pairs["differences"] == 1) & pairs["same_time"]) & ~pairs["file"].isin(reusing)
    ]

    new = new[~new["file"].isin(reusing)].drop(pairs["row"])
    in_groups = equal_rows(new, free.drop(pairs["stored"]), ["base_id", "source", "target", "time"])
    found = [pairs[["row", "stored"]], pd.DataFrame(dict(zip(("row", "stored"), in_groups, strict=True)))]
    return pd.concat(found).sort_values("row")


def find_in_statements(rows: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The conflicts of statements' rows, with arguments and a result as in `find`.

    Such a row conflicts with a transfer that an earlier export of the same account showed at the same time,
    in the same direction and under the same reference, unless other rows have all that too.
    """
    same = ["owner", "side", "style", "time", "reference"]

    def identified(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame[(frame["side"] != 0) & (frame["reference"] != "")]
        frame = frame.assign(owner=frame["source"].where(frame["side"] < 0, frame["target"]))
        frame = frame[~frame.assign(at=frame.index).duplicated(["at", *same])]
        return frame[~frame.duplicated(same, keep=False)]

    live = stored[stored["reason"] == ""]
    ours = identified(rows[~rows["has_own_id"]])
    seen = identified(sightings_in(live).join(live[["source", "target", "is_free"]]))
    pairs = equal_rows(ours[ours["is_new"]], seen[seen["is_free"]], same)
    return pd.DataFrame(dict(zip(("row", "stored"), pairs, strict=True))).drop_duplicates("stored")


def describe(row: pd.Series, stored: pd.Series, keys: list[Any], unit: TimeUnit) -> str:
    """A sentence that names a conflict, and says what differs."""

    def value(of: pd.Series, name: str) -> Any:
        if name in ("source", "target"):
            return keys[of[name]] if of[name] >= 0 else "none"
        return "none" if pd.isna(of[name]) else time_as_value(of[name], unit) if name == "time" else of[name]

    words = {"source": "sender", "target": "receiver", "amount": "amount", "time": "time"}
    differences = [
        f"the {word} {value(stored, name)}, not {value(row, name)}"
        for name, word in words.items()
        if value(stored, name) != value(row, name)
    ]
    name = row["base_id"] if row["has_own_id"] else row["reference"]
    return f"Transfer {name} is in the database with {', and '.join(differences) or 'other content'}"


def _stand_for_groups(rows: pd.DataFrame, transfers: Transfers) -> pd.Series:
    """Which rows have an id that several transfers may share."""
    id_columns = [str(file.reading.get("columns", {}).get("id")) for file in transfers.files]
    of_hashes = [at for at, column in enumerate(id_columns) if _HASH_COLUMN.search(column)]
    is_hash = rows["file"].isin(of_hashes) | rows["id"].str.fullmatch(_TRANSACTION_HASH)
    return is_hash | (rows["id"] != rows["base_id"])


def _pairs_by_id(rows: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Each row with the most similar stored transfer of its id, and in how many of four ways they differ."""
    one = rows[[*CONTENT, "base_id", "file"]].reset_index(names="row")
    pairs = one.merge(stored[[*CONTENT, "base_id"]].reset_index(names="stored"), on="base_id")
    same = {
        name: (pairs[f"{name}_x"] == pairs[f"{name}_y"])
        | pairs[f"{name}_x"].isna() & pairs[f"{name}_y"].isna()
        for name in CONTENT
    }
    pairs = pairs.assign(
        differences=len(CONTENT) - np.sum(list(same.values()), axis=0), same_time=same["time"]
    )
    closest_first = pairs.sort_values(["differences", "same_time"], ascending=[True, False], kind="stable")
    return closest_first.drop_duplicates("row").drop_duplicates("stored")


def _reuses_ids(rows: pd.DataFrame, pairs: pd.DataFrame, file: int, prefix: str) -> bool:
    """Whether most of a numbered file's rows with a stored id are unrelated to the stored transfer.

    With plain numbers, a row at another time is unrelated even if all else agrees, as in a monthly payroll.
    """
    own = pairs[pairs["file"] == file]
    resembling = ((own["differences"] == 1) & (own["same_time"] | bool(prefix))).sum()
    repeated = ((rows["file"] == file) & ~rows["is_new"]).sum()
    unrelated = len(own) - resembling
    return bool(unrelated > repeated + resembling and unrelated >= (_MIN_PREFIXED_REUSE if prefix else 1))
