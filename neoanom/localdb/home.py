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
HOST = "127.0.0.1"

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
    # Left alone, an empty database takes 516 MB, and its log grows to 2 GB.
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
    # Left alone, stopping idles for ten seconds.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}
# Left alone, Browser fetches news, guides and fonts from outside, and may send statistics.
_BROWSER_POLICY = (
    "default-src 'self' data:; style-src 'self' 'unsafe-inline'; script-src 'self'; object-src 'none'; "
    f"base-uri 'none'; frame-ancestors 'none'; connect-src 'self' http://{HOST}:{{port}} ws://{HOST}:{{port}}"
)


@dataclass(frozen=True)
class Home:
    """NEOANOM_HOME. Neo4j's own home is the folder `neo4j` in it, which only its owner can enter."""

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
        """A data folder from the bulk importer, whose database the next start puts in place."""
        return self.neo4j / "imported"

    def commits(self) -> dict[str, bytes]:
        """A digest of each transaction log. Any write to the graph changes one, though maybe not its size."""
        digests = {}
        for log in (self.neo4j / "data" / "transactions" / "neo4j").glob("neostore.transaction.db.*"):
            with suppress(FileNotFoundError), log.open("rb") as file:
                digests[log.name] = hashlib.file_digest(file, "sha256").digest()
        return digests

    def adopt_import(self) -> None:
        """Put an imported database in place, or finish doing so. The server must be stopped."""
        for folder in ("databases", "transactions"):
            new, old = self.imported / folder / "neo4j", self.neo4j / "data" / folder / "neo4j"
            if new.exists():
                if old.exists():
                    shutil.rmtree(old)
                new.rename(old)
        if self.imported.exists():
            shutil.rmtree(self.imported)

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
        """Choose a password if there is none. The server must be stopped."""
        if self.password_file.exists():
            self.password_file.chmod(0o600)
            return
        # Users live in the system database, which Neo4j rebuilds from auth.ini. The graph is not in it.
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
    """The line that `neo4j-admin dbms set-initial-password` writes.

    That tool takes the password as an argument, which any user of the machine could read while it runs.
    """
    salt, rounds = secrets.token_bytes(32), 1024
    digest = salt + password.encode()
    for _ in range(rounds):
        digest = hashlib.sha256(digest).digest()
    return f"{USERNAME}:SHA-256,{digest.hex().upper()},{salt.hex().upper()},{rounds}:\n"


def _write_private(path: Path, text: str) -> None:
    """Write a whole file or nothing, readable by its owner alone from its first byte."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    os.replace(file.name, path)
