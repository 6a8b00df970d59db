"""Real laundering cases and real ledgers, and the output of other people's simulators.

The cases are from LaunderNetEvm41 (Huo, Hu, Zhou, Yu, Wu and Wang), the token ledgers from GraphPulse (Shamsi
and others), and `p2p` is Neo4j's sample of a payment platform. The script `real_cases.py`, which lays a case
into a ledger, comes with the data and stands beside its folder.
"""

import runpy
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.backgrounds import Labelled, labelled
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.graph import TransactionGraph

CASES = ("atomic_wallet", "lifi", "phishing_gangs")
LEDGERS = ("adex", "dgd", "p2p")
SIMULATORS = {"tide": "Tide", "amlgentex": "AMLGentex", "amlbench": "AMLBench", "garg": "GARG-AML"}
DAY = 86_400


@cache
def _mixer(data: Path) -> dict[str, Any]:
    return runpy.run_path(str(data.parent / "real_cases.py"))


def graph_of(rows: pd.DataFrame) -> TransactionGraph:
    """A table with `source`, `target`, `amount` and `time` in seconds, as a graph."""
    return TransactionGraph.from_columns(rows["source"], rows["target"], rows["amount"], rows["time"])


@cache
def ledger(data: Path, name: str) -> pd.DataFrame:
    """A real ledger as it was published."""
    return pd.read_csv(data / "real_ledgers" / f"{name}.csv.gz")


def mix(data: Path, case: str, name: str, cover: float, seed: int = 0) -> Any:
    """What `real_cases.py` makes of a case and a ledger."""
    return _mixer(data)["mix"](_mixer(data)["case"](case), ledger(data, name), cover, seed)


def case_in_ledger(data: Path, case: str, name: str, cover: float, seed: int = 0) -> Labelled:
    """The labels are the case's senders, of which the share `cover` also lead a real account's life."""
    mixed = mix(data, case, name, cover, seed)
    return labelled(graph_of(mixed.transfers), mixed.labels.index[mixed.labels])


def scatter_gather(data: Path, name: str, mules: int, customers: bool, seed: int) -> Labelled:
    """One account pays another through mules, over ten days, at amounts drawn from the ledger's own.

    A mule waits up to three days and keeps up to 5%. With `customers`, all are accounts of the ledger.
    """
    rows, rng = ledger(data, name), np.random.default_rng(seed)
    rows = rows.astype({"source": str, "target": str})
    keys = np.array([f"new{number}" for number in range(mules + 2)])
    if customers:
        keys = rng.choice(np.unique(rows[["source", "target"]]), mules + 2, replace=False)
    amount = rng.choice(rows["amount"], mules) * rng.uniform(0.8, 1.2, mules)
    sent = rows["time"].quantile(rng.uniform(0.2, 0.8)) + rng.uniform(0, 7 * DAY, mules)
    scatter = pd.DataFrame({"source": keys[0], "target": keys[2:], "amount": amount, "time": sent})
    gather = scatter.assign(
        source=keys[2:],
        target=keys[1],
        amount=amount * rng.uniform(0.95, 1, mules),
        time=sent + rng.uniform(0, 3 * DAY, mules),
    )
    return labelled(graph_of(pd.concat([rows, scatter, gather])), keys)


def shuffled_ledger(data: Path, name: str, columns: list[str], seed: int) -> TransactionGraph:
    """A real ledger in which each of some columns is shuffled on its own."""
    rows, rng = ledger(data, name), np.random.default_rng(seed)
    return graph_of(rows.assign(**{column: rng.permutation(rows[column].to_numpy()) for column in columns}))


def simulator(data: Path, name: str) -> Labelled:
    """Both ends of each transfer that the simulator marks."""
    folder = data / "simulators" / name
    labels = pd.read_csv(folder / "labels.csv.gz")
    graph = read_transfers(folder / "transfers.csv.gz").graph()
    return labelled(graph, labels.loc[labels["label"] == 1, "account"])
