import numpy as np
import pandas as pd
import pytest

from neoanom.errors import InputError
from neoanom.evaluation.labelled import Labelled
from neoanom.evaluation.metrics import measure
from neoanom.evaluation.training.supervised import train_on_labels
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import compute_features
from neoanom.graph import TransactionGraph
from neoanom.scoring.forest.inputs import model_inputs
from neoanom.settings import Settings

QUICK = Settings(profile="quick", jobs=1)


def mules(seed):
    """Accounts whose key ends in 0 send amounts that are small, and differ in nothing else."""
    rng = np.random.default_rng(seed)
    source, target = rng.integers(600, size=(2, 6000))
    amount = rng.lognormal(5, 1, 6000) / np.where(source % 10 == 0, 8, 1)
    graph = TransactionGraph.from_columns(source, target, amount, rng.random(6000), time_unit="steps")
    return graph, graph.accounts.astype(int) % 10 == 0


def train(graph, labels, rows=slice(None), **options):
    labelled = Labelled(np.arange(len(labels))[rows], labels[rows], 0, [])
    return train_on_labels(graph, labelled, QUICK, trees=25, **options)


def scores(graph, forest):
    features = pd.DataFrame(compute_features(graph.edges, QUICK).values, columns=NAMES)
    return forest.predict(model_inputs(graph, features, forest))


def test_a_model_from_half_of_the_labels_finds_the_pattern_in_another_graph():
    forest = train(*mules(0), rows=slice(300, None))
    assert (forest.training["accounts"], forest.training["time_unit"]) == (300, "steps")
    assert len(forest.validation["folds"]) == 5
    assert forest.validation["mean"]["auc"] > 0.95
    assert next(iter(forest.training["importances"])).startswith("activity_out_")
    graph, labels = mules(1)
    assert measure(scores(graph, forest), labels).average_precision > 0.9


def test_random_labels_are_learnt_by_heart_and_validate_at_chance():
    graph, _ = mules(0)
    labels = np.random.default_rng(0).random(600) < 0.5
    forest = train(graph, labels)
    assert measure(scores(graph, forest), labels).auc > 0.99
    assert forest.validation["mean"]["auc"] == pytest.approx(0.5, abs=0.08)


def test_the_cache_changes_no_model(tmp_path):
    assert train(*mules(0), folds=2, cache=tmp_path).to_bytes() == train(*mules(0), folds=2).to_bytes()
    assert len(list(tmp_path.iterdir())) == 1


def test_too_few_labels_are_refused():
    with pytest.raises(InputError, match="there are 3 anomalous and 597 normal"):
        train(mules(0)[0], np.arange(600) < 3)


def test_accounts_that_are_all_alike_are_refused():
    ring = TransactionGraph.from_columns(np.arange(20), np.arange(1, 21) % 20, np.ones(20))
    with pytest.raises(InputError, match="alike in every input"):
        train(ring, np.arange(20) < 10)
