"""Time and peak memory of `neoanom score FILE --profile quick`, from the start of the process to its end."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from neoanom.synthetic.bank import TRANSFERS_PER_ACCOUNT, bank
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.network import Network

MODELS: dict[str, Callable[[int], Network]] = {
    "er": lambda transfers: weighted_er(transfers // 10, 100 / transfers, 0.995),
    "bank": lambda transfers: bank(round(transfers / TRANSFERS_PER_ACCOUNT)),
}


def generated(model: str, transfers: int, folder: Path) -> Path:
    """A Parquet file of about that many transfers, written unless it is there."""
    path = folder / f"{model}-{transfers}.parquet"
    if not path.exists():
        network = MODELS[model](transfers)
        keys = pd.array(network.accounts, dtype="string[pyarrow]")
        columns = {"source": keys[network.source], "target": keys[network.target], "amount": network.amount}
        if network.time is not None:
            columns["time"] = pd.to_datetime(network.time, unit="s", utc=True)
        pd.DataFrame(columns).to_parquet(path)
    return path


def scored(path: Path, checkout: Path) -> str:
    """Score a file in a process of its own, with the code in `checkout`. Returns the cells of its row."""
    out = path.with_suffix(".scores.parquet")
    command = [sys.executable, "-m", "neoanom", "score", str(path), "-o", str(out), "--profile", "quick"]
    began = time.perf_counter()
    with subprocess.Popen(
        command, cwd=checkout, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        said = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status or not (told := re.search(r"Scored (\S+) accounts on (\S+) transfers in (\S+) s", said)):
        sys.exit(said)
    return f"{told[2]} | {told[1]} | {told[3]} | {seconds:.1f} | {usage.ru_maxrss * 1024 / 1e9:.1f}"


def run(models: list[str], sizes: list[int], folder: Path, other: Path | None) -> None:
    """Print a row per file. A small one goes first, so that nothing is compiled while the clock runs."""
    checkouts = {"this": Path(__file__).parents[1]} | ({"other": other} if other else {})
    for checkout in checkouts.values():
        for model in models:
            scored(generated(model, 100_000, folder), checkout)
    print("| model | code | transfers | accounts | scoring, s | whole command, s | peak GB |")
    print("| --- " * 7 + "|")
    for model, size in ((model, size) for size in sizes for model in models):
        # A child starts with its parent's peak memory, so the parent must not do the generating.
        with ProcessPoolExecutor(1) as pool:
            path = pool.submit(generated, model, size, folder).result()
        for name, checkout in checkouts.items():
            print(f"| `{model}` | {name} | {scored(path, checkout)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--transfers", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--folder", type=Path, help="keep the generated files here, for the next run")
    parser.add_argument("--against", type=Path, help="another checkout, such as a release, to time in turn")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        run(options.models, options.transfers, (options.folder or Path(scratch)).resolve(), options.against)
