"""Cross-validated figures of `neoanom train --labels` on the 890 labelled accounts of eth_phishing_xblock.

The set is by Wu, Lin, Yuan and Zheng (XBlock), with phishing accounts labelled by Etherscan.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neoanom.cli.terminal import progress_bars
from neoanom.errors import NeoanomError
from neoanom.evaluation.feature_cache import default_cache
from neoanom.evaluation.labelled import match_labels
from neoanom.evaluation.training.supervised import train_on_labels
from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.settings import Profile, Settings


def run(folder: Path, profiles: list[Profile], seeds: int, jobs: int | None) -> None:
    """Print a row per profile, with and without times: the mean and deviation over all folds of all seeds."""
    timed = read_transfers([folder / "edges.csv.gz"], ReadOptions()).graph()
    labels = pd.read_csv(folder / "label.txt", sep=" ", names=["account", "label"], dtype={"account": str})
    labelled = match_labels(timed.accounts, labels.assign(label=labels["label"] == 1))
    print(f"{len(labelled.rows)} labelled accounts, {labelled.anomalous.sum()} of them phishing\n")
    print("| profile | times | AUC | AP |\n| --- | --- | --- | --- |")
    for profile in profiles:
        for graph in (timed, replace(timed, time=None)):
            folds = []
            for seed in range(seeds):
                settings = Settings(profile=profile, seed=seed, jobs=jobs)
                with progress_bars() as progress:
                    forest = train_on_labels(
                        graph, labelled, settings, cache=default_cache(), progress=progress
                    )
                folds += [[fold["auc"], fold["average_precision"]] for fold in forest.validation["folds"]]
            cells = " | ".join(f"{own.mean():.3f} ± {own.std(ddof=1):.3f}" for own in np.transpose(folds))
            print(f"| `{profile}` | {'no' if graph.time is None else 'yes'} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds eth_phishing_xblock")
    parser.add_argument("--profile", nargs="+", default=["standard", "quick"])
    parser.add_argument("--seeds", type=int, default=1, help="how many times to repeat the five folds")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    try:
        run(options.data / "eth_phishing_xblock", options.profile, options.seeds, options.jobs)
    except NeoanomError as error:
        sys.exit(str(error))
