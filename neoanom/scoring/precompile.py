"""Compile the code that a scoring run needs in another process, while this one has other work.

That process scores a small generated bank, which leaves the compiled functions in numba's cache on disk. A
thread would not do: compiling holds Python's global lock, and cannot be stopped.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from neoanom.core.progress import Progress
from neoanom.runtime.garbage import collect_garbage_less_often
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings
from neoanom.synthetic.demo_bank import demo_bank

_SAMPLE_ACCOUNTS = 1_000
"""A bank of this size gives every detector something to do, and is scored in well under a second."""


@contextmanager
def precompiling(settings: Settings, progress: Progress) -> Iterator[None]:
    """Compile during a `with` block, and wait for that at its end. If the block raises, stop compiling.

    Nothing is compiled if the settings allow only one job. A failure of the other process is not reported:
    the run itself compiles whatever is missing, and reports its own errors.
    """
    if settings.jobs == 1:
        yield
        return
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, settings.profile],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as compiler:
        try:
            yield
            if compiler.poll() is None:
                progress("Compiling the numerical code (once)", 0, 1)
                compiler.wait()
                progress("Compiling the numerical code (once)", 1, 1)
        finally:
            compiler.kill()
            compiler.wait()


def _score_sample(profile: str) -> None:
    collect_garbage_less_often()
    settings = Settings(profile=profile, jobs=1)  # type: ignore[arg-type]
    score_graph(demo_bank(_SAMPLE_ACCOUNTS, 0).graph(), settings)


if __name__ == "__main__":
    _score_sample(sys.argv[1])
