import json
import os
import signal
import socket
import stat
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from neoanom import InputError, connect
from neoanom.localdb.home import Home
from neoanom.localdb.server import start, status, stop
from neoanom.localdb.server_settings import default_memory
from tests.store.builders import ring


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("NEOANOM_HOME", str(tmp_path / "a home, with spaces"))
    yield Home.configured()
    stop(Home.configured())


def test_the_server_is_private(server, cypher):
    home = Home(Path(server.home))
    process = psutil.Process(status(home).pid)
    sockets = [each for each in process.net_connections("inet") if not each.raddr]
    assert [each.laddr.ip.removeprefix("::ffff:") for each in sockets] == ["127.0.0.1"]
    assert stat.S_IMODE(home.password_file.stat().st_mode) == 0o600
    assert stat.S_IMODE(home.neo4j.stat().st_mode) == 0o700
    assert len(server.password) == 32
    assert server.password not in str([process.cmdline(), process.environ(), home.log.read_text()])
    names = ["dbms.usage_report.enabled", "client.allow_telemetry", "server.bolt.telemetry.enabled"]
    settings = cypher("SHOW SETTINGS YIELD name, value WHERE name IN $names RETURN value", names=names)
    assert settings == [{"value": "false"}] * 3


def test_the_server_recovers_from_races_crashes_and_a_lost_password(home, cli, monkeypatch):
    """Two starts at once beside a busy port, then kill -9, a reused process id and a lost password."""
    with socket.create_server(("127.0.0.1", 0)) as busy:
        monkeypatch.setenv("NEOANOM_PORT", str(port := busy.getsockname()[1]))
        command = [sys.executable, "-m", "neoanom", "db", "start"]
        starts = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
        said = [each.communicate()[0] for each in starts]
    assert [each.returncode for each in starts] == [0, 0]
    first = json.loads(cli("db", "status", "--json").out)
    assert said[0] == said[1]
    assert first["uri"] in said[0]
    assert first["uri"] != f"bolt://127.0.0.1:{port}"
    with connect(first["uri"], username=first["username"], password=first["password"]) as db:
        db.load(ring())

    os.kill(first["pid"], signal.SIGKILL)
    while status(home).state != "stopped":
        time.sleep(0.05)
    home.password_file.unlink()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        (home.neo4j / "run" / "neo4j.pid").write_text(str(bystander.pid))
        assert "stopped" in cli("db", "status").out
        assert cli("db", "stop").out == "Neo4j is not running.\n"
        assert f"bolt://127.0.0.1:{port}" in cli("db", "start").out
        assert home.password() != first["password"]
        with connect() as db:
            assert db.extract().amount.tolist() == [100, 101, 102, 103]
        assert cli("db", "stop").out == "Neo4j has stopped.\n"
        assert bystander.poll() is None
        bystander.communicate(b"\n")
    assert "Stopped." in home.log.read_text()


def test_a_start_that_fails_names_its_cause(home, cli, monkeypatch):
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:+NoSuchOption")
    ran = cli("db", "start")
    assert ran.code == 1
    assert "NoSuchOption" in ran.err.splitlines()[-1]
    assert str(home.log) in ran.err.splitlines()[-1]


def test_status_and_stop_create_nothing(home, cli):
    assert json.loads(cli("db", "status", "--json").out).items() >= {"running": False, "uri": None}.items()
    assert cli("db", "stop").code == 0
    assert not home.root.exists()


def test_settings_out_of_range(home, monkeypatch):
    monkeypatch.setenv("NEOANOM_PORT", "70000")
    with pytest.raises(InputError, match="port is 70000"):
        start(home)


@pytest.mark.parametrize(
    ("total", "heap", "cache"),
    [
        (1000, 512, 128),
        (4096, 2048, 512),
        (8000, 3072, 1000),
        (16_000, 4000, 2000),
        (512_000, 31_000, 64_000),
    ],
)
def test_the_default_memory_depends_on_the_size_of_the_machine(total, heap, cache):
    assert default_memory(total) == {"heap_mb": heap, "page_cache_mb": cache}
