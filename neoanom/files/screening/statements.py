"""Count a transfer once when several statements show it.

The first two functions take rows with `sender`, `receiver`, `amount`, `currency`, `time`, `file` and
`seen_by`, and mark those to leave out. Rows are paired one to one, so two equal payments in one statement
stay two.
"""

import numpy as np
import pandas as pd

from neoanom.core.arrays import Bools, Ints

BOOKING_DELAYS = (0, 1, 2, 3, 4, -1)
"""By how many days the receiver's bank may book a transfer after the sender's, in order of preference. Four
days span a weekend with two holidays, and time zones can make it a day earlier."""
_CONTENT = ["sender", "receiver", "amount", "currency"]
DAY_SECONDS = 86_400


def in_overlapping_exports(rows: pd.DataFrame, same_columns: bool) -> Bools:
    """The rows that an earlier export of the same account has too.

    If the exports have the `same_columns`, rows must agree in their time and `id`. Other formats give other
    ids and may lack the time of day, so there the day is enough.
    """
    rows = rows.assign(day=rows["time"] // DAY_SECONDS)
    same = [*_CONTENT, "seen_by", *(["time", "id"] if same_columns else ["day"])]
    rows["nth"] = rows.groupby([*same, "file"], dropna=False).cumcount()
    return (rows.duplicated([*same, "nth"]) & (rows["seen_by"] != 0)).to_numpy()


def seen_from_both_sides(rows: pd.DataFrame, dated: bool) -> Bools:
    """The rows that repeat a transfer which the other account's statement, or a list of transfers, has too.

    A list's row is kept before a statement's, and the sender's before the receiver's. `dated` says whether
    the times are dates. If they are steps, they must be equal.
    """
    repeated = np.zeros(len(rows), bool)
    rows = rows.reset_index(drop=True)
    rows = rows[(rows["sender"] >= 0) & (rows["receiver"] >= 0)]
    rows = rows[rows["amount"].isin(rows["amount"][rows["seen_by"] != 0])].sort_values(["time", "id"])
    for kept, dropped in (([-1], [1]), ([0], [-1, 1])):
        one = rows[rows["seen_by"].isin(kept)]
        other = rows[rows["seen_by"].isin(dropped) & ~repeated[rows.index]]
        repeated[booked_apart(one, other, _CONTENT, dated)[1]] = True
    return repeated


def booked_apart(
    first: pd.DataFrame, second: pd.DataFrame, same: list[str], dated: bool
) -> tuple[Ints, Ints]:
    """Pair rows that agree in the columns `same`, where `second` follows by one of the `BOOKING_DELAYS`.

    The result has the index of each pair's row in `first`, and of its row in `second`.
    """
    first, second = (
        each[same].assign(day=each["time"] // DAY_SECONDS if dated else each["time"], at=each.index)
        for each in (first, second)
    )
    same, found = [*same, "day"], [np.empty((0, 2), np.int64)]
    for delay in BOOKING_DELAYS if dated else (0,):
        if first.empty or second.empty:
            break
        pairs = _numbered(first, same, delay).merge(_numbered(second, same, 0), on=[*same, "nth"])
        found.append(pairs[["at_x", "at_y"]].to_numpy())
        first, second = first.drop(pairs["at_x"]), second.drop(pairs["at_y"])
    in_first, in_second = np.concatenate(found).T
    return in_first, in_second


def _numbered(rows: pd.DataFrame, same: list[str], delay: int) -> pd.DataFrame:
    """The rows `delay` days later, with those that agree in the columns `same` numbered in `nth`."""
    return rows.assign(nth=rows.groupby(same, dropna=False).cumcount(), day=rows["day"] + delay)
