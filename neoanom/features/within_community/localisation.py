"""Tests for eigenvectors that are concentrated on few nodes, which is called localisation.

These give features 81 to 140 (section 3.3 and appendix A.2 of the paper). Five statistics of a unit
eigenvector v are each compared with those of the eigenvector of the same rank in random replicas of the
graph. When a test is significant, the nodes that caused it get a score.
"""

import numpy as np

from neoanom.core.arrays import Floats, kernel, summing_kernel
from neoanom.features.significance import TIE_TOLERANCE, normal_scores, p_values

ZERO_ENTRY = 1e-6
"""An entry of a unit eigenvector that is smaller than this has no sign."""

# The columns of `vector_statistics`. A "90% set" is the smallest set of nodes that holds 90% of a sum, with
# any nodes that tie with its smallest member.
IPR = 0  # the inverse participation ratio, sum(v^4)
EXPONENTIAL = 1  # the exponential norm, sum(exp|v| - |v| - 1)
IPR_SHARE = 2  # the share of the nodes that is in the 90% set of sum(v^4)
ABS_SHARE = 3  # the same for sum|v|
SIGN = 4  # the number of entries with the rarer sign, divided by the number of vectors
PEAK = 5  # max|v|
IPR_CUT = 6  # the smallest |v| in the 90% set of sum(v^4)
ABS_CUT = 7  # the same for sum|v|
TESTS = 5  # the first five columns are tested

# The rows of `node_scores`, in three groups.
SCORES = 15  # a spectrum's features: 4 for each norm, 2 for the 90% sets, 4 for signs, and the raw one
SIGN_SCORES = 4  # extra sign features, used if the rarer sign covers half of the nodes or more
SIZE_SCORES = 2  # extra features, sqrt(n) |v| for each norm
_IPR_SET_ROW = 8
_ABS_SET_ROW = 9
_SIGN_ROWS = slice(10, 14)


def vector_statistics(ordered: Floats) -> Floats:
    """A row of statistics for each eigenvector of one spectrum, in the columns listed above.

    Each row of `ordered` holds one vector's entries in rising order. A missing vector is NaN, and so are its
    statistics. A sign that no entry has is counted as the number of vectors (appendix A.2.3).
    """
    return _vector_statistics(ordered)


def vector_p_values(observed: Floats, null: Floats, floor: float | None) -> Floats:
    """The five tests of each vector against the null's vectors of the same rank.

    The norms are significant when large, and the shares and the sign count when small. `null` holds what
    `vector_statistics` gave for each replica along its last axis.
    """
    norms, counts = slice(IPR_SHARE), slice(IPR_SHARE, TESTS)
    large = p_values(observed[..., norms], null[..., norms, :], floor=floor)
    small = p_values(observed[..., counts], null[..., counts, :], lower=True, floor=floor)
    return np.concatenate([large, small], axis=-1)


