import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from neoanom.evaluation import feature_cache
from neoanom.evaluation.examples import (
    FIRST_TRAINING_SEED,
    held_out_accenture,
    held_out_er,
    load_example,
    training_er,
)
from neoanom.features.compute import compute_features
from neoanom.settings import Settings
from neoanom.synthetic.detectability import regimes
from neoanom.synthetic.er import weighted_er

EDGES = weighted_er(80, 0.05).graph().edges
QUICK = Settings(profile="quick", jobs=1)


@pytest.mark.parametrize("profile", ["quick", "standard"])
def test_a_second_call_reads_what_the_first_computed(tmp_path, monkeypatch, profile):
    settings = Settings(profile=profile, jobs=1)
    computed = replace(compute_features(EDGES, settings), warnings=["Cut short."])
    monkeypatch.setattr(feature_cache, "compute_features", lambda *_: computed)
    feature_cache.cached_features(EDGES, settings, tmp_path)
    monkeypatch.delattr(feature_cache, "compute_features")
    np.testing.assert_equal(
        vars(feature_cache.cached_features(EDGES, replace(settings, jobs=2), tmp_path)), vars(computed)
    )


def test_whatever_changes_the_features_gets_its_own_entry(tmp_path, monkeypatch):
    features = compute_features(EDGES, QUICK)
    monkeypatch.setattr(feature_cache, "compute_features", lambda *_: features)
    changes = [{}, {"seed": 1}, {"blank_features": True}, {"profile": "standard"}, {"profile": "paper"}]
    for change in changes:
        feature_cache.cached_features(EDGES, replace(QUICK, **change), tmp_path)
    feature_cache.cached_features(EDGES._replace(weight=EDGES.weight**2), QUICK, tmp_path)
    monkeypatch.setitem(
        feature_cache.EFFORTS, "paper", replace(feature_cache.EFFORTS["paper"], path_replicas=7)
    )
    feature_cache.cached_features(EDGES, Settings(profile="paper"), tmp_path)
    monkeypatch.setattr(feature_cache, "FEATURES_VERSION", 0)
    feature_cache.cached_features(EDGES, QUICK, tmp_path)
    assert len(list(tmp_path.iterdir())) == len(changes) + 3


def test_a_damaged_entry_is_computed_again(tmp_path):
    expected = feature_cache.cached_features(EDGES, QUICK, tmp_path).values
    (entry,) = tmp_path.iterdir()
    whole = entry.read_bytes()
    for damaged in (b"", b"text", whole[:-30], whole[:200] + bytes(50) + whole[250:]):
        entry.write_bytes(damaged)
        np.testing.assert_array_equal(feature_cache.cached_features(EDGES, QUICK, tmp_path).values, expected)
        assert entry.read_bytes() != damaged


@pytest.mark.parametrize("seed", [0, 1, 2**63 - 1])
def test_training_never_takes_a_held_out_seed(seed):
    training, held_out = training_er(4, 10_000, seed), held_out_er(30) + held_out_accenture(100)
    assert min(s.seed for s in training) >= FIRST_TRAINING_SEED > max(s.seed for s in held_out)
    assert len({sample.seed for sample in training + training_er(4, 10_000, 5)}) == 2 * 108
    assert sorted(sample.regime for sample in training) == sorted(regimes() * 4)
    assert training_er(2, 10_000, seed) == training[:54]


def test_workers_give_the_examples_in_order_and_end_with_a_killed_caller(tmp_path):
    script = """if True:
        import os, pathlib, sys
        from neoanom.evaluation.examples import Settings, held_out_er, map_examples
        total = lambda example: float(example.features.values.sum())
        run = (Settings(profile="quick", jobs=2), pathlib.Path(sys.argv[1]))
        print(map_examples(total, held_out_er(1, 300), *run), flush=True)
        os._exit(0)
    """
    # The workers share the caller's stdout, so reading it to its end waits for them too.
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a"], timeout=120)
    alone = [
        load_example(sample, QUICK, tmp_path / "b").features.values.sum() for sample in held_out_er(1, 300)
    ]
    assert json.loads(printed) == alone
