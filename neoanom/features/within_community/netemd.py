"""NetEMD, a distance between the shapes of two distributions (section 3.4 of the paper, features 41 to 80).

Take a statistic of the nodes of two networks, and scale each network's values to variance 1. NetEMD is the
earth mover's distance between the two distributions, minimised over shifts. With quantile functions Q and R,

    NetEMD = min over s of the integral from 0 to 1 of |Q(t) - R(t) - s| dt.

The best s is the median of Q - R. A constant statistic is not scaled, and counts as a single point.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel, summing_kernel
from neoanom.features.significance import TIE_TOLERANCE

POINT_RANGE = 1e-10
"""A statistic counts as constant if its range is under this share of its largest absolute value. Scaling it
would only magnify rounding errors (appendix A.3).
"""
_MIN_DISTANCE = 1e-5
"""Quantile functions are held in single precision, so smaller distances are rounding and count as equal."""


class QuantileFunctions(NamedTuple):
    """The standardised quantile functions of several statistics in several networks.

    One function is `steps[network, statistic, :length[network]]`, in steps of equal probability. It is NaN if
    the network lacks the statistic.
    """

    steps: Floats
    length: Ints

    @classmethod
    def stack(cls, shapes: list[Floats]) -> "QuantileFunctions":
        """Gather what `quantile_function` gave for several networks."""
        length = np.array([own.shape[1] for own in shapes])
        steps = np.full((len(shapes), len(shapes[0]), max(length.max(), 1)), np.nan, np.float32)
        for index, own in enumerate(shapes):
            steps[index, :, : length[index]] = own
        return cls(steps, length)


def quantile_function(ordered: Floats, max_steps: int) -> Floats:
    """Standardise each sorted row to mean 0 and variance 1.

    A row with more than `max_steps` values is averaged down to that many steps of equal probability.
    """
    return _quantile_function(np.ascontiguousarray(ordered, np.float64), min(max_steps, ordered.shape[1]))


def trimmed_distances(shapes: QuantileFunctions, references: Ints) -> Floats:
    """Per statistic and network, the mean NetEMD to the references without the largest and the smallest.

    A network is not compared with itself, nor with one that lacks the statistic. With fewer than three
    distances left the result is NaN.
    """
    distances = _distances(*shapes, references)
    count = np.count_nonzero(~np.isnan(distances), axis=2)
    middle = np.nansum(distances, axis=2) - np.fmax.reduce(distances, 2) - np.fmin.reduce(distances, 2)
    return np.where(count >= 3, np.maximum(middle / np.maximum(count - 2, 1), _MIN_DISTANCE), np.nan).T


def node_scores(statistic: Floats, score: float) -> Floats:
    """The paper's two node scores, as columns, for a statistic whose test gave the normal score `score`.

    The first is the node's absolute z-score where that is 2 or more. The second is `score` on the 5% of nodes
    with the largest absolute z-scores, ties included unless they reach down to the median. All other entries
    are 0, as is everything for a constant statistic.
    """
    scores = np.zeros((len(statistic), 2))
    size = np.abs(statistic).max()
    if np.ptp(statistic) > POINT_RANGE * size:
        scaled = statistic.astype(np.float64) / size
        deviation = np.abs(scaled - scaled.mean()) / scaled.std()
        ordered = np.sort(deviation)
        cut, median = ordered[-len(ordered) // 20], ordered[(len(ordered) - 1) // 2]
        scores[:, 0] = np.where(deviation >= 2 * (1 - TIE_TOLERANCE), deviation, 0)
        scores[:, 1] = score * (
            (deviation >= cut * (1 - TIE_TOLERANCE)) & (deviation > median * (1 + TIE_TOLERANCE))
        )
    return scores


@kernel
def _quantile_function(ordered: Floats, length: int) -> Floats:
    n = ordered.shape[1]
    steps = np.zeros((len(ordered), length), np.float32)
    for row in range(len(ordered) if n else 0):
        values = ordered[row]
        size = max(abs(values[0]), abs(values[-1]))
        if np.isnan(values[0]):
            steps[row] = np.nan
        elif values[-1] - values[0] > POINT_RANGE * size:
            mean, squares = values.sum() / n, 0.0
            for value in values:
                squares += ((value - mean) / size) ** 2
            scale = 1 / (size * np.sqrt(squares / n) * n)
            # In whole units, each value has the probability mass `length` and each step holds `n`. A value
            # that does not fit in the `room` left in a step spills over into the next.
            step, room, held = 0, n, 0.0
            for value in values:
                taken = min(room, length)
                held += (value - mean) * taken
                room -= taken
                if room == 0:
                    steps[row, step] = held * scale
                    step, room, held = step + 1, n - (length - taken), (value - mean) * (length - taken)
    return steps


@kernel
def _distances(steps: Floats, length: Ints, references: Ints) -> Floats:
    """NetEMD indexed by network, statistic and reference, and NaN where there is nothing to compare."""
    networks, statistics, longest = steps.shape
    distances = np.full((networks, statistics, len(references)), np.nan)
    as_reference = np.full(networks, -1)
    for index in range(len(references)):
        as_reference[references[index]] = index
    mass, difference = np.empty(2 * longest, np.float32), np.empty(2 * longest, np.float32)
    own_step, other_step = np.empty(2 * longest, np.uint32), np.empty(2 * longest, np.uint32)
    for a in range(networks):
        for index in range(len(references)):
            b = references[index]
            if a == b or length[a] == 0 or length[b] == 0 or (as_reference[a] >= 0 and b < a):
                continue
            # Cut the interval from 0 to 1 into pieces on which both step functions are constant.
            pieces, i, j, reached = 0, 0, 0, 0
            while i < length[a]:
                own_end, other_end = (i + 1) * length[b], (j + 1) * length[a]
                end = min(own_end, other_end)
                own_step[pieces], other_step[pieces] = i, j
                mass[pieces] = (end - reached) / (length[a] * length[b])
                pieces, i, j, reached = pieces + 1, i + (own_end == end), j + (other_end == end), end
            for row in range(statistics):
                if np.isnan(steps[a, row, 0] + steps[b, row, 0]):
                    continue
                for piece in range(pieces):
                    difference[piece] = steps[a, row, own_step[piece]] - steps[b, row, other_step[piece]]
                distances[a, row, index] = _deviation_about_median(difference[:pieces], mass[:pieces])
                if as_reference[a] >= 0:
                    distances[b, row, as_reference[a]] = distances[a, row, index]
    return distances


@summing_kernel
def _deviation_about_median(values: Floats, mass: Floats) -> float:
    """The minimum over s of sum(mass * |values - s|), for masses that add up to 1 and values of mean 0.

    The median lies within two mean absolute values of 0, and bisection finds it to single precision.
    """
    shift, step = np.float32(0), np.float32(0)
    for index in range(len(values)):
        step += mass[index] * abs(values[index])
    for _ in range(24):  # a float32 has 24 significant bits
        below = np.float32(0)
        for index in range(len(values)):
            below += mass[index] * np.float32(values[index] < shift)
        shift += step if below < 0.5 else -step
        step *= np.float32(0.5)
    deviation = 0.0
    for index in range(len(values)):
        deviation += mass[index] * abs(values[index] - shift)
    return deviation
