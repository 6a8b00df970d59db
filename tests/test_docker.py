"""What can be checked of docker/ with no Docker engine."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack
from itertools import permutations
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
COMPOSE = ROOT / "docker" / "compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()


def test_the_compose_file_follows_the_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    subprocess.run(command, check=True)


@pytest.fixture(scope="module")
def compose_config():
    """Runs Docker Compose's own `config`, which needs no engine, with only the given variables set."""
    basics = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}

    def is_installed(program):
        # Version 1 is a different program, which cannot read today's files.
        ran = shutil.which(program[0]) and subprocess.run([*program, "version"], capture_output=True)
        return ran and ran.stdout.startswith(b"Docker Compose version")

    if not (program := next(filter(is_installed, [["docker", "compose"], ["docker-compose"]]), None)):
        pytest.skip("Docker Compose is not installed")

    def run(*options, **variables):
        command = [*program, "--file", COMPOSE, "--env-file", os.devnull, *options, "config", "--format=json"]
        return subprocess.run(command, env=basics | variables, capture_output=True, text=True)

    return run


def test_docker_compose_accepts_the_file_without_a_warning(compose_config):
    for options, left_out in [((), {"scheduler", "worker"}), (("--profile", "cluster"), set())]:
        ran = compose_config(*options, NEO4J_PASSWORD="password", NEOANOM_TOKEN="token", EVERY="5m")
        assert (ran.returncode, ran.stderr) == (0, "")
        services = json.loads(ran.stdout)["services"]
        assert set(services) == set(SERVICES) - left_out
    assert services["neo4j"]["environment"]["NEO4J_AUTH"] == "neo4j/password"
    assert services["watcher"]["command"][:3] == ["watch", "--every", "5m"]
    assert "password" not in json.dumps([services["scheduler"], services["worker"]])
    assert Path(services["web"]["build"]["context"], services["web"]["build"]["dockerfile"]).is_file()


@pytest.mark.parametrize(("given", "missing"), list(permutations(["NEO4J_PASSWORD", "NEOANOM_TOKEN"])))
def test_docker_compose_refuses_to_go_on_without_a_secret(compose_config, given, missing):
    ran = compose_config(**{given: "secret"})
    assert ran.returncode != 0
    assert f"set {missing} in docker/.env" in ran.stderr


@pytest.mark.skipif(not shutil.which("hadolint"), reason="hadolint is not installed")
def test_hadolint_has_no_advice_on_the_dockerfile():
    command = ["hadolint", "--failure-threshold", "style", ROOT / "docker" / "Dockerfile"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "")


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_checked_listens_on_loopback_and_has_no_default_secret(name):
    service = SERVICES[name]
    assert service["healthcheck"]["test"]
    assert [port for port in service.get("ports", []) if not port.startswith("127.0.0.1:")] == []
    for variable, value in service.get("environment", {}).items():
        if re.search("PASSWORD|AUTH|TOKEN", variable):
            assert re.fullmatch(r"(neo4j/)?\$\{\w+:(\?.+|-)\}", value)


def test_the_image_copies_what_the_wheel_needs_and_does_not_run_as_root():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    copied = {
        name for line in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M) for name in line.split()
    }
    allowed = re.findall(r"^!(.+)", (ROOT / "docker" / "Dockerfile.dockerignore").read_text(), re.M)
    assert (
        copied == set(allowed) >= {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    )
    extras = re.search(r"'\.\[(.+)\]'", DOCKERFILE)[1].split(",")
    assert set(extras) <= set(project["project"]["optional-dependencies"])
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.M)[-1]) > 0


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [str(each.getsockname()[1]) for each in sockets]


def test_each_service_runs_outside_a_container_and_turns_healthy(server, db, tmp_path):
    (tmp_path / "t.csv").write_text("source,target,amount\na,b,1\nb,c,2\nc,a,3\nc,d,4\nd,e,5\ne,a,6\n")
    db.load(tmp_path / "t.csv")
    ports = dict(zip(["8474", "9474", "8786", "8787", "8788"], free_ports(5), strict=True))
    env = {"NEO4J_PASSWORD": server.password, "NEOANOM_TOKEN": "t" * 16, "SCHEDULER": "tcp://scheduler:8786"}

    def here(text):
        text = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda match: env.get(match[1], match[2]), text)
        text = re.sub(rf"\b({'|'.join(ports)})\b", lambda match: ports[match[0]], text)
        text = re.sub(r"0\.0\.0\.0|(?<=//)scheduler", "127.0.0.1", text)
        return text.replace("bolt://neo4j:7687", server.uri)

    def healthy(name):
        check = map(here, SERVICES[name]["healthcheck"]["test"][2:])
        return subprocess.run([sys.executable, *check], stderr=subprocess.DEVNULL).returncode == 0

    def until(condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline
            assert [name for name, process in running.items() if process.poll() is not None] == []
            time.sleep(0.5)

    running = {}
    try:
        for name in ("scheduler", "worker", "web", "watcher"):
            service = SERVICES[name]
            assert not healthy(name)
            command = [*service.get("entrypoint", ["neoanom"]), *map(here, service["command"])]
            command += ["--host", "127.0.0.1"] * (name == "worker")
            settings = {key: here(value) for key, value in service.get("environment", {}).items()}
            running[name] = subprocess.Popen([sys.executable, "-m", *command], env=os.environ | settings)
            until(lambda name=name: healthy(name))
        until(db.latest_run)
        assert db.latest_run()["settings"]["scheduler"] == here(env["SCHEDULER"])
    finally:
        for process in reversed(running.values()):
            process.terminate()
            process.wait(60)
    assert running["watcher"].returncode == running["web"].returncode == 0
