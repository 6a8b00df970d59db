"""Download the Java libraries (jars) that make up Neo4j from a Maven repository.

The file jars.sha256 lists them with their checksums. They are downloaded once for each user, and verified
before every start.
"""

import hashlib
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from neoanom.core.progress import Progress, silent
from neoanom.errors import NeoanomError

if TYPE_CHECKING:
    import requests

NEO4J_VERSION = "5.26.30"
"""The version of Neo4j Community whose jars are listed in jars.sha256."""
_DOWNLOAD_ATTEMPTS = 3
"""How often each jar is tried, so that one broken connection does not fail the whole download."""


class Jar(NamedTuple):
    """A jar's SHA-256 checksum, and its path within a Maven repository."""

    sha256: str
    path: str

    def path_in(self, folder: Path) -> Path:
        """Where this jar is kept in a local folder."""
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


def version_of(paths: list[Path]) -> str:
    """The version of Neo4j that these jars make up, which is in the name of the main one."""
    return next(found[1] for path in paths if (found := re.fullmatch(r"neo4j-([\d.]+)\.jar", path.name)))


def default_folder() -> Path:
    """The folder for the jars in the user's cache, which all of their managed servers share."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "neoanom" / f"neo4j-{NEO4J_VERSION}"


def fetch(jars: list[Jar], folder: Path, repository: str | None, progress: Progress = silent) -> list[Path]:
    """Download the jars that are missing from `folder` or damaged, and return the paths of all of them.

    `repository` is the URL of a Maven mirror, or None for Maven Central. If the folder already holds every
    jar, nothing is written and no network is used.
    """
    if _missing_or_damaged(jars, folder):
        from filelock import FileLock
        from jgo.constants import MAVEN_CENTRAL_URL

        folder.mkdir(parents=True, exist_ok=True)
        base = (repository or MAVEN_CENTRAL_URL).rstrip("/")
        with FileLock(folder / "download.lock"), _session() as session, ThreadPoolExecutor(4) as pool:
            wanted = _missing_or_damaged(
                jars, folder
            )  # another process may have fetched some while this one waited
            for done, _ in enumerate(pool.map(lambda jar: _download(session, jar, folder, base), wanted), 1):
                what = "Browser (GPL-3.0, 15" if wanted == [BROWSER] else f"{NEO4J_VERSION} (GPL-3.0, 135"
                progress(f"Fetching Neo4j {what} MB, once)", done, len(wanted))
    return [jar.path_in(folder) for jar in jars]


def _missing_or_damaged(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if _sha256(jar.path_in(folder)) != jar.sha256]


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _session() -> "requests.Session":
    """A client that keeps its connections, since opening one for each jar takes longer than the download.

    It waits when a repository asks for that with the status 429, Too Many Requests.
    """
    import requests
    from requests.adapters import HTTPAdapter
    from urllib3 import Retry

    session = requests.Session()
    retry = Retry(_DOWNLOAD_ATTEMPTS, connect=0, read=False, status_forcelist=[429], raise_on_status=False)
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=retry))
    return session


def _download(session: "requests.Session", jar: Jar, folder: Path, base: str) -> None:
    """Download and verify one jar. It gets its final name last, so an interruption leaves no broken jar."""
    target = jar.path_in(folder)
    for attempt in range(_DOWNLOAD_ATTEMPTS):
        time.sleep(attempt / 2)
        try:
            response = session.get(f"{base}/{jar.path}", timeout=60)
        except (OSError, ValueError) as error:
            failure = type(error).__name__
            continue
        if not response.ok:
            failure = f"HTTP {response.status_code}"
        elif hashlib.sha256(response.content).hexdigest() != jar.sha256:
            failure = "its checksum is not the pinned one"
        else:
            partial = target.with_suffix(".part")
            partial.write_bytes(response.content)
            partial.replace(target)
            return
    without_login = re.sub("//[^/]*@", "//", base)
    raise NeoanomError(
        f"Cannot fetch {target.name} from {without_login} ({failure}): try again, or set NEOANOM_REPOSITORY "
        "to a Maven mirror, or NEOANOM_JARS to a folder that holds the jars."
    )
