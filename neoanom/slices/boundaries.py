"""Choose the slices of time that are scored.

Time is cut into *periods* of half a slice, counted from 1970 or from step 0, so the boundaries do not depend
on the data. Slice number k is the periods k and k + 1. Each slice therefore overlaps the next by half, and
whatever lasts no longer than half a slice lies wholly inside one.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.graph import TimeUnit
from neoanom.slices.source import Source

MAX_SLICES = 10_000
"""More slices than this, such as hourly ones over a year, are taken for a mistake in the length."""
ALL_TIMES = (-np.inf, np.inf)
"""The limits of a run that has no window."""
NO_TIMES = "The transfers have no times, so --slice cannot divide them."


class Slice(NamedTuple):
    """The times from `first` up to but not including `end`. A window may have cut the slice short."""

    number: int
    first: float
    middle: float
    """Where its second period begins."""
    end: float


def period_length(length: WindowLength, unit: TimeUnit) -> float:
    """Half of a slice's length, which must be in the unit of the transfers' times."""
    length.require_unit(in_steps=unit == "steps")
    return length.length / 2


def period_of(times: Floats, period: float) -> Ints:
    """The number of the period that holds each time."""
    number = np.floor(times / period)
    # A division can round across a boundary, which is defined by the multiplication.
    return (number - (number * period > times) + ((number + 1) * period <= times)).astype(np.int64)


def require_few_periods(count: float, length: WindowLength) -> None:
    """Refuse a length that would cut the transfers into an unreasonable number of slices."""
    if count > MAX_SLICES:
        raise InputError(
            f"--slice {length.text} makes more than {MAX_SLICES:,} slices: give a longer one, or use --since."
        )


def choose_slices(source: Source, length: WindowLength, limits: tuple[float, float]) -> list[Slice]:
    """The slices of the transfers within `limits`, in order of time.

    A slice with an empty period holds only a part of its neighbour, and is left out unless no other slice
    holds its transfers.
    """
    if not len(source.overview.first):
        raise InputError(NO_TIMES)
    period = period_length(length, source.overview.time_unit)
    used = _periods_with_transfers(source, length, period, limits)
    return [
        Slice(k, max(k * period, limits[0]), (k + 1) * period, min((k + 2) * period, limits[1]))
        for k in sorted(used)
        if k + 1 in used or k - 1 not in used
    ]


def _periods_with_transfers(
    source: Source, length: WindowLength, period: float, limits: tuple[float, float]
) -> set[int]:
    overview = source.overview
    certain = set(np.unique(period_of(overview.known_times(*limits), period)).tolist())
    require_few_periods(len(certain), length)
    # A group may also have transfers in the periods between its first and its last.
    wide = overview.overlapping(*limits) & (overview.first < overview.last)
    firsts, lasts = (
        period_of(times[wide].clip(*limits), period) for times in (overview.first, overview.last)
    )
    possible: set[int] = set()
    for first, last in set(zip(firsts.tolist(), lasts.tolist(), strict=True)):
        require_few_periods(max(last - first, len(possible)), length)
        possible.update(range(first, last + 1))
    return certain | {
        k
        for k in possible - certain
        if source.has_transfers(max(k * period, limits[0]), min((k + 1) * period, limits[1]))
    }
