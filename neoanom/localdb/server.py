"""Start, find and stop the managed server.

The server is known by the home folder on its own command line, never by a stored process id. So a crash
leaves nothing stale behind, and a process that has since been given the same id is never touched.
"""

from __future__ import annotations

import re
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from neoanom.core.config import configured
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError, NeoanomError
from neoanom.localdb import java, machine
from neoanom.localdb.home import HOST, Home

if TYPE_CHECKING:
    import psutil

_MAIN_CLASS = "org.neo4j.server.CommunityEntryPoint"
_PATIENCE = 600
"""Seconds to wait for a start or a stop. Recovering a large database after a crash takes minutes."""
_LIMITS = {"port": (0, 65_535), "heap_mb": (256, 2**24), "page_cache_mb": (16, 2**24)}


@dataclass(frozen=True)
class Status:
    """Where the server stands. It has a `pid` unless it is stopped, and a `uri` while it is running."""

    state: Literal["stopped", "starting", "running", "stopping"]
    pid: int | None = None
    uri: str | None = None
    browser: str | None = None
    """The address of Neo4j Browser, if the server was started with it."""


def status(home: Home) -> Status:
    """The state of the server of one home. This needs no Java and changes nothing."""
    process = _find(home)
    if process is None:
        return Status("stopped")
    log = _read_log(home)
    if "shutdown initiated" in log or "Failed to start" in log:
        return Status("stopping", process.pid)
    if listening := re.search(r"Bolt enabled on \S+:(\d+)\.$.* Started\.$", log, re.MULTILINE | re.DOTALL):
        http = re.search(r"HTTP enabled on \S+:(\d+)\.$", log, re.MULTILINE)
        browser = f"http://{HOST}:{http[1]}/browser/" if http else None
        return Status("running", process.pid, f"bolt://{HOST}:{listening[1]}", browser)
    return Status("starting", process.pid)


def start(home: Home, progress: Progress = silent, *, browser: bool = False) -> Status:
    """Start the server unless it runs, and wait until it takes queries. It outlives this process.

    If `browser` is wanted and the server runs without it, it is restarted on the same port.
    """
    machine.require_extra()
    from filelock import FileLock

    settings = _settings()
    home.create()
    with FileLock(home.root / "server.lock"):
        if (current := _settle(home)).state == "running" and (current.browser or not browser):
            return current
        environment = java.environment(java.class_path(progress, browser=browser))
        usual = settings["port"] and machine.USUAL_BROWSER_PORT  # who asks for any port gets any for both
        if current.uri:
            progress("Stopping Neo4j, to start it with Browser", 0, 1)
            settings["port"] = int(current.uri.rpartition(":")[2])
            _terminate(home)
        home.ensure_password()
        # Another program can take a free port in the seconds before Neo4j does.
        for port in (settings["port"], 0, 0):
            progress("Starting Neo4j", 0, 1)
            http = machine.free_port(port and usual) if browser else None
            home.write_conf(machine.free_port(port), settings["page_cache_mb"], http)
            _launch(home, _command(home, settings["heap_mb"]), environment)
            if (current := _settle(home)).state == "running":
                progress("Starting Neo4j", 1, 1)
                return current
            if "already in use" not in _read_log(home):
                break
    raise NeoanomError(f"Neo4j did not start ({java.cause(_read_log(home))}): see {home.log}.")


def stop(home: Home) -> bool:
    """Stop the server cleanly and wait for it. False if it was not running."""
    if not home.neo4j.exists():
        return False
    machine.require_extra()
    from filelock import FileLock

    with FileLock(home.root / "server.lock"):
        return _terminate(home)


@contextmanager
def paused(home: Home) -> Iterator[None]:
    """Stop the running server, and afterwards start it as it was: same port, same memory."""
    from filelock import FileLock

    with FileLock(home.root / "server.lock"):
        if (process := _find(home)) is None:
            raise NeoanomError("The managed Neo4j has stopped: run `neoanom db start`, and then this again.")
        command, environment = process.cmdline(), process.environ()
        process.terminate()
        try:
            _settle(home, ("stopped",))
            yield
        finally:
            _settle(home, ("stopped",))
            _launch(home, command, environment)
        if _settle(home).state != "running":
            raise NeoanomError(
                f"Neo4j did not restart ({java.cause(_read_log(home))}): run `neoanom db start`."
            )


def _terminate(home: Home) -> bool:
    import psutil

    if (process := _find(home)) is None:
        return False
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    _settle(home, ("stopped",))
    return True


def _settings() -> dict[str, Any]:
    from neoanom.runtime.memory import machine_bytes

    settings = {"port": machine.USUAL_PORT, **machine.memory_plan(machine_bytes() >> 20)} | configured(
        "server"
    )
    for name, (least, most) in _LIMITS.items():
        if not least <= settings[name] <= most:
            raise InputError(f"The server's {name} is {settings[name]}: give {least} to {most:,}.")
    return settings


def _command(home: Home, heap_mb: int) -> list[str]:
    young = f"-XX:MaxNewSize={min(heap_mb // 3, 512)}m"
    places = [f"--home-dir={home.neo4j}", f"--config-dir={home.conf.parent}"]
    return [*java.command(heap_mb), "-Xms256m", young, _MAIN_CLASS, *places, "--console-mode"]


def _launch(home: Home, command: list[str], environment: dict[str, str]) -> None:
    home.adopt_import()
    (home.neo4j / "run" / "neo4j.pid").unlink(missing_ok=True)  # Neo4j's own, left by a crash
    with home.log.open("wb") as log:
        process = subprocess.Popen(
            command,
            env=environment,
            cwd=home.neo4j,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    threading.Thread(target=process.wait, daemon=True).start()
    # Java's launcher may replace itself once, and has no command line for that instant.
    while process.returncode is None and "Starting..." not in _read_log(home):
        time.sleep(0.05)


def _find(home: Home) -> psutil.Process | None:
    if not home.neo4j.exists():
        return None
    machine.require_extra()
    import psutil

    user = psutil.Process().username()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            words = process.cmdline()
            if _MAIN_CLASS in words and f"--home-dir={home.neo4j}" in words and process.username() == user:
                return process
    return None


def _settle(home: Home, states: tuple[str, ...] = ("running", "stopped")) -> Status:
    deadline = time.monotonic() + _PATIENCE
    while (current := status(home)).state not in states:
        if time.monotonic() > deadline:
            raise NeoanomError(f"Neo4j (process {current.pid}) is still {current.state}: see {home.log}.")
        time.sleep(0.2)
    return current


def _read_log(home: Home) -> str:
    return home.log.read_text(errors="replace") if home.log.exists() else ""
