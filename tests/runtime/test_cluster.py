"""A real Dask scheduler and real workers, each a process on loopback."""

import json
import os
import pickle
import socket
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import neoanom
from neoanom.core.durations import WindowLength
from neoanom.core.progress import silent
from neoanom.errors import InputError, NeoanomError
from neoanom.runtime import cluster
from neoanom.settings import Settings
from neoanom.slices.run import score_in_slices
from neoanom.slices.source import GraphInMemory
from neoanom.store.extract.surveyed_graph import SurveyedGraph
from neoanom.store.opening import open_bolt
from neoanom.synthetic.er import weighted_er
from tests.slices.ledgers import assert_same, with_ring


class Dask:
    def __init__(self, folder):
        self.processes = []
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        deadline = time.monotonic() + 60
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        self.address = json.loads(card.read_text())["address"]

    def _start(self, *arguments):
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, arguments), *private]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def workers(self, count):
        started = [self._start("worker", self.address, "--no-nanny", "--nthreads", "2") for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=60)
        return started


@pytest.fixture
def dask(tmp_path):
    running = Dask(tmp_path)
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_local_scores_although_a_worker_is_killed_midway(dask, monkeypatch):
    graph = weighted_er(1500, 0.006, 0.99, seed=3).graph()
    local = neoanom.score(graph, jobs=1)
    victim, survivor = dask.workers(2)

    def kill_one(stage, done, total):
        if stage == "Communities and paths" and done == 2:
            victim.kill()

    remote = neoanom.score(graph, scheduler=dask.address, progress=kill_one)
    assert victim.poll() is not None
    assert_frame_equal(remote.features, local.features, check_exact=True)
    assert_frame_equal(remote.accounts, local.accounts, check_exact=True)

    settings = Settings(scheduler=dask.address)
    with cluster.workers_for(settings, silent) as workers:
        large = np.arange(100_000)
        assert list(workers.run("", [partial(np.take, large, at) for at in (5, 7)])) == [5, 7]
        assert list(workers.run("", [os.getpid])) == [survivor.pid]
        monkeypatch.setattr(np, "__version__", "1.0")
        with pytest.raises(InputError, match=r"has numpy .* this machine has 1\.0"):
            list(workers.run("", [os.getpid]))


def test_workers_read_and_score_slices_with_their_own_login_although_one_is_killed(
    db, dask, server, monkeypatch
):
    db.load(with_ring())
    local = score_in_slices(GraphInMemory(db.extract()), settings := Settings(profile="quick", slice="20d"))
    settings = replace(settings, scheduler=dask.address)
    victim, _ = dask.workers(2)

    def kill_one(stage, done, total):
        if stage == "Scoring slices" and done == 1:
            victim.kill()

    with open_bolt() as bolt:
        source = SurveyedGraph(bolt, silent, WindowLength.parse("20d"))
        monkeypatch.setattr(source, "read", None)  # this process reads nothing
        assert_same(score_in_slices(source, settings, kill_one), local)
        assert victim.poll() is not None
        reader = source.reader_for_cluster(0, np.inf)
    assert not any(secret.encode() in pickle.dumps(reader) for secret in (server.password, server.uri))
    assert_same(score_in_slices(GraphInMemory(db.extract()), settings), local)

    with pytest.raises(InputError, match=r"A Dask worker cannot read .* another database"):
        reader.func(*reader.args[:-1], "the id of another")
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    with pytest.raises(InputError, match=r"A Dask worker cannot read .* NEO4J_DATABASE"):
        reader()
    db.clear()


def test_a_cluster_that_loses_every_worker_or_its_scheduler_ends_the_run_with_advice(dask, monkeypatch):
    def interrupted(process):
        with cluster.workers_for(Settings(scheduler=dask.address), silent) as workers:
            for _ in workers.run("", [os.getpid, partial(time.sleep, 600)]):
                process.kill()

    (worker,) = dask.workers(1)
    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 0.5)
    with pytest.raises(NeoanomError, match=r"no worker .* `dask worker tcp://127\.0\.0\.1"):
        interrupted(worker)
    dask.workers(1)
    with pytest.raises(NeoanomError, match="Lost the Dask scheduler"):
        interrupted(dask.scheduler)


def test_an_address_where_no_scheduler_answers_is_bad_input(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    (tmp_path / "t.csv").write_text("source,target,amount\na,b,1\n")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "nonsense://"):
            ran = cli("score", tmp_path / "t.csv", "--scheduler", address)
            assert ran.code == 2
            assert f"No Dask scheduler answers at {address}" in ran.err
