"""Planted networks with their features: those to train on, and those held out to measure on."""

import functools
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed

from neoanom.core.arrays import Bools
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.evaluation.feature_cache import cached_features, default_cache
from neoanom.features.compute import FeatureSet
from neoanom.graph import TransactionGraph
from neoanom.settings import Settings
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.detectability import regimes
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.network import Network

FIRST_TRAINING_SEED = 1_000_000
"""Networks to train on have this seed or a higher one, and held-out networks have a lower one."""

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Sample:
    """Which network to generate: weighted ER in a regime (p, w), or with no regime the Accenture model."""

    nodes: int
    seed: int
    regime: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Example:
    """A generated network. The labels and the features are in the order of `graph.accounts`."""

    sample: Sample
    network: Network
    graph: TransactionGraph
    labels: Bools
    features: FeatureSet
    settings: Settings
    """What the features were computed with. Its seed is the network's."""


def training_er(per_regime: int, nodes: int, seed: int) -> list[Sample]:
    """Networks to train on, each with a seed of its own. Asking for more keeps the earlier ones."""
    return [
        Sample(nodes, FIRST_TRAINING_SEED + int(np.random.default_rng([seed, place]).integers(2**48)), regime)
        for place, regime in enumerate(regimes() * per_regime)
    ]


def held_out_er(per_regime: int = 2, nodes: int = 10_000) -> list[Sample]:
    """Networks that no model is trained on, with the seeds 0, 1, ... in turn through the 27 regimes."""
    return _held_out(regimes() * per_regime, nodes)


def held_out_accenture(count: int = 5, nodes: int = 55_000) -> list[Sample]:
    """Accenture networks with the seeds 0, 1, ..."""
    return _held_out([None] * count, nodes)


def _held_out(kinds: Sequence[tuple[float, float] | None], nodes: int) -> list[Sample]:
    if len(kinds) > FIRST_TRAINING_SEED:
        raise InputError(f"Only {FIRST_TRAINING_SEED:,} seeds are held out: ask for fewer networks.")
    return [Sample(nodes, seed, regime) for seed, regime in enumerate(kinds)]


def load_example(sample: Sample, settings: Settings | None = None, cache: Path | None = None) -> Example:
    """Generate a network, and compute its features unless they are in `cache` or the default cache."""
    if sample.regime is None:
        network = accenture(sample.nodes, sample.seed)
    else:
        network = weighted_er(sample.nodes, *sample.regime, sample.seed)
    graph, settings = network.graph(), replace(settings or Settings(), seed=sample.seed)
    features = cached_features(graph.edges, settings, cache or default_cache())
    return Example(sample, network, graph, network.labels(graph), features, settings)


def map_examples(
    function: Callable[[Example], _Result],
    samples: Sequence[Sample],
    settings: Settings,
    cache: Path | None = None,
    progress: Progress = silent,
    stage: str = "Networks",
) -> list[_Result]:
    """Apply `function` to the example of each sample, in `settings.jobs` processes with one network each."""
    jobs = settings.jobs or cpu_count()
    workers = max(1, min(jobs, len(samples)))
    settings, cache = replace(settings, jobs=jobs // workers), cache or default_cache()
    tasks = (delayed(_apply)(function, sample, settings, cache, os.getpid()) for sample in samples)
    results = []
    progress(stage, 0, len(samples))
    for result in Parallel(workers, return_as="generator", batch_size=1)(tasks):
        results.append(result)
        progress(stage, len(results), len(samples))
    return results


def _apply(
    function: Callable[[Example], _Result], sample: Sample, settings: Settings, cache: Path, caller: int
) -> _Result:
    if os.getppid() == caller:
        _end_with(caller)
    return function(load_example(sample, settings, cache))


@functools.cache
def _end_with(parent: int) -> None:
    """End this worker process when its parent is killed. It would otherwise stay, holding its memory."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
