import json
import os
import re
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from tests.store.builders import ring

SMALL = ("--nodes", "1000")


def compilers(parent=None):
    """The processes that compile for a demo."""
    return [each for each in psutil.Process(parent).children() if "precompile" in " ".join(each.cmdline())]


@pytest.fixture
def nothing_compiled(tmp_path, monkeypatch):
    """A new process finds numba's cache empty, so it is still compiling when the test needs it to be."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))


def test_the_demo_can_be_repeated_and_what_it_suggests_works(cli, cypher, db, monkeypatch):
    assert cli("demo", *SMALL, "--profile", "quick", "--jobs", 1, "--seed", 1).code == 0
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", "false")  # The demo does not depend on the compiling process.
        ran = cli("demo", *SMALL)
    assert ran.code == 0
    assert db.latest_run()["settings"]["profile"] == "standard"
    assert len(db.query("communities")) > 1
    hits, planted = map(int, re.search(r"(\d+) of the top (\d+) accounts were planted", ran.out).groups())
    truth = (
        "MATCH (a:Account {plantedAnomaly: true}) "
        "RETURN count(a) AS all, sum(toInteger(a.anomalyRank <= $n)) AS top"
    )
    assert cypher(truth, n=planted) == [{"all": planted, "top": hits}]
    assert hits > planted / 2
    assert len(cypher(re.search("MATCH.*ORDER BY .*?\n", ran.out, re.DOTALL)[0])) == 10

    (scheme,) = db.findings(kind="scheme")
    assert len(scheme.accounts) > 30
    assert f"The largest finding has {len(scheme.accounts)} accounts." in ran.out
    offered = re.search(r"`\S*neoanom (trace .*?)`", ran.out.splitlines()[-1])[1]
    reached = json.loads(cli(*shlex.split(offered), "--json").out)["accounts"]
    assert {each["account"] for each in reached} >= set(scheme.accounts)


def test_a_load_deletes_the_demo_and_the_demo_then_refuses_at_once(cli, db, tmp_path, request):
    assert cli("demo", "--nodes", 100, "--profile", "quick", "--jobs", 1).code == 0
    ring().to_csv(tmp_path / "ring.csv", index=False)
    ran = cli("load", tmp_path / "ring.csv")
    assert ran.out == "Loaded 4 transfers among 4 accounts.\n"
    assert "generated network that was in the database has been deleted" in ran.err

    request.getfixturevalue("nothing_compiled")
    ran = cli("demo", *SMALL)
    assert "4 accounts of your own" in ran.err
    assert "Compiling" not in ran.err
    assert compilers() == []


@pytest.mark.usefixtures("nothing_compiled")
def test_an_interrupted_demo_stops_compiling_and_says_that_neo4j_runs(cypher, server):
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    with subprocess.Popen(
        [sys.executable, "-m", "neoanom", "demo", "--nodes", "100"],
        env=settings | {"NEOANOM_HOME": server.home},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as demo:
        assert any(line.startswith("Compiling") for line in demo.stderr)
        started = compilers(demo.pid)
        demo.send_signal(signal.SIGINT)
        said = demo.stderr.read()
    assert demo.returncode == 130
    assert [each.is_running() for each in started] == [False, False]
    assert "Traceback" not in said
    assert "db stop`" in said
    assert cypher("MATCH (lease:AnomalyLease) RETURN lease") == []
