"""Working out all that a load would change, before anything is written."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Ints
from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.files.transfers import Transfers
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.extract.columns import count_transfers
from neoanom.store.load import rows as tables
from neoanom.store.load.compare import conflicts, repeats, reversals
from neoanom.store.load.compare import stored as stored_transfers
from neoanom.store.load.compare.accounts import Accounts
from neoanom.store.load.compare.pairing import Pairing
from neoanom.store.load.compare.stored import are_held_by, loads_in

log = logging.getLogger(__name__)

OnConflict = Literal["refuse", "correct", "keep_both"]
_ID_BYTES = 12
"""A new id is as long as those that the reader generates."""


@dataclass(frozen=True)
class Plan:
    """The changes of one load. The tables of stored transfers have the columns of `stored.sent_by`."""

    keys: list[Any]
    """The stored key for each code in the columns `source` and `target`."""
    names: list[list[Any]]
    """The stored key and the name of each account that the files name."""
    new: pd.DataFrame
    """The rows to write, as from `rows.as_rows`, with a `sighting` or ""."""
    present: int
    """How many rows repeat a stored transfer."""
    claimed: pd.DataFrame
    """The stored transfers to be marked as held by this load too, or to be given the `sighting`."""
    removing: pd.DataFrame
    """The stored transfers to remove, with the reason in `why` and any reversal's time in `reversed_at`."""
    kept_out: list[str]
    """The elements of removed transfers that must stay so as long as this load does."""

    @property
    def changes_transfers(self) -> bool:
        return bool(len(self.new) or len(self.removing))


def make(
    bolt: Bolt,
    transfers: Transfers,
    record: Row,
    earlier: list[Row],
    on_conflict: OnConflict,
    progress: Progress,
) -> Plan:
    """Compare transfers with the graph. `record` is this load's, and `earlier` has the stored ones."""
    comparison = _Comparison(bolt, transfers, record["number"], on_conflict, progress)
    repeats.require_same_reading(record, earlier, comparison.rows["file"], comparison.holders())
    comparison.settle_conflicts()
    comparison.settle_first_release()
    comparison.settle_reversals()
    return comparison.plan()


