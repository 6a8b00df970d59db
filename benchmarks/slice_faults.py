"""The faults of `benchmarks.faults` that strike a run in slices, or its cache, at random moments.

A fault is survived if the run, or the next one if it was killed, gives the results of an undisturbed run.
"""

import os
import random
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import pyarrow as pa

from benchmarks.slices import WARM_UP_TRANSFERS, batch
from benchmarks.trials import PROCESSES, TIMEOUT_SECONDS, kill_neo4j
from neoanom.errors import NeoanomError
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.settings import Settings
from neoanom.store import rescoring
from neoanom.store.database import connect
from neoanom.store.scoring_request import Request

SETTINGS = Settings(profile="quick", jobs=1, slice="360d")


class Scorer:
    """A process that scores the graph in slices, without publishing. It has begun when this returns."""

    def __init__(self) -> None:
        self.pipe, theirs = PROCESSES.Pipe()
        self.process = PROCESSES.Process(target=_score, args=(theirs, dict(os.environ)), daemon=True)
        self.process.start()
        theirs.close()
        assert self.pipe.recv() == "ready"

    def results(self) -> Any:
        """Its scores and findings, or None if it was killed or reported an error."""
        results = None
        with suppress(EOFError, OSError):
            assert self.pipe.poll(TIMEOUT_SECONDS), "it hangs"
            results = self.pipe.recv()
        self.process.join()
        assert self.process.exitcode != 1, "it crashed"
        return results


def _score(pipe: Connection, environment: dict[str, str]) -> None:
    os.environ.clear()
    os.environ.update(environment)
    with connect(finish=False) as db:
        pipe.send("ready")
        try:
            with rescoring.prepare(db, Request(SETTINGS)) as prepared:
                scores = prepared.scores()
            pipe.send((scores.accounts.to_csv(), scores.shares.to_csv(), scores.findings))
        except NeoanomError as error:
            print(f"Process {os.getpid()}: {error}", file=sys.stderr)


class SliceFaults:
    """The kinds of fault, one method each. Each returns whether its fault struck before the work was over."""

    def __init__(self, home: Home, seed: int) -> None:
        self.home, self.cache, self.random = home, home.root / "slices", random.Random(seed)
        os.environ["NEOANOM_SLICE_CACHE"] = str(self.cache)
        with connect() as db:  # each batch has a ring, so that there are findings to compare
            db.load(pa.concat_tables(batch(number, WARM_UP_TRANSFERS) for number in (0, 20, 40)).to_pandas())
        for _ in range(2):  # the first run may have to compile code
            shutil.rmtree(self.cache, ignore_errors=True)
            scorer, began = Scorer(), time.monotonic()
            self.expected = scorer.results()
            self.seconds = time.monotonic() - began
        assert self.expected[-1], "nothing was found"

    def kill_neoanom_in_a_slice(self) -> bool:
        return self.strike(lambda scorer: scorer.process.kill(), may_stop=True)

    def kill_neo4j_in_a_slice(self) -> bool:
        def restart(_: Scorer) -> None:
            kill_neo4j(self.home)
            server.start(self.home)

        return self.strike(restart, may_stop=True)

    def delete_the_cache(self) -> bool:
        return self.strike(lambda _: shutil.rmtree(self.cache, ignore_errors=True))

    def damage_the_cache(self) -> bool:
        def damage(_: Scorer) -> None:
            for path in self.cache.glob("*/*"):
                with suppress(FileNotFoundError), path.open("r+b") as file:
                    file.seek(self.random.randint(0, path.stat().st_size))
                    _ = file.truncate() if self.random.random() < 0.5 else file.write(b"damage")

        return self.strike(damage)

    def strike(self, fault: Callable[[Scorer], object], *, may_stop: bool = False) -> bool:
        """Cause a fault during a run from nothing, and check that run and the next, which has its cache."""
        shutil.rmtree(self.cache, ignore_errors=True)
        scorer = Scorer()
        began = time.monotonic()
        if not (struck := not scorer.pipe.poll(self.random.uniform(0, self.seconds))):
            self.seconds = time.monotonic() - began  # the server has warmed up since the timed run
        fault(scorer)
        assert scorer.results() in [self.expected, *[None] * may_stop], "the run has other results"
        assert Scorer().results() == self.expected, "the next run has other results"
        return struck
