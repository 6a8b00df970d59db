"""Check that the memory of `neoanom watch` does not grow over many runs, while another client writes.

    python -m benchmarks.soak [--runs 40] [--accounts 2000]

The writer replaces old transfers by new ones, so the graph keeps its size and every run has a change.
"""

import argparse
import os
import random
import sys
import threading
from statistics import median

import psutil

from benchmarks.store import make_transfers, temporary_server
from benchmarks.watching import Watching
from neoanom.cli.listing import print_rows
from neoanom.store.connection.bolt import Bolt
from neoanom.store.database import connect
from neoanom.store.opening import open_bolt

MAX_GROWTH = 1.05
"""The largest allowed ratio of any measure in the last quarter of the runs to that in the second quarter.

The first quarter is not compared, because the history of runs is still filling up then.
"""

_REPLACE = """
MATCH (a:Account {id: $one}), (b:Account {id: $other})
CALL (a) { MATCH (a)-[t:TRANSFER]->() WITH t LIMIT 1 DETACH DELETE t }
CREATE (a)-[t:TRANSFER]->(b) SET t.amount /* as stored */ = $amount, t.time = datetime()
"""


def keep_replacing_transfers(bolt: Bolt, keys: list[str], done: threading.Event, written: list[int]) -> None:
    rng = random.Random(0)
    while not done.wait(0.05):
        one, other = rng.sample(keys, 2)
        bolt.change(_REPLACE, one=one, other=other, amount=round(rng.lognormvariate(5, 1), 2) + 1)
        written[0] += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--accounts", type=int, default=2_000)
    arguments = parser.parse_args()
    quarter = max(arguments.runs // 4, 1)
    os.environ["NEOANOM_KEEP_RUNS"] = str(quarter)
    samples, written, done = [], [0], threading.Event()
    with temporary_server(), connect() as db, open_bolt() as bolt:
        db.load(transfers := make_transfers(10 * arguments.accounts))
        writer = threading.Thread(
            target=keep_replacing_transfers, args=(bolt, transfers.accounts.to_pylist(), done, written)
        )
        writer.start()
        try:
            with Watching("--every", "1s") as watcher:
                process = psutil.Process(watcher.process.pid)
                for _ in range(4 * quarter):
                    event = watcher.next()
                    assert event["event"] == "published", event
                    samples.append(
                        {
                            "watcher, MB": process.memory_info().rss / 1e6,
                            "a run's peak, MB": event["peak_memory_bytes"] / 1e6,
                            "threads": process.num_threads(),
                            "nodes": bolt.value("MATCH (n) RETURN count(n)"),
                        }
                    )
                watcher.process.terminate()
                assert watcher.process.wait() == 0
            assert writer.is_alive(), "the writer failed"
        finally:
            done.set()
            writer.join()
    rows = [
        {"runs": f"{first + 1} to {first + quarter}"}
        | {name: median(each[name] for each in samples[first : first + quarter]) for name in samples[0]}
        for first in range(0, len(samples), quarter)
    ]
    print(f"Medians of {len(samples)} published runs, beside {written[0]:,} writes of another client")
    print_rows(rows)
    sys.exit(any(rows[-1][name] > MAX_GROWTH * rows[1][name] for name in samples[0]))


if __name__ == "__main__":
    main()
