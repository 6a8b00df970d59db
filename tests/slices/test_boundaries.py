from dataclasses import replace

import numpy as np
import pytest

from neoanom import InputError, TransactionGraph
from neoanom.core.durations import WindowLength
from neoanom.slices.boundaries import ALL_TIMES, choose_slices, period_of
from neoanom.slices.source import GraphInMemory


def source_at(times, unit="steps"):
    count = len(times)
    return GraphInMemory(
        TransactionGraph.from_columns(["a"] * count, ["b"] * count, [1] * count, times, time_unit=unit)
    )


def ranges(source, length="20", limits=ALL_TIMES):
    return [
        (each.first, each.end)
        for each in choose_slices(source, WindowLength.parse(length, "--slice"), limits)
    ]


def test_slices_overlap_by_half_on_fixed_boundaries_and_none_is_part_of_another():
    assert ranges(source_at([3, 10, 29.5, 75, -1])) == [(-10, 10), (0, 20), (10, 30), (70, 90)]
    assert ranges(source_at([3, 10, 29.5]), limits=(2, 25)) == [(2, 20)]


def test_how_a_source_groups_its_times_does_not_matter():
    exact, coarse = source_at([3, 12, 47, 75]), source_at([3, 12, 47, 75])
    coarse.overview = replace(coarse.overview, first=np.array([3.0]), last=np.array([75.0]))
    assert ranges(coarse) == ranges(exact) == [(0, 20), (40, 60), (70, 90)]


def test_a_time_lies_within_the_bounds_of_its_period_whatever_the_rounding():
    times = np.concatenate([np.arange(3_000) * 0.1, np.arange(3_000) / 10])
    number = period_of(times, 0.1)
    assert ((number * 0.1 <= times) & (times < (number + 1) * 0.1)).all()


@pytest.mark.parametrize(
    ("source", "length", "message"),
    [
        (source_at([np.nan]), "20", "no times, so --slice"),
        (source_at([1]), "20d", "step numbers, and --slice is 20d"),
        (source_at([1], "seconds"), "20", "dates, and --slice is 20"),
        (source_at(np.arange(10_001)), "2", "more than 10,000 slices"),
        (source_at([1]), "monthly", "--slice is 'monthly'"),
    ],
)
def test_a_length_that_does_not_suit_the_times_is_refused(source, length, message):
    with pytest.raises(InputError, match=message):
        ranges(source, length)
