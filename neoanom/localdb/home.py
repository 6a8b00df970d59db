"""The managed server's folder: its data, its configuration and its password."""

from __future__ import annotations

import hashlib
import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from neoanom.core.config import configured
from neoanom.errors import InputError

USERNAME = "neo4j"
"""The managed server's only user."""
HOST = "127.0.0.1"
"""The server listens on loopback only, so other machines cannot reach it."""

_MIN_FREE_BYTES = 8 * 2**20
"""A few times what an empty database and its logs take."""
_FIXED_SETTINGS = {
    "server.default_listen_address": HOST,
    "server.default_advertised_address": HOST,
    "server.bolt.enabled": "true",
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    # With Neo4j's defaults, an empty database takes 516 MB, and its transaction log grows to 2 GB.
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
    # With Neo4j's default, a shutdown waits idle for ten seconds.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}
"""The lines of neo4j.conf that are the same at every start."""
_BROWSER_POLICY = (
    "default-src 'self' data:; style-src 'self' 'unsafe-inline'; script-src 'self'; object-src 'none'; "
    f"base-uri 'none'; frame-ancestors 'none'; connect-src 'self' http://{HOST}:{{port}} ws://{HOST}:{{port}}"
)
"""A Content-Security-Policy that lets Neo4j Browser connect to this server only.

Without it, Browser fetches news, guides and fonts from the internet, and may send usage statistics.
"""


@dataclass(frozen=True)
class Home:
    """The folder NEOANOM_HOME, with the paths inside it.

    Its subfolder `neo4j` is Neo4j's own home folder, which only its owner can enter.
    """

    root: Path

    @classmethod
    def configured(cls) -> Home:
        """The folder that the settings name, else `neoanom` in the user's data folder."""
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
        return cls(Path(configured("server").get("home", data / "neoanom")).expanduser().resolve())

    @property
    def neo4j(self) -> Path:
        return self.root / "neo4j"

    @property
    def conf(self) -> Path:
        return self.neo4j / "conf" / "neo4j.conf"

    @property
    def log(self) -> Path:
        """What the server has printed since it was last started."""
        return self.neo4j / "logs" / "console.log"

    @property
    def password_file(self) -> Path:
        return self.root / "password"

    @property
    def imported(self) -> Path:
        """Where a database from the bulk importer waits until the next start puts it in place."""
        return self.neo4j / "imported"

    def transaction_log_digests(self) -> dict[str, bytes]:
        """The SHA-256 of each transaction log file, by name.

        Comparing two results shows whether anything was written to the graph in between. File sizes would
        not always show that.
        """
        digests = {}
        for log in (self.neo4j / "data" / "transactions" / "neo4j").glob("neostore.transaction.db.*"):
            with suppress(FileNotFoundError), log.open("rb") as file:
                digests[log.name] = hashlib.file_digest(file, "sha256").digest()
        return digests

    def adopt_import(self) -> None:
        """Replace the database with the one in `imported`, if there is one. The server must be stopped.

        If this is interrupted, calling it again completes it.
        """
        for folder in ("databases", "transactions"):
            new, old = self.imported / folder / "neo4j", self.neo4j / "data" / folder / "neo4j"
            if new.exists():
                if old.exists():
                    shutil.rmtree(old)
                new.rename(old)
        if self.imported.exists():
            shutil.rmtree(self.imported)

    def is_disk_full(self) -> bool:
        """Whether the disk has too little room for Neo4j to start or to shut down cleanly."""
        return shutil.disk_usage(self.neo4j).free < _MIN_FREE_BYTES

    def create(self) -> None:
        """Make the folders that are missing."""
        try:
            self.root.mkdir(0o700, parents=True, exist_ok=True)
            for folder in (self.neo4j, self.conf.parent, self.log.parent):
                folder.mkdir(0o700, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot keep a database in {self.root} ({error.strerror}): set NEOANOM_HOME."
            ) from None

    def password(self) -> str:
        """The password that was chosen at the first start."""
        if not self.password_file.exists():
            raise InputError(
                f"The managed server's password file {self.password_file} is gone: "
                "run `neoanom db stop` and `neoanom db start` to set a new password."
            )
        return self.password_file.read_text().strip()

    def ensure_password(self) -> None:
        """Generate a password if there is none. The server must be stopped."""
        if self.password_file.exists():
            self.password_file.chmod(0o600)
            return
        # Neo4j keeps its users in the system database. Deleting that makes Neo4j rebuild it from auth.ini,
        # with the new password. The graph is in another database, and is not affected.
        for folder in ("databases", "transactions"):
            if (system := self.neo4j / "data" / folder / "system").exists():
                shutil.rmtree(system)
        password = secrets.token_hex(16)
        _write_private(self.neo4j / "data" / "dbms" / "auth.ini", _initial_user(password))
        _write_private(self.password_file, f"{password}\n")

    def write_conf(self, port: int, page_cache_mb: int, browser_port: int | None = None) -> None:
        """Write the configuration of the next start. HTTP is on only to serve Neo4j Browser."""
        settings = _FIXED_SETTINGS | {
            "server.bolt.listen_address": f"{HOST}:{port}",
            "server.bolt.advertised_address": f"{HOST}:{port}",
            "server.memory.pagecache.size": f"{page_cache_mb}m",
        }
        if browser_port:
            settings |= {
                "server.http.enabled": "true",
                "server.http.listen_address": f"{HOST}:{browser_port}",
                "server.http.advertised_address": f"{HOST}:{browser_port}",
                "server.http_enabled_modules": "BROWSER",
                "dbms.security.http_access_control_allow_origin": f"http://{HOST}:{browser_port}",
                "dbms.security.http_static_content_security_policy_header": _BROWSER_POLICY.format(port=port),
            }
        lines = [f"{name}={value}\n" for name, value in settings.items()]
        _write_private(self.conf, "# `neoanom db start` rewrites this file.\n" + "".join(lines))


def _initial_user(password: str) -> str:
    """The line of auth.ini that sets the password, as `neo4j-admin dbms set-initial-password` writes it.

    That tool is not used because it takes the password as an argument, which any user of the machine could
    read while it runs.
    """
    salt, rounds = secrets.token_bytes(32), 1024
    digest = salt + password.encode()
    for _ in range(rounds):
        digest = hashlib.sha256(digest).digest()
    return f"{USERNAME}:SHA-256,{digest.hex().upper()},{salt.hex().upper()},{rounds}:\n"


def _write_private(path: Path, text: str) -> None:
    """Write a file atomically. Only its owner can read it, also while it is being written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    os.replace(file.name, path)
