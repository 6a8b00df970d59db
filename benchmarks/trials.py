"""Tools for testing that publishing survives faults: a publisher in its own process, faults, and a check.

benchmarks/faults.py causes the faults at random moments, and tests/operations at chosen ones.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

from benchmarks.store import make_scores
from neoanom.errors import NeoanomError
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.store.connection import batches, query_library
from neoanom.store.connection.bolt import Bolt
from neoanom.store.database import connect
from neoanom.store.opening import open_bolt
from neoanom.store.publish import publishing

Moment = str | float
"""When a fault strikes: during the stage of the work that has this name, or so many seconds into it."""

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload([__name__])
TIMEOUT_SECONDS = 300
"""A process that says nothing for this long is taken to hang. It is long, to allow for a busy machine."""


@dataclass(frozen=True)
class FakeRun:
    """Made-up scores that follow from the seed alone. Each run leaves out another tenth of the accounts."""

    keys: list[str]
    seed: int
    staged: bool = False

    @property
    def write_top(self) -> int | None:
        """Every third run gives properties only to half of the accounts, and to those in findings."""
        return len(self.keys) // 2 if self.seed % 3 == 2 else None

    def scores(self) -> Scores:
        kept = [key for place, key in enumerate(self.keys) if (place + self.seed) % 10]
        return replace(make_scores(kept, self.seed), settings=Settings(seed=self.seed))


class Publisher:
    """A process that publishes a run, or clears if `run` is None. It reads the graph, then waits for `go`."""

    def __init__(self, run: FakeRun | None, moment: Moment = 0.0) -> None:
        self.moment, (self.pipe, theirs) = moment, PROCESSES.Pipe()
        self.process = PROCESSES.Process(
            target=_work, args=(run, moment, theirs, dict(os.environ)), daemon=True
        )
        self.process.start()
        theirs.close()
        assert self.pipe.recv() == "ready"

    def go(self) -> "Publisher":
        """Start the work, and return when the `moment` has come.

        If the moment is a stage, the process pauses there, with its transaction open, until `outcome`.
        """
        self.pipe.send("go")
        if isinstance(self.moment, str):
            assert self.pipe.recv() == self.moment
        else:
            time.sleep(self.moment)
        return self

    def signal(self, number: int) -> None:
        if self.process.is_alive():
            os.kill(self.process.pid or 0, number)

    def outcome(self) -> str:
        """Let the process finish, and give `done`, `killed`, or the name of the error that it reported."""
        outcome = "killed"
        with suppress(OSError):
            self.pipe.send("go on")
        with suppress(EOFError, OSError):
            assert self.pipe.poll(TIMEOUT_SECONDS), "it hangs"
            outcome = self.pipe.recv()
        self.process.join()
        assert self.process.exitcode in (0, -signal.SIGKILL), "it crashed"
        return outcome


def _work(run: FakeRun | None, moment: Moment, pipe: Connection, environment: dict[str, str]) -> None:
    """The body of a `Publisher`'s process."""
    os.environ.clear()
    os.environ.update(environment)
    waits = [moment]

    def progress(stage: str, done: int, total: int) -> None:
        if done and stage in waits:
            pipe.send(waits.pop())
            pipe.recv()

    if run:
        # Several batches, so that a fault can strike between two. A limit of 0 accounts forces staging.
        batches.BATCH_SIZE = min(batches.BATCH_SIZE, len(run.keys) // 5)
        publishing.MOST_IN_ONE_TRANSACTION *= not run.staged
    with connect(progress=progress, finish=False) as db:
        scores = run and run.scores()
        db.extract()
        pipe.send("ready")
        pipe.recv()
        try:
            _ = db.publish(scores, write_top=run.write_top) if run and scores else db.clear()
            pipe.send("done")
        except NeoanomError as error:
            print(f"Process {os.getpid()}: {error}", file=sys.stderr)
            pipe.send(type(error).__name__)


def kill_neo4j(home: Home) -> None:
    """Kill the managed server with SIGKILL, and wait until it is gone."""
    pid = server.status(home).pid
    assert pid
    os.kill(pid, signal.SIGKILL)
    while server.status(home).state != "stopped":
        time.sleep(0.05)


@contextmanager
def concurrent_changes(to_delete: list[str], keys: list[str]) -> Iterator[list[str]]:
    """During the block, have another client add transfers among `keys` and delete those in `to_delete`.

    It yields a list of the accounts that have been deleted so far.
    """
    done, deleted, faults = threading.Event(), [], []

    def churn(bolt: Bolt) -> None:
        try:
            for place, key in enumerate(to_delete):
                bolt.change(
                    "MATCH (a:Account {id: $one}), (b:Account {id: $other}) "
                    "CREATE (a)-[t:TRANSFER]->(b) SET t.amount /* as stored */ = 5",
                    one=keys[place % len(keys)],
                    other=keys[-1 - place % len(keys)],
                )
                bolt.change("MATCH (a:Account {id: $key}) DETACH DELETE a", key=key)
                deleted.append(key)
                if done.wait(0.01):
                    break
        except NeoanomError as error:
            faults.append(error)

    with open_bolt(finish=False) as bolt:
        thread = threading.Thread(target=churn, args=(bolt,))
        thread.start()
        try:
            yield deleted
        finally:
            done.set()
            thread.join()
    assert not faults, f"the other client failed: {faults}"


def check_whole_run(keys: list[str], *, next_command: bool) -> int | None:
    """Assert that the graph holds exactly one complete run, and return its seed, or None if it holds none.

    With `next_command`, interrupted work is finished first, as the user's next command would do.
    """
    with open_bolt(finish=False) as bolt:
        runs = bolt.value("MATCH (a:Account) RETURN count(DISTINCT a.anomalyRun)")
        if runs > 1:
            assert bolt.rows(query_library.query("top_accounts"), limit=1)[0]["mixed"], (
                "mixed without saying so"
            )
    with connect(finish=next_command) as db, open_bolt(finish=False) as bolt:
        run, ask = db.latest_run(), bolt.value
        scored = ask(
            "MATCH (a:Account) WHERE any(name IN keys(a) WHERE name STARTS WITH 'anomaly') "
            "RETURN collect([a.id, a.anomalyRun])"
        )
        findings = ask("MATCH (finding:AnomalyFinding) RETURN collect(finding.run)")
        if run is None:
            assert scored + findings == [], "results without a run"
            return None
        assert run["status"] == "complete", "the run is unfinished"
        fake, alive = FakeRun(keys, run["seed"]), set(ask("MATCH (a:Account) RETURN collect(a.id)"))
        accounts = (expected := fake.scores()).accounts
        in_findings = accounts["account"].isin({key for each in expected.findings for key in each.accounts})
        is_written = in_findings | (accounts["rank"] <= (fake.write_top or len(keys)))
        accounts = accounts[is_written & accounts["account"].isin(alive)]
        assert sorted(scored) == [[key, run["id"]] for key in sorted(accounts["account"])], "stale scores"
        assert db.published().to_dict("list") == accounts.to_dict("list"), "wrong scores"
        assert findings == [run["id"]] * len(expected.findings), "stale findings"
        members = [[key for key in finding.accounts if key in alive] for finding in expected.findings]
        assert [finding.accounts for finding in db.findings()] == members, "wrong findings"
        assert ask("MATCH (s:AnomalySnapshot) RETURN max(s.number)") == run["number"], "wrong history"
        return run["seed"]
