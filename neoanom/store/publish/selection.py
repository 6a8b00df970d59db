"""Choosing the accounts that receive a run's scores as properties: all of them, or fewer with `write_top`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.core.config import configured
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores


def configured_write_top(given: int | None = None) -> int | None:
    """How many of the top accounts get properties: as given, or else as configured. None means all."""
    count = configured("publish", write_top=given).get("write_top")
    if count is not None and not (isinstance(count, int | np.integer) and count >= 1):
        raise InputError(f"write_top is {count!r}: give 1 or more, or leave it out to write every account.")
    return None if count is None else int(count)


def effective_write_top(write_top: int | None, accounts: int) -> int | None:
    """The `writeTop` that a run of so many accounts records. A limit that leaves no account out is None."""
    return write_top if write_top is not None and write_top < accounts else None


def rows_to_write(scores: Scores, write_top: int | None) -> Ints:
    """The rows of `scores.accounts` of the first `write_top` accounts and of those in findings, by rank."""
    if write_top is None:
        return np.arange(len(scores.accounts))
    members = {key for finding in scores.findings for key in finding.accounts}
    is_chosen = scores.accounts["account"].isin(members).to_numpy(copy=True)
    is_chosen[:write_top] = True
    return np.flatnonzero(is_chosen)
