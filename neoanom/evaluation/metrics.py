"""How well a score ranks the anomalous accounts first: the measures of the paper's section 3.8, and AUC."""

from dataclasses import dataclass

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score

from neoanom.core.arrays import Bools, Floats

CUTOFFS = tuple(2**power for power in range(11))
"""The lengths of the top of the ranking at which precision and recall are measured: 1, 2, 4, ... 1,024."""


@dataclass(frozen=True)
class Metrics:
    """How well one score ranks the anomalous accounts."""

    average_precision: float
    """A random ranking has about the share of anomalous accounts, and a perfect one has 1."""
    auc: float
    """The chance that an anomalous account outranks a normal one. A tie counts as half."""
    precision: dict[int, float]
    """The share of the top k that is anomalous, for each k of `CUTOFFS` up to the number of accounts."""
    recall: dict[int, float]
    """The share of the anomalous accounts that is in the top k."""


def measure(score: Floats, anomalous: Bools) -> Metrics:
    """Measure a score, higher being more anomalous, against labels that hold both classes.

    Where a cut-off falls among tied accounts, it takes the number of anomalies that a random choice among
    them gives on average. Accounts whose score is NaN tie for last place.
    """
    # Accounts of equal score form a level. `taken` and `found` count all accounts and the anomalous ones down
    # to the end of each level, and a cut-off inside a level is interpolated.
    _, level = np.unique(score, return_inverse=True)
    level = np.where(np.isnan(score), 0, level + 1)
    taken = np.cumsum([0, *np.bincount(level)[::-1].tolist()])
    found = np.cumsum([0, *np.bincount(level, anomalous)[::-1].tolist()])
    hits = {k: float(np.interp(k, taken, found)) for k in CUTOFFS if k <= len(score)}
    return Metrics(
        float(average_precision_score(anomalous, level)),
        float(roc_auc_score(anomalous, level)),
        {k: count / k for k, count in hits.items()},
        {k: count / float(found[-1]) for k, count in hits.items()},
    )
