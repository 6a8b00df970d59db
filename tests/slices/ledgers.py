"""Transfers over some months with structures planted in time, and a comparison of whole results."""

import numpy as np
import pandas as pd
from pandas.testing import assert_frame_equal

DAY = 86_400
START = 20_100 * DAY
"""A boundary of the slices of 20 days, and of 60."""
RING = [f"ring{place}" for place in range(6)]


def ordinary(count=1_500, days=60, seed=0):
    rng = np.random.default_rng(seed)
    source = rng.integers(0, 400, count)
    ends = {"source": source, "target": (source + rng.integers(1, 400, count)) % 400}
    frame = pd.DataFrame({name: [f"a{key}" for key in keys] for name, keys in ends.items()})
    return frame.assign(
        amount=rng.uniform(10, 1_000, count).round(2), time=START + rng.integers(0, days * DAY, count)
    )


def path(keys, first_day, days_apart):
    """A large amount that is passed from each account to the next."""
    hops = np.arange(len(keys) - 1)
    times = START + (DAY * (first_day + days_apart * hops)).astype(int)
    return pd.DataFrame(
        {"source": keys[:-1], "target": keys[1:], "amount": 9_400.0 - 20 * hops, "time": times}
    )


def with_ring():
    """Its ring takes three days, across the boundary at day 30."""
    frame = pd.concat([ordinary(), path([*RING, RING[0]], 28.6, 0.5)], ignore_index=True)
    return frame.assign(id=[f"T{row}" for row in frame.index])


def assert_same(one, other):
    for table in ("accounts", "shares", "features", "extra_features"):
        assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    assert (one.findings, one.warnings) == (other.findings, other.warnings)