class _Comparison:
    """Pairs the rows of a load with stored transfers. Its methods then decide on those that disagree."""

    def __init__(
        self, bolt: Bolt, transfers: Transfers, load: int, on_conflict: OnConflict, progress: Progress
    ) -> None:
        self._bolt, self._transfers, self._load, self._progress = bolt, transfers, load, progress
        self._on_conflict, self._dated = on_conflict, transfers.time_unit == "seconds"
        self._accounts = accounts = Accounts(bolt, transfers)
        rows = tables.with_origins(
            transfers, tables.comparable(tables.as_rows(transfers), transfers.time_unit)
        )
        codes = accounts.codes_of_given(transfers.accounts.to_pylist())
        self.rows = rows.assign(**{end: codes[rows[end]] for end in tables.ENDS}).reset_index(
            names="transfer"
        )
        released = [self._released_rows(frame) for frame in accounts.released]
        cancellations = transfers.cancellations
        self._cancellations = None if cancellations is None else self._with_codes(cancellations)

        senders = [each["source"] for each in (self.rows, *released)]
        senders += [] if self._cancellations is None else [self._cancellations[end] for end in tables.ENDS]
        keys = accounts.stored_keys(np.unique(np.concatenate(senders)))
        stored = stored_transfers.sent_by(bolt, accounts, keys, progress)
        # Corrections may go back to an earlier content, so only the load that had it repeats it.
        is_outdated = (stored["reason"] == "corrected") & ~are_held_by(stored["loads"], load)
        pairing = Pairing(self.rows, stored, ~(is_outdated & (on_conflict == "correct")), self._dated)
        pairing.by_sightings()
        pairing.by_content()
        now_left_out = [pairing.as_first_released(each) for each in released]
        pairing.without_ids()
        pairing.by_statements()

        self._partner: Ints = pairing.partner
        self._was_sighted = pairing.was_sighted
        self._now_left_out = np.setdiff1d(np.concatenate([np.empty(0, int), *now_left_out]), self._partner)
        self.rows["is_new"] = self._partner < 0
        self._stored = stored.assign(is_free=~stored.index.isin(self._partner), why="")
        self._kept_out: list[int] = []

    def holders(self) -> pd.Series:
        """What `repeats.require_same_reading` needs to know of each row."""
        loads = self._stored["loads"].replace("", None).reindex(self._partner).set_axis(self.rows.index)
        return loads.mask(self.rows["is_new"] | self._read_otherwise(), "")

    def settle_conflicts(self) -> None:
        """Refuse rows whose id is stored with other content, or have them replace the stored transfers."""
        rows, transfers = self.rows, self._transfers
        if self._on_conflict == "keep_both" or not rows["is_new"].any() or not count_transfers(self._bolt):
            return
        found = conflicts.find_in_statements(rows, self._stored)
        if (rows["is_new"] & rows["has_own_id"]).any():
            numbered = conflicts.numbered_files(rows, transfers)
            self._read_ids(conflicts.ids_to_seek(rows, transfers, numbered))
            found = pd.concat([conflicts.find(rows, self._stored, transfers, numbered), found])
        if len(found) and self._on_conflict == "refuse":
            row, stored = rows.loc[found["row"].iloc[0]], self._stored.loc[found["stored"].iloc[0]]
            raise InputError(
                f"{conflicts.describe(row, stored, self._accounts.keys, transfers.time_unit)}. Rows in "
                f"such a conflict: {len(found):,}. Nothing was loaded: give --correct to apply them as "
                "corrections, or --keep-both if they are other transfers."
            )
        self._remove(found["stored"].to_numpy(), "corrected")

    def settle_first_release(self) -> None:
        """Name the transfers that the first release read in another way, or replace them as corrections."""
        if not self._accounts.released:
            return
        is_live = (self._stored["reason"] == "").to_numpy()
        misread = (
            self._read_otherwise() & np.append(is_live & (self._stored["loads"] == ""), False)[self._partner]
        )
        left_out = self._now_left_out[is_live[self._now_left_out]]
        if self._on_conflict == "correct":
            self._remove(np.concatenate([self._partner[misread], left_out]), "corrected")
            self._partner[misread] = -1
            self.rows["is_new"] = self._partner < 0
        elif misread.any() or len(left_out):
            log.warning(
                f"An earlier release stored {len(left_out):,} rows of these files that are now left out, and "
                f"{misread.sum():,} that are now read in another way. They stay as they are: give --correct "
                "to bring them up to date."
            )
        self._stored.loc[left_out, "is_free"] = False

    def settle_reversals(self) -> None:
        """Cancel the stored transfers that the files show as reversed, if a recorded load wrote them."""
        if (listed := self._cancellations) is None:
            return
        self._read_ids(listed["id"][(listed["source"] < 0) | (listed["target"] < 0)].dropna().tolist())
        stored = self._stored
        # The first release stored a reversal as a transfer, and `settle_first_release` has dealt with both.
        is_dealt_with = stored.index.isin(self._now_left_out)
        candidates = stored[stored["is_free"] & (stored["reason"] != "corrected") | is_dealt_with]
        found = reversals.originals(listed, candidates, self._dated)
        if count := (listed["is_reversal"] & (found < 0)).sum():
            log.warning(
                f"Reversals for which the database has no transfer of that amount: {count:,}. They cancel "
                "nothing. If you load their transfers later, load these files again."
            )
        found = found[(found >= 0) & ~found.isin(self._now_left_out)]
        self._kept_out += found[(stored["reason"].loc[found] != "").to_numpy()].tolist()
        found = found[~found.isin(self._kept_out)]
        unrecorded = found[(stored["loads"].loc[found] == "").to_numpy()]
        if len(unrecorded) and self._on_conflict != "correct":
            example = stored.loc[unrecorded.iloc[0]]
            log.warning(
                f"Transfers that these files show as reversed, and that no recorded load wrote: "
                f"{len(unrecorded):,}, such as {example['id'] or 'one'} of {example['amount']} from "
                f"{self._accounts.keys[example['source']]}. They stay: give --correct to cancel them."
            )
            found = found.drop(unrecorded.index)
        self._remove(found.to_numpy(), "cancelled")
        reversed_at = listed["time"].where(listed["is_reversal"]).loc[found.index]
        stored.loc[found.to_numpy(), "reversed_at"] = reversed_at.to_numpy()

    def plan(self) -> Plan:
        rows, stored, is_new = self.rows, self._stored, self._partner < 0
        sightings = tables.sightings(rows, (rows["side"] != 0) | self._was_sighted, self._load)
        repeated = stored.loc[self._partner[~is_new]].assign(sighting=sightings[~is_new].array)
        self._warn_of(repeated, rows[~is_new])
        sighted = repeated.loc[repeated["sighting"] != "", ["sighting", "sightings"]]
        repeated.loc[[at for at, one, noted in sighted.itertuples() if one in noted], "sighting"] = ""
        is_unclaimed = (repeated["loads"] != "") & ~are_held_by(repeated["loads"], self._load)
        claimed = repeated[is_unclaimed | (repeated["sighting"] != "")]
        removing = stored[stored["why"] != ""]

        new = rows[is_new].assign(sighting=sightings[is_new])
        named = self._transfers.names
        names = zip(self._accounts.codes_of_given(named).tolist(), named.values(), strict=True)
        return Plan(
            self._accounts.keys,
            [[self._accounts.keys[code], name] for code, name in dict(names).items() if code >= 0],
            new.assign(id=self._unused_ids(new)),
            len(repeated),
            claimed,
            removing,
            self._elements_kept_out(pd.concat([claimed, removing])),
        )

    def _elements_kept_out(self, touched: pd.DataFrame) -> list[str]:
        """The cancelled transfers, and earlier contents of the `touched` ones, that this load relies on."""
        stored = self._stored
        corrected = stored.loc[stored["reason"] == "corrected", ["base_id", "removed_by"]]
        pairs = corrected.reset_index().merge(touched[["base_id", "loads"]], on="base_id")
        replaced = [
            at
            for at, removers, holders in pairs[["index", "removed_by", "loads"]].to_numpy()
            if loads_in(removers) & loads_in(holders)
        ]
        found = stored.loc[[*self._kept_out, *replaced]]
        return found["element"][~are_held_by(found["removed_by"], self._load)].tolist()

    def _warn_of(self, repeated: pd.DataFrame, rows: pd.DataFrame) -> None:
        for reason, count in repeated["reason"][repeated["reason"] != ""].value_counts().items():
            log.warning(f"Transfers not added again, because a load has {reason} them: {count:,}.")
        other_time = np.abs(repeated["time"].to_numpy() - rows["time"].to_numpy()) > 0
        if count := (other_time & self._was_sighted[rows.index]).sum():
            log.warning(f"Rows taken for a stored transfer that was booked at another time: {count:,}.")

    def _unused_ids(self, new: pd.DataFrame) -> pd.Series:
        """The ids of the new rows. One generated from the content is changed if an equal payment has it."""
        ids, generated = new["id"].copy(), ~new["has_own_id"] & (new["side"] != 0)
        if generated.any():
            taken = self._stored["id"][self._stored["why"] == ""]
            clashing = generated & ids.isin(taken)
            while clashing.any():
                ids[clashing] = [
                    blake2b(each.encode(), digest_size=_ID_BYTES).hexdigest() for each in ids[clashing]
                ]
                clashing &= ids.isin(taken) | ids.duplicated(keep=False)
        return ids

    def _read_otherwise(self) -> Bools:
        """Which rows are paired, as the same row of a file, with a transfer of other content."""
        theirs = self._stored[tables.CONTENT].reindex(self._partner).to_numpy(float)
        ours = self.rows[tables.CONTENT].to_numpy(float)
        differs = (theirs != ours) & ~(np.isnan(theirs) & np.isnan(ours))
        differs[(self.rows["side"] != 0) | self._was_sighted, tables.CONTENT.index("time")] = False
        return differs.any(axis=1) & (self._partner >= 0)

    def _remove(self, positions: Ints, why: str) -> None:
        self._stored.loc[positions, ["why", "is_free"]] = why, False

    def _read_ids(self, ids: list[str]) -> None:
        """Add the transfers with these ids to the stored ones, whoever sent them."""
        found = stored_transfers.with_ids(self._bolt, self._accounts, ids, self._progress)
        if len(found := found[~found["element"].isin(self._stored["element"])]):
            self._stored = pd.concat([self._stored, found.assign(is_free=True, why="")], ignore_index=True)

    def _with_codes(self, frame: pd.DataFrame) -> pd.DataFrame:
        ends = {end: self._accounts.codes_of_given(frame[end]) for end in tables.ENDS}
        return frame.assign(
            **ends, time=tables.as_stored(frame["time"].to_numpy(), self._transfers.time_unit)
        )

    def _released_rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        """One of `Transfers.as_first_released`, as `Pairing.as_first_released` takes it."""
        source, target = (self._accounts.codes_of_given(frame[end]) for end in tables.ENDS)
        ids, time, amount = pa.array(frame["id"]), frame["time"].to_numpy(), frame["amount"].to_numpy()
        rows = tables.comparable(tables.table(source, target, ids, time, amount), self._transfers.time_unit)
        return rows.assign(row=pd.Index(self.rows["transfer"]).get_indexer(frame["transfer"]))
