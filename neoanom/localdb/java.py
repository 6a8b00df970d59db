"""Build the Java command and environment that run Neo4j's server and its bulk importer."""

import os
from pathlib import Path

from neoanom.core.config import configured
from neoanom.core.progress import Progress, silent
from neoanom.localdb import jars
from neoanom.localdb.java_choice import choose_java


def class_path(progress: Progress = silent, *, browser: bool = False) -> list[Path]:
    """The paths of Neo4j's jars, after verifying them and downloading any that are missing."""
    settings = configured("server")
    folder = Path(settings.get("jars") or jars.default_folder()).expanduser().absolute()
    return jars.fetch(
        jars.pinned_jars() + [jars.BROWSER] * browser, folder, settings.get("repository"), progress
    )


def command(paths: list[Path], heap_mb: int) -> list[str]:
    """The start of a command line: a Java that can run the jars at `paths`, with the options they need."""
    java = choose_java(jars.version_of(paths))
    opened = [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.nio", "java.io", "sun.nio.ch")]
    return [java.path, f"-Xmx{heap_mb}m", "-XX:+UseParallelGC", *opened]


def environment(paths: list[Path]) -> dict[str, str]:
    """This process's environment variables, with CLASSPATH set to the jars at `paths`.

    NEO4J_* variables are left out, because they may hold the password of another server.
    """
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    return kept | {"CLASSPATH": os.pathsep.join(map(str, paths))}


def failure_cause(log: str) -> str:
    """A short reason for an error message: the last `Caused by` in Java's output, or else its last lines."""
    lines = [line for line in log.splitlines() if line.strip() and not line[0].isspace()]
    causes = [line.removeprefix("Caused by: ") for line in lines if line.startswith("Caused by: ")]
    return (causes[-1] if causes else " ".join(lines[-3:]) or "it printed nothing")[:300]
