"""A folder that keeps the results of slices from one run to the next.

Each result is a zip archive that is named after the fingerprint of what was scored. It holds Arrow tables and
JSON, so loading it runs no code, and zip's checksums reveal damage. `checks.json` says which fingerprint
belonged to each of the source's checksums, and when that was last verified by reading the slice. One
further archive of the same layout holds the joined scores of the older slices.

Whatever is missing, damaged or of another format version counts as not cached. So nothing that happens to the
folder, even during a run, can change a result.
"""

from __future__ import annotations

import json
import logging
import os
import re
import shutil
import tempfile
import time
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import pyarrow as pa

from neoanom.slices.one_slice import SliceResult

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
"""The version of the layout of a result and of `checks.json`."""
_UNUSED_SECONDS = 45 * 86_400
"""A cache that no run has used for this long is deleted. That of a monthly run stays."""
_DRAFT_SECONDS = 3_600
"""A file that has been half written for this long was left by a run that died."""
_FOLDER_NAME = re.compile("slices-[0-9a-f]{32}")
_TABLES = ("accounts", "features", "transfers")
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    RuntimeError,
    zipfile.BadZipFile,
)
"""What reading a missing or damaged file raises."""
_COMPRESSED = pa.ipc.IpcWriteOptions(compression="lz4")


class Check(NamedTuple):
    """What was found when a slice was last read."""

    fingerprint: str
    read_at: float
    """In seconds since 1970."""


class SliceCache:
    """The results of the slices of one database under one set of settings."""

    def __init__(self, folder: Path, *, is_temporary: bool = False) -> None:
        self.folder, self.is_temporary = folder, is_temporary
        self._has_warned = False

    def fingerprints(self) -> set[str]:
        """The fingerprints that have a file, which may yet turn out to be damaged."""
        return {path.stem for path in self.folder.glob("*.zip")}

    def load(
        self, fingerprint: str, *, with_features: bool, with_accounts: bool = True
    ) -> SliceResult | None:
        """A stored result, or None if there is no sound one. Without accounts, that table is empty."""
        with suppress(*_DAMAGE, pa.ArrowException), zipfile.ZipFile(self._path(fingerprint)) as archive:

            def table(name: str) -> pa.Table:
                return pa.ipc.open_stream(archive.read(f"{name}.arrow")).read_all()

            about = json.loads(archive.read("about.json"))
            if (about.pop("format_version"), about.pop("fingerprint")) == (FORMAT_VERSION, fingerprint):
                accounts = (
                    table("accounts") if with_accounts or "account_count" not in about else pa.table({})
                )
                features = table("features") if with_features else None
                about = {"account_count": len(accounts)} | about
                return SliceResult(accounts, features, table("transfers"), **about)
        return None

    def store(self, fingerprint: str, result: SliceResult) -> None:
        """Keep a result. If that fails, there is a warning, and the slice is scored again when needed."""

        def write(file: IO[bytes]) -> None:
            about = {name: value for name, value in vars(result).items() if name not in _TABLES}
            about |= {"format_version": FORMAT_VERSION, "fingerprint": fingerprint}
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr("about.json", json.dumps(about))
                for name in _TABLES:
                    table, packed = getattr(result, name), pa.BufferOutputStream()
                    with pa.ipc.new_stream(packed, table.schema, options=_COMPRESSED) as stream:
                        stream.write_table(table)
                    archive.writestr(f"{name}.arrow", memoryview(packed.getvalue()))

        self._write(self._path(fingerprint), write)

    def load_checks(self) -> dict[str, Check]:
        """The latest check of each slice, by the checksum that the source then gave it."""
        with suppress(*_DAMAGE):
            stored = json.loads((self.folder / "checks.json").read_bytes())
            if stored["format_version"] == FORMAT_VERSION:
                return {key: Check(str(name), float(at)) for key, (name, at) in stored["checks"].items()}
        return {}

    def store_checks(self, checks: dict[str, Check]) -> None:
        """Replace what `load_checks` gives."""
        text = json.dumps({"format_version": FORMAT_VERSION, "checks": checks})
        self._write(self.folder / "checks.json", lambda file: file.write(text.encode()))

    def keep_only(self, fingerprints: Collection[str]) -> None:
        """Delete all other results, and what dead runs left half written."""
        with suppress(OSError):
            for outdated in self.fingerprints().difference(fingerprints):
                self._path(outdated).unlink()
            for draft in self.folder.glob("*.draft"):
                if time.time() - draft.stat().st_mtime > _DRAFT_SECONDS:
                    draft.unlink()

    def _path(self, fingerprint: str) -> Path:
        return self.folder / f"{fingerprint}.zip"

    def _write(self, path: Path, write: Callable[[IO[bytes]], object]) -> None:
        """Write a file that only its owner can read, and that appears whole or not at all."""
        try:
            _make_private(self.folder)  # it may have been deleted meanwhile
            handle, draft = tempfile.mkstemp(".draft", dir=self.folder)
            try:
                with os.fdopen(handle, "wb") as file:
                    write(file)
                os.replace(draft, path)
            finally:
                Path(draft).unlink(missing_ok=True)
        except OSError as error:
            if not self._has_warned:
                log.warning(f"Cannot write to {self.folder} ({error.strerror}), so slices are scored twice.")
            self._has_warned = True


@contextmanager
def open_cache(root: Path | None, name: str) -> Iterator[SliceCache]:
    """The cache under `root` whose `name` is this digest. Without a usable root, it lasts for one run."""
    if root is not None:
        folder = root / f"slices-{name}"
        try:
            _make_private(folder)
            os.utime(folder)
        except OSError as error:
            log.warning(
                f"Cannot keep slices in {root} ({error.strerror}), so all are scored: "
                "set cache under [slices] in neoanom.toml to another folder."
            )
        else:
            _delete_unused(root)
            yield SliceCache(folder)
            return
    with tempfile.TemporaryDirectory(prefix="neoanom-") as temporary:
        yield SliceCache(Path(temporary), is_temporary=True)


def _make_private(folder: Path) -> None:
    """Create the folder if need be, and close it to other users. One that is not this user's is refused."""
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if folder.is_symlink() or (hasattr(os, "getuid") and folder.stat().st_uid != os.getuid()):
        raise PermissionError(0, f"{folder.name} is a link, or belongs to another user")
    folder.chmod(0o700)


def _delete_unused(root: Path) -> None:
    with suppress(OSError):
        for other in root.iterdir():
            if _FOLDER_NAME.fullmatch(other.name) and time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                shutil.rmtree(other, ignore_errors=True)
