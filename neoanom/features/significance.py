"""Monte Carlo p-values, and the scores that features are made of (section 3 of the paper).

A replica is a random graph from the null model. A normal score is the z-value that matches a p-value.
"""

import numpy as np
from scipy.special import ndtri, stdtr

from neoanom.core.arrays import Floats

SIGNIFICANCE_LEVEL = 0.05
"""A test with a p-value under this is significant, as in the paper."""

TIE_TOLERANCE = 1e-5
"""Statistics whose relative difference is under this are tied. Eigenvectors are held to about seven digits,
so a smaller difference may be only rounding.
"""


def p_values(observed: Floats, null: Floats, *, lower: bool = False, floor: float | None = None) -> Floats:
    """Monte Carlo p-values of non-negative statistics, in the upper tail or, with `lower`, the lower one.

        p = (1 + replicas at least as extreme) / (1 + replicas)

    The last axis of `null` runs over the replicas, and the others broadcast against `observed`. A replica
    that lacks the statistic holds NaN and is left out. An observed NaN gives p = 1. A tie counts against
    significance.

    Few replicas cannot give a small p-value. With a `floor`, a significant value that is beyond every replica
    therefore gets its p-value from a distribution fitted to them, kept between `floor` and the p-value above.
    The fit never makes a test significant, so it does not change the rate of false alarms.
    """
    value = observed[..., None]
    extreme = null <= value * (1 + TIE_TOLERANCE) if lower else null >= value * (1 - TIE_TOLERANCE)
    count = np.count_nonzero(extreme, axis=-1)
    p = np.where(np.isnan(observed), 1.0, (1 + count) / (1 + np.count_nonzero(~np.isnan(null), axis=-1)))
    if floor is not None and (beyond := (count == 0) & (p < SIGNIFICANCE_LEVEL)).any():
        rows = np.broadcast_to(null, extreme.shape)[beyond]
        tail = _fitted_tail(np.broadcast_to(observed, p.shape)[beyond], rows)
        p[beyond] = np.minimum(np.maximum(tail, floor), p[beyond])
    return p


def normal_scores(p: Floats, level: float = SIGNIFICANCE_LEVEL) -> Floats:
    """The standard normal quantile of 1 - p where p is under `level`, else 0."""
    return np.where(p < level, -ndtri(np.minimum(p, 0.5)), 0.0)


def _fitted_tail(observed: Floats, null: Floats) -> Floats:
    """One-sided p-values from Student's t prediction interval for the logarithms of each row of `null`."""
    tiny = np.finfo(np.float64).tiny
    logs = np.log(np.maximum(null, tiny, dtype=np.float64))
    present = ~np.isnan(logs)
    count = present.sum(axis=1)
    mean = logs.sum(axis=1, where=present) / count
    variance = np.square(logs - mean[:, None]).sum(axis=1, where=present) / (count - 1)
    distance = np.abs(np.log(np.maximum(observed, tiny, dtype=np.float64)) - mean)
    return stdtr(count - 1, -distance / np.sqrt(np.maximum(variance, TIE_TOLERANCE**2) * (1 + 1 / count)))
