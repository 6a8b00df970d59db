"""Time load, extract and publish, each against a hand-tuned loop that uses only the Neo4j driver.

    python benchmarks/store.py [--transfers 1000000] [--accounts 100000]

It runs on a managed server of its own, in a temporary folder. The bare loops give the same guarantees as
neoanom, but start and end with Python lists. neoanom starts with parsed transfers and ends with a graph.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.cli.listing import print_rows
from neoanom.files.transfers import Transfers
from neoanom.findings.finding import Finding, Transfer
from neoanom.localdb import server
from neoanom.localdb.home import USERNAME, Home
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.store.database import connect
from neoanom.synthetic.network import account_keys

BATCH = 10_000
"""How many rows a bare loop sends in one query: the same as neoanom does."""
MAX_RATIO = 1.3
"""The highest acceptable ratio of neoanom's time to the bare loop's."""
GOAL_RATIO = 1.1
"""The ratio to aim for."""


def make_transfers(count: int, accounts: int | None = None) -> Transfers:
    """Random transfers with an id, an amount and a time. By default there is an account for every ten."""
    rng, accounts = np.random.default_rng(0), accounts or count // 10
    sender = rng.integers(0, accounts, count, np.int32)
    receiver = (sender + rng.integers(1, accounts, count, np.int32)) % accounts
    times = rng.integers(1_600_000_000, 1_700_000_000, count).astype(float)
    keys, ids = (pa.array(account_keys(size), pa.large_string()) for size in (accounts, count))
    return Transfers(keys, sender, receiver, rng.lognormal(5, 1, count).round(2) + 1, times, "seconds", ids)


def make_scores(keys: list[str], seed: int) -> Scores:
    """Random scores of a standard run's size: 8 modules, reasons for 10% of accounts, 1 finding per 1,000."""
    rng, n = np.random.default_rng(seed), len(keys)
    order = rng.permutation(keys).tolist()
    accounts = pd.DataFrame({"account": order, "rank": np.arange(1, n + 1)})
    accounts[["score", "feature_sum", "forest"]] = -np.sort(-rng.random((n, 3)), axis=0)
    accounts["community"] = rng.integers(0, 30, n)
    accounts["reasons"] = [["in a ring of 7 large transfers"] * (rank < n // 10) for rank in range(n)]
    rings = [order[first : first + 7] for first in range(0, n, 1000)]
    findings = [
        Finding(
            ring[0], "ring", ring, [Transfer(key, key, key, 1.0, None) for key in ring], 0.01, "A ring.", []
        )
        for ring in rings
    ]
    nothing, shares = pd.DataFrame(), pd.DataFrame(rng.random((n, 8)))
    return Scores(accounts, nothing, nothing, shares, findings, Settings(), {}, [], {})


class BareDriver:
    """The loops that someone who knows Neo4j well would write for this one graph."""

    def __init__(self, driver: neo4j.Driver, label: str) -> None:
        self.driver, self.label = driver, label

    def run(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self.driver.execute_query(query.replace("LABEL", self.label), parameters).records

    def load(self, keys: list[str], columns: dict[str, list[Any]]) -> None:
        """Each transfer once, however often it is loaded: MERGE on a unique id, sorted by sender."""
        self.run("CREATE CONSTRAINT FOR (a:LABEL) REQUIRE a.id IS UNIQUE")
        self.run("CREATE CONSTRAINT FOR ()-[t:LABEL_T]-() REQUIRE t.id IS UNIQUE")
        for first in range(0, len(keys), BATCH):
            self.run("UNWIND $keys AS key MERGE (:LABEL {id: key})", keys=keys[first : first + BATCH])
        for first in range(0, len(columns["id"]), BATCH):
            self.run(
                "UNWIND range(0, size($id) - 1) AS i "
                "MATCH (a:LABEL {id: $source[i]}) MATCH (b:LABEL {id: $target[i]}) "
                "MERGE (a)-[t:LABEL_T {id: $id[i]}]->(b) "
                "ON CREATE SET t.amount = $amount[i], t.time = datetime.fromepoch($time[i], 0)",
                **{name: values[first : first + BATCH] for name, values in columns.items()},
            )

    def extract(self) -> int:
        """collect() columns for 10,000 senders a query, on two threads."""
        keys = self.run("MATCH (a:LABEL) RETURN collect(a.id)")[0][0]
        query = (
            "UNWIND $keys AS key MATCH (a:LABEL {id: key})-[t:LABEL_T]->(b:LABEL) "
            "RETURN collect(key), collect(b.id), collect(coalesce(t.id, '')), "
            "collect(coalesce(t.amount, NaN)), collect(coalesce(t.time.epochSeconds, NaN))"
        )
        size = min(BATCH, len(keys) // 2)
        with ThreadPoolExecutor(2) as pool:
            parts = pool.map(
                lambda at: self.run(query, keys=keys[at : at + size])[0], range(0, len(keys), size)
            )
            return sum(len(columns[0]) for columns in list(parts))

    def publish(self, columns: dict[str, list[Any]], run: str) -> None:
        """The columns and the run in one transaction, two of them indexed."""
        for name in ("rank", "community"):
            self.run(f"CREATE INDEX IF NOT EXISTS FOR (a:LABEL) ON (a.{name})")
        self.run("CALL db.awaitIndexes()")
        values = ", ".join(f"a.{name} = ${name}[i]" for name in columns if name != "account")
        query = (
            f"UNWIND range(0, size($account) - 1) AS i MATCH (a:{self.label} {{id: $account[i]}}) "
            f"SET {values}, a.run = $run"
        )
        with self.driver.session() as session, session.begin_transaction() as transaction:
            for first in range(0, len(columns["account"]), BATCH):
                part = {name: column[first : first + BATCH] for name, column in columns.items()}
                transaction.run(query, part, run=run).consume()


@contextmanager
def temporary_server() -> Iterator[Home]:
    """A managed server in a temporary folder. It is the only one that this process and its children see."""
    with tempfile.TemporaryDirectory() as folder:
        home, settings = Home(Path(folder).resolve()), Path(folder) / "neoanom.toml"
        settings.touch()
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            del os.environ[name]
        os.environ.update(NEOANOM_HOME=str(home.root), NEOANOM_CONFIG=str(settings), NEOANOM_PORT="0")
        try:
            os.environ["NEOANOM_PORT"] = str(server.start(home).uri).rpartition(":")[2]  # for a restart
            yield home
        finally:
            server.stop(home)


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def time_both(
    driver: neo4j.Driver, count: int, accounts: int, name: str, repeats: int
) -> dict[str, tuple[float, float]]:
    """The seconds that the bare loop and neoanom take for each step. A repeated step gives its median."""
    transfers, bare = make_transfers(count, accounts), BareDriver(driver, f"Bare{name}")
    everyone = np.arange(accounts)  # each account has a transfer, so that both sides publish as many
    transfers.sender[:accounts], transfers.receiver[:accounts] = everyone, np.roll(everyone, 1)
    db = connect(driver, database="neo4j", mapping={"label": name, "type": f"{name}_T"})
    keys, order = transfers.accounts.to_pylist(), np.lexsort([transfers.receiver, transfers.sender])
    given = {"source": transfers.source, "target": transfers.target, "id": transfers.ids}
    given |= {"amount": transfers.amount, "time": np.asarray(transfers.time, np.int64)}
    columns = {column: values.take(order).tolist() for column, values in given.items()}

    load = timed(bare.load, keys, columns), timed(db.load, transfers)
    del columns
    assert bare.extract() == len(db.extract().amount) == count
    extracts = [(timed(bare.extract), timed(db.extract)) for _ in range(repeats)]
    publishes, second_bare = [], BareDriver(driver, f"Twin{name}")
    second_bare.load(keys, {"id": []})
    for seed in range(repeats):
        scores = make_scores(keys, seed)
        lists, run = scores.accounts.to_dict("list"), f"20250304T103000Z-{seed:06}"
        whole = lists | {"shares": scores.shares.to_numpy().tolist()}
        publishes.append(
            (
                timed(bare.publish, lists, run),
                timed(second_bare.publish, whole, run),
                timed(db.publish, scores),
            )
        )
    assert db.top(1)["account"][0] == scores.accounts["account"][0]
    without_shares, with_shares, ours = np.median(publishes, axis=0)
    return {
        "load": load,
        "extract": np.median(extracts, axis=0),
        "publish, against seven properties": (without_shares, ours),
        "publish, against the same eight": (with_shares, ours),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--transfers", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    with temporary_server() as home:
        uri, login = server.status(home).uri, (USERNAME, home.password())
        with neo4j.GraphDatabase.driver(uri, auth=login, notifications_min_severity="OFF") as driver:
            # A small round first, because the server is slow until Java has compiled its busy code.
            time_both(driver, min(arguments.transfers, 100_000), min(arguments.accounts, 10_000), "Warm", 2)
            seconds = time_both(driver, arguments.transfers, arguments.accounts, "Timed", arguments.repeats)
    print(f"{arguments.transfers:,} transfers among {arguments.accounts:,} accounts")
    print_rows(
        [
            {"work": work, "bare loop, s": float(bare), "neoanom, s": float(ours)}
            | {"ratio": round(float(ours / bare), 2), "must": MAX_RATIO, "goal": GOAL_RATIO}
            for work, (bare, ours) in seconds.items()
        ]
    )


if __name__ == "__main__":
    main()
