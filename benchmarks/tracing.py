"""How well a trace follows real cases (`cases`), and how fast it answers in a large database (`speed`)."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

import neoanom
from benchmarks import real
from benchmarks.cases import COVERS
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.tracing.defaults import Rule

DAY = 86_400
START = 1_735_689_600
"""The first of January 2025, in seconds since 1970."""
LAYERS, WIDTH = 20, 50
"""The scheme that `speed` traces has this many layers of mules, of this many each."""
HUBS, HUB_TRANSFERS = 5, 100_000
"""It ends at this many exchanges, each of which has this many other transfers."""


def cases(data: Path, seeds: int) -> None:
    """Trace each mix from the case's sources, and print the mean recall and precision of each rule.

    Both compare the case's senders with all accounts in the trace, apart from the services given to it.
    """
    rows = []
    for case, ledger, cover, seed in product(real.CASES, real.LEDGERS, COVERS, range(seeds)):
        mix = real.mix(data, case, ledger, cover, seed)
        listed = (data / "real_laundering" / f"{case}.sources.txt").read_text().split()
        sources = [mix.renamed[key] for key in listed if key in mix.renamed]
        graph, senders = real.graph_of(mix.transfers), set(mix.labels.index[mix.labels])
        for rule in get_args(Rule):
            trace = neoanom.trace(graph, sources, rule=rule, stop_at=mix.services)
            held = set(trace.accounts["account"]) - set(mix.services)
            error = abs(trace.accounts["kept"].sum() / trace.started - 1)
            rows.append(
                (rule, cover, len(held & senders) / len(senders), len(held & senders) / len(held), error)
            )
    table = pd.DataFrame(rows, columns=["rule", "cover", "recall", "precision", "error"])
    print("| rule | recall | precision | recall, covered | precision, covered |\n" + "| --- " * 5 + "|")
    for rule, own in table.groupby("rule", sort=False):
        means = own.groupby("cover")[["recall", "precision"]].mean().to_numpy().ravel()
        print(f"| `{rule}` | {' | '.join(f'{each:.3f}' for each in means)} |")
    print(f"\nThe largest relative difference between `kept` and `started`: {table['error'].max():.1e}")


def ledger_with_a_scheme(transfers: int) -> pd.DataFrame:
    """A year of random transfers, ten for each account, in which account 0 launders through 1,000 others.

    The mules also have those ordinary transfers. Each pays two of the next layer, and the last pay exchanges.
    """
    rng, accounts = np.random.default_rng(0), transfers // 10
    source, target = rng.integers(1, accounts, (2, transfers))
    mules = rng.choice(np.arange(HUBS + 1, accounts), (LAYERS, WIDTH), replace=False)
    hub_rows = min(HUB_TRANSFERS, transfers // 100) * HUBS // 2
    source[:hub_rows], target[hub_rows : 2 * hub_rows] = rng.integers(1, HUBS + 1, (2, hub_rows))
    amount, seconds = rng.lognormal(4, 1, transfers).round(2), rng.integers(0, 365 * DAY, transfers)
    parts = [pd.DataFrame({"source": source, "target": target, "amount": amount, "time": seconds})]
    steps = [(0, mules[0], 100_000, 0), (mules[-1], rng.integers(1, HUBS + 1, WIDTH), 99_000, LAYERS)]
    for layer, shift in product(range(1, LAYERS), (0, 1)):
        steps.append((mules[layer - 1], np.roll(mules[layer], shift), 50_000 - layer, layer))
    for payer, payee, each, hour in steps:
        parts.append(
            pd.DataFrame({"source": payer, "target": payee, "amount": each, "time": 100 * DAY + 3600 * hour})
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(time=pd.to_datetime(START + table["time"], unit="s", utc=True))


def speed(transfers: int) -> None:
    """Load the ledger into a new managed server, and time the first trace and further ones."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"NEOANOM_HOME": folder, "NEOANOM_PORT": "0", "NEO4J_URI": ""}
        table = ledger_with_a_scheme(transfers)
        neoanom.trace(table.tail(WIDTH), table["source"].iloc[-1])  # compiles the loops, if that is needed
        server.start(home := Home.configured())
        try:
            with neoanom.connect() as db:
                print(f"Loaded {db.load(table).added:,} transfers.\n")
                del table
                print("| trace | accounts | seconds |\n| --- | --- | --- |")
                for title, account in (("First, on a server just started", 0), ("Again", 0), ("Again", 0)):
                    began = time.perf_counter()
                    trace = db.trace(account)
                    print(f"| {title} | {len(trace.accounts):,} | {time.perf_counter() - began:.2f} |")
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", "neoanom", "trace", "0"], check=True, capture_output=True)
            print(f"| The whole command | {len(trace.accounts):,} | {time.perf_counter() - began:.2f} |")
        finally:
            server.stop(home)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["cases", "speed"])
    parser.add_argument("--data", type=Path, help="the folder of public sets, for `cases`")
    parser.add_argument("--seeds", type=int, default=3, help="how many placings of each case")
    parser.add_argument("--transfers", type=int, default=10_000_000)
    options = parser.parse_args()
    if options.part == "speed":
        speed(options.transfers)
    elif options.data is None:
        parser.error("give --data for cases")
    else:
        cases(options.data, options.seeds)
