"""Write a file atomically: after a failure or a kill, it is either complete or as it was before."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from neoanom.errors import InputError, is_full_disk


@contextmanager
def open_atomically(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file for writing, which replaces `path` if the `with` block ends without an error.

    The new file keeps the permissions of the old one.
    """
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be renamed over
            with path.open("wb") as file:
                yield file
            return
        final = path.resolve()
        final.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=final.parent, prefix=".partial-") as scratch:
            draft = Path(scratch, final.name)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if final.exists():
                shutil.copymode(final, draft)
            os.replace(draft, final)
    except OSError as error:
        fix = "Free some space, or choose another place" if is_full_disk(error) else "Choose another place"
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {fix}.") from error


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` to `path` completely or not at all."""
    with open_atomically(path) as file:
        file.write(content)
