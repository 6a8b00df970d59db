"""Fit the default score on generated networks: `python -m neoanom.evaluation.fit_score`."""

import argparse
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from neoanom.evaluation.examples import FIRST_TRAINING_SEED
from neoanom.evaluation.feature_cache import cached_features, default_cache
from neoanom.evaluation.fit_score.fitting import Labelled, fit
from neoanom.evaluation.fit_score.networks import NETWORKS
from neoanom.evaluation.fit_score.terms import TERMS
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import compute_features
from neoanom.files.output.atomic import write_atomically
from neoanom.findings.search import find
from neoanom.graph import TransactionGraph
from neoanom.scoring.fitted.inputs import ScoreInputs, score_inputs
from neoanom.scoring.fitted.model import SHIPPED
from neoanom.scoring.forest.model import load_forest
from neoanom.settings import Settings

SEEDS_PER_KIND = 1_000
"""Each kind of network has its own range of seeds, so that asking for more of one changes no other."""
STANDARD_EVERY = 3
"""One network in so many gets the paper's features. One model serves both profiles, so it must see both."""


def inputs_of(graph: TransactionGraph, settings: Settings) -> ScoreInputs:
    """What the score would read of a graph. The paper's features are kept in the feature cache."""
    found = find(graph, settings)
    if settings.profile == "quick":
        return score_inputs(found, compute_features(graph.edges, settings), None)
    features = cached_features(graph.edges, settings, default_cache())
    forest = load_forest(None).predict(pd.DataFrame(features.values, columns=NAMES))
    return score_inputs(found, features, forest)


def training_networks(jobs: int | None = None) -> list[Labelled]:
    """Generate and search all of `NETWORKS`, with seeds that no test network has."""
    tasks = (
        delayed(_labelled)(kind, FIRST_TRAINING_SEED + SEEDS_PER_KIND * place + number, number)
        for place, (kind, (_, count)) in enumerate(NETWORKS.items())
        for number in range(count)
    )
    return list(Parallel(jobs or -1)(tasks))


def _labelled(kind: str, seed: int, number: int) -> Labelled:
    network = NETWORKS[kind][0](seed)
    graph = network.graph()
    settings = Settings(profile="quick" if number % STANDARD_EVERY else "standard", seed=seed, jobs=1)
    return Labelled(inputs_of(graph, settings), network.labels(graph))


def main() -> None:
    """Fit the score, and write it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED, help="by default, the shipped score")
    parser.add_argument("--jobs", type=int, help="networks to work on at once")
    options = parser.parse_args()
    training = {"first_seed": FIRST_TRAINING_SEED, "networks": {kind: n for kind, (_, n) in NETWORKS.items()}}
    model = fit(training_networks(options.jobs), TERMS, training)
    write_atomically(options.output, model.to_json().encode())
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()
