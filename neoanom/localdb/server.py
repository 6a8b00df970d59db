"""Start, find and stop the managed server: the local Neo4j that `neoanom db start` runs.

The server's process is recognised by the home folder on its command line, not by a stored process id. So a
crash leaves no stale record, and another process that is later given the same id is never touched.
"""

from __future__ import annotations

import importlib.util
import re
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError, NeoanomError
from neoanom.localdb import java
from neoanom.localdb.home import HOST, Home
from neoanom.localdb.jars import NEO4J_VERSION
from neoanom.localdb.java_choice import Java, choose_java, examine
from neoanom.localdb.ports import DEFAULT_BROWSER_PORT, free_port
from neoanom.localdb.server_settings import server_settings

if TYPE_CHECKING:
    import psutil

_MAIN_CLASS = "org.neo4j.server.CommunityEntryPoint"
"""The Java class that runs the server."""
_MAX_WAIT_SECONDS = 600
"""Seconds to wait for a start or a stop. Recovering a large database after a crash takes minutes."""
_INITIAL_HEAP_MB = 256
"""Java starts with this much heap, which is the least `heap_mb` allowed, and takes more only as needed."""
_MAX_YOUNG_HEAP_MB = 512
"""The most heap for newly created objects. Java's default is a third of the heap, however large that is."""
_OPTIMISE_LATER = (
    "-XX:Tier4InvocationThreshold=100000",
    "-XX:Tier4MinInvocationThreshold=12000",
    "-XX:Tier4CompileThreshold=300000",
    "-XX:Tier4BackEdgeThreshold=400000",
)
"""10 to 20 times Java's defaults for how often code must run before it is optimised. That spares a new server
the optimising of its start-up code. Code that runs for each row of a large query is still optimised."""


@dataclass(frozen=True)
class Status:
    """The state of the server. It has a `pid` unless it is stopped, and a `uri` while it is running."""

    state: Literal["stopped", "starting", "running", "stopping"]
    pid: int | None = None
    uri: str | None = None
    browser: str | None = None
    """The address of Neo4j Browser, if the server was started with it."""


def status(home: Home) -> Status:
    """Find the server's state from its process and its log. This needs no Java and changes nothing."""
    process = _find_process(home)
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


def java_of(home: Home) -> Java | None:
    """The Java on which the server runs or, if it is stopped, would start. None if there is no such Java."""
    import psutil

    with suppress(InputError, psutil.Error):
        process = _find_process(home)
        return examine(process.exe()) if process else choose_java(NEO4J_VERSION)
    return None


def start(home: Home, progress: Progress = silent, *, browser: bool = False) -> Status:
    """Start the server unless it runs, and wait until it takes queries. It outlives this process.

    If `browser` is wanted and the server runs without it, it is restarted on the same port.
    """
    _require_local_extra()
    from filelock import FileLock

    settings = server_settings()
    home.create()
    with FileLock(home.root / "server.lock"):
        if (current := _wait_for_state(home)).state == "running" and (current.browser or not browser):
            return current
        jars = java.class_path(progress, browser=browser)
        command, environment = _server_command(home, jars, settings["heap_mb"]), java.environment(jars)
        # Port 0 asks for any free port, and then Browser gets any free port too.
        browser_port = DEFAULT_BROWSER_PORT if settings["port"] else 0
        if current.uri:
            progress("Stopping Neo4j, to start it with Browser", 0, 1)
            settings["port"] = int(current.uri.rpartition(":")[2])
            _terminate(home)
        _require_room(home)
        home.ensure_password()
        # Another program can take a free port in the seconds before Neo4j does, so try up to three times.
        for port in (settings["port"], 0, 0):
            progress("Starting Neo4j", 0, 1)
            http = free_port(browser_port if port else 0) if browser else None
            home.write_conf(free_port(port), settings["page_cache_mb"], http)
            _launch(home, command, environment)
            if (current := _wait_for_state(home)).state == "running":
                progress("Starting Neo4j", 1, 1)
                return current
            if "already in use" not in _read_log(home):
                break
    _require_room(home)
    raise NeoanomError(f"Neo4j did not start ({java.failure_cause(_read_log(home))}): see {home.log}.")


