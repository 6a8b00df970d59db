"""Real laundering cases laid into real ledgers, scored under `quick` with no labels.

For each mix: the average precision, how well the three findings that hold most of the case cover it, and the
place by priority of the first of those three.
"""

import argparse
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks import real
from benchmarks.backgrounds import Labelled
from neoanom.evaluation.metrics import measure
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings

COVERS = (0, 0.5)
BEST = 3


def figures(mix: Labelled) -> dict[str, float]:
    """The figures of one mix. `place` is infinite if no finding holds any of the case."""
    scores = score_graph(mix.graph, Settings(profile="quick"))
    senders = set(mix.graph.accounts[mix.labels])
    queue = [set(each.accounts) for each in sorted(scores.findings, key=lambda each: -(each.priority or 0))]
    holding = [place for place, accounts in enumerate(queue) if accounts & senders]
    best = sorted(holding, key=lambda place: -len(queue[place] & senders))[:BEST]
    held = set().union(*(queue[place] for place in best))
    score, labels = scores.accounts["score"].to_numpy(), scores.accounts["account"].isin(senders).to_numpy()
    return {
        "AP": measure(score, labels).average_precision,
        "F1": 2 * len(held & senders) / (len(held) + len(senders)),
        "place": min(best, default=float("inf")) + 1,
    }


def run(data: Path, cases: list[str], ledgers: list[str], seed: int) -> None:
    """Print a row per mix, with and without cover, and the means."""
    print("| case | ledger | AP | F1 | place | AP, covered | F1, covered | place, covered |")
    print("| --- " * 8 + "|")
    rows = []
    for case, ledger in product(cases, ledgers):
        own = [figures(real.case_in_ledger(data, case, ledger, cover, seed)) for cover in COVERS]
        cells = " | ".join(f"{each['AP']:.2f} | {each['F1']:.2f} | {each['place']:.0f}" for each in own)
        print(f"| `{case}` | `{ledger}` | {cells} |", flush=True)
        rows.append(own)
    means = (pd.DataFrame(each).mean() for each in zip(*rows, strict=True))
    print("| mean | | " + " | ".join(f"{each['AP']:.3f} | {each['F1']:.3f} |" for each in means) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public sets")
    parser.add_argument("--cases", nargs="+", choices=real.CASES, default=real.CASES)
    parser.add_argument("--ledgers", nargs="+", choices=real.LEDGERS, default=real.LEDGERS)
    parser.add_argument("--seed", type=int, default=0, help="of the case's place in time, and of its cover")
    options = parser.parse_args()
    run(options.data, options.cases, options.ledgers, options.seed)
