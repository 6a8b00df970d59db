"""Compile the code that a scoring run needs in other processes, while this one has other work.

They work on a small generated bank, which leaves the compiled functions in numba's cache on disk. Threads
would not do: compiling holds Python's global lock, and cannot be stopped.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from neoanom.core.progress import Progress
from neoanom.core.unit_free import unit_free
from neoanom.features.adjacency import symmetrise
from neoanom.features.community.partition import find_communities
from neoanom.features.compute import compute_features
from neoanom.features.effort import EFFORTS
from neoanom.features.eigen.problems import adjacency
from neoanom.features.paths.beam import search_beams
from neoanom.features.paths.heavy_paths import PAPER_LONGEST_PATH
from neoanom.features.within_community.spectra import spectra
from neoanom.runtime.own_process import claim_process
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings
from neoanom.synthetic.demo_bank import demo_bank

_SAMPLE_ACCOUNTS = 1_000
"""A bank of this size gives every detector something to do, and is scored in a second or two."""
_QUICK_SHARES = [["findings"]]
_FULL_SHARES = [["communities", "paths", "precise spectra", "findings"], ["spectra", "features"]]
"""The stages that each process runs. The two shares take about equally long. When the second gets to the
features, it finds most of the first one's code for them in the cache."""
_COMPILING = "Compiling the numerical code (once)"


@contextmanager
def precompiling(settings: Settings, progress: Progress) -> Iterator[None]:
    """Compile during a `with` block, and wait for that at its end. If the block raises, stop compiling.

    Nothing is compiled if the settings allow only one job. A failure of another process is not reported:
    the run itself compiles whatever is missing, and reports its own errors.
    """
    shares = [] if settings.jobs == 1 else _QUICK_SHARES if settings.profile == "quick" else _FULL_SHARES
    with ExitStack() as stack:
        compilers = [stack.enter_context(_compiler(stages)) for stages in shares]
        yield
        if running := [each for each in compilers if each.poll() is None]:
            for done, compiler in enumerate(running):
                progress(_COMPILING, done, len(running))
                compiler.wait()
            progress(_COMPILING, len(running), len(running))


@contextmanager
def _compiler(stages: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *stages],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
            process.wait()


def _run_on_sample(stages: list[str]) -> None:
    """Run these stages of scoring. `paper` needs the same compiled code as `standard`."""
    claim_process()
    graph, effort, rng = demo_bank(_SAMPLE_ACCOUNTS, 0).graph(), EFFORTS["standard"], np.random.default_rng(0)
    edges = graph.edges._replace(weight=unit_free(graph.edges.weight))
    work: dict[str, Callable[[], object]] = {
        "communities": lambda: find_communities(edges, effort, rng),
        "paths": lambda: search_beams(edges, PAPER_LONGEST_PATH),
        "findings": lambda: score_graph(graph, Settings(profile="quick", jobs=1)),
        "spectra": lambda: spectra(edges, effort.tolerance, rng),
        # At this tolerance the eigensolver works in double precision, for which it is compiled apart.
        "precise spectra": lambda: adjacency(symmetrise(edges), 1, EFFORTS["paper"].tolerance, rng),
        "features": lambda: compute_features(graph.edges, Settings(profile="standard", jobs=1)),
    }
    for stage in stages:
        work[stage]()


if __name__ == "__main__":
    _run_on_sample(sys.argv[1:])
