"""Convert fitted scikit-learn trees to neoanom's own `Forest`, which can be used without scikit-learn."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sklearn

from neoanom.core.arrays import Floats, Ints
from neoanom.features.catalogue import FEATURES_VERSION
from neoanom.scoring.forest.model import LEAF, Forest
from neoanom.settings import Settings
from neoanom.version import __version__


def from_sklearn(
    trees: Iterable[Any],
    inputs: Sequence[str],
    training: dict[str, Any] | None = None,
    validation: dict[str, Any] | None = None,
) -> Forest:
    """A forest of regression trees that were fitted to targets in 0..1, on columns named `inputs`."""
    columns, values, children = zip(*(_level_order(tree.tree_) for tree in trees), strict=True)
    return Forest(
        tuple(inputs),
        tuple(map(len, columns)),
        np.concatenate(columns),
        np.concatenate(values),
        np.concatenate(children),
        training or {},
        validation or {},
    )


def provenance(settings: Settings) -> dict[str, Any]:
    """The settings and versions that every model records."""
    return {
        "profile": settings.profile,
        "seed": int(settings.seed),
        "blank_features": settings.blank_features,
        "features_version": FEATURES_VERSION,
        "neoanom_version": __version__,
        "scikit_learn_version": sklearn.__version__,
    }


def _level_order(tree: Any) -> tuple[Ints, Floats, Ints]:
    """One tree's arrays, level by level, so that the two children of a node stand side by side."""
    pairs = np.column_stack([tree.children_left, tree.children_right])
    levels = [np.zeros(1, np.int64)]
    while len(below := pairs[levels[-1]][pairs[levels[-1], 0] >= 0].ravel()):
        levels.append(below)
    order = np.concatenate(levels)
    leaf = pairs[order, 0] < 0
    # In level order, the children of the k-th inner node are at 2k - 1 and 2k. Store the distance there.
    child = 2 * np.cumsum(~leaf) - 1 - np.arange(len(order))

    # Inputs are float32, so a threshold rounded down to float32 sends every input the same way.
    exact = tree.threshold[order]
    threshold = exact.astype(np.float32)
    threshold = np.where(threshold > exact, np.nextafter(threshold, np.float32(-np.inf)), threshold)
    return (
        np.where(leaf, LEAF, tree.feature[order]).astype(np.int16),
        np.where(leaf, np.clip(tree.value[order, 0, 0], 0, 1), threshold).astype(np.float32),
        np.where(leaf, 0, child).astype(np.int32),
    )