def stop(home: Home) -> bool:
    """Stop the server cleanly and wait for it. False if it was not running."""
    if not home.neo4j.exists():
        return False
    _require_local_extra()
    from filelock import FileLock

    with FileLock(home.root / "server.lock"):
        return _terminate(home)


@contextmanager
def paused(home: Home) -> Iterator[None]:
    """Stop the running server during a `with` block, and then start it with the same port and memory."""
    from filelock import FileLock

    with FileLock(home.root / "server.lock"):
        if (process := _find_process(home)) is None:
            raise NeoanomError("The managed Neo4j has stopped: run `neoanom db start`, and then this again.")
        command, environment = process.cmdline(), process.environ()
        process.terminate()
        try:
            _wait_for_state(home, ("stopped",))
            yield
        finally:
            _wait_for_state(home, ("stopped",))
            _launch(home, command, environment)
        if _wait_for_state(home).state != "running":
            raise NeoanomError(
                f"Neo4j did not restart ({java.failure_cause(_read_log(home))}): run `neoanom db start`."
            )


def _terminate(home: Home) -> bool:
    """Ask the server to shut down, and wait until it has. False if it was not running."""
    import psutil

    if (process := _find_process(home)) is None:
        return False
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    _wait_for_state(home, ("stopped",))
    return True


def _require_room(home: Home) -> None:
    if home.is_disk_full():
        raise NeoanomError(
            f"Neo4j cannot start, since the disk of {home.root} is full: free some space, and run this again."
        )


def _require_local_extra() -> None:
    """Raise an error that names the fix if the packages of the `local` extra are not installed."""
    for package in ("filelock", "jgo", "requests"):
        if importlib.util.find_spec(package) is None:
            raise InputError(
                f"The managed server needs {package}: install neoanom with its `local` extra, "
                "or set NEO4J_URI to your own server."
            )


def _server_command(home: Home, jars: list[Path], heap_mb: int) -> list[str]:
    young = f"-XX:MaxNewSize={min(heap_mb // 3, _MAX_YOUNG_HEAP_MB)}m"
    folders = [f"--home-dir={home.neo4j}", f"--config-dir={home.conf.parent}"]
    return [
        *java.command(jars, heap_mb),
        f"-Xms{_INITIAL_HEAP_MB}m",
        young,
        *_OPTIMISE_LATER,
        _MAIN_CLASS,
        *folders,
        "--console-mode",
    ]


def _launch(home: Home, command: list[str], environment: dict[str, str]) -> None:
    """Start the server's process, and wait until it logs that it is starting, or exits."""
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
    threading.Thread(target=process.wait, daemon=True).start()  # sets `returncode` when it exits
    # Java's launcher may re-execute itself. For that instant it has no command line, so `status` would
    # report it as stopped. Waiting for the log avoids that.
    while process.returncode is None and "Starting..." not in _read_log(home):
        time.sleep(0.05)


def _find_process(home: Home) -> psutil.Process | None:
    """The current user's Neo4j process for this home folder, if there is one."""
    if not home.neo4j.exists():
        return None
    _require_local_extra()
    import psutil

    user = psutil.Process().username()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            arguments = process.cmdline()
            if (
                _MAIN_CLASS in arguments
                and f"--home-dir={home.neo4j}" in arguments
                and process.username() == user
            ):
                return process
    return None


def _wait_for_state(home: Home, states: tuple[str, ...] = ("running", "stopped")) -> Status:
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while (current := status(home)).state not in states:
        if time.monotonic() > deadline:
            raise NeoanomError(f"Neo4j (process {current.pid}) is still {current.state}: see {home.log}.")
        if current.pid and home.is_disk_full():
            _kill(home)
        time.sleep(0.2)
    return current


def _kill(home: Home) -> None:
    """End a server that is starting or stopping on a full disk, where it would try for ever to write.

    Nothing that was committed is lost, since the next start replays the transaction log.
    """
    import psutil

    if process := _find_process(home):
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _read_log(home: Home) -> str:
    return home.log.read_text(errors="replace") if home.log.exists() else ""
