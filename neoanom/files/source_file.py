"""`SourceFile`: which file some transfers came from, and how it was read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from neoanom.errors import InputError
from neoanom.files.formats.decoding import STDIN, read_content

_MAX_EAGER_BYTES = 16 * 2**20
"""The digest of a larger file is computed only when it is asked for, so that scoring does not wait for it."""


@dataclass(frozen=True)
class SourceFile:
    """A file, a sheet of a workbook or a DataFrame from which transfers were read.

    Attributes
    ----------
    name : str
        What messages call it: the path as it was given, with the sheet if a workbook has several.
    reading : dict
        How it was read, whether by option or by detection, in values that JSON can hold: `format`, `layout`,
        `columns` (the column of each role) and `decimal`. Where they make a difference, it also has `owner`,
        `time_unit`, `date_order`, `time_zone`, `rates` and other options.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neoanom.files.reading.read_transfers import read_transfers
    >>> _ = Path("transfers.csv").write_text("from,to,amount,date\\nann,bob,250,31/01/2025\\n")
    >>> (file,) = read_transfers("transfers.csv").files
    >>> file.name, file.reading["layout"], file.reading["date_order"], len(file.digest)
    ('transfers.csv', 'transfers', 'dmy', 64)
    """

    name: str
    reading: dict[str, Any]
    _digest: Callable[[], str] | None = field(repr=False, compare=False)

    @property
    def digest(self) -> str | None:
        """The SHA-256 of the file's bytes after decompression, in hexadecimal. None for a DataFrame."""
        return self._digest() if self._digest else None


def digest_of(path: str | Path, data: bytes) -> Callable[[], str]:
    """A function that gives the digest of `data`, just read from `path`, without keeping the data."""
    file = Path(path).expanduser().absolute()
    if len(data) <= _MAX_EAGER_BYTES or str(path) == STDIN or not file.is_file():
        return partial(str, sha256(data).hexdigest())
    return partial(_digest_on_disk, file, _stamp(file))


@lru_cache
def _digest_on_disk(file: Path, stamp: tuple[int, int]) -> str:
    content = read_content(file)
    if _stamp(file) != stamp:
        raise InputError(f"{file} changed while it was being read: try again once it is complete.")
    return sha256(content).hexdigest()


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns
