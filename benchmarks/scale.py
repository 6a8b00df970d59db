"""Time a large first load and the scoring of it, with the commands that a user runs, on the managed server.

    python -m benchmarks.scale [--transfers 10000000] [--accounts 1000000] [--scorings 2]

Times are from a command's start to its end. Memory is the command's peak, without the server's. Each scoring
after the first replaces the scores of the one before.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow as pa
from pyarrow import csv

from benchmarks.store import make_transfers, temporary_server
from neoanom.cli.listing import print_rows
from neoanom.store.opening import open_bolt
from neoanom.store.runs import run_nodes


def write_file(path: Path, count: int, accounts: int) -> None:
    made = make_transfers(count, accounts)
    times = pa.array(made.time.astype(np.int64), pa.timestamp("s"))
    columns = {"id": made.ids, "source": made.source, "target": made.target, "amount": made.amount}
    csv.write_csv(pa.table(columns | {"time": times}), path)


def run_command(*words: Any) -> dict[str, Any]:
    """Run a neoanom command, print when each stage began, and return its way of writing, time and memory."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "neoanom", *map(str, words)]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        log, peak = "", 0
        os.set_blocking(process.stderr.fileno(), False)
        while True:
            peak, ended = max(peak, peak_bytes(process.pid)), process.poll() is not None
            for message in (process.stderr.buffer.read() or b"").decode().splitlines():
                print(f"{time.perf_counter() - began:6.1f} s  {message}", file=sys.stderr)
                log += message
            if ended:
                break
            time.sleep(0.05)
    assert process.returncode == 0
    ways = {
        "Importing": "bulk importer",
        "Writing transfers": "Bolt",
        "Staging": "staged",
        "Writing": "at once",
    }
    way = next(name for stage, name in ways.items() if stage in log)
    return {"command": words[0], "way": way, "seconds": time.perf_counter() - began, "peak, GB": peak / 1e9}


def peak_bytes(pid: int) -> int:
    """A process's peak resident memory where Linux reports it, and otherwise its present resident memory."""
    try:
        status = Path(f"/proc/{pid}/status")
        mark = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
        return 1024 * int(mark[1]) if mark else psutil.Process(pid).memory_info().rss
    except (OSError, psutil.Error):
        return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--transfers", type=int, default=10_000_000)
    parser.add_argument("--accounts", type=int, default=1_000_000)
    parser.add_argument("--scorings", type=int, default=2)
    arguments = parser.parse_args()
    with temporary_server() as home:
        write_file(file := home.root / "transfers.csv", arguments.transfers, arguments.accounts)
        rows = [run_command("load", file)]
        rows += [
            run_command("score", "--profile", "quick", "--seed", each) for each in range(arguments.scorings)
        ]
        with open_bolt() as bolt:
            run = bolt.read(run_nodes.latest)
            scored = run_nodes.count_scored_accounts(bolt, run)
        assert (run["status"], run["accounts"]) == ("complete", scored)
        assert run["counts"]["transfers"] == arguments.transfers
        sizes = {
            folder: sum(path.stat().st_size for path in (home.neo4j / "data" / folder).rglob("*")) / 1e9
            for folder in ("databases", "transactions")
        }
    print(f"{arguments.transfers:,} transfers among {scored:,} accounts. GB on disk: {json.dumps(sizes)}")
    print_rows(rows)


if __name__ == "__main__":
    main()
