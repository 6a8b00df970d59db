"""Grow the trees of a random forest on weighted rows, with scikit-learn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from joblib import Parallel, delayed
from sklearn.tree import DecisionTreeRegressor

from neoanom.core.arrays import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class TreeSettings:
    """How the trees of a forest are grown."""

    trees: int
    columns_per_split: float | Literal["sqrt"]
    """The share of the columns, or the square root of their number, that a split chooses from."""
    min_leaf_rows: int = 1
    max_leaves: int | None = None
    max_class_rows: int | None = None
    """The most rows that one tree draws from a class. They are weighted up to stand for all of it."""


def grow_trees(
    rows: Floats,
    anomalous: Bools,
    weight: Floats,
    growth: TreeSettings,
    seed: int,
    jobs: int | None,
    on_tree_grown: Callable[[int], None] = lambda count: None,
) -> list[Any]:
    """Fit regression trees to the labels as 0 and 1, each on its own bootstrap sample of each class.

    The samples are drawn here because scikit-learn's forests treat weights differently from one version to
    the next. All rows of a class are equally likely to be drawn, and `weight` counts in the splits and
    leaves. The trees do not depend on `jobs`. `on_tree_grown` is called with the number of trees so far.
    """
    classes = [np.flatnonzero(anomalous), np.flatnonzero(~anomalous)]

    def tree(index: int) -> Any:
        rng = np.random.default_rng([seed, index])
        drawn = np.zeros(len(rows))
        for members in filter(len, classes):
            size = min(len(members), growth.max_class_rows or len(members))
            np.add.at(drawn, rng.choice(members, size), len(members) / size)
        sampled = np.flatnonzero(drawn)
        learner = DecisionTreeRegressor(
            max_features=growth.columns_per_split,
            min_samples_leaf=growth.min_leaf_rows,
            max_leaf_nodes=growth.max_leaves,
            random_state=int(rng.integers(2**31)),
        )
        return learner.fit(
            np.asfortranarray(rows[sampled]), anomalous[sampled], drawn[sampled] * weight[sampled]
        )

    trees = []
    run = Parallel(jobs or -1, prefer="threads", return_as="generator")
    for fitted in run(map(delayed(tree), range(growth.trees))):
        trees.append(fitted)
        on_tree_grown(len(trees))
    return trees
