"""Time and memory of the `standard` profile, for the whole process `neoanom score FILE --features -o OUT`.

    python -m benchmarks.speed baseline          against SciPy's eigsh on 500 replicas of each community
    python -m benchmarks.speed sizes --data DIR  four networks on one job and on two
    python -m benchmarks.speed growth            1, 3 and 10 times the size
    python -m benchmarks.speed help              neoanom --help

A first, unmeasured run fills the cache of compiled code.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits

from neoanom.cli.listing import print_rows
from neoanom.core.edges import Edges
from neoanom.features.community.partition import find_communities
from neoanom.features.compute import testable_communities
from neoanom.features.effort import EFFORTS
from neoanom.features.nulls import Stage, draw_replica, random_stream
from neoanom.files.output.tables import write_network
from neoanom.scoring.memory_estimate import peak_bytes
from neoanom.settings import Settings
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.network import Network

TIMED_REPLICAS = 3
"""SciPy's solver is timed on this many replicas of each community, and the mean is scaled up to 500."""
ROUNDS = 3
"""Runs with one job and with two alternate this many times, and their medians are reported."""


class Cost(NamedTuple):
    """What one process used: seconds on the clock and of CPU, and its peak memory."""

    wall: float
    cpu: float
    gigabytes: float
    scoring: float
    """The seconds that the command reports: without starting Python, reading and writing."""

    def row(self) -> dict[str, float]:
        return {"wall, s": round(self.wall, 1), "CPU, s": round(self.cpu, 1), "GB": round(self.gigabytes, 2)}


def run(*arguments: object) -> Cost:
    """Run a neoanom command in a process of its own, and measure it.

    A small fresh interpreter starts it, because a child process inherits its parent's figure for peak memory.
    """
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e9)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, "-m", "neoanom", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    sys.stderr.writelines(line for line in done.stderr.splitlines(True) if line.startswith("Warning"))
    reported = re.search(r"transfers in (\S+) s", done.stderr)
    return Cost(*map(float, [*done.stdout.split(), reported[1] if reported else 0]))


def score(transfers: Network | Path, folder: Path, jobs: int = 2) -> Cost:
    if isinstance(transfers, Network):
        transfers = write_network(transfers, Path(tempfile.mkdtemp(dir=folder)))[0]
    return run("score", transfers, "--features", "--jobs", jobs, "-o", folder / "scores.parquet")


def eigsh_seconds(edges: Edges) -> float:
    """The CPU time of the three eigenproblems on one replica of each community."""
    effort, rng = EFFORTS["standard"], np.random.default_rng(0)
    communities = testable_communities(
        edges, find_communities(edges, effort, random_stream(0, Stage.LOUVAIN)), effort, 0
    )
    seconds = 0.0
    for _, community in communities * TIMED_REPLICAS:
        matrix = draw_replica(community.augmented, rng).to_scipy()
        matrix = (matrix + matrix.T).tocsr()
        strength = matrix.sum(axis=1)
        scale = sparse.diags_array(strength**-0.5)
        problems = [
            (matrix, 40, "BE"),
            (sparse.diags_array(strength) - matrix, 21, "SA"),
            (scale @ matrix @ scale, 21, "LA"),
        ]
        for problem, count, which in problems:
            if count < len(strength) - 1:
                began = time.process_time()
                eigsh(problem, count, which=which)
                seconds += time.process_time() - began
    return seconds / TIMED_REPLICAS


def baseline(folder: Path) -> list[dict[str, Any]]:
    """The whole command's CPU time against that of SciPy's `eigsh` alone on the paper's 500 replicas."""
    network = weighted_er(10_000, 0.001, 0.99, seed=0)
    with threadpool_limits(1):
        reference = 500 * eigsh_seconds(network.graph().edges)
    cost = score(network, folder)
    return [{**cost.row(), "eigsh x 500, CPU s": round(reference), "ratio": round(reference / cost.cpu)}]


def small_groups(count: int, size: int = 15) -> Network:
    """Separate groups of accounts that deal only among themselves, as much of a retail graph does."""
    network = weighted_er(count * size, 2 / (count * size), 0.999, seed=0)
    target = network.source // size * size + network.target % size
    kept = target != network.source
    return replace(network, source=network.source[kept], target=target[kept], amount=network.amount[kept])


def sizes(folder: Path, data: Path | None) -> list[dict[str, Any]]:
    """The cost of scoring each network with two jobs, and the speed-up over one job."""
    inputs: dict[str, Network | Path] = {
        "weighted ER": weighted_er(10_000, 0.001, 0.99, seed=0),
        "Accenture": accenture(55_000, seed=0),
        "1,000 small groups": small_groups(1000),
    }
    if data:
        inputs["eth_phishing_xblock"] = data / "eth_phishing_xblock" / "edges.csv.gz"
    rows = []
    for name, transfers in inputs.items():
        rounds = [[score(transfers, folder, jobs) for jobs in (1, 2)] for _ in range(ROUNDS)]
        one, two = (Cost(*costs) for costs in np.median(rounds, axis=0).tolist())
        gains = {"two against one": one.wall / two.wall, "scoring alone": one.scoring / two.scoring}
        gains = {what: round(gain, 2) for what, gain in gains.items()}
        rows.append({"network": name, **two.row(), "one job, s": round(one.wall, 1), **gains})
    return rows


def with_giant_community(network: Network) -> Network:
    """A quarter of the accounts also pay one hub heavily, which binds them into one community."""
    payers = np.arange(1, len(network.accounts) // 4, dtype=np.int32)
    heavy = np.random.default_rng(0).uniform(20, 40, len(payers))
    return replace(
        network,
        source=np.concatenate([network.source, payers]),
        target=np.concatenate([network.target, np.zeros_like(payers)]),
        amount=np.concatenate([network.amount, heavy]),
    )


def growth(folder: Path) -> list[dict[str, Any]]:
    """The cost of scoring as a network grows, beside the estimate of memory that is made before a run."""
    rows = []
    for name, change in (("weighted ER", replace), ("with a giant community", with_giant_community)):
        for nodes in (10_000, 30_000, 100_000):
            network = change(weighted_er(nodes, 10 / nodes, 0.999, seed=0))
            pairs = len(network.source)
            estimate = {"estimate, GB": round(peak_bytes(Settings(jobs=2), nodes, pairs, pairs) / 1e9, 2)}
            rows.append({"network": name, "accounts": nodes, **score(network, folder).row(), **estimate})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=["baseline", "sizes", "growth", "help"])
    parser.add_argument("--data", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "neoanom.toml").touch()
        os.environ["NEOANOM_CONFIG"] = str(folder / "neoanom.toml")
        parts = {
            "baseline": lambda: baseline(folder),
            "sizes": lambda: sizes(folder, given.data),
            "growth": lambda: growth(folder),
            "help": lambda: [
                {"--help, median s": np.median([run("--help").wall for _ in range(9)]).round(2)}
            ],
        }
        warm_up = weighted_er(2000, 0.003, 0.99, seed=0)
        # Even amounts and very uneven ones use different eigensolvers, and both must be compiled.
        for power in (1, 8):
            score(replace(warm_up, amount=warm_up.amount**power), folder)
        for part in given.parts:
            print_rows(parts[part]())


if __name__ == "__main__":
    main()
