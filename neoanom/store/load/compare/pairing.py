"""Pairing the rows of a load, one to one, with the stored transfers that they repeat.

Two identical rows therefore stay two transfers. The rules are tried from the surest to the least sure.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neoanom.core.arrays import Ints
from neoanom.files.reading.transfer_ids import occurrences
from neoanom.files.screening.statements import DAY_SECONDS, booked_apart
from neoanom.store.load.compare.stored import loads_in, sightings_in
from neoanom.store.load.rows import CONTENT, GENERATED_ID

_MONEY = ["source", "target", "amount"]


class Pairing:
    """Pairs `rows` with `stored`. The index of each table counts from 0.

    `rows` has the columns of `rows.comparable`, `has_own_id`, and the `side`, `style` and `reference` of a
    `Sighting`. `stored` is a table from `stored.sent_by`.
    """

    def __init__(self, rows: pd.DataFrame, stored: pd.DataFrame, usable: pd.Series, dated: bool) -> None:
        self._rows, self._stored, self._dated = rows, stored, dated
        self._free = usable.to_numpy(bool, copy=True)
        self._sightings = sightings_in(stored)
        self.partner: Ints = np.full(len(rows), -1)
        """For each row, the position of its stored transfer, or -1."""
        self.was_sighted = np.zeros(len(rows), bool)
        """Whether a row was paired by `by_statements`, so that it must be noted as a sighting."""

    def by_sightings(self) -> None:
        """Pair the rows that an earlier export of the same account showed too."""
        if self._sightings.empty:
            return
        seen = self._sightings.join(self._stored[_MONEY])

        def unpaired() -> tuple[pd.DataFrame, pd.DataFrame]:
            return self._open_rows(), seen[self._free[seen.index]]

        # A transfer may have several sightings. Each round offers one of them, so that none pairs twice.
        for nth in range(seen.groupby(level=0).size().max()):
            rows, left = unpaired()
            left = left[left.groupby(level=0).cumcount() == nth]
            self._link(*equal_rows(rows, left, [*_MONEY, "side", "style", "time", "reference"]))
        # Another format has other references, and may lack the time of day.
        for style, side in self._open_rows()[["style", "side"]].drop_duplicates().to_numpy():
            rows, left = unpaired()
            left = left[left["side"] == side]
            left = left.drop(left.index[left["style"] == style].unique())
            rows = rows[(rows["style"] == style) & (rows["side"] == side) & (side != 0)]
            days = [each.assign(day=self._day(each)) for each in (rows, left[~left.index.duplicated()])]
            self._link(*equal_rows(days[0], days[1], [*_MONEY, "day"]))

    def by_content(self) -> None:
        """Pair the rows that agree with a stored transfer in accounts, amount, time and id."""
        for side in np.unique(self._rows["side"]):
            self._link(*equal_rows(self._open_rows(side), self._unseen_from(side), [*CONTENT, "base_id"]))

    def as_first_released(self, released: pd.DataFrame) -> Ints:
        """Pair rows with what the first release stored for them. Return what it stored for rows now left out.

        `released` has the columns of `rows.comparable`, and in `row` the position of today's row or -1.
        """
        released = released[np.append(self.partner, -1)[released["row"]] < 0]
        ours, theirs = equal_rows(released, self._unrecorded(), [*CONTENT, "base_id"])
        row = released["row"].loc[ours].to_numpy()
        self._link(row[row >= 0], theirs[row >= 0])
        return theirs[row < 0]

    def without_ids(self) -> None:
        """Pair rows with stored transfers that have no id, or one generated from keys in another spelling."""
        unrecorded = self._unrecorded()
        self._link(*equal_rows(self._open_rows(), unrecorded[unrecorded["id"] == ""], CONTENT))
        unrecorded, rows = self._unrecorded(), self._open_rows(0)
        generated = unrecorded[unrecorded["id"].str.fullmatch(GENERATED_ID)]
        self._link(*equal_rows(rows[~rows["has_own_id"]], generated, CONTENT))

    def by_statements(self) -> None:
        """Pair a statement's rows with the other account's statement or a list, and the other way round.

        The rules are those for the statements of one command: see `files/screening/statements.py`.
        """
        if self._sightings.empty and not self._rows["side"].any():
            return
        before, from_statement = self.partner >= 0, self._are_only_in_statements()
        # Each step has the side of the rows, which stored transfers it takes, and whether those come first.
        for side, among, stored_first in (
            (1, from_statement, True),
            (-1, from_statement, False),
            (0, from_statement, False),
            (1, ~from_statement, True),
            (-1, ~from_statement, True),
        ):
            rows, stored = self._open_rows(side), self._unseen_from(side)
            rows, stored = (each.sort_values(["time", "id"]) for each in (rows, stored[among[stored.index]]))
            if stored_first:
                self._link(*booked_apart(stored, rows, _MONEY, self._dated)[::-1])
            else:
                self._link(*booked_apart(rows, stored, _MONEY, self._dated))
        self.was_sighted = (self.partner >= 0) & ~before

    def _are_only_in_statements(self) -> np.ndarray:
        """Which stored transfers no list of transfers has shown."""
        found = np.zeros(len(self._stored), bool)
        sighted_by: dict[int, set[int]] = {}
        for at, load in self._sightings["load"].items():
            sighted_by.setdefault(at, set()).add(load)
        holders = self._stored["loads"].iloc[list(sighted_by)]
        found[list(sighted_by)] = [
            bool(text) and loads_in(text) <= sighted_by[at] for at, text in holders.items()
        ]
        return found

    def _open_rows(self, side: int | None = None) -> pd.DataFrame:
        is_open = self.partner < 0
        return self._rows[is_open if side is None else is_open & (self._rows["side"] == side)]

    def _unseen_from(self, side: int) -> pd.DataFrame:
        """The unpaired transfers that no row of this side has shown. The others pair only by sightings."""
        free = self._free.copy()
        free[self._sightings.index[self._sightings["side"] == side]] = False
        return self._stored[free]

    def _unrecorded(self) -> pd.DataFrame:
        return self._stored[self._free & (self._stored["loads"] == "")]

    def _day(self, frame: pd.DataFrame) -> pd.Series:
        return frame["time"] // DAY_SECONDS if self._dated else frame["time"]

    def _link(self, rows: Ints, stored: Ints) -> None:
        self.partner[rows], self._free[stored] = stored, False


def equal_rows(one: pd.DataFrame, other: pd.DataFrame, same: list[str]) -> tuple[Ints, Ints]:
    """Pair rows of two tables that agree in the columns `same`, one to one, and give their indexes."""
    if one.empty or other.empty:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    group = pd.concat([one[same], other[same]]).groupby(same, dropna=False, sort=False).ngroup().to_numpy()
    ours, theirs = np.split(group, [len(one)])
    # The nth row of a group in `one` pairs with the nth row of that group in `other`.
    counts, nth = np.bincount(theirs, minlength=len(group)), occurrences(ours)
    paired = nth < counts[ours]
    place = (np.cumsum(counts) - counts)[ours[paired]] + nth[paired]
    return one.index.to_numpy()[paired], other.index.to_numpy()[np.argsort(theirs, kind="stable")[place]]
