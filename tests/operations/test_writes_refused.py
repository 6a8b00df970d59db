"""A server that cannot write: its disk is full, or its database is read-only."""

import sys

import psutil
import pytest

from neoanom import connect
from neoanom.localdb import server
from tests.conftest import running_server
from tests.store.builders import ring, scores


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit the files of a running process")
def test_a_full_disk_and_then_a_restart_as_read_only(home, cli, tmp_path, monkeypatch):
    """One test, because each restart of the server takes seconds."""
    with connect() as db:
        db.load(ring())
        db.publish(scores("abcd"))
    ring("wxyz").to_csv(file := tmp_path / "more.csv", index=False)
    psutil.Process(server.status(home).pid).rlimit(psutil.RLIMIT_FSIZE, (1, 1))
    for ran in (cli("load", file), cli("top")):
        assert ran.code == 1
        assert "disk" in ran.err
        assert "`neoanom db stop` and `neoanom db start`" in ran.err
    with monkeypatch.context() as patch:
        patch.setattr("neoanom.localdb.home._MIN_FREE_BYTES", 2**80)
        psutil.Process(server.status(home).pid).suspend()  # on a full disk it never finishes its shutdown
        assert cli("db", "stop").code == 0
        assert "is full: free some space" in cli("db", "start").err
    assert cli("db", "start").code == 0
    with connect() as db:
        assert (len(db.top()), db.load(file).total) == (4, 8)
    server.stop(home)

    with running_server(home.root, "server.databases.default_to_read_only=true"):
        assert cli("score", "--profile", "quick", "--no-write").code == 0
        assert cli("top").code == 0
        monkeypatch.delattr("neoanom.store.rescoring.prepare")  # none of the long work may start
        monkeypatch.setattr("neoanom.cli.commands.load.read_files", pytest.fail)
        monkeypatch.setattr(
            "neoanom.cli.commands.generate._generate_network", lambda *_: pytest.fail("generated")
        )
        for command in (["score"], ["load", file], ["generate", "er"], ["watch", "--every", "1h"]):
            ran = cli(*command)
            assert (ran.code, "read-only" in ran.err, "--no-write" in ran.err) == (2, True, True)
