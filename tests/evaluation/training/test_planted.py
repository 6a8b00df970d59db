from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from neoanom.errors import InputError
from neoanom.evaluation.examples import FIRST_TRAINING_SEED, Sample
from neoanom.evaluation.training.planted import average_ranks, thin_normal_accounts, train_on_planted
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import FeatureSet
from neoanom.settings import Settings

SMALL = {"networks": 1, "nodes": 400, "trees": 10}


def test_selection_finds_the_signal_and_the_model_records_its_training(computed, tmp_path):
    forest = train_on_planted(Settings(seed=3, jobs=1), cache=tmp_path, **SMALL)
    assert forest.inputs[0] == "path_9"
    assert set(forest.inputs[1:]) <= set(NAMES[-60:])
    assert forest.inputs == tuple(forest.training["average_ranks"])[:44]
    assert [regime["features"][0] for regime in forest.training["best_by_regime"]] == ["path_9"] * 27
    assert forest.training["network_seeds"] == computed
    assert min(computed) >= FIRST_TRAINING_SEED
    normal, planted = forest.predict(pd.DataFrame(0, [0, 1], NAMES).assign(path_9=[0, 3]))
    assert normal < 0.3 < 0.7 < planted


def test_an_interrupted_training_resumes_to_the_same_model(computed, tmp_path):
    def interrupt(stage, done, total):
        if done == 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_on_planted(Settings(jobs=1), cache=tmp_path / "a", progress=interrupt, **SMALL)
    assert len(computed) == 10
    resumed = train_on_planted(Settings(jobs=1), cache=tmp_path / "a", **SMALL)
    assert len(computed) == 27
    assert resumed.to_bytes() == train_on_planted(Settings(jobs=1), cache=tmp_path / "b", **SMALL).to_bytes()


def test_the_quick_profile_is_refused():
    with pytest.raises(InputError, match="all 140 features"):
        train_on_planted(Settings(profile="quick"))


def test_thinning_keeps_planted_and_high_scoring_accounts_and_is_unbiased():
    values = np.arange(10_000, dtype=np.float32)[:, None]
    labels = np.arange(10_000) % 100 == 0
    example = SimpleNamespace(features=FeatureSet(values, values), labels=labels, sample=Sample(10_000, 0))
    rows = thin_normal_accounts(example)
    assert len(rows.weight) < 2000
    assert set(rows.values[rows.weight == 1, 0]) == {*range(0, 10_000, 100), *range(9000, 10_000)}
    assert np.array_equal(rows.anomalous, rows.values[:, 0] % 100 == 0)
    assert rows.weight.sum() == pytest.approx(10_000)
    assert rows.weight @ rows.values[:, 0] == pytest.approx(values.sum(), rel=0.05)


def test_average_ranks_match_scipy():
    importances = np.random.default_rng(0).integers(5, size=(27, 12)) / 10
    np.testing.assert_allclose(average_ranks(importances), rankdata(-importances, "max", axis=1).mean(axis=0))
