"""Train a random forest on the user's own labels, and measure it by cross-validation."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from neoanom.core.arrays import Bools
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.evaluation.feature_cache import cached_features
from neoanom.evaluation.labelled import Labelled
from neoanom.evaluation.metrics import measure
from neoanom.evaluation.training.conversion import from_sklearn, provenance
from neoanom.evaluation.training.trees import TreeSettings, grow_trees
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import compute_features
from neoanom.graph import TransactionGraph
from neoanom.scoring.forest.activity import activity
from neoanom.scoring.forest.model import Forest
from neoanom.settings import Settings

MAX_CLASS_ROWS = 5_000
"""The most accounts that a tree draws from each class, so a million labels cost no more than ten thousand."""


def train_on_labels(
    graph: TransactionGraph,
    labelled: Labelled,
    settings: Settings,
    *,
    trees: int = 300,
    folds: int = 5,
    cache: Path | None = None,
    progress: Progress = silent,
) -> Forest:
    """Fit a forest to the paper's features and the activity statistics of the labelled accounts.

    The inputs come from the whole graph and see no label. The forest's `validation` holds the figures of
    stratified cross-validation, in which each fold is scored by a forest that was fitted to the others.
    Nothing is tuned, so no choice rests on a held-out fold. Features are cached only if `cache` is given.
    """
    labels = labelled.anomalous
    anomalous, normal = int(labels.sum()), int((~labels).sum())
    if min(anomalous, normal) < folds:
        raise InputError(
            f"{folds} folds need at least {folds} accounts of each class, and there are {anomalous:,} "
            f"anomalous and {normal:,} normal: label more, or lower --folds."
        )
    if cache is None:
        features = compute_features(graph.edges, settings, progress)
    else:
        features = cached_features(graph.edges, settings, cache, progress)
    tables = (pd.DataFrame(features.values, columns=NAMES, copy=False), activity(graph))
    inputs = pd.concat([table.iloc[labelled.rows] for table in tables], axis=1)
    growth = TreeSettings(trees=trees, columns_per_split="sqrt", max_class_rows=MAX_CLASS_ROWS)

    def fit(rows: Any, stage: str) -> tuple[list[Any], list[str]]:
        table = inputs.iloc[rows]
        table = table.loc[:, table.min() < table.max()]
        if table.columns.empty:
            raise InputError("The labelled accounts are alike in every input: label more accounts.")
        data = (table.to_numpy(np.float32), labels[rows], np.ones(len(table)))
        fitted = grow_trees(
            *data, growth, settings.seed, settings.jobs, lambda done: progress(stage, done, trees)
        )
        return fitted, list(table.columns)

    figures = []
    for number, (training_rows, test_rows) in enumerate(_folds(labels, folds, settings.seed), start=1):
        forest = from_sklearn(*fit(training_rows, f"Fold {number} of {folds}"))
        found = measure(forest.predict(inputs.iloc[test_rows]), labels[test_rows])
        figures.append({"auc": found.auc, "average_precision": found.average_precision})
    by_fold = pd.DataFrame(figures)
    validation = {"folds": figures, "mean": by_fold.mean().to_dict(), "deviation": by_fold.std().to_dict()}

    fitted, names = fit(slice(None), "Trees")
    importance = np.mean([tree.feature_importances_ for tree in fitted], axis=0)
    training = provenance(settings) | {
        "data": "labels",
        "accounts": len(labels),
        "anomalous": anomalous,
        "time_unit": None if graph.time is None else graph.time_unit,
        "growth": asdict(growth),
        "importances": {names[at]: round(float(importance[at]), 5) for at in np.argsort(-importance)},
        "warnings": list(features.warnings),
    }
    return from_sklearn(fitted, names, training, validation)


def _folds(labels: Bools, count: int, seed: int) -> Any:
    state = int(np.random.default_rng(seed).integers(2**31))
    return StratifiedKFold(count, shuffle=True, random_state=state).split(labels, labels)
