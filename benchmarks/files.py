"""Time generating, writing and reading files of transfers: python -m benchmarks.files --rows 1000000"""

import argparse
import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import write_network
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.er import weighted_er

Result = TypeVar("Result")
ACCENTURE_TRANSFERS_PER_ACCOUNT = 18.5
"""About how many transfers the Accenture model generates for each account."""
ROUNDS = 5
"""How many times each checkout reads the file in a comparison. They take turns, and the best time counts."""
READ_ONCE = """
import sys, time
from pathlib import Path
import neoanom.files.convert as files
assert Path(files.__file__).is_relative_to(Path.cwd()), "neoanom was not imported from the checkout"
start = time.perf_counter()
files.read_transfers(sys.argv[1])
print(time.perf_counter() - start)
"""
"""A program that prints how long reading a file takes. Every release has `read_transfers` in that module."""


def timed(name: str, work: Callable[..., Result], *arguments: object) -> Result:
    """Call `work`, print how long it took, and return its result."""
    start = time.perf_counter()
    result = work(*arguments)
    print(f"{name:45} {time.perf_counter() - start:6.2f} s", flush=True)
    return result


def clean_file(rows: int, folder: Path) -> Path:
    """Write a CSV file of about `rows` transfers, ten for each account, with cents and whole seconds."""
    timed("generate accenture", accenture, round(rows / ACCENTURE_TRANSFERS_PER_ACCOUNT))
    network = timed("generate er", weighted_er, rows // 10, 100 / rows)
    seconds = np.random.default_rng(0).integers(1_700_000_000, 1_730_000_000, len(network.amount))
    network = replace(network, amount=np.round(network.amount * 1e4, 2), time=seconds.astype(float))
    return timed("write CSV", write_network, network, folder)[0]


def other_forms(clean: Path) -> Iterator[tuple[str, Path]]:
    """Rewrite the same transfers in each other format in turn, and yield its name and the file."""
    frame, other = pd.read_csv(clean, parse_dates=["time"]), clean.with_name("other")
    other.write_bytes(gzip.compress(clean.read_bytes(), 1))
    yield "gzip", other
    frame.to_parquet(other)
    yield "Parquet", other
    frame.to_json(other, orient="records", lines=True, date_format="iso")
    yield "JSON Lines", other
    frame.to_csv(other, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S")
    yield "CSV, decimal commas, 31.12.2025", other
    other.write_bytes(clean.read_bytes() + b"a,b,oops,\n")
    yield "CSV with a bad row, --skip-bad", other


def compare(clean: Path, other: Path) -> None:
    """Time the reading of a file in this checkout and in another, each time in a new process."""
    seconds: dict[Path, list[float]] = {Path(__file__).resolve().parents[1]: [], other: []}
    for _ in range(ROUNDS):
        for checkout, times in seconds.items():
            environment = os.environ | {"PYTHONPATH": str(checkout)}
            command = [sys.executable, "-c", READ_ONCE, str(clean)]
            times.append(float(subprocess.check_output(command, cwd=checkout, env=environment)))
    for checkout, times in seconds.items():
        print(f"read clean CSV in {checkout}: {min(times):.2f} s at best, {max(times):.2f} s at worst")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--clean-only", action="store_true", help="leave out the other forms")
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="time the clean file here and in another checkout"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        clean = clean_file(arguments.rows, Path(folder))
        if arguments.against:
            compare(clean, arguments.against.resolve())
            return
        timed("build the graph", timed("read clean CSV", read_transfers, clean).graph)
        print(f"peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB")
        options = ReadOptions(skip_bad=True, rejects=Path(folder, "rejects.csv"))
        for name, path in () if arguments.clean_only else other_forms(clean):
            timed(f"read {name}", read_transfers, path, options)


if __name__ == "__main__":
    main()
