"""The labelled networks that benchmarks/accuracy.py measures on: public sets, and structures planted in them.

AMLSim and AMLworld are IBM's simulators, and eth_phishing_xblock is by Wu, Lin, Yuan and Zheng (XBlock).
"""

import gzip
import io
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neoanom.core.arrays import Bools, Floats
from neoanom.graph import TransactionGraph
from neoanom.synthetic import shapes
from neoanom.synthetic.bank import bank
from neoanom.synthetic.network import Network

AMLSIM, PEREIRA, ETHEREUM = "amlsim_20K_fanin200cycle200", "amlsim_pereira_2020", "eth_phishing_xblock"
PER_DOLLAR = {
    "US Dollar": 1, "Euro": 0.853, "UK Pound": 0.774, "Swiss Franc": 0.915, "Canadian Dollar": 1.32,
    "Australian Dollar": 1.41, "Shekel": 3.38, "Saudi Riyal": 3.75, "Brazil Real": 5.65, "Yuan": 6.70,
    "Mexican Peso": 21.1, "Rupee": 73.4, "Ruble": 77.8, "Yen": 105, "Bitcoin": 8.42e-5,
}  # fmt: skip
"""Rates near those of AMLworld, whose patterns change currency from one hop to the next."""


class Labelled(NamedTuple):
    """A graph, which of its accounts are anomalous, and which count when a ranking is measured."""

    graph: TransactionGraph
    labels: Bools
    counted: Bools

    @classmethod
    def planted(cls, network: Network) -> "Labelled":
        """A generated network, all of whose accounts count."""
        graph = network.graph()
        return cls(graph, network.labels(graph), np.ones(len(graph.accounts), bool))


@cache
def amlsim(data: Path) -> Labelled:
    """The accounts that the simulator marks as fraud."""
    rows, nodes = (pd.read_csv(data / AMLSIM / name) for name in ("transactions.csv.gz", "nodes.csv.gz"))
    graph = TransactionGraph.from_columns(*(rows[name] for name in rows), time_unit="steps")
    return labelled(graph, nodes.loc[nodes["isFraud"] == 1, "nodeid"])


def pereira(data: Path) -> Labelled:
    """Both ends of the transfers that the simulator marks."""
    rows = pd.read_csv(data / PEREIRA / "transactions.csv.gz", parse_dates=["tran_timestamp"])
    seconds = (rows["tran_timestamp"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    graph = TransactionGraph.from_columns(rows["orig_acct"], rows["bene_acct"], rows["base_amt"], seconds)
    return labelled(graph, rows.loc[rows["is_sar"], ["orig_acct", "bene_acct"]].stack())


@cache
def ethereum(data: Path) -> Labelled:
    """The phishing accounts, among the 890 that have a label."""
    rows = pd.read_csv(data / ETHEREUM / "edges.csv.gz")
    known = pd.read_csv(data / ETHEREUM / "label.txt", sep=" ", names=["account", "label"])
    graph = TransactionGraph.from_columns(rows["from"], rows["to"], rows["amount"], rows["timestamp"])
    phishing = labelled(graph, known.loc[known["label"] == 1, "account"])
    return phishing._replace(counted=labelled(graph, known["account"]).labels)


def shapes_in_ethereum(data: Path, seed: int) -> Labelled:
    """The paper's draw of shapes on random accounts, with amounts from the top 1% and times at random."""
    graph, rng = ethereum(data).graph, np.random.default_rng(seed)
    return Labelled.planted(
        Network.from_graph(graph).plant(
            shapes.random_structures(len(graph.accounts), rng),
            lambda each: np.quantile(graph.amount, rng.uniform(0.99, 1, len(each.source))),
            lambda each: rng.choice(graph.time, len(each.source)),
        )
    )


def chains_in_amlsim(data: Path, seed: int) -> Labelled:
    """Twenty paths and rings of 5 to 10 accounts. A hop takes 1 to 3 steps, and a fee of up to 5%.

    The simulator's own laundering stays in the graph, and its accounts do not count either way.
    """
    background, rng = amlsim(data), np.random.default_rng(seed)
    graph, honest = background.graph, np.flatnonzero(~background.labels)
    builders = [shapes.path, shapes.ring] * 10
    structures = [build(rng.choice(honest, rng.integers(5, 11), replace=False)) for build in builders]

    def amounts(each: shapes.Structure) -> Floats:
        first = np.quantile(graph.amount, rng.uniform(0.25, 0.95))
        return (first * np.cumprod(rng.uniform(0.95, 1, len(each.source)))).round(2)

    def times(each: shapes.Structure) -> Floats:
        return rng.integers(1, 120) + np.cumsum(rng.integers(1, 4, len(each.source)), dtype=float)

    planted = Network.from_graph(graph).plant(structures, amounts, times, overwrite=False)
    return Labelled.planted(planted)._replace(counted=~background.labels)


@cache
def amlworld_attempts(data: Path) -> list[tuple[str, pd.DataFrame]]:
    """Each laundering attempt: its typology, and its source, target, amount in dollars and time."""
    text = gzip.decompress((data / "amlworld_patterns" / "HI-Small_Patterns.txt.gz").read_bytes()).decode()
    attempts = []
    for kind, lines in re.findall(r"BEGIN LAUNDERING ATTEMPT - ([A-Z-]+).*?\n(.*?)END", text, re.DOTALL):
        rows = pd.read_csv(io.StringIO(lines), header=None, dtype={2: str, 4: str}, parse_dates=[0])
        seconds = (rows[0] - rows[0].min()).dt.total_seconds()
        columns = {"source": rows[2], "target": rows[4], "amount": rows[7] / rows[8].map(PER_DOLLAR)}
        attempts.append((kind.lower(), pd.DataFrame({**columns, "time": seconds})[rows[2] != rows[4]]))
    return attempts


def amlworld_in_bank(data: Path, seed: int) -> Network:
    """Twenty of AMLworld's attempts of five transfers or more, on random accounts of an honest `bank`."""
    honest, rng = bank(seed=seed, planted=False), np.random.default_rng(seed)
    attempts = [each for each in amlworld_attempts(data) if len(each[1]) >= 5]
    structures, amounts, times = [], [], []
    for kind, rows in (attempts[index] for index in rng.choice(len(attempts), 20, replace=False)):
        ends, keys = pd.factorize(pd.concat([rows["source"], rows["target"]]))
        accounts = rng.choice(len(honest.accounts), len(keys), replace=False)
        structures.append(shapes.Structure(kind, accounts, *np.split(accounts[ends], 2)))
        amounts.append(rows["amount"].to_numpy())
        times.append(rows["time"].to_numpy() + np.quantile(honest.time, rng.uniform(0, 0.9)))
    return honest.plant(structures, lambda _: amounts.pop(0), lambda _: times.pop(0), overwrite=False)


def labelled(graph: TransactionGraph, keys: Iterable[Any]) -> Labelled:
    """A graph all of whose accounts count, with the keys of the anomalous ones."""
    return Labelled(
        graph, pd.Series(graph.accounts).isin(set(keys)).to_numpy(), np.ones(len(graph.accounts), bool)
    )
