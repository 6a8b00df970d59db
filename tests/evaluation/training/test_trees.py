import numpy as np
import pandas as pd
import pytest

from neoanom.evaluation.training.conversion import from_sklearn
from neoanom.evaluation.training.planted import MAX_LEAVES
from neoanom.evaluation.training.trees import TreeSettings, grow_trees


def two_groups():
    """In the group x = 0 a tenth is anomalous, and in the group x = 1 half."""
    x = np.repeat([0.0, 1.0], [4000, 1000])
    return x[:, None].astype(np.float32), np.arange(5000) % np.where(x, 2, 10) == 0


def answers(rows, labels, weight, **growth):
    trees = grow_trees(rows, labels, weight, TreeSettings(trees=60, columns_per_split=1.0, **growth), 0, 1)
    return from_sklearn(trees, ["x"]).predict(pd.DataFrame({"x": [0, 1]}))


def test_weights_restore_the_odds_of_thinned_rows():
    rows, labels = two_groups()
    kept = labels | (np.arange(5000) % 20 == 1)
    weight = np.where(labels, 1, np.where(rows[:, 0], 10, 18))
    assert answers(rows[kept], labels[kept], weight[kept]) == pytest.approx([0.1, 0.5], abs=0.02)


def test_a_limit_on_rows_keeps_the_odds():
    assert answers(*two_groups(), np.ones(5000), max_class_rows=200) == pytest.approx([0.1, 0.5], abs=0.03)
    growth = TreeSettings(trees=1, columns_per_split=1.0, max_class_rows=200)
    assert 300 < grow_trees(*two_groups(), np.ones(5000), growth, 0, 1)[0].tree_.n_node_samples[0] <= 400


def test_the_seed_decides_the_trees_and_the_jobs_do_not():
    rng = np.random.default_rng(0)
    data = (rng.random((300, 4), np.float32), rng.random(300) < 0.3, np.ones(300))
    growth = TreeSettings(trees=8, columns_per_split="sqrt")
    one, two, other = (
        from_sklearn(grow_trees(*data, growth, *run), "abcd").to_bytes() for run in [(0, 1), (0, 2), (1, 1)]
    )
    assert one == two != other


def test_a_hundred_trees_at_the_limit_of_leaves_fit_in_3_mb():
    rng = np.random.default_rng(0)
    data = (rng.normal(size=(18_000, 44)).astype(np.float32), rng.random(18_000) < 0.5, rng.random(18_000))
    growth = TreeSettings(trees=4, columns_per_split="sqrt", min_leaf_rows=3, max_leaves=MAX_LEAVES)
    forest = from_sklearn(grow_trees(*data, growth, 0, 1), list(map(str, range(44))))
    assert min(forest.tree_sizes) > 1.9 * MAX_LEAVES
    assert 25 * len(forest.to_bytes()) < 3_000_000
