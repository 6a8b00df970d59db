import pandas as pd

from neoanom.evaluation.examples import FIRST_TRAINING_SEED, Sample, load_example
from neoanom.evaluation.metrics import measure
from neoanom.features.catalogue import FEATURES_VERSION, NAMES
from neoanom.scoring.forest.model import SHIPPED, load_forest


def test_the_shipped_model_is_current_and_was_trained_in_full():
    forest = load_forest()
    assert forest.training["features_version"] == FEATURES_VERSION
    assert forest.training["networks_per_regime"] >= 4
    assert (forest.training["nodes"], len(forest.tree_sizes)) == (10_000, 100)
    assert min(forest.training["network_seeds"]) >= FIRST_TRAINING_SEED
    assert SHIPPED.stat().st_size < 3_000_000


def test_the_shipped_model_beats_the_feature_sum_on_an_unseen_network(tmp_path):
    example = load_example(Sample(10_000, 3, (0.001, 0.995)), cache=tmp_path)
    values = example.features.values
    forest = measure(load_forest().predict(pd.DataFrame(values, columns=NAMES)), example.labels)
    assert forest.average_precision > max(0.8, measure(values.sum(axis=1), example.labels).average_precision)
