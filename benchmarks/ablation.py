"""What each term of the default score is worth: the change in average precision from a fit without it.

The score is fitted on generated networks alone, as always. The public sets only measure it.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks import accuracy, cases, real
from neoanom.core.arrays import Bools
from neoanom.evaluation.fit_score.command import inputs_of, training_networks
from neoanom.evaluation.fit_score.fitting import fit
from neoanom.evaluation.fit_score.terms import TERMS, ScoreTerms
from neoanom.evaluation.metrics import measure
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import ScoreModel
from neoanom.scoring.fitted.shares import shares_of
from neoanom.settings import Settings

Test = tuple[str, ScoreInputs, Bools, Bools]
MOST_NETWORKS = 5
"""Of each set, so that all fit in memory."""


def tests(data: Path | None) -> Iterator[Test]:
    """The sets of benchmarks/accuracy.py under `standard`, and the real cases under `quick`."""
    for name, (_, count, make) in accuracy.sets(data).items():
        for seed in range(0, count, -(-count // MOST_NETWORKS)):
            graph, labels, counted = make(seed)
            yield name, inputs_of(graph, Settings(seed=seed)), labels, counted
    for mix in product(real.CASES, real.LEDGERS, cases.COVERS) if data else []:
        graph, labels, counted = real.case_in_ledger(data, *mix)
        yield "real cases", inputs_of(graph, Settings(profile="quick")), labels, counted


def with_one_left_out(terms: ScoreTerms) -> Iterator[tuple[str, ScoreTerms]]:
    """The terms without each detector, and without each single term."""
    structures, accounts = terms

    def without(block: dict, name: str) -> dict:
        return {key: value for key, value in block.items() if key != name}

    for detector, block in structures.items():
        if detector != "shapes":
            yield f"all of `{detector}`", ScoreTerms(without(structures, detector), accounts)
        for name in block:
            yield (
                f"`{detector}`: `{name}`",
                ScoreTerms(structures | {detector: without(block, name)}, accounts),
            )
    for name in accounts:
        yield f"`{name}`", ScoreTerms(structures, without(accounts, name))


def precisions(model: ScoreModel, networks: list[Test]) -> pd.Series:
    """The mean average precision of each set, and the recall that the paper reports for Accenture."""
    rows = []
    for name, inputs, labels, counted in networks:
        metrics = measure(shares_of(inputs, model).to_numpy().sum(axis=1)[counted], labels[counted])
        rows.append((name, metrics.average_precision))
        if name == "accenture":
            rows.append(("accenture, recall", metrics.recall[accuracy.TOP]))
    return pd.DataFrame(rows, columns=["set", "figure"]).groupby("set")["figure"].mean()


def run(data: Path | None) -> None:
    """Print a row per term: the set that loses most without it, and the one that gains most."""
    refit, networks = partial(fit, training_networks(), training={}), list(tests(data))
    whole = precisions(refit(TERMS), networks)
    print("| without | mean change | largest loss | largest gain |\n| --- | --- | --- | --- |")
    for title, terms in with_one_left_out(TERMS):
        change = precisions(refit(terms), networks) - whole
        ends = " | ".join(f"{change[name]:+.3f}, {name}" for name in (change.idxmin(), change.idxmax()))
        print(f"| {title} | {change.mean():+.4f} | {ends} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, help="the folder of public sets; without it, only generated ones"
    )
    run(parser.parse_args().data)
