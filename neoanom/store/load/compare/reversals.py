"""Finding the stored transfers that a load's files show to have been reversed."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from neoanom.files.screening.statements import BOOKING_DELAYS, DAY_SECONDS
from neoanom.store.load.compare.stored import sightings_in

_SAME_REVERSAL_SECONDS = (max(BOOKING_DELAYS) + 1) * DAY_SECONDS
"""Two statements may book one reversal up to this far apart."""


def originals(cancellations: pd.DataFrame, stored: pd.DataFrame, dated: bool) -> pd.Series:
    """For each of `Transfers.cancellations`, the index of the stored transfer that it undoes, or -1.

    The accounts are given as codes. `stored` should include the transfers that are cancelled already, so that
    a reversal that is loaded twice does not cancel two equal payments.
    """
    names = set(cancellations["id"].dropna())
    references = sightings_in(stored)["reference"]
    references = references[references.isin(names)]
    is_named = stored["base_id"].isin(names) | stored.index.isin(references.index)
    candidates = stored[is_named | stored["amount"].abs().isin(cancellations["amount"])]
    by_id, by_content = defaultdict(list), defaultdict(list)
    for each in candidates.itertuples():
        for name in {each.base_id, *references.loc[references.index == each.Index]}:
            by_id[name].append(each)
        by_content[frozenset((each.source, each.target)), abs(each.amount)].append(each)

    found = pd.Series(-1, cancellations.index)
    taken: set[int] = set()
    # Rows that identify their transfer go first, so that the others cannot take it.
    is_vague = cancellations["is_reversal"] & cancellations["id"].isna()
    for row in cancellations.assign(is_vague=is_vague).sort_values(["is_vague", "time"]).itertuples():
        options = [each for each in by_id[row.id] if _fits(row, each)]
        alike = by_content[frozenset((row.source, row.target)), row.amount]
        if row.is_vague:
            options = [each for each in alike if _may_be_undone_by(row, each, dated)]
        elif not row.is_reversal and not options and (row.seen_by or pd.isna(row.id)):
            options = [each for each in alike if each.source == row.source and _same(each.time, row.time)]
        if options := [each for each in options if each.Index not in taken]:
            best = max(options, key=lambda each: _preference(row, each))
            found[row.Index] = best.Index
            taken.add(best.Index)
    return found


def _fits(row: Any, stored: Any) -> bool:
    """Whether a transfer has the amount and the accounts of a row that gives its id, as far as it has any."""
    ends = {row.source, row.target} - {-1}
    return ends <= {stored.source, stored.target} and (
        np.isnan(row.amount) or row.amount == abs(stored.amount)
    )


def _may_be_undone_by(row: Any, stored: Any, dated: bool) -> bool:
    """Whether a transfer is no later than a reversal, and was not cancelled by another reversal."""
    runs_back = stored.source == row.target or not row.seen_by
    by_another = abs(stored.reversed_at - row.time) > (_SAME_REVERSAL_SECONDS if dated else 0)
    return runs_back and not stored.time > row.time and not by_another


def _preference(row: Any, stored: Any) -> tuple[bool, bool, bool, float]:
    """A key that is highest for the transfer that the row most likely undoes.

    That is one that the same row cancelled in an earlier load, or else one at the row's own time if the row
    is a reversed transfer, or else one in the expected direction. Among equals it is the latest.
    """
    is_known = _same(stored.reversed_at if row.is_reversal else stored.time, row.time)
    has_direction = stored.source == (row.target if row.is_reversal else row.source)
    is_cancelled = stored.reason != ""
    return (
        is_known and is_cancelled,
        is_known and not row.is_reversal,
        has_direction,
        np.nan_to_num(stored.time),
    )


def _same(one: float, other: float) -> bool:
    return bool(one == other or (np.isnan(one) and np.isnan(other)))
