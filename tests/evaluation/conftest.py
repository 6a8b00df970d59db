import numpy as np
import pytest

from neoanom.evaluation import feature_cache
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import FeatureSet


@pytest.fixture
def computed(monkeypatch):
    """Replace the features by cheap ones, and give the list of the seeds that they were computed for.

    `path_9` counts an account's heavy edges, the last 60 features are noise, and the others are 0.
    """
    seeds = []

    def features(edges, settings, progress):
        seeds.append(settings.seed)
        values = np.zeros((edges.n, len(NAMES)), np.float32)
        values[:, -60:] = np.random.default_rng(settings.seed).random((edges.n, 60)) > 0.9
        heavy = edges.weight >= 0.99
        values[:, NAMES.index("path_9")] = np.bincount(
            [*edges.source[heavy], *edges.target[heavy]], minlength=edges.n
        )
        return FeatureSet(values, values[:, :0])

    monkeypatch.setattr(feature_cache, "compute_features", features)
    return seeds
