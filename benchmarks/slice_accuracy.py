"""Average precision of a run in slices against that of a whole run, under `quick` with no labels.

    python -m benchmarks.slice_accuracy --data DIR [--slice 30d 90d 180d]

It measures generated banks, and the real laundering cases that are laid into real ledgers.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks import real
from benchmarks.backgrounds import Labelled, labelled
from benchmarks.cases import COVERS
from neoanom.cli.listing import print_rows
from neoanom.evaluation.metrics import measure
from neoanom.scoring.pipeline import score_graph
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.slices.run import score_in_slices
from neoanom.slices.source import GraphInMemory
from neoanom.synthetic.bank import bank

BANK_SEEDS = (0, 1, 2)


def data_sets(data: Path | None) -> Iterator[tuple[str, Labelled]]:
    """Each set, after the name of the row in whose mean it counts."""
    for seed in BANK_SEEDS:
        network = bank(seed=seed)
        yield "bank", labelled(network.graph(), network.kinds())
    if data:
        for cover, case, ledger in product(COVERS, real.CASES, real.LEDGERS):
            yield "real cases" + ", covered" * bool(cover), real.case_in_ledger(data, case, ledger, cover)


def average_precision(scores: Scores, example: Labelled) -> float:
    labels = scores.accounts["account"].isin(set(example.graph.accounts[example.labels]))
    return measure(scores.accounts["score"].to_numpy(), labels.to_numpy()).average_precision


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="the folder of public sets")
    parser.add_argument("--slice", nargs="+", default=["30d", "90d", "180d"], help="the lengths to measure")
    arguments = parser.parse_args()
    rows = []
    for name, example in data_sets(arguments.data):
        runs = {"whole": score_graph(example.graph, Settings(profile="quick"))}
        for length in arguments.slice:
            runs[length] = score_in_slices(
                GraphInMemory(example.graph), Settings(profile="quick", slice=length)
            )
        rows.append(
            {"data": name} | {run: average_precision(scores, example) for run, scores in runs.items()}
        )
    print_rows(pd.DataFrame(rows).groupby("data").mean().round(3).reset_index().to_dict("records"))


if __name__ == "__main__":
    main()
