"""Build a new database with Neo4j's bulk importer, which is much faster than loading through queries.

The database is built in a temporary folder while the managed server keeps running. `Home.adopt_import` later
puts it in place of the server's own.
"""

import errno
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neoanom.errors import NeoanomError, is_full_disk
from neoanom.localdb import java
from neoanom.localdb.home import Home

NODES = "nodes.csv"
"""The name of the file of accounts, which the caller writes into the import folder."""
RELATIONSHIPS = "relationships.csv"
"""The name of the file of transfers."""
RECORDS = "records.csv"
"""The name of the file of (:AnomalyLoad) nodes, which record the loads."""

_MAIN_CLASS = "org.neo4j.cli.AdminTool"
_HEAP_MB = 1_024
"""The importer's Java heap. It keeps most of its data outside the heap."""
_OPTIONS = [
    "--id-type=actual",  # the ids in the files are Neo4j's own node numbers, so no lookup table is needed
    "--legacy-style-quoting=false",  # a backslash is an ordinary character
    "--normalize-types=false",  # properties keep the types that the header declares
    "--bad-tolerance=0",  # fail instead of dropping a bad row
    "--max-off-heap-memory=2G",  # by default it may take most of the machine's free memory
]


@contextmanager
def import_folder(home: Home) -> Iterator[Path]:
    """Provide an empty temporary folder for an import, on the same disk as the database.

    A lock allows one import at a time. What a killed import left behind is removed first.
    """
    from filelock import FileLock

    with FileLock(home.root / "import.lock"):
        for leftover in home.neo4j.glob("import-*"):
            _end_importer_in(leftover)
            shutil.rmtree(leftover, ignore_errors=True)
        try:
            with tempfile.TemporaryDirectory(prefix="import-", dir=home.neo4j) as folder:
                yield Path(folder)
        except OSError as error:
            if not is_full_disk(error):
                raise
            raise NeoanomError(
                f"The disk of {home.root} has no room for the import, so nothing was loaded: "
                "free some space, or set NEOANOM_HOME to a folder on a larger disk."
            ) from error


def build(folder: Path, label: str, kind: str, *, multiline: bool) -> Path:
    """Import NODES, RECORDS and RELATIONSHIPS from `folder`, and return the new database's data folder.

    The nodes must be numbered from 0, the accounts first. These get the label `label`, and the
    relationships the type `kind`. `multiline` says whether any field contains a line break.
    """
    (folder / "conf").mkdir()
    (folder / "conf" / "neo4j.conf").touch()
    jars = java.class_path()
    command = [*java.command(jars, _HEAP_MB), _MAIN_CLASS]
    command += ["database", "import", "full", "neo4j", *_OPTIONS, *["--multiline-fields=true"] * multiline]
    command += [f"--nodes={label}={NODES}", f"--nodes=AnomalyLoad={RECORDS}"]
    command += [f"--relationships={kind}={RELATIONSHIPS}"]
    folders = {"NEO4J_HOME": str(folder), "NEO4J_CONF": str(folder / "conf")}
    ran = subprocess.run(
        command,
        env=java.environment(jars) | folders,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if ran.returncode and os.strerror(errno.ENOSPC) in ran.stdout:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))  # a load over Bolt would fill the disk too
    if ran.returncode:
        raise NeoanomError(f"Neo4j's importer failed ({java.failure_cause(ran.stdout)})")
    _sync_to_disk(folder / "data")
    return folder / "data"


def _end_importer_in(folder: Path) -> None:
    """Kill the importer that works in this folder, if it has outlived the neoanom that started it."""
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if _MAIN_CLASS in process.cmdline() and Path(process.cwd()) == folder:
                process.kill()
                # Not `wait`: in a container, nothing may ever collect the orphan's exit code.
                while process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.05)


def _sync_to_disk(folder: Path) -> None:
    """Write the files through to disk, so that a power cut after they are renamed cannot lose their data."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
