"""Tests for eigenvectors that sit on few nodes (section 3.3, appendix A.2): features 81 to 140."""

import numpy as np

from neoanom.core.arrays import Floats, kernel, summing_kernel
from neoanom.features.significance import TIE, normal_scores, p_values

ZERO = 1e-6
"""An entry of a unit eigenvector that is smaller than this has no sign."""

# The columns of `describe`. The first five are tested.
IPR, EXPONENTIAL, IPR_SHARE, ABS_SHARE, SIGN, PEAK, IPR_CUT, ABS_CUT = range(8)
TESTS = 5
SCORES = 15
SIGN_SCORES = 4
SIZE_SCORES = 2


def describe(ordered: Floats) -> Floats:
    """The statistics of the eigenvectors of one matrix, a row each, from their entries in rising order.

    They are sum(v^4); sum(exp|v| - |v| - 1); the share of nodes that holds 90% of sum(v^4), and of sum|v|;
    the count of the rarer sign over the number of vectors; max|v|; and the smallest |v| in the two 90% sets.
    A missing vector is NaN, and so are its statistics.
    """
    return _describe(ordered)


def vector_p_values(observed: Floats, null: Floats, floor: float | None) -> Floats:
    """The five tests of each vector against the null's vectors of the same rank.

    The norms are significant when large, and the shares and the sign count when small. `null` holds what
    `describe` gave for each replica along its last axis.
    """
    norms, counts = slice(IPR_SHARE), slice(IPR_SHARE, TESTS)
    large = p_values(observed[..., norms], null[..., norms, :], floor=floor)
    small = p_values(observed[..., counts], null[..., counts, :], lower=True, floor=floor)
    return np.concatenate([large, small], axis=-1)


def node_scores(
    vector: Floats, observed: Floats, score: Floats, null_peaks: Floats, floor: float | None
) -> Floats:
    """What one vector adds to its matrix's 15 features (the raw one aside), then to the six extra ones.

    Under g1 a node scores its own term of the significant norm: v^4, or exp|v| - |v| - 1. The extra features
    are four for signs, and for each norm the node's |v| over that of a flat vector. `score` has the normal
    scores of the vector's five tests, and `null_peaks` each replica's max|v| at this rank.
    """
    n = len(vector)
    size = np.abs(vector)
    scores = np.zeros((SCORES + SIGN_SCORES + SIZE_SCORES, n), np.float32)
    if score[IPR] or score[EXPONENTIAL]:
        peak = size >= np.nanmean(null_peaks) * (1 - TIE)
        contenders = np.flatnonzero(size > np.nanmin(null_peaks))
        entry_test = normal_scores(p_values(size[contenders], null_peaks, floor=floor), level=0.5)
        for test in (IPR, EXPONENTIAL):
            if score[test]:
                scores[4 * test] = size**4 if test == IPR else np.expm1(size) - size
                scores[4 * test + 1, contenders] = entry_test
                scores[4 * test + 2] = score[test] * peak
                scores[4 * test + 3] = size * peak
                scores[SCORES + SIGN_SCORES + test] = np.sqrt(n) * size
    scores[8] = score[IPR_SHARE] * (size >= observed[IPR_CUT])
    scores[9] = score[ABS_SHARE] * (size >= observed[ABS_CUT])

    if score[SIGN]:
        positive, negative = vector > ZERO, vector < -ZERO
        positives, negatives = int(positive.sum()) or n, int(negative.sum()) or n
        signs = scores[SCORES:] if 2 * min(positives, negatives) >= n else scores[10:14]
        if positives == negatives:
            signs[2] = score[SIGN] * (positive | negative)
            signs[3] = signs[2] / (positives + negatives)
        else:
            signs[0] = score[SIGN] * (positive if positives < negatives else negative)
            signs[1] = signs[0] / min(positives, negatives)
    return scores


def orient(ordered: Floats) -> Floats:
    """Give each sorted vector the direction with more positive entries (appendix C), still sorted.

    On a tie the first odd moment that is not zero decides. A symmetric vector stays as it is.
    """
    oriented = ordered.copy()
    _orient(oriented)
    return oriented


@summing_kernel
def _describe(ordered: Floats) -> Floats:
    count, n = ordered.shape
    statistics = np.full((count, ABS_CUT + 1), np.nan)
    available = 0
    while n and available < count and not np.isnan(ordered[available, 0]):
        available += 1
    for rank in range(available):
        vector, row = ordered[rank], statistics[rank]
        fourth, absolute, exponential, positives, negatives = 0.0, 0.0, 0.0, 0, 0
        for node in range(n):
            value = vector[node]
            x = abs(np.float64(value))
            series = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
            exponential += x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * series))))
            fourth += x**4
            absolute += x
            positives += value > ZERO
            negatives += value < -ZERO
        row[IPR], row[EXPONENTIAL], row[PEAK] = fourth, exponential, max(-vector[0], vector[-1])
        row[SIGN] = min(positives or available, negatives or available) / available

        for share, cut, needed in ((IPR_SHARE, IPR_CUT, 0.9 * fourth), (ABS_SHARE, ABS_CUT, 0.9 * absolute)):
            low, high, held, smallest = 0, n - 1, 0.0, np.inf
            while low <= high:
                x = np.float64(max(-vector[low], vector[high]))
                if held < needed * (1 - TIE):
                    smallest = x * (1 - TIE)
                elif x < smallest:
                    break
                held += x**4 if share == IPR_SHARE else x
                from_low = -vector[low] > vector[high]
                low, high = low + from_low, high - (not from_low)
            row[share], row[cut] = (n - (high - low + 1)) / n, smallest
    return statistics


@kernel
def _orient(ordered: Floats) -> None:
    n = ordered.shape[1]
    for vector in ordered:
        lean = 0.0
        for value in vector:
            lean += int(value > ZERO) - int(value < -ZERO)
        power = 1
        while lean == 0 and power < 128 and n and not np.isnan(vector[0]):
            peak, moment, size = max(-vector[0], vector[-1]), 0.0, 0.0
            for value in vector:
                term = (np.float64(value) / peak) ** power
                moment, size = moment + term, size + abs(term)
            lean = moment if abs(moment) > TIE * power * size else 0.0
            power += 2
        if lean < 0:
            for low in range((n + 1) // 2):
                vector[low], vector[n - 1 - low] = -vector[n - 1 - low], -vector[low]
