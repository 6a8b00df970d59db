"""How long the investigator's page takes to open a hub, in headless Chromium.

    python -m benchmarks.page [--transfers 100000]

A hub is an account with very many transfers. Here each has a different counterparty, which is the slowest
case. This runs `neoanom serve` on a Neo4j server of its own, in a temporary folder. Each action is timed
until the graph and the panel are both drawn. The first round is reported by itself, as no cache is warm yet.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

from neoanom.cli.listing import print_rows
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings
from neoanom.store.database import connect
from tests.web import chromium

_IS_DRAWN = """text => !document.querySelector('[aria-busy]')
  && [...document.querySelectorAll('#nodes button, #rows, #table-rows')]
    .some((each) => (each.ariaLabel ?? each.textContent).includes(text))"""
"""JavaScript that is true when nothing is loading, and the graph, the queue or the table contains `text`."""


def load_hub(count: int) -> None:
    """Load and score a hub with `count` counterparties. Half of them pay it, and it pays the others."""
    rng, others = np.random.default_rng(0), np.array([f"C{number}" for number in range(count)])
    pays = np.arange(count) % 2 == 0
    table = pd.DataFrame(
        {
            "source": np.where(pays, others, "hub"),
            "target": np.where(pays, "hub", others),
            "amount": rng.lognormal(5, 1, count).round(2) + 1,
            "time": pd.to_datetime(rng.integers(1_600_000_000, 1_700_000_000, count), unit="s"),
        }
    )
    with connect() as db:
        db.load(table)
        db.publish(score_graph(db.extract(), Settings(profile="quick")))


def time_action(page: Page, act: Callable[[], object], text: str) -> float:
    """Seconds until the graph or the queue says `text`, and nothing is loading."""
    began = time.perf_counter()
    act()
    page.wait_for_function(_IS_DRAWN, arg=text, polling=20)
    seconds = time.perf_counter() - began
    assert page.locator("#panel .shares").count() == 1, "the panel was not drawn"
    return seconds


def measure(page: Page, address: str, count: int, repeats: int) -> dict[str, list[float]]:
    """The seconds that each action took, in each of `repeats` rounds."""

    def view(query: str, text: str) -> float:
        return time_action(page, lambda: page.goto(f"{address}accounts?{query}"), text)

    def click(hidden: int) -> float:
        page.locator("#nodes [data-focus=hub]").focus()
        return time_action(page, lambda: page.keyboard.press("Enter"), f"{hidden:,} counterparties hidden")

    table = "account=hub&show=transfers"
    # Each click on the hub draws 12 more counterparties. From the account C0, one is drawn already.
    rounds = [
        {
            "open an ordinary account": view("account=C0", "hub: "),
            "expand the hub from there": click(count - 13),
            "show 12 more of it": click(count - 25),
            "open the hub by its address": view("account=hub", f"{count - 12:,} counterparties hidden"),
            "list the hub's transfers": view(table, f"{count:,} transfers"),
            "filter them": view(f"{table}&direction=out&order=largest", f"{count // 2:,} transfers"),
            "search with no match": view("account=C0&q=nobody", "Nothing matches"),
        }
        for _ in range(repeats)
    ]
    return {action: [each[action] for each in rounds] for action in rounds[0]}


def run(count: int, repeats: int) -> None:
    command = [sys.executable, "-m", "neoanom", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as serving, sync_playwright() as tool:
        try:
            page = tool.chromium.launch(executable_path=chromium.find(tool)).new_page()
            seconds = measure(page, serving.stdout.readline().strip(), count, repeats)
        finally:
            serving.terminate()
    print(f"A hub of {count:,} transfers.")
    print_rows(
        [
            {
                "action": action,
                "first, s": round(times[0], 2),
                "median of the rest, s": round(median(times[1:]), 2),
            }
            for action, times in seconds.items()
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--transfers", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, choices=range(2, 100), metavar="N")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (settings := Path(folder, "neoanom.toml")).touch()
        for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE", "NEOANOM_TOKEN"):
            os.environ.pop(name, None)
        os.environ |= {"NEOANOM_HOME": f"{folder}/home", "NEOANOM_PORT": "0", "NEOANOM_CONFIG": str(settings)}
        home = Home.configured()
        try:
            server.start(home)
            load_hub(arguments.transfers)
            run(arguments.transfers, arguments.repeats)
        finally:
            server.stop(home)


if __name__ == "__main__":
    main()
