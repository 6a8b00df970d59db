"""Every score of a run measured against labels, as data for a table, JSON or a plot."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from neoanom.errors import InputError
from neoanom.evaluation.labelled import match_labels
from neoanom.evaluation.metrics import Metrics, measure

FORMAT_VERSION = 1
"""The version of the JSON that `neoanom evaluate --json` prints."""
SCORES = ("score", "feature_sum", "forest", "oddball")
"""The columns that are measured unless others are named."""
RANDOM = "random"
"""The name of the baseline: the expected figures of a random ranking."""


@dataclass(frozen=True)
class Evaluation:
    """The figures of each score on the labelled accounts."""

    accounts: int
    """How many accounts have a label, and so are ranked."""
    anomalous: int
    unlabelled: int
    """How many scored accounts are left out because they have no label."""
    scores: dict[str, Metrics]
    """By column name. The last is `RANDOM`: what a score that ties all accounts gets."""
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        """Plain data with a format version."""
        return {"format_version": FORMAT_VERSION, **asdict(self)}

    def rows(self) -> list[dict[str, Any]]:
        """A row per measure and cut-off, with a column per score."""
        scores = {name: asdict(metrics) for name, metrics in self.scores.items()}
        rows = [
            {"measure": measure, "top": None} | {name: own[measure] for name, own in scores.items()}
            for measure in ("average_precision", "auc")
        ]
        return rows + [
            {"measure": measure, "top": k} | {name: own[measure][k] for name, own in scores.items()}
            for measure in ("precision", "recall")
            for k in scores[RANDOM][measure]
        ]


def evaluate(
    scores: pd.DataFrame, labels: pd.DataFrame, *, columns: list[str] | None = None, rest_normal: bool = False
) -> Evaluation:
    """Measure score columns of a table with an `account` column against a table of `account` and `label`.

    Without `columns`, those of `SCORES` that have values are measured. Only labelled accounts are ranked,
    unless `rest_normal` counts the others as normal.
    """
    filled = [name for name in scores if name != "account" and scores[name].notna().any()]
    columns = columns or [name for name in SCORES if name in filled]
    if unusable := [name for name in columns or SCORES[:1] if name not in filled]:
        fix = f"choose with --column from {', '.join(filled)}" if filled else "run `neoanom score` first"
        raise InputError(f"There are no scores named {unusable[0]!r}: {fix}.")
    if reserved := {RANDOM, "measure", "top"}.intersection(columns):
        raise InputError(f"The report has its own column {min(reserved)!r}: rename that score.")
    labelled = match_labels(scores["account"], labels, rest_normal=rest_normal)

    measured, warnings = {}, list(labelled.warnings)
    for name in columns:
        values = scores[name].to_numpy(np.float64, na_value=np.nan)[labelled.rows]
        if blank := int(np.isnan(values).sum()):
            warnings.append(f"Accounts ranked last because they have no {name}: {blank:,}.")
        measured[name] = measure(values, labelled.anomalous)
    measured[RANDOM] = measure(np.zeros(len(labelled.rows)), labelled.anomalous)
    return Evaluation(
        len(labelled.rows), int(labelled.anomalous.sum()), labelled.unlabelled, measured, warnings
    )
