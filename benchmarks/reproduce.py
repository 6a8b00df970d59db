"""Rebuild docs/reproduction.md: the paper's claims beside our figures, on networks never trained on.

The prose is in reproduce.template.md. The detailed figures go to a CSV file beside the page. Features are
cached, so a second run resumes where the first stopped.
"""

import argparse
import re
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
    Claim,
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
"""The paper measures recall among this many top accounts."""
AP = "average_precision"
ACCENTURE_MEASURES = {
    AP: "AP",
    "precision_32": "precision in the top 32",
    "recall_1024": "recall in the top 1,024",
}
SHAPE_RECALL = "recall_1024_"
"""With a kind of shape appended, the measure of the share of that shape's accounts that is in the top."""
ALL = "all"
"""Stands in place of a regime for a figure over all networks of a model."""


def measure_scores(forest: Forest, example: Example) -> list[dict[str, Any]]:
    """A row of measures for each score of one network.

    The scores are the four that the paper compares, and the parts of the feature sum and of Oddball.
    `augmented_share` is the share of the normal accounts in the top that gained an edge by augmentation.
    """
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
        # The chance that a planted account is in the top if ties are broken at random.
        in_top = np.clip((TOP - first + 1) / (last - first + 1), 0, 1)
        false_alarms = (rankdata(-score, "min") <= TOP) & ~example.labels
        rows.append(
            {"seed": example.sample.seed, "p": p, "w": w, "score": name, "planted": len(planted)}
            | {"average_precision": found.average_precision, "precision_32": found.precision[32]}
            | {"recall_1024": found.recall.get(TOP, 1.0), "augmented_share": augmented[false_alarms].mean()}
            | {
                SHAPE_RECALL + kind: in_top[[kind in own for own in planted]].mean()
                for kind in sorted(set().union(*planted))
            }
        )
    return rows


def table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """A Markdown table."""
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def summarise(er: pd.DataFrame, accenture: pd.DataFrame) -> pd.DataFrame:
    """The mean and standard deviation over networks of each published figure: the content of the CSV file."""
    rows = []

    def add(model: str, regime: str, figures: pd.DataFrame, scores: Iterable[str], name: str = AP) -> None:
        for score in scores:
            values = figures[name][figures["score"] == score]
            rows.append((model, regime, score, name, values.mean(), values.std()))

    for (p, w), figures in er.groupby(["p", "w"]):
        add("ER", f"p={p} w={w:.3f}", figures, TITLES)
    for model, figures in (("ER", er), ("Accenture", accenture)):
        add(model, ALL, figures, [*MODULES, "oddball", "oddball_raw", *RELATIONSHIPS])
        for name in sorted(figures.filter(like=SHAPE_RECALL)):
            add(model, ALL, figures, TITLES, name)
    for name in ACCENTURE_MEASURES:
        add("Accenture", ALL, accenture, TITLES, name)
    for name in (AP, "recall_1024"):
        add("Accenture", ALL, accenture, ["without_localisation"], name)
    add("Accenture", ALL, accenture, ["feature_sum", "random"], "augmented_share")
    keys = ["model", "regime", "score", "measure"]
    return pd.DataFrame(rows, columns=[*keys, "mean", "deviation"]).drop_duplicates(keys).set_index(keys)


def page_fields(summary: pd.DataFrame, forest: Forest) -> dict[str, str]:
    """The tables and figures of the page other than the claims, by their name in the template."""
    means = {key: f"{value:.3f}" for key, value in summary["mean"].items()}
    regimes = dict.fromkeys(regime for _, regime, _, _ in means if regime != ALL)
    shapes = dict.fromkeys((model, name) for model, _, _, name in means if name.startswith(SHAPE_RECALL))
    titles = {score: title for score, title in TITLES.items() if score != "random"}
    our_place = {name: place for place, name in enumerate(forest.training["average_ranks"], start=1)}
    paper_place = {name: place for place, name in enumerate(PAPER_FEATURES, start=1)}

    def mean(model: str, score: str, name: str = AP) -> str:
        return means[model, ALL, score, name]

    regime_rows = [
        [*re.findall(r"[\d.]+", regime), *(means["ER", regime, score, AP] for score in titles)]
        for regime in regimes
    ]
    accenture_rows = [
        [title, *(mean("Accenture", score, name) for name in ACCENTURE_MEASURES)]
        for score, title in titles.items()
    ]
    shape_rows = [
        [f"{model} {name.removeprefix(SHAPE_RECALL)}", *(mean(model, score, name) for score in titles)]
        for model, name in shapes
    ]
    module_rows = [[f"`{module}`", mean("ER", module), mean("Accenture", module)] for module in MODULES]
    not_selected = [f"`{name}` ({our_place[name]})" for name in PAPER_FEATURES if name not in forest.inputs]
    return {
        "regimes": table(["p", "w", *titles.values()], regime_rows),
        "accenture_scores": table(["score", *ACCENTURE_MEASURES.values()], accenture_rows),
        "shapes": table(["shape", *titles.values()], shape_rows),
        "modules": table(["module", "ER", "Accenture"], module_rows),
        "augmented_alarms": mean("Accenture", "feature_sum", "augmented_share"),
        "augmented_accounts": mean("Accenture", "random", "augmented_share"),
        "sum_without_localisation": mean("Accenture", "without_localisation"),
        "recall_without_localisation": mean("Accenture", "without_localisation", "recall_1024"),
        "raw_oddball_er": mean("ER", "oddball_raw"),
        "raw_oddball_accenture": mean("Accenture", "oddball_raw"),
        "selected": ", ".join(f"`{name}` ({paper_place.get(name, 'none')})" for name in forest.inputs),
        "not_selected": ", ".join(not_selected) or "none",
    }


def write_page(
    claims: Iterable[Claim], summary: pd.DataFrame, forest: Forest, options: argparse.Namespace
) -> str:
    """Write the page and its CSV file, and return the table of claims."""
    details = options.output.with_suffix(".csv")
    fields = page_fields(summary, forest)
    fields["claims"] = table(["claim", "paper", "neoanom", "verdict"], claims)
    fields |= {"profile": options.profile, "trees": str(len(forest.tree_sizes)), "details": details.name}
    fields |= {n: f"{getattr(options, n):,}" for n in ("networks", "nodes", "accenture", "accenture_nodes")}
    fields |= {f"training_{n}": f"{forest.training[n]:,}" for n in ("networks_per_regime", "nodes")}
    page = Template((HERE / "reproduce.template.md").read_text("utf-8")).substitute(fields)
    write_atomically(options.output, page.encode())
    write_atomically(details, summary.to_csv(float_format="%.3f", lineterminator="\n").encode())
    return fields["claims"]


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
    """Measure the scores on the test networks, write the page, and return its table of claims."""
    forest, settings = load_forest(options.model), Settings(profile=options.profile, jobs=options.jobs)
    samples = {
        "Weighted ER": held_out_er(options.networks, options.nodes),
        "Accenture": held_out_accenture(options.accenture, options.accenture_nodes),
    }
    check_model(forest, (sample.seed for own in samples.values() for sample in own))
    figures = []
    with progress_bars() as progress:
        for stage, own in samples.items():
            found = map_examples(
                partial(measure_scores, forest), own, settings, options.cache, progress, stage
            )
            figures.append(pd.DataFrame([row for rows in found for row in rows]))
    er, accenture = figures
    claims = er_claims(er) + accenture_claims(accenture) + selection_claims(forest.inputs)
    return write_page(claims, summarise(er, accenture), forest, options)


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
