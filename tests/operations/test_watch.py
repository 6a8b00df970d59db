import json
import time
from contextlib import suppress

import psutil

from benchmarks.trials import kill_neo4j
from benchmarks.watching import Watching
from neoanom import connect
from neoanom.localdb import server
from tests.store.builders import ring


def run_of(watcher):
    """The process of the attempt that is under way."""
    while True:
        with suppress(psutil.Error):
            for child in psutil.Process(watcher.process.pid).children():
                if "--multiprocessing-fork" in child.cmdline():
                    return child
        time.sleep(0.01)


def test_a_watcher_survives_a_crash_of_neo4j_and_of_its_run_and_stops_cleanly(home):
    with connect() as db:
        db.load(ring())
    with Watching("--every", "4s", "--timezone", "Asia/Kolkata") as watcher:
        assert watcher.started["time"].endswith("+05:30")
        assert watcher.started["url"].startswith("http://127.0.0.1:")
        published = watcher.next()
        assert (published["event"], published["accounts"]) == ("published", 4)
        assert watcher.get("/health")[0] == 200

        kill_neo4j(home)
        assert watcher.next("unreachable")["retry_in_seconds"] <= 1
        status, body = watcher.get("/health")
        assert (status, json.loads(body)["last_result"]) == (503, "unreachable")
        server.start(home)
        assert (
            watcher.next("skipped", "published").items()
            >= {"event": "skipped", "run": published["run"]}.items()
        )
        metrics = watcher.metrics()
        assert metrics["neoanom_healthy"] == metrics["neoanom_runs_total published"] == 1
        assert metrics["neoanom_runs_total unreachable"] >= 1
        assert metrics["neoanom_last_success_timestamp_seconds"] > time.time() - 60

        run_of(watcher).kill()
        assert "signal 9" in watcher.next("failed")["message"]
        under_way = run_of(watcher)
        watcher.process.terminate()
        assert watcher.next("stopped")
        assert watcher.process.wait(30) == 0
        assert not under_way.is_running()


def test_a_run_ends_with_a_watcher_that_is_killed(home):
    with connect() as db:
        db.load(ring())
        with Watching("--every", "1h") as watcher:
            under_way = run_of(watcher)
        with suppress(psutil.NoSuchProcess):
            while under_way.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.05)
        assert db.latest_run() is None


def test_a_wrong_password_is_reported_before_the_first_scheduled_run(home, cli, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "wrong")
    ran = cli("watch", "--cron", "0 3 1 1 *", "--timezone", "UTC")
    assert ran.code == 2
    assert "-01-01T03:00:00+00:00" in ran.err.splitlines()[0]
    assert "refused the user name or password" in ran.err.splitlines()[-1]
