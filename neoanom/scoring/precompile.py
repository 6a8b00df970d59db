"""Compile the code that a scoring run needs in other processes, while this one has other work.

They work on a small generated bank, which leaves the compiled functions in numba's cache on disk. Threads
would not do: compiling holds Python's global lock, and cannot be stopped.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from neoanom.core.progress import Progress
from neoanom.features.compute import compute_features
from neoanom.runtime.own_process import claim_process
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings
from neoanom.synthetic.demo_bank import demo_bank

_SAMPLE_ACCOUNTS = 1_000
"""A bank of this size gives every detector something to do, and is scored in a second or two."""
_STAGE = "Compiling the numerical code (once)"


@contextmanager
def precompiling(settings: Settings, progress: Progress) -> Iterator[None]:
    """Compile during a `with` block, and wait for that at its end. If the block raises, stop compiling.

    Nothing is compiled if the settings allow only one job. A failure of another process is not reported:
    the run itself compiles whatever is missing, and reports its own errors.
    """
    # The quick profile needs the search for findings. The others need the paper's features as well.
    profiles = [] if settings.jobs == 1 else sorted({"quick", settings.profile})
    with ExitStack() as stack:
        compilers = [stack.enter_context(_compiler(profile)) for profile in profiles]
        yield
        if running := [each for each in compilers if each.poll() is None]:
            for done, compiler in enumerate(running):
                progress(_STAGE, done, len(running))
                compiler.wait()
            progress(_STAGE, len(running), len(running))


@contextmanager
def _compiler(profile: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, profile],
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


def _run_on_sample(profile: str) -> None:
    claim_process()
    graph = demo_bank(_SAMPLE_ACCOUNTS, 0).graph()
    if profile == "quick":
        score_graph(graph, Settings(profile="quick", jobs=1))
    else:  # `paper` runs the same compiled code, on many more replicas
        compute_features(graph.edges, Settings(profile="standard", jobs=1))


if __name__ == "__main__":
    _run_on_sample(sys.argv[1])
