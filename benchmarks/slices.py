"""What scoring in slices of time costs, as ratios from one run, with the commands that a user runs.

    python -m benchmarks.slices neo4j [--transfers 10000000]
    python -m benchmarks.slices parquet [--transfers 100000000]
    python -m benchmarks.slices dask [--transfers 5000000]

`neo4j` compares rescoring in slices, and a window of a tenth, with a whole run. `parquet` compares a file
with one of a tenth of its size. `dask` compares two workers with one, and then kills one of the two.
For scale, it also shows what a second core gives two processes that have nothing to do with each other.

The transfers are random, with an account for every ten, and with some rings planted. They span three years
at every size, so a larger set has larger slices. All runs use the quick profile. Times are from a command's
start to its end, and memory is its peak, without the server's or the workers'.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.scale import peak_bytes
from benchmarks.store import temporary_server
from neoanom.cli.listing import print_rows
from neoanom.store.connection.indexes import ensure_time_index
from neoanom.store.database import connect
from neoanom.store.opening import open_bolt

START = pd.Timestamp("2022-01-01", tz="UTC")
SPAN = pd.Timedelta(days=3 * 365)
BATCHES = 100
"""The transfers are generated in this many batches, each with a hundredth of the time and of the rows."""
RING_SIZE = 6
WARM_UP_TRANSFERS = 20_000
"""An untimed run of this size comes first, so that no timed one has to compile code."""


class Cost(NamedTuple):
    seconds: float
    peak_gb: float
    log: str


def batch(number: int, total: int) -> pa.Table:
    """One batch of a set of `total` transfers. Numbers from `BATCHES` on give transfers that arrive later."""
    rng, count, accounts = np.random.default_rng(number), total // BATCHES, total // 10
    length = int(SPAN.total_seconds()) // BATCHES
    sender = rng.integers(0, accounts, count)
    receiver = (sender + rng.integers(1, accounts, count)) % accounts
    amount = rng.lognormal(5, 1, count).round(2) + 1
    seconds = rng.integers(0, length, count)
    ring, hops = rng.choice(accounts, RING_SIZE, replace=False), np.arange(RING_SIZE)
    sender[hops], receiver[hops] = ring, np.roll(ring, -1)
    amount[hops], seconds[hops] = 90_000 - 100 * hops, length // 2 + 3_600 * hops
    return pa.table(
        {
            "id": _text("T", number * count + np.arange(count)),
            "source": _text("A", sender),
            "target": _text("A", receiver),
            "amount": amount,
            "time": pa.array(int(START.timestamp()) + number * length + seconds, pa.timestamp("s", "UTC")),
        }
    )


def _text(prefix: str, numbers: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")


def write_parquet(path: Path, total: int, numbers: range = range(BATCHES)) -> Path:
    with pq.ParquetWriter(path, batch(0, WARM_UP_TRANSFERS).schema, use_dictionary=False) as writer:
        for number in numbers:
            writer.write_table(batch(number, total))
    return path


def run(*words: Any) -> Cost:
    """Run a neoanom command, and print what it cost at once, since the whole benchmark takes long."""
    began, peak, words = time.perf_counter(), 0, tuple(map(str, words))
    with tempfile.TemporaryFile("w+") as log:
        with subprocess.Popen([sys.executable, "-m", "neoanom", *words], stdout=log, stderr=log) as process:
            while process.poll() is None:
                with suppress(psutil.Error):  # `watch` does its work in a child
                    family = [process, *psutil.Process(process.pid).children()]
                    peak = max(peak, *(peak_bytes(each.pid) for each in family))
                time.sleep(0.1)
        log.seek(0)
        cost = Cost(time.perf_counter() - began, peak / 1e9, log.read())
    if process.returncode:
        raise SystemExit(f"`neoanom {' '.join(words)}` exited with {process.returncode}:\n{cost.log}")
    print(f"{cost.seconds:7.1f} s {cost.peak_gb:5.2f} GB  {' '.join(words)}", file=sys.stderr)
    return cost


def score(*words: Any) -> Cost:
    return run("score", "--profile", "quick", *words)


def warm_up(folder: Path, *words: Any) -> None:
    score(write_parquet(folder / "warm-up.parquet", WARM_UP_TRANSFERS), *words)


def outputs(folder: Path, name: str) -> list[Any]:
    """The flags that write a run's scores and findings under this name."""
    return ["-o", folder / f"{name}.scores.parquet", "--findings", folder / f"{name}.findings.json"]


def assert_equal_outputs(folder: Path, one: str, other: str) -> None:
    scores = [pq.read_table(folder / f"{name}.scores.parquet") for name in (one, other)]
    findings = [json.loads((folder / f"{name}.findings.json").read_bytes()) for name in (one, other)]
    assert scores[0].equals(scores[1]), "the scores differ"
    assert findings[0], "nothing was found"
    assert findings[0] == findings[1], "the findings differ"


def row(work: str, cost: Cost, against: Cost) -> dict[str, Any]:
    return {
        "work": work,
        "seconds": round(cost.seconds, 1),
        "peak, GB": round(cost.peak_gb, 2),
        "ratio": round(cost.seconds / against.seconds, 3),
    }


