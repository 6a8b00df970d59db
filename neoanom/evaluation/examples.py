"""Generated networks with planted anomalies, together with their labels and features.

Some are for training models. Others are held out, so that models can be measured on networks they never saw.
A regime is a pair (p, w) of the weighted Erdős-Rényi (ER) model: the probability of a transfer, and the
smallest planted amount.
"""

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
    """`per_regime` weighted ER networks to train on in each of the paper's 27 regimes.

    Each has a seed of its own, derived from `seed`. Asking for more networks keeps the earlier ones.
    """
    return [
        Sample(nodes, FIRST_TRAINING_SEED + int(np.random.default_rng([seed, place]).integers(2**48)), regime)
        for place, regime in enumerate(regimes() * per_regime)
    ]


def held_out_er(per_regime: int = 2, nodes: int = 10_000) -> list[Sample]:
    """Weighted ER networks that no model is trained on. The seeds 0, 1, ... cycle through the 27 regimes."""
    return _held_out(regimes() * per_regime, nodes)


def held_out_accenture(count: int = 5, nodes: int = 55_000) -> list[Sample]:
    """Networks of the paper's Accenture model that no model is trained on, with the seeds 0, 1, ..."""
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
    """Load each sample and apply `function` to it, in `settings.jobs` processes. Results keep their order."""
    jobs = settings.jobs or cpu_count()
    workers = max(1, min(jobs, len(samples)))
    settings, cache = replace(settings, jobs=jobs // workers), cache or default_cache()
    tasks = (delayed(_apply_to_sample)(function, sample, settings, cache, os.getpid()) for sample in samples)
    results = []
    progress(stage, 0, len(samples))
    for result in Parallel(workers, return_as="generator", batch_size=1)(tasks):
        results.append(result)
        progress(stage, len(results), len(samples))
    return results


def _apply_to_sample(
    function: Callable[[Example], _Result], sample: Sample, settings: Settings, cache: Path, caller: int
) -> _Result:
    # With a single worker this runs in the caller's own process, which needs no watching.
    if os.getppid() == caller:
        _exit_when_parent_dies(caller)
    return function(load_example(sample, settings, cache))


@functools.cache
def _exit_when_parent_dies(parent: int) -> None:
    """End this worker process when its parent is killed. It would otherwise stay, holding its memory."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
