"""Train the paper's random forest (sections 3.6 and 4.1.2) on generated networks with planted anomalies.

The networks are weighted Erdős-Rényi graphs in 27 regimes. A regime is a pair (p, w): the probability of a
transfer, and the smallest planted amount.
"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools, Floats
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.evaluation.examples import Example, map_examples, training_er
from neoanom.evaluation.training.conversion import from_sklearn, provenance
from neoanom.evaluation.training.trees import TreeSettings, grow_trees
from neoanom.features.catalogue import NAMES
from neoanom.scoring.forest.model import Forest
from neoanom.settings import Settings
from neoanom.synthetic.detectability import regimes

SELECTED_FEATURES = 44
"""How many features the paper keeps."""
SELECTION_TREES = TreeSettings(trees=10, columns_per_split=1.0)
"""The forests that rank the features. As in the paper, they have the defaults of scikit-learn 0.19."""
MAX_LEAVES = 2_000
"""The most leaves of a final tree. 100 trees then have at most 400,000 nodes, and a file of under 3 MB."""
MIN_LEAF_ROWS = 8
"""The fewest rows in a leaf of a final tree, so that a leaf gives a share and not one account's label."""
HIGH_SCORING_SHARE = 0.1
"""Normal accounts are all kept for training if their sum of features is in this top share of the network."""
THINNING = 10
"""Of the other normal accounts, one in this many is kept, and weighs that many times as much."""


class TrainingRows(NamedTuple):
    """Weighted accounts to learn from."""

    values: Floats
    anomalous: Bools
    weight: Floats


def train_on_planted(
    settings: Settings,
    *,
    networks: int = 4,
    nodes: int = 10_000,
    trees: int = 100,
    cache: Path | None = None,
    progress: Progress = silent,
) -> Forest:
    """Rank the features with a forest per regime, keep the best by average rank, and fit one forest to all.

    `networks` counts those of each of the 27 regimes. Their features are cached, so a second call after an
    interruption computes only what is missing.
    """
    if settings.profile == "quick":
        raise InputError("The paper's forest needs all 140 features: train with --profile standard or paper.")
    samples = training_er(networks, nodes, settings.seed)
    parts = map_examples(thin_normal_accounts, samples, settings, cache, progress, "Features of the networks")

    importances = []
    for regime in regimes():
        own = _concatenate(
            [part for part, sample in zip(parts, samples, strict=True) if sample.regime == regime]
        )
        forest = grow_trees(*own, SELECTION_TREES, settings.seed, settings.jobs)
        importances.append(np.mean([tree.feature_importances_ for tree in forest], axis=0))
        progress("Feature selection", len(importances), len(regimes()))
    ranks = average_ranks(np.array(importances))
    order = np.argsort(ranks, kind="stable")
    kept = order[np.any(importances, axis=0)[order]][:SELECTED_FEATURES]
    if not len(kept):
        raise InputError(f"Networks of {nodes:,} accounts leave nothing to learn: give more with --nodes.")

    rows = _concatenate([part._replace(values=part.values[:, kept]) for part in parts])
    growth = TreeSettings(
        trees=trees, columns_per_split="sqrt", min_leaf_rows=MIN_LEAF_ROWS, max_leaves=MAX_LEAVES
    )
    fitted = grow_trees(
        *rows, growth, settings.seed, settings.jobs, lambda done: progress("Trees", done, trees)
    )
    training = provenance(settings) | {
        "data": "planted",
        "networks_per_regime": networks,
        "nodes": nodes,
        "network_seeds": [sample.seed for sample in samples],
        "accounts": round(float(rows.weight.sum())),
        "anomalous": int(rows.anomalous.sum()),
        "rows_fitted": len(rows.weight),
        "growth": asdict(growth),
        "average_ranks": {NAMES[column]: round(float(ranks[column]), 2) for column in order},
        "best_by_regime": [
            {"p": p, "w": w, "features": [NAMES[column] for column in np.argsort(-own, kind="stable")[:3]]}
            for (p, w), own in zip(regimes(), importances, strict=True)
        ],
    }
    return from_sklearn(fitted, [NAMES[column] for column in kept], training)


def thin_normal_accounts(example: Example) -> TrainingRows:
    """Keep every planted account, every high-scoring normal one, and a weighted sample of the rest.

    The weights add up to the number of accounts, so a weighted sum estimates the whole network's without
    bias. Little is lost, because nearly all splits are decided among the accounts that are always kept.
    """
    values, labels = example.features.values, example.labels
    highest_first = np.argsort(-values.sum(axis=1, dtype=np.float64), kind="stable")
    weight = labels.astype(np.float64)
    weight[highest_first[: int(HIGH_SCORING_SHARE * len(labels))]] = 1
    if len(rest := np.flatnonzero(weight == 0)):
        rng = np.random.default_rng(example.sample.seed)
        drawn = rng.choice(rest, -(-len(rest) // THINNING), replace=False)
        weight[drawn] = len(rest) / len(drawn)
    return TrainingRows(values[weight > 0], labels[weight > 0], weight[weight > 0])


def average_ranks(importances: Floats) -> Floats:
    """Each column's mean rank over the rows. The most important has rank 1, and ties share the worst."""
    return (importances[:, None, :] >= importances[:, :, None]).sum(axis=2).mean(axis=0)


def _concatenate(parts: Sequence[TrainingRows]) -> TrainingRows:
    return TrainingRows(*map(np.concatenate, zip(*parts, strict=True)))
