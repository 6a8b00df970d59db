"""Cause faults at random moments while a run is published, and count how many of them are survived.

    python -m benchmarks.faults [--rounds 6] [--accounts 5000]

The processes and the server are real. A fault is survived if the graph then holds exactly one complete run,
and the right one. Staging is normally for large runs. Here small runs are staged too, to keep trials short.
The faults of benchmarks/slice_faults.py, which strike a run in slices and its cache, come first.
"""

import argparse
import itertools
import os
import random
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable

from benchmarks.slice_faults import SliceFaults
from benchmarks.store import make_transfers, temporary_server
from benchmarks.trials import FakeRun, Publisher, check_whole_run, concurrent_changes, kill_neo4j
from neoanom.cli.listing import print_rows
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.store.database import connect


class FaultTrials:
    """The kinds of fault, one method each. Each returns whether its fault struck before the work was over."""

    def __init__(self, home: Home, keys: list[str], seed: int) -> None:
        self.home, self.keys, self.random = home, keys, random.Random(seed)
        self.seeds, self.remaining_keys, self.seconds = (
            itertools.count(1),
            list(keys),
            {False: 0.0, True: 0.0},
        )
        # `seconds` is how long a run takes, by whether it is staged. A run is known by its seed.
        self.published_seed: int | None = None
        self.last_moment = 0.0

    def run_without_fault(self, staged: bool) -> None:
        """Publish a run undisturbed, to measure how long that takes at present."""
        publisher, began = Publisher(run := self.run(staged)), time.monotonic()
        publisher.go().pipe.poll(None)
        self.seconds[staged], self.published_seed = time.monotonic() - began, run.seed
        assert publisher.outcome() == "done"

    def kill_neoanom(self, staged: bool) -> bool:
        publisher = Publisher(run := self.run(staged), self.moment(staged)).go()
        publisher.signal(signal.SIGKILL)
        outcome = publisher.outcome()
        self.expect(staged, run.seed, *[self.published_seed] * (outcome != "done"))
        return outcome == "killed"

    def kill_neo4j(self, staged: bool) -> bool:
        publisher = Publisher(run := self.run(staged), self.moment(staged)).go()
        struck = not publisher.pipe.poll()
        kill_neo4j(self.home)
        if self.random.random() < 0.5:  # as in a power cut
            publisher.signal(signal.SIGKILL)
        server.start(self.home)
        outcome = publisher.outcome()
        self.expect(staged, run.seed, *[self.published_seed] * (outcome != "done"))
        return struck

    def stall_holder(self, staged: bool) -> bool:
        publisher, rival = (
            Publisher(self.run(staged), self.moment(staged)),
            Publisher(run := self.run(staged)),
        )
        publisher.go().signal(signal.SIGSTOP)
        try:
            assert rival.go().outcome() == "done"
        finally:
            publisher.signal(signal.SIGCONT)
        outcome = publisher.outcome()
        self.expect(False, run.seed)
        return outcome != "done"

    def two_at_once(self, staged: bool) -> bool:
        first, second = Publisher(self.run(staged), self.moment(staged)), Publisher(run := self.run(staged))
        struck = not first.go().pipe.poll()
        assert second.go().outcome() == "done"
        assert first.outcome() in ("done", "OvertakenError")
        self.expect(False, run.seed)
        return struck

    def writes_and_deletes(self, staged: bool) -> bool:
        publisher = Publisher(run := self.run(staged))
        self.random.shuffle(self.remaining_keys)
        some = len(self.remaining_keys) // 50  # each trial deletes up to 2% of the accounts
        with concurrent_changes(self.remaining_keys[:some], self.remaining_keys[some:]) as deleted:
            assert publisher.go().outcome() == "done"
        self.remaining_keys = self.remaining_keys[len(deleted) :]
        self.expect(False, run.seed)
        return bool(deleted)

    def kill_clear(self, staged: bool) -> bool:
        publisher = Publisher(None, self.moment(False)).go()
        publisher.signal(signal.SIGKILL)
        outcome = publisher.outcome()
        self.expect(True, None, *[self.published_seed] * (outcome != "done"))
        self.run_without_fault(staged)
        return outcome == "killed"

    def run(self, staged: bool) -> FakeRun:
        return FakeRun(self.keys, next(self.seeds), staged)

    def moment(self, staged: bool) -> float:
        self.last_moment = self.random.uniform(0, self.seconds[staged])
        return self.last_moment

    def expect(self, next_command: bool, *seeds: int | None) -> None:
        """Assert that the graph holds one complete run, whose seed is among `seeds`."""
        time.sleep(0.5)  # a commit that the server had begun goes through without its client
        self.published_seed = check_whole_run(self.keys, next_command=next_command)
        assert self.published_seed in seeds, f"run {self.published_seed} stands, and not one of {seeds}"


def strike_slices(faults: SliceFaults, rounds: int) -> dict[str, Counter[str]]:
    """Cause each kind of fault once a round, and count the results by kind."""
    tally: dict[str, Counter[str]] = {}
    for trial in rounds * [
        faults.kill_neoanom_in_a_slice,
        faults.delete_the_cache,
        faults.damage_the_cache,
        faults.kill_neo4j_in_a_slice,
    ]:
        try:
            result = "survived" if trial() else "too late"
        except AssertionError as error:
            result = "failed"
            traceback.print_exception(error)
        tally.setdefault(trial.__name__.replace("_", " "), Counter())[result] += 1
        print(f"{trial.__name__}: {result}", file=sys.stderr)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--accounts", type=int, default=5_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    os.environ["NEOANOM_LEASE_SECONDS"] = "4"
    tally: dict[str, Counter[str]] = {}
    with temporary_server() as home:
        transfers = make_transfers(10 * arguments.accounts)
        with connect() as db:
            db.load(transfers)
        tally |= strike_slices(SliceFaults(home, arguments.seed), arguments.rounds)
        faults = FaultTrials(home, transfers.accounts.to_pylist(), arguments.seed)
        trials: list[Callable[[bool], bool]] = [faults.kill_neoanom] * 4 + [faults.stall_holder] * 2
        trials += [
            faults.two_at_once,
            faults.writes_and_deletes,
            faults.kill_clear,
            faults.kill_neo4j,
        ]
        for staged in [False, True] * arguments.rounds:
            for _ in range(2):  # the first after a restart is slow
                faults.run_without_fault(staged)
            for trial in trials:
                counts = tally.setdefault(trial.__name__.replace("_", " "), Counter())
                try:
                    result = "survived" if trial(staged) else "too late"
                except AssertionError as error:
                    result = "failed"
                    traceback.print_exception(error)
                    faults.run_without_fault(staged)
                if result == "too late":  # the server has warmed up since the timed runs
                    faults.seconds[staged] = max(faults.last_moment, faults.seconds[staged] / 2)
                counts[result] += 1
                print(f"{trial.__name__}, {'staged' if staged else 'at once'}: {result}", file=sys.stderr)
    tally["all"] = sum(tally.values(), Counter())
    results = ("survived", "failed", "too late")
    print_rows([{"fault": name} | {each: counts[each] for each in results} for name, counts in tally.items()])
    print("A fault that came after the work was over is checked too, but does not count as survived.")
    sys.exit(tally["all"]["failed"] > 0)


if __name__ == "__main__":
    main()
