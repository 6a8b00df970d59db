"""Monte Carlo p-values, and the normal scores that the paper makes of them (section 3)."""

import numpy as np
from scipy.special import ndtri, stdtr

from neoanom.core.arrays import Floats

LEVEL = 0.05

TIE = 1e-5
"""Statistics that differ by less than this share are equal. Eigenvectors have about seven digits."""


def p_values(observed: Floats, null: Floats, *, lower: bool = False, floor: float | None = None) -> Floats:
    """p = (1 + replicas at least as extreme) / (1 + replicas), for statistics that are not negative.

    `null` has one replica along its last axis, and the rest broadcasts against `observed`. A replica that
    lacks the statistic holds NaN and is left out, and an observed NaN gives p = 1. A tie counts against
    significance. `lower` tests for small values.

    With a `floor`, a value beyond every replica gets the tail of a Student-t prediction interval on the
    logarithms, held between `floor` and 1 / (1 + replicas). The fit only grades what the ranks already found
    significant, so the share of false alarms does not rest on it.
    """
    value = observed[..., None]
    extreme = null <= value * (1 + TIE) if lower else null >= value * (1 - TIE)
    count = np.count_nonzero(extreme, axis=-1)
    p = np.where(np.isnan(observed), 1.0, (1 + count) / (1 + np.count_nonzero(null == null, axis=-1)))
    if floor is not None and (beyond := (count == 0) & (p < LEVEL)).any():
        rows = np.broadcast_to(null, extreme.shape)[beyond]
        tail = _fitted_tail(np.broadcast_to(observed, p.shape)[beyond], rows)
        p[beyond] = np.minimum(np.maximum(tail, floor), p[beyond])
    return p


def normal_scores(p: Floats, level: float = LEVEL) -> Floats:
    """The standard normal quantile of 1 - p where p is under `level`, else 0."""
    return np.where(p < level, -ndtri(np.minimum(p, 0.5)), 0.0)


def _fitted_tail(observed: Floats, null: Floats) -> Floats:
    tiny = np.finfo(np.float64).tiny
    logs = np.log(np.maximum(null, tiny, dtype=np.float64))
    present = logs == logs
    count = present.sum(axis=1)
    mean = logs.sum(axis=1, where=present) / count
    variance = np.square(logs - mean[:, None]).sum(axis=1, where=present) / (count - 1)
    distance = np.abs(np.log(np.maximum(observed, tiny, dtype=np.float64)) - mean)
    return stdtr(count - 1, -distance / np.sqrt(np.maximum(variance, TIE**2) * (1 + 1 / count)))
