"""Faults at chosen moments, on real processes and a real server. benchmarks/faults.py uses random moments."""

import signal
import time

import pytest

from benchmarks.store import make_transfers
from benchmarks.trials import FakeRun, Publisher, check_whole_run, concurrent_changes, kill_neo4j
from neoanom import connect
from neoanom.localdb import server

TRANSFERS = make_transfers(1_000)
KEYS = TRANSFERS.accounts.to_pylist()


@pytest.fixture(autouse=True)
def _first_run(home):
    with connect() as db:
        db.load(TRANSFERS)
        db.publish(FakeRun(KEYS, 1).scores())


def test_neoanom_is_killed_and_its_lease_blocks_nobody(monkeypatch):
    monkeypatch.setenv("NEOANOM_LEASE_SECONDS", "100000")
    for run, moment, stands in [
        (FakeRun(KEYS, 2), "Writing scores", 1),
        (FakeRun(KEYS, 3), "Writing findings", 1),
        (FakeRun(KEYS, 4, staged=True), "Staging scores", 1),
        (FakeRun(KEYS, 5, staged=True), "Writing scores", 5),
        (None, "Removing scores", None),
    ]:
        publisher = Publisher(run, moment).go()
        publisher.signal(signal.SIGKILL)
        assert publisher.outcome() == "killed"
        assert check_whole_run(KEYS, next_command=stands != 1) == stands


@pytest.mark.parametrize("staged", [False, True])
def test_a_stalled_holder_is_taken_over_and_cannot_publish_late(monkeypatch, staged):
    monkeypatch.setenv("NEOANOM_LEASE_SECONDS", "1")
    publisher = Publisher(FakeRun(KEYS, 2, staged), "Writing scores").go()
    publisher.signal(signal.SIGSTOP)
    try:
        assert Publisher(FakeRun(KEYS, 3)).go().outcome() == "done"
    finally:
        publisher.signal(signal.SIGCONT)
    assert publisher.outcome() == "LeaseLostError"
    assert check_whole_run(KEYS, next_command=False) == 3


def test_a_slow_holder_keeps_its_lease(monkeypatch):
    monkeypatch.setenv("NEOANOM_LEASE_SECONDS", "2")
    slow = Publisher(FakeRun(KEYS, 2), "Writing scores").go()
    rival = Publisher(FakeRun(KEYS, 3)).go()
    time.sleep(4)
    assert check_whole_run(KEYS, next_command=False) == 1
    assert (slow.outcome(), rival.outcome()) == ("done", "done")
    assert check_whole_run(KEYS, next_command=False) == 3


@pytest.mark.parametrize("staged", [False, True])
def test_transfers_are_written_and_accounts_deleted_meanwhile(staged):
    run = FakeRun(KEYS, 2, staged)
    ranked = run.scores().accounts["account"].tolist()
    publisher = Publisher(run, "Writing scores")
    with concurrent_changes(ranked[:1], ranked[30:]):  # after it has read the graph
        pass
    publisher.go()
    with concurrent_changes(ranked[1:30], ranked[30:]) as deleted:  # of accounts that it has written
        assert publisher.outcome() == "done"
    assert deleted
    assert check_whole_run(KEYS, next_command=False) == 2
    with connect() as db:
        assert "of the scored accounts are not in the database" in db.latest_run()["warnings"][-1]


def test_neo4j_is_killed_and_a_holder_from_before_cannot_publish_late(home):
    publisher = Publisher(FakeRun(KEYS, 2), "Writing findings").go()
    kill_neo4j(home)
    server.start(home)
    assert check_whole_run(KEYS, next_command=False) == 1
    assert Publisher(FakeRun(KEYS, 3)).go().outcome() == "done"
    # It cannot even reconnect if another process took the port meanwhile.
    assert publisher.outcome() in ("LeaseLostError", "UnavailableError")
    assert check_whole_run(KEYS, next_command=False) == 3
