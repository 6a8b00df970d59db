"""Average precision of the default score, beside one-line rules, Oddball and the paper's two scores.

Every network has a seed under 1,000,000, on which nothing is trained or tuned. The paper's features are
kept in the feature cache, so a second run is much faster.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import backgrounds, real
from benchmarks.backgrounds import Labelled
from neoanom.core.arrays import Floats
from neoanom.evaluation.examples import held_out_er
from neoanom.evaluation.feature_cache import cached_features, default_cache
from neoanom.evaluation.metrics import measure
from neoanom.features.catalogue import NAMES
from neoanom.features.compute import compute_features
from neoanom.findings.search import find
from neoanom.graph import TransactionGraph
from neoanom.scoring.fitted.inputs import score_inputs
from neoanom.scoring.fitted.model import shipped_model
from neoanom.scoring.fitted.shares import shares_of
from neoanom.scoring.forest.model import load_forest
from neoanom.scoring.oddball import oddball
from neoanom.settings import Settings
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.bank import bank
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.scheme_bank import scheme_bank

Maker = Callable[[int], Labelled]
TOP = 1024


def sets(data: Path | None) -> dict[str, tuple[str, int, Maker]]:
    """By short name: the title, the number of networks, and the network of each seed from 0 on."""
    er = held_out_er()
    generated: dict[str, tuple[str, int, Maker]] = {
        "er": (
            "Weighted ER, 27 regimes",
            len(er),
            lambda seed: Labelled.planted(weighted_er(er[seed].nodes, *er[seed].regime, seed)),
        ),
        "accenture": ("Accenture", 5, lambda seed: Labelled.planted(accenture(seed=seed))),
        "bank": ("`bank`", 3, lambda seed: Labelled.planted(bank(seed=seed))),
        "scheme-bank": ("`scheme-bank`", 5, lambda seed: Labelled.planted(scheme_bank(seed=seed))),
    }
    if data is None:
        return generated
    simulators: dict[str, tuple[str, int, Maker]] = {
        name: (title, 1, lambda _, name=name: real.simulator(data, name))
        for name, title in real.SIMULATORS.items()
    }
    scatter_gathers: dict[str, tuple[str, int, Maker]] = {
        f"scatter-{mules}": (
            f"Scatter-gather of {mules:,} in `p2p`",
            4,
            lambda seed, mules=mules: real.scatter_gather(data, "p2p", mules, bool(seed % 2), seed),
        )
        for mules in (30, 300, 3_000)
    }
    return (
        generated
        | simulators
        | scatter_gathers
        | {
            "amlsim": ("AMLSim, 20,000 accounts", 1, lambda _: backgrounds.amlsim(data)),
            "pereira": ("AMLSim, 1,000 accounts", 1, lambda _: backgrounds.pereira(data)),
            "shapes": ("The paper's shapes in Ethereum", 3, partial(backgrounds.shapes_in_ethereum, data)),
            "chains": ("Timed chains in AMLSim", 3, partial(backgrounds.chains_in_amlsim, data)),
            "amlworld": (
                "AMLworld's attempts in `bank`",
                3,
                lambda seed: Labelled.planted(backgrounds.amlworld_in_bank(data, seed)),
            ),
            "phishing": ("Ethereum phishing", 1, lambda _: backgrounds.ethereum(data)),
        }
    )


def rankings(
    graph: TransactionGraph, seed: int, jobs: int | None, quick: bool
) -> Iterator[tuple[str, Floats]]:
    """Each score, by name. With `quick`, only those that need none of the paper's nulls."""
    settings = Settings(seed=seed, jobs=jobs)
    found = find(graph, settings)
    basic = compute_features(graph.edges, Settings(profile="quick", seed=seed))
    yield "`quick`", shares_of(score_inputs(found, basic, None), shipped_model()).to_numpy().sum(axis=1)
    if not quick:
        features = cached_features(graph.edges, settings, default_cache())
        forest = load_forest(None).predict(pd.DataFrame(features.values, columns=NAMES))
        yield (
            "`standard`",
            shares_of(score_inputs(found, features, forest), shipped_model()).to_numpy().sum(axis=1),
        )
        yield "`feature_sum`", features.values.sum(axis=1, dtype=np.float64)
        yield "`forest`", forest
        yield "Oddball", oddball(graph.edges).sum(axis=1)
    n, source, target, weight = graph.edges
    ends, both = np.concatenate([source, target]), np.tile(weight, 2)
    smallest = np.full(n, np.inf)
    np.minimum.at(smallest, ends, both)
    yield "degree", np.bincount(ends).astype(float)
    yield "total amount", np.bincount(ends, both)
    yield "smallest amount", -smallest
    yield "random", np.zeros(n)


def run(data: Path | None, names: list[str] | None, jobs: int | None, quick: bool) -> None:
    """Print a row per set: the mean over its networks, and for `quick` also the worst."""
    known = sets(data)
    for place, name in enumerate(names or known):
        title, count, make = known[name]
        precisions, recalls = [], []
        for seed in range(count):
            graph, labels, counted = make(seed)
            scores = rankings(graph, seed, jobs, quick)
            metrics = {key: measure(score[counted], labels[counted]) for key, score in scores}
            precisions.append({key: each.average_precision for key, each in metrics.items()})
            recalls.append({key: each.recall.get(TOP) for key, each in metrics.items()})
        if not place:
            print(f"| set | networks | worst `quick` | {' | '.join(metrics)} |")
            print("| --- " * (len(metrics) + 3) + "|")
        _print_row(title, pd.DataFrame(precisions))
        if name == "accenture":
            _print_row(f"{title}, recall in the top {TOP:,}", pd.DataFrame(recalls))


def _print_row(title: str, figures: pd.DataFrame) -> None:
    cells = " | ".join(f"{figure:.3f}" for figure in [figures["`quick`"].min(), *figures.mean()])
    print(f"| {title} | {len(figures)} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, help="the folder of public sets; without it, only generated ones"
    )
    parser.add_argument("--sets", nargs="+", choices=list(sets(Path())))
    parser.add_argument("--quick", action="store_true", help="leave out all that needs the 140 features")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if missing := set(options.sets or ()) - set(sets(options.data)):
        parser.error(f"give --data for {', '.join(sorted(missing))}")
    run(options.data, options.sets, options.jobs, options.quick)
