"""Open transfers for a run in slices: large files in batches where that is possible, and all else whole."""

import logging
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from neoanom.core.durations import WindowLength
from neoanom.errors import NeoanomError
from neoanom.files.batches.by_period import FilesByPeriod
from neoanom.files.batches.splitting import NeedsWholeFileError
from neoanom.files.convert import to_graph
from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_transfers, rejects_path
from neoanom.files.values.spellings import as_spelled_in
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import Workers
from neoanom.slices.source import GraphInMemory, Source

log = logging.getLogger("neoanom")

MOST_BYTES_READ_WHOLE = 16 * 2**20
"""Files that are no larger than this together are simply read whole: even compressed, they fit in memory."""


class OpenedFiles(NamedTuple):
    source: Source
    notes: list[str]
    warnings: list[str]
    as_spelled: Callable[[Collection[str]], dict[str, str]]
    """Gives each of a user's keys as the source spells it."""


@contextmanager
def open_files(
    files: Sequence[str | Path], options: ReadOptions, length: WindowLength, workers: Workers
) -> Iterator[OpenedFiles]:
    """The transfers of some files, for slices of this `length`. Temporary files last as long as the block."""
    paths = [Path(file).expanduser() for file in files]
    if _suit_batches(paths, options):
        with tempfile.TemporaryDirectory(prefix="neoanom-") as folder:
            try:
                source = FilesByPeriod(paths, options, length, Path(folder), workers)
            except NeedsWholeFileError as reason:
                # Logged at once, since the whole reading may run out of memory.
                log.warning(f"The transfers are read into memory whole, because {reason}.")
            except OSError as error:
                raise NeoanomError(
                    f"Cannot sort the transfers by time in {Path(folder).parent} "
                    f"({error.strerror or error}): set TMPDIR to a folder with more room."
                ) from error
            else:
                yield OpenedFiles(source, source.remarks.notes, source.remarks.warnings, source.as_spelled)
                return
    yield _read_whole(files, options)


@contextmanager
def to_source(
    transfers: Any, options: ReadOptions, length: WindowLength, workers: Workers
) -> Iterator[OpenedFiles]:
    """What `to_graph` takes, as a source. Notes and warnings go to the logger `neoanom`."""
    files = transfers if isinstance(transfers, list | tuple) else [transfers]
    if not all(isinstance(file, str | PathLike) for file in files):
        yield _in_memory(to_graph(transfers, options), [], [])
        return
    with open_files(files, options, length, workers) as opened:
        for level, messages in ((logging.INFO, opened.notes), (logging.WARNING, opened.warnings)):
            for message in messages:
                log.log(level, message)
        yield opened


def _suit_batches(paths: list[Path], options: ReadOptions) -> bool:
    """Whether the files are large, and can be read twice. A bad path is left to the whole reading."""
    if not paths or not all(path.is_file() for path in paths):
        return False
    overwrites = options.skip_bad and rejects_path(paths[0], options).resolve() in map(Path.resolve, paths)
    return not overwrites and sum(path.stat().st_size for path in paths) > MOST_BYTES_READ_WHOLE


def _read_whole(files: Sequence[str | Path], options: ReadOptions) -> OpenedFiles:
    transfers = read_transfers(files, options)
    return _in_memory(transfers.graph(), transfers.notes, transfers.warnings)


def _in_memory(graph: TransactionGraph, notes: list[str], warnings: list[str]) -> OpenedFiles:
    return OpenedFiles(GraphInMemory(graph), notes, warnings, partial(as_spelled_in, graph.accounts))
