"""Cancel each reversal together with the transfer that it undoes."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from neoanom.core.arrays import Bools

REVERSED, REVERSAL, MAYBE_REVERSAL = 1, 2, 3
"""The marks of a row: it was undone; it undoes another; or it names another row without saying why."""


def cancelled(rows: pd.DataFrame, warnings: list[str]) -> tuple[Bools, Bools, Bools]:
    """Which rows are left out; which of those were undone; and which are reversals that found no original.

    `rows` has `sender`, `receiver`, `amount`, `time`, `file`, `seen_by`, `id`, one of the marks above in
    `reversal`, and in `reverses` the id that a row names. A reversal that names none cancels the latest
    earlier transfer of its amount between its two accounts. One for a part of the amount cancels nothing.
    """
    gone = (rows["reversal"] == REVERSED).to_numpy().copy()
    rows = rows.assign(size=rows["amount"].abs(), time=rows["time"].fillna(0), at=np.arange(len(rows)))
    reversals = rows[rows["reversal"] >= REVERSAL].sort_values(["reverses", "time"], na_position="last")
    may_be_undone = rows["size"].isin(reversals["size"]) | rows["id"].isin(reversals["reverses"].dropna())
    by_id, by_content = defaultdict(list), defaultdict(list)
    for row in rows[may_be_undone & (rows["reversal"] != REVERSAL)].itertuples():
        by_id[row.id].append(row)
        by_content[frozenset((row.sender, row.receiver)), row.size].append(row)

    undone: set[int] = set()
    is_undone, alone, partial = gone.copy(), np.zeros(len(rows), bool), 0
    for row in reversals.itertuples():
        named = [] if pd.isna(row.reverses) else [each for each in by_id[row.reverses] if each.at != row.at]
        alike = by_content[frozenset((row.sender, row.receiver)), row.size]
        if row.reversal == MAYBE_REVERSAL:
            options = [each for each in named if each.size == row.size and _runs_back(row, each)]
        elif pd.isna(row.reverses):
            options = [each for each in alike if each.time <= row.time and each.seen_by == -row.seen_by]
        else:
            options = [each for each in named if each.size == row.size or np.isnan(row.size)]
        if options := [each for each in options if each.at not in undone]:
            original = max(
                options,
                key=lambda each: (
                    each.reversal == REVERSED,
                    _runs_back(row, each),
                    each.file == row.file,
                    each.time,
                ),
            )
            undone.add(original.at)
            gone[[row.at, original.at]] = is_undone[original.at] = True
        elif row.reversal == REVERSAL and named and all(each.size != row.size for each in named):
            partial += 1
        elif row.reversal == REVERSAL:
            gone[row.at] = alone[row.at] = True
    if alone.any():
        warnings.append(f"{alone.sum():,} reversals undo a transfer that is not in these files.")
    if partial:
        warnings.append(
            f"{partial:,} reversals differ in amount from the transfer that they name. Both are kept."
        )
    return gone, is_undone, alone


def _runs_back(row: Any, original: Any) -> bool:
    """Whether a row moves money the opposite way to another, by swapped accounts or by its sign."""
    if row.amount == -original.amount:
        return (row.sender, row.receiver) == (original.sender, original.receiver)
    return (row.sender, row.receiver) == (original.receiver, original.sender)
