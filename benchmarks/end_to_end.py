"""Public data sets through a real server, as a user would: load, score with all 140 features, query back.

    python benchmarks/end_to_end.py --data DIR [NAME...]

Each set gets a new managed server with its default settings, and each step is a process of its own.
Memory is the peak resident size, of neoanom's largest step and of the server.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from neoanom.cli.listing import print_rows
from neoanom.features.catalogue import NAMES

FILES = {
    "fincen_files": "download_transactions_map.csv.gz",
    "amlsim_20K_fanin200cycle200": "transactions.csv.gz",
    "eth_phishing_xblock": "edges.csv.gz",
}
"""The file of transfers in each data set's folder."""
MAX_SECONDS = 600
"""The longest acceptable time for all the steps on one data set."""
MAX_GB = 4
"""The most memory that is acceptable."""


class CommandRunner:
    """Runs commands with a managed server of its own, and records the peak memory of watched processes."""

    def __init__(self, folder: Path) -> None:
        (folder / "neoanom.toml").touch()
        self.folder = folder
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")
        }
        self.environment |= {"NEOANOM_HOME": str(folder), "NEOANOM_CONFIG": str(folder / "neoanom.toml")}
        self.peak = {"neoanom": 0, "server": 0}

    def run(self, *arguments: Any) -> tuple[float, str]:
        """The seconds that a command takes, and what it prints."""
        began = time.perf_counter()
        command = [sys.executable, "-m", "neoanom", *map(str, arguments)]
        with subprocess.Popen(command, env=self.environment, stdout=subprocess.PIPE, text=True) as process:
            self.watch("neoanom", process.pid)
            printed, _ = process.communicate()
        if process.returncode:
            raise SystemExit(f"`neoanom {arguments[0]}` exited with {process.returncode}.")
        return time.perf_counter() - began, printed

    def watch(self, name: str, pid: int) -> None:
        def sample() -> None:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                while True:
                    self.peak[name] = max(self.peak[name], process.memory_info().rss)
                    time.sleep(0.05)

        threading.Thread(target=sample, daemon=True).start()


def measure(runner: CommandRunner, transfers: Path, options: list[str]) -> dict[str, Any]:
    """Load, score and query one data set, check the results, and return its sizes, times and memory."""
    runner.watch("server", json.loads(runner.run("db", "status", "--json")[1])["pid"])
    load, _ = runner.run("load", transfers)
    score, _ = runner.run("score", "--features", "-o", runner.folder / "scores.parquet", *options)
    top, listed = runner.run("top", "--json")
    findings, _ = runner.run("findings", "--json")
    first = json.loads(listed)[0]
    explain, explained = runner.run("explain", "--json", "--", first["account"])

    scores = pd.read_parquet(runner.folder / "scores.parquet")
    assert scores[["score", *NAMES]].notna().all(axis=None)
    assert [row["score"] for row in json.loads(listed)] == scores["score"][:20].tolist()
    run = json.loads(explained)["run"]
    seconds = {"load": load, "score": score, "query": top + findings + explain}
    return (
        {"accounts": run["accounts"], "transfers": run["counts"]["transfers"], "findings": run["findings"]}
        | {f"{step}, s": round(each) for step, each in (seconds | {"all": sum(seconds.values())}).items()}
        | {f"{name}, GB": round(peak / 1e9, 2) for name, peak in runner.peak.items()}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--jobs")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Default: {', '.join(FILES)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FILES):
        parser.error(f"{min(unknown)} is not one of {', '.join(FILES)}")
    rows = []
    for name in arguments.names or FILES:
        with tempfile.TemporaryDirectory() as folder:
            runner = CommandRunner(Path(folder))
            try:
                runner.run("db", "start")
                options = ["--jobs", arguments.jobs] if arguments.jobs else []
                rows.append({"data": name} | measure(runner, arguments.data / name / FILES[name], options))
            finally:
                runner.run("db", "stop")
    print_rows(rows)
    print(f"Each must take under {MAX_SECONDS} s and {MAX_GB} GB.")


if __name__ == "__main__":
    main()
