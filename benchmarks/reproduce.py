"""Rebuild docs/reproduction.md: the paper's claims beside our figures, on networks never trained on.

The prose is in reproduce.template.md. Features are cached, so a second run resumes or takes a minute.
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from neoanom.cli.terminal import progress_bars
from neoanom.core.arrays import Floats
from neoanom.errors import InputError, NeoanomError
from neoanom.evaluation.examples import Example, held_out_accenture, held_out_er, map_examples
from neoanom.evaluation.metrics import measure
from neoanom.evaluation.paper_claims import (
    PAPER_FEATURES,
    TITLES,
    accenture_claims,
    er_claims,
    selection_claims,
)
from neoanom.features.catalogue import FEATURES, FEATURES_VERSION, NAMES, columns
from neoanom.features.community.augment import augment
from neoanom.files.output.atomic import write_atomically
from neoanom.scoring.forest.model import Forest, load_forest
from neoanom.scoring.oddball import RELATIONSHIPS, oddball
from neoanom.settings import Settings

HERE = Path(__file__).parent
MODULES = list(dict.fromkeys(feature.module for feature in FEATURES))
TOP = 1024


def figures_of(forest: Forest, example: Example) -> list[dict[str, Any]]:
    """A row per score of one network: the four that the paper compares, and the parts of two of them."""
    values, deviations = example.features.values, oddball(example.graph.edges)
    scores: dict[str, Floats] = {
        "forest": forest.predict(pd.DataFrame(values, columns=NAMES)),
        "feature_sum": values.sum(axis=1, dtype=np.float64),
        "oddball": deviations.sum(axis=1),
        "oddball_raw": oddball(example.graph.edges, raw=True).sum(axis=1),
        "random": np.zeros(len(values)),
        **{str(module): values[:, columns(module)].sum(axis=1, dtype=np.float64) for module in MODULES},
        **dict(zip(RELATIONSHIPS, deviations.T, strict=True)),
    }
    scores["without_localisation"] = scores["feature_sum"] - scores["localisation"]
    edges = example.graph.edges
    augmented = augment(edges).edges.degrees() > edges.degrees()
    kinds = example.network.kinds()
    planted = [kinds[key] for key in example.graph.accounts[example.labels]]
    p, w = example.sample.regime or (None, None)
    rows = []
    for name, score in scores.items():
        found = measure(score, example.labels)
        first, last = (rankdata(-score, tie)[example.labels] for tie in ("min", "max"))
        in_top = np.clip((TOP - first + 1) / (last - first + 1), 0, 1)
        false_alarms = (rankdata(-score, "min") <= TOP) & ~example.labels
        rows.append(
            {"seed": example.sample.seed, "p": p, "w": w, "score": name, "planted": len(planted)}
            | {"average_precision": found.average_precision, "precision_32": found.precision[32]}
            | {"recall_1024": found.recall.get(TOP, 1.0), "augmented": augmented[false_alarms].mean()}
            | {
                f"kind {kind}": in_top[[kind in own for own in planted]].mean()
                for kind in set().union(*planted)
            }
        )
    return rows


def table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """A Markdown table."""
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def spread(figures: pd.DataFrame, score: str, column: str = "average_precision") -> str:
    """The mean and standard deviation over the networks."""
    values = figures[column][figures["score"] == score].dropna()
    return f"{values.mean():.3f}" + (f" ± {values.std():.3f}" if len(values) > 1 else "")


def tables(er: pd.DataFrame, accenture: pd.DataFrame, forest: Forest) -> dict[str, str]:
    """The tables of the page, by their name in the template."""
    claims = er_claims(er) + accenture_claims(accenture) + selection_claims(forest.inputs)
    ranks = forest.training["average_ranks"]
    place = {name: number for number, name in enumerate(ranks, start=1)}
    in_paper = {name: number for number, name in enumerate(PAPER_FEATURES, start=1)}

    def parts(title: str, names: Sequence[str]) -> str:
        return table(
            [title, "ER", "Accenture"], ([f"`{n}`", spread(er, n), spread(accenture, n)] for n in names)
        )

    return {
        "claims": table(["claim", "paper", "neoanom", "verdict"], claims),
        "regimes": table(
            ["p", "w", *TITLES.values()],
            (
                [p, f"{w:.3f}", *(spread(own, name) for name in TITLES)]
                for (p, w), own in er.groupby(["p", "w"])
            ),
        ),
        "accenture_scores": table(
            ["score", "AP", "precision in the top 32", "recall in the top 1,024"],
            (
                [
                    title,
                    *(
                        spread(accenture, name, c)
                        for c in ("average_precision", "precision_32", "recall_1024")
                    ),
                ]
                for name, title in TITLES.items()
            ),
        ),
        "kinds": table(
            ["model", "shape", *TITLES.values()],
            (
                [model, column.removeprefix("kind "), *(spread(figures, name, column) for name in TITLES)]
                for model, figures in (("ER", er), ("Accenture", accenture))
                for column in sorted(figures.filter(like="kind "))
            ),
        ),
        "augmented_alarms": spread(accenture, "feature_sum", "augmented"),
        "augmented_accounts": spread(accenture, "random", "augmented"),
        "sum_without_localisation": spread(accenture, "without_localisation"),
        "recall_without_localisation": spread(accenture, "without_localisation", "recall_1024"),
        "modules": parts("module", MODULES),
        "relationships": parts("score", ["oddball", "oddball_raw", *RELATIONSHIPS]),
        "selected": table(
            ["place", "feature", "average rank", "place in the paper"],
            (
                [place[name], f"`{name}`", f"{ranks[name]:.1f}", in_paper.get(name, "")]
                for name in forest.inputs
            ),
        ),
        "not_selected": ", ".join(f"`{n}` ({place[n]})" for n in PAPER_FEATURES if n not in forest.inputs)
        or "none",
    }


def check_model(forest: Forest, seeds: Iterable[int]) -> None:
    """Refuse a model with which the page would say something untrue."""
    if forest.training.get("data") != "planted":
        raise InputError(
            "This model was not trained on planted networks: give one from plain `neoanom train`."
        )
    if forest.training["features_version"] != FEATURES_VERSION:
        raise InputError("This model was trained on another version of the features: train it again.")
    if seen := set(seeds).intersection(forest.training["network_seeds"]):
        raise InputError(f"This model was trained on the test seed {min(seen)}: train it again.")


def rebuild(options: argparse.Namespace) -> str:
    """Write the page, and return its table of claims."""
    forest, settings = load_forest(options.model), Settings(profile=options.profile, jobs=options.jobs)
    samples = {
        "Weighted ER": held_out_er(options.networks, options.nodes),
        "Accenture": held_out_accenture(options.accenture, options.accenture_nodes),
    }
    check_model(forest, (sample.seed for own in samples.values() for sample in own))
    figures = []
    with progress_bars() as progress:
        for stage, own in samples.items():
            found = map_examples(partial(figures_of, forest), own, settings, options.cache, progress, stage)
            figures.append(pd.DataFrame([row for rows in found for row in rows]))
    fields = tables(figures[0], figures[1], forest)
    fields |= {"profile": options.profile, "trees": str(len(forest.tree_sizes))}
    fields |= {n: f"{getattr(options, n):,}" for n in ("networks", "nodes", "accenture", "accenture_nodes")}
    fields |= {f"training_{n}": f"{forest.training[n]:,}" for n in ("networks_per_regime", "nodes")}
    page = Template((HERE / "reproduce.template.md").read_text("utf-8")).substitute(fields)
    write_atomically(options.output, page.encode())
    return fields["claims"]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=HERE.parent / "docs" / "reproduction.md")
    parser.add_argument("--networks", type=int, default=2, help="weighted ER networks per regime")
    parser.add_argument("--nodes", type=int, default=10_000, help="accounts of each of those")
    parser.add_argument("--accenture", type=int, default=5, help="Accenture networks")
    parser.add_argument("--accenture-nodes", type=int, default=55_000, help="accounts of each of those")
    parser.add_argument("--profile", choices=["standard", "paper"], default="standard")
    parser.add_argument("--model", type=Path, help="a forest to use in place of the shipped one")
    parser.add_argument("--cache", type=Path, help="the folder of cached features")
    parser.add_argument("--jobs", type=int, help="networks to work on at once")
    options = parser.parse_args(arguments)
    if options.networks < 1 or options.accenture < 2:
        parser.error("give 1 or more --networks, and 2 or more --accenture for a sampling interval")
    try:
        print(rebuild(options))
    except NeoanomError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
