"""Count a transfer once when several statements show it.

Each function takes rows with `sender`, `receiver`, `amount`, `currency`, `time`, `file` and `seen_by`, and
marks those to leave out. Rows are paired one to one, so two equal payments in one statement stay two.
"""

import numpy as np
import pandas as pd

from neoanom.core.arrays import Bools

BOOKING_DELAYS = (0, 1, 2, 3, 4, -1)
"""By how many days the receiver's bank may book a transfer after the sender's, in order of preference. Four
days span a weekend with two holidays, and time zones can make it a day earlier."""
_CONTENT = ["sender", "receiver", "amount", "currency"]
_DAY_SECONDS = 86_400


def in_overlapping_exports(rows: pd.DataFrame, same_columns: bool) -> Bools:
    """The rows that an earlier export of the same account has too.

    If the exports have the `same_columns`, rows must agree in their time and `id`. Other formats give other
    ids and may lack the time of day, so there the day is enough.
    """
    rows = rows.assign(day=rows["time"] // _DAY_SECONDS)
    same = [*_CONTENT, "seen_by", *(["time", "id"] if same_columns else ["day"])]
    rows["nth"] = rows.groupby([*same, "file"], dropna=False).cumcount()
    return (rows.duplicated([*same, "nth"]) & (rows["seen_by"] != 0)).to_numpy()


def seen_from_both_sides(rows: pd.DataFrame, dated: bool) -> Bools:
    """The rows that repeat a transfer which the other account's statement, or a list of transfers, has too.

    A list's row is kept before a statement's, and the sender's before the receiver's. `dated` says whether
    the times are dates. If they are steps, they must be equal.
    """
    day = rows["time"] // _DAY_SECONDS if dated else rows["time"]
    rows = rows.assign(day=day, at=np.arange(len(rows)))
    rows = rows[(rows["sender"] >= 0) & (rows["receiver"] >= 0)]
    rows = rows[rows["amount"].isin(rows["amount"][rows["seen_by"] != 0])].sort_values(["time", "id"])
    repeated = np.zeros(len(day), bool)
    for kept, dropped in (([-1], [1]), ([0], [-1, 1])):
        one = rows[rows["seen_by"].isin(kept)]
        other = rows[rows["seen_by"].isin(dropped) & ~repeated[rows["at"]]]
        for delay in BOOKING_DELAYS if dated else (0,):
            if one.empty or other.empty:
                break
            pairs = _numbered(one, delay).merge(_numbered(other, 0), on=[*_CONTENT, "day", "nth"])
            repeated[pairs["at_y"]] = True
            one, other = one[~one["at"].isin(pairs["at_x"])], other[~other["at"].isin(pairs["at_y"])]
    return repeated


def _numbered(rows: pd.DataFrame, delay: int) -> pd.DataFrame:
    """The rows `delay` days later, with equal ones numbered in `nth`."""
    same = [*_CONTENT, "day"]
    return rows[[*same, "at"]].assign(
        nth=rows.groupby(same, dropna=False).cumcount(), day=rows["day"] + delay
    )