def node_scores(
    vector: Floats, observed: Floats, score: Floats, null_peaks: Floats, floor: float | None
) -> Floats:
    """What one eigenvector v adds to each node's localisation features, with a row per feature.

    `observed` is v's row of `vector_statistics`, `score` has the normal scores of its five tests (0 if not
    significant), and `null_peaks` has each replica's max|v| at this rank. `floor` is passed to `p_values`.

    A significant norm gives the four scores of appendix A.2.2:

    - g1: the node's own term of the norm, v^4 or exp|v| - |v| - 1 (the appendix has sqrt(n) |v|, which is
      kept as an extra feature);
    - g2: the normal score of |v| tested against `null_peaks`, if p < 0.5;
    - g3: the test's score, where |v| is at least the mean of `null_peaks`;
    - g4: |v| at those same nodes.

    A significant 90% set gives its nodes the test's score. A significant sign test gives it to the nodes of
    the rarer sign, once whole and once divided by their number. If both signs are equally common, the next
    two rows take their place. The raw feature is left at 0.
    """
    n = len(vector)
    size = np.abs(vector)
    scores = np.zeros((SCORES + SIGN_SCORES + SIZE_SCORES, n), np.float32)
    if score[IPR] or score[EXPONENTIAL]:
        peak = size >= np.nanmean(null_peaks) * (1 - TIE_TOLERANCE)
        above_some_null = np.flatnonzero(size > np.nanmin(null_peaks))
        entry_test = normal_scores(p_values(size[above_some_null], null_peaks, floor=floor), level=0.5)
        for test in (IPR, EXPONENTIAL):
            if score[test]:
                scores[4 * test] = size**4 if test == IPR else np.expm1(size) - size
                scores[4 * test + 1, above_some_null] = entry_test
                scores[4 * test + 2] = score[test] * peak
                scores[4 * test + 3] = size * peak
                scores[SCORES + SIGN_SCORES + test] = np.sqrt(n) * size
    scores[_IPR_SET_ROW] = score[IPR_SHARE] * (size >= observed[IPR_CUT])
    scores[_ABS_SET_ROW] = score[ABS_SHARE] * (size >= observed[ABS_CUT])

    if score[SIGN]:
        positive, negative = vector > ZERO_ENTRY, vector < -ZERO_ENTRY
        positives, negatives = int(positive.sum()) or n, int(negative.sum()) or n
        signs = scores[SCORES:] if 2 * min(positives, negatives) >= n else scores[_SIGN_ROWS]
        if positives == negatives:
            signs[2] = score[SIGN] * (positive | negative)
            signs[3] = signs[2] / (positives + negatives)
        else:
            signs[0] = score[SIGN] * (positive if positives < negatives else negative)
            signs[1] = signs[0] / min(positives, negatives)
    return scores


def orient(ordered: Floats) -> Floats:
    """Fix the arbitrary sign of each eigenvector, so that NetEMD can compare them (section 3.4, appendix C).

    Each row holds a vector's entries in rising order, and so does each row of the result. The sign that gives
    more positive entries is chosen. On a tie, the first odd moment that is not zero is made positive. A
    vector whose entries are symmetric about 0 stays as it is.
    """
    oriented = ordered.copy()
    _orient(oriented)
    return oriented


@summing_kernel
def _vector_statistics(ordered: Floats) -> Floats:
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
            # The Taylor series of exp(x) - x - 1 up to x^10, which is accurate enough as x is at most 1.
            series = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
            exponential += x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * series))))
            fourth += x**4
            absolute += x
            positives += value > ZERO_ENTRY
            negatives += value < -ZERO_ENTRY
        row[IPR], row[EXPONENTIAL], row[PEAK] = fourth, exponential, max(-vector[0], vector[-1])
        row[SIGN] = min(positives or available, negatives or available) / available

        # Take entries from both ends, largest |v| first, until they hold 90% and no tie is left.
        for share, cut, needed in ((IPR_SHARE, IPR_CUT, 0.9 * fourth), (ABS_SHARE, ABS_CUT, 0.9 * absolute)):
            low, high, covered, smallest = 0, n - 1, 0.0, np.inf
            while low <= high:
                x = np.float64(max(-vector[low], vector[high]))
                if covered < needed * (1 - TIE_TOLERANCE):
                    smallest = x * (1 - TIE_TOLERANCE)
                elif x < smallest:
                    break
                covered += x**4 if share == IPR_SHARE else x
                from_low = -vector[low] > vector[high]
                low, high = low + from_low, high - (not from_low)
            row[share], row[cut] = (n - (high - low + 1)) / n, smallest
    return statistics


@kernel
def _orient(ordered: Floats) -> None:
    n = ordered.shape[1]
    for vector in ordered:
        positive_excess = 0.0
        for value in vector:
            positive_excess += int(value > ZERO_ENTRY) - int(value < -ZERO_ENTRY)
        power = 1
        # A vector whose odd moments up to the 127th are all zero is taken to be symmetric.
        while positive_excess == 0 and power < 128 and n and not np.isnan(vector[0]):
            peak, moment, size = max(-vector[0], vector[-1]), 0.0, 0.0
            for value in vector:
                term = (np.float64(value) / peak) ** power
                moment, size = moment + term, size + abs(term)
            positive_excess = moment if abs(moment) > TIE_TOLERANCE * power * size else 0.0
            power += 2
        if positive_excess < 0:
            for low in range((n + 1) // 2):
                vector[low], vector[n - 1 - low] = -vector[n - 1 - low], -vector[low]