def measure_neo4j(arguments: argparse.Namespace) -> None:
    total, sliced = arguments.transfers, ["--slice", arguments.slice]
    watch = ["watch", "--profile", "quick", "--every", "1h", "--max-runs", 1, "--log-format", "json"]
    top = ["--write-top", arguments.write_top] * bool(arguments.write_top)
    watch += [*sliced, *top]
    with temporary_server() as home:
        folder = home.root
        os.environ["NEOANOM_SLICE_CACHE"] = str(folder / "slices")
        warm_up(folder, *sliced)
        run("load", write_parquet(folder / "first.parquet", total))
        with open_bolt() as bolt:
            ensure_time_index(bolt)
        costs = {"in slices, from nothing": run(*watch)}
        run("load", write_parquet(folder / "more.parquet", total, range(BATCHES, BATCHES + 1)))
        costs["in slices, 1% more"] = more = run(*watch)
        costs["in slices, nothing changed"] = unchanged = run(*watch)
        events = [_outcome(cost) for cost in (more, unchanged)]
        assert [event["event"] for event in events] == ["published", "skipped"]

        # The files hold the same transfers, and scoring them uses neither the cache nor Neo4j's checksums.
        score(folder / "first.parquet", folder / "more.parquet", *sliced, *outputs(folder, "fresh"))
        score(*sliced, "--no-write", *outputs(folder, "cached"))
        assert_equal_outputs(folder, "fresh", "cached")
        with connect() as db:
            published = db.top(100)[["account", "score"]]
        assert published.equals(pd.read_parquet(folder / "fresh.scores.parquet")[published.columns][:100])

        # The runs that write most come last, so that none is charged for removing another's scores.
        since = START + SPAN * (1 + 1 / BATCHES) * 0.9
        costs["a window of a tenth, with --write-top"] = score("--since", since.isoformat(), *top)
        costs["a window of a tenth, writing every account"] = score("--since", since.isoformat())
        whole = score()
    print(f"{total:,} transfers in Neo4j, in {events[0]['slices']} slices of {arguments.slice}")
    print_rows([row(work, cost, whole) for work, cost in ({"whole": whole} | costs).items()])
    print(f"Slices scored after 1% more: {events[0]['slices_scored']}. The results are those of a fresh run.")


def _outcome(watched: Cost) -> dict[str, Any]:
    events = (json.loads(line) for line in watched.log.splitlines())
    return next(event for event in events if event["event"] in ("published", "skipped"))


def measure_parquet(arguments: argparse.Namespace) -> None:
    costs, sliced = {}, ["--slice", arguments.slice]
    with tempfile.TemporaryDirectory() as name:
        warm_up(folder := Path(name), *sliced)
        for total in (arguments.transfers // 10, arguments.transfers):
            file = write_parquet(folder / "transfers.parquet", total)
            costs[f"{total:,} transfers"] = cost = score(file, *sliced, *outputs(folder, "run"))
            assert f"on {total:,} transfers" in cost.log
            assert "into memory whole" not in cost.log
    print(f"From Parquet, in slices of {arguments.slice}")
    print_rows([row(work, cost, next(iter(costs.values()))) for work, cost in costs.items()])


def measure_dask(arguments: argparse.Namespace) -> None:
    from distributed import Client

    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder, found_by = Path(name), Path(name, "scheduler.json")
        file = write_parquet(folder / "transfers.parquet", arguments.transfers)
        local = ["--scheduler-file", found_by, "--host", "127.0.0.1", "--no-dashboard"]
        local += ["--dashboard-address", "127.0.0.1:0"]
        stack.enter_context(_dask("scheduler", *local, "--port", 0))
        client = stack.enter_context(Client(scheduler_file=str(found_by), timeout=60))
        flags, costs = ["--slice", arguments.slice, "--scheduler", client.scheduler.address], {}
        for count in (1, 2):
            worker = stack.enter_context(_dask("worker", *local, "--nthreads", 1, "--no-nanny"))
            client.wait_for_workers(count)
            warm_up(folder, *flags)
            costs[count] = score(file, *flags, *outputs(folder, str(count)))
        killer = threading.Timer(costs[2].seconds / 2, worker.kill)
        killer.start()
        killed = score(file, *flags, *outputs(folder, "killed"))
        assert worker.poll() is not None, "the run was over before the worker was killed"
        for other in ("2", "killed"):
            assert_equal_outputs(folder, "1", other)
        ceiling = _gain_of_a_second_core(write_parquet(file, arguments.transfers // 5), arguments.slice)
    rows = {"one worker": costs[1], "two workers": costs[2], "two, of which one is killed halfway": killed}
    print(f"{arguments.transfers:,} transfers from Parquet, in slices of {arguments.slice}")
    print_rows([row(work, cost, costs[1]) for work, cost in rows.items()])
    print(f"Two workers are {costs[1].seconds / costs[2].seconds:.2f} times as fast. All results are equal.")
    print(f"Two separate processes do {ceiling:.2f} times the work of one on this machine.")


def _gain_of_a_second_core(file: Path, length: str) -> float:
    """The throughput of two independent runs with one job each, over that of one such run."""
    flags = (file, "--slice", length, "--jobs", 1)
    alone = score(*flags).seconds
    with ThreadPoolExecutor(2) as pool:
        return 2 * alone / max(cost.seconds for cost in pool.map(lambda _: score(*flags), range(2)))


@contextmanager
def _dask(*words: Any) -> Iterator[subprocess.Popen[bytes]]:
    """A Dask scheduler or worker, which is killed at the end of the block."""
    command = [sys.executable, "-m", "dask", *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for name, measure, transfers in (
        ("neo4j", measure_neo4j, 10_000_000),
        ("parquet", measure_parquet, 100_000_000),
        ("dask", measure_dask, 5_000_000),
    ):
        command = commands.add_parser(name)
        command.set_defaults(measure=measure)
        command.add_argument("--transfers", type=int, default=transfers)
        command.add_argument("--slice", default="30d")
        if name == "neo4j":
            command.add_argument("--write-top", type=int, default=10_000, help="0 writes every account")
    arguments = parser.parse_args()
    arguments.measure(arguments)


if __name__ == "__main__":
    main()
