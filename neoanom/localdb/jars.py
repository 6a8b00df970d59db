"""Neo4j's jars: a pinned list, fetched once per user and verified before every start."""

import hashlib
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from neoanom.core.progress import Progress, silent
from neoanom.errors import NeoanomError

NEO4J_VERSION = "5.26.30"
_ATTEMPTS = 3


class Jar(NamedTuple):
    """A file of a Maven repository, and its SHA-256."""

    sha256: str
    path: str

    def inside(self, folder: Path) -> Path:
        return folder / self.path.rpartition("/")[2]


BROWSER = Jar(
    "064b3291c4236002c9ea04c89592ebebc80fe1f790eda36642599c9a1ee80bb8",
    "org/neo4j/client/neo4j-browser/5.24.0/neo4j-browser-5.24.0.jar",
)
"""Neo4j Browser, which only `db start --browser` fetches."""


def pinned_jars() -> list[Jar]:
    """The Maven artifact org.neo4j:neo4j and all that it needs to run."""
    lines = Path(__file__).with_name("jars.sha256").read_text().splitlines()
    return [Jar(*line.split()) for line in lines]


def default_folder() -> Path:
    """The user's cache, which all of their managed servers share."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "neoanom" / f"neo4j-{NEO4J_VERSION}"


def fetch(jars: list[Jar], folder: Path, repository: str | None, progress: Progress = silent) -> list[Path]:
    """The jars' places in `folder`, after fetching those that are missing or damaged.

    A folder that holds them all is only read, and no network is used.
    """
    if _unsound(jars, folder):
        from filelock import FileLock
        from jgo.constants import MAVEN_CENTRAL_URL

        folder.mkdir(parents=True, exist_ok=True)
        base = (repository or MAVEN_CENTRAL_URL).rstrip("/")
        with FileLock(folder / "download.lock"), ThreadPoolExecutor(4) as pool:
            wanted = _unsound(jars, folder)  # another process may have fetched some while this one waited
            for done, _ in enumerate(pool.map(lambda jar: _download(jar, folder, base), wanted), 1):
                what = "Browser (GPL-3.0, 15" if wanted == [BROWSER] else f"{NEO4J_VERSION} (GPL-3.0, 135"
                progress(f"Fetching Neo4j {what} MB, once)", done, len(wanted))
    return [jar.inside(folder) for jar in jars]


def _unsound(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if _sha256(jar.inside(folder)) != jar.sha256]


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _download(jar: Jar, folder: Path, base: str) -> None:
    """A jar gets its name only once it is whole and verified, so an interruption leaves nothing to undo."""
    from jgo.util import http

    target = jar.inside(folder)
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt / 2)
        try:
            response = http.get(f"{base}/{jar.path}", timeout=60)
        except (OSError, ValueError) as error:
            fault = type(error).__name__
            continue
        if not response.ok:
            fault = f"HTTP {response.status_code}"
        elif hashlib.sha256(response.content).hexdigest() != jar.sha256:
            fault = "its checksum is not the pinned one"
        else:
            partial = target.with_suffix(".part")
            partial.write_bytes(response.content)
            partial.replace(target)
            return
    without_login = re.sub("//[^/]*@", "//", base)
    raise NeoanomError(
        f"Cannot fetch {target.name} from {without_login} ({fault}): try again, or set NEOANOM_REPOSITORY "
        "to a Maven mirror, or NEOANOM_JARS to a folder that holds the jars."
    )
