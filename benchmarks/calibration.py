"""On networks with nothing planted, count the findings whose `expected_by_chance` is under x.

The promise is a mean of at most about x a network.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks import real
from neoanom.core.arrays import Ints
from neoanom.findings.search import find
from neoanom.graph import TransactionGraph
from neoanom.settings import Settings
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.bank import bank
from neoanom.synthetic.er import weighted_er

LIMITS = (1, 0.1, 0.01, 0.001)
YEAR = 365 * 86_400


def heavy_tailed(nodes: int, seed: int, sized: bool = False, timed: bool = False) -> TransactionGraph:
    """Pareto degrees and lognormal amounts. With `sized`, busy accounts also move larger amounts."""
    rng = np.random.default_rng(seed)
    weight = 1 + rng.pareto(1.2, nodes)
    source, target = rng.choice(nodes, (2, 8 * nodes), p=weight / weight.sum())
    amount = rng.lognormal(5, 1.5, len(source))
    if sized:
        size = np.sqrt(weight) * rng.lognormal(0, 1, nodes)
        amount *= size[source] * size[target]
    time = YEAR * rng.beta(3, 2, len(source)) if timed else None
    return TransactionGraph.from_codes(range(nodes), source, target, amount.round(2), time)


def clustered(nodes: int, seed: int) -> TransactionGraph:
    """Holme and Kim's network of hubs and triangles, with round amounts and a hundred time steps."""
    rng = np.random.default_rng(seed)
    ends: Ints = rng.permuted(np.array(nx.powerlaw_cluster_graph(nodes, 5, 0.8, seed).edges), axis=1)
    amount, time = 10 * np.ceil(10 * rng.pareto(1.2, len(ends))), rng.integers(100, size=len(ends))
    return TransactionGraph.from_codes(range(nodes), *ends.T, amount, time, time_unit="steps")


def timed_er(nodes: int, seed: int) -> TransactionGraph:
    """Weighted ER with uniform times."""
    network = weighted_er(nodes, 10 / nodes, seed=seed, planted=False)
    return replace(network, time=YEAR * np.random.default_rng(seed).random(len(network.source))).graph()


NETWORKS: dict[str, Callable[[int, int], TransactionGraph]] = {
    "Weighted ER": lambda nodes, seed: weighted_er(nodes, 10 / nodes, seed=seed, planted=False).graph(),
    "Weighted ER, with times": timed_er,
    "Accenture": lambda nodes, seed: accenture(nodes, seed, planted=False).graph(),
    "Heavy tails": heavy_tailed,
    "Heavy tails, large accounts pay more": lambda nodes, seed: heavy_tailed(nodes, seed, sized=True),
    "The same, with times": lambda nodes, seed: heavy_tailed(nodes, seed, sized=True, timed=True),
    "Clustered, round amounts, with times": clustered,
    "`bank`": lambda nodes, seed: bank(nodes, seed, planted=False).graph(),
}


SHUFFLES = {"amounts and times": ["amount", "time"], "receivers too": ["target", "amount", "time"]}
"""The columns of a real ledger that are shuffled. With the first, who pays whom stays real."""


def run(nodes: int, seeds: range, data: Path | None) -> None:
    """Print a row per model: the mean number of findings under each limit, and of schemes under 1."""
    models = {name: partial(make, nodes) for name, make in NETWORKS.items()}
    for ledger in real.LEDGERS if data else ():
        for title, columns in SHUFFLES.items():
            models[f"`{ledger}`, shuffled: {title}"] = partial(real.shuffled_ledger, data, ledger, columns)
    print(f"| nothing planted in | {' | '.join(f'under {limit:g}' for limit in LIMITS)} | schemes under 1 |")
    print("| --- " * (len(LIMITS) + 2) + "|")
    for name, make in models.items():
        findings = [each for seed in seeds for each in find(make(seed), Settings()).findings]
        counts = [sum(each.expected_by_chance < limit for each in findings) for limit in LIMITS]
        counts.append(sum(each.kind == "scheme" for each in findings))
        print(f"| {name} | " + " | ".join(f"{count / len(seeds):.3g}" for count in counts) + " |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=3_000)
    parser.add_argument("--networks", type=int, default=100, help="of each model")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--data", type=Path, help="the folder of public sets, for the shuffled real ledgers")
    options = parser.parse_args()
    run(options.nodes, range(options.first_seed, options.first_seed + options.networks), options.data)
