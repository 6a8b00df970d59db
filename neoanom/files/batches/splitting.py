"""Divide a Parquet or CSV file into batches of rows, each a `Table` with the columns of the whole file."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from neoanom.files import limits
from neoanom.files.formats.decoding import UNPACKING_ERRORS, stream_content, to_utf8
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.detect import tables_in
from neoanom.files.options import ReadOptions
from neoanom.files.table import SAMPLE_ROWS, Table, TypedTable

_Item = TypeVar("_Item")
BLOCK_BYTES = 2**20
"""Text is cut at the end of a row into blocks of about this size. The header is sought in the first."""
BLOCKS_PER_BATCH = 32
"""Enough to make the cost for each batch negligible, while parsing one takes well under a gigabyte."""
BATCH_ROWS = 500_000
"""The rows of one batch of a Parquet file: about as many as in a batch of text."""
_SAMPLED_BYTES = 8_192
"""How much of a block's start goes into the sample: about a hundred rows."""
_SAMPLED_ROWS = 5_000
"""How many rows of a Parquet batch go into the sample."""
_MOST_SAMPLED_PARTS = 200
"""The most blocks or batches, evenly spread over the file, from which the sample is taken."""


class NeedsWholeFileError(Exception):
    """The files cannot be read in batches. The message says why, as a clause."""


class Batch(NamedTuple):
    table: Table
    offset: int
    """What to add to the table's line numbers to get those of the file."""


class SplitFile(NamedTuple):
    sample: Table
    """Rows from all parts of the file, from which it is decided how to read it."""
    batches: Iterator[Batch]


def split_file(path: Path, options: ReadOptions) -> SplitFile:
    """Go through a file once for its sample. The batches then go through it again."""
    with path.open("rb") as file:
        is_parquet = (start := file.read(SAMPLE_ROWS)).startswith(b"PAR1") and b"\x00" in start
    return _split_parquet(path) if is_parquet else _split_text(path, options)


def _split_parquet(path: Path) -> SplitFile:
    import pyarrow.parquet as pq

    def parts() -> Iterator[pa.Table]:
        try:
            # A buffer makes it read a large row group a page at a time.
            with pq.ParquetFile(path, buffer_size=BLOCK_BYTES, pre_buffer=False) as file:
                yield from (pa.table(batch).flatten() for batch in file.iter_batches(BATCH_ROWS))
        except (pa.ArrowException, OSError, ValueError) as error:
            raise NeedsWholeFileError(f"{path} seems damaged") from error

    if (first := next(parts(), None)) is None:
        raise NeedsWholeFileError(f"{path} has no rows")
    top = first.take(np.arange(min(len(first), SAMPLE_ROWS)))
    samples: dict[int, list[str]] = {}

    def as_table(rows: pa.Table) -> Table:
        def column(position: int, count: int | None) -> Any:
            return rows.column(position) if count is None else top.column(position)[:count]

        table = TypedTable(str(path), [name.strip() for name in rows.column_names], column)
        table.format, table.samples = "Parquet", samples
        return table

    def batches() -> Iterator[Batch]:
        offset = 0
        for rows in parts():
            yield Batch(as_table(rows), offset)
            offset += len(rows)

    sampled = _spread(
        parts(), lambda rows: rows.take(np.arange(0, len(rows), 1 + len(rows) // _SAMPLED_ROWS))
    )
    return SplitFile(as_table(pa.concat_tables(sampled)), batches())


def _split_text(path: Path, options: ReadOptions) -> SplitFile:
    name = str(path)
    top = tables_in(name, next(_blocks(path), b""), options)[0]
    if not isinstance(top, Delimited):
        raise NeedsWholeFileError(f"{path} is neither Parquet nor CSV")
    header_lines = top.first_line - 1

    def below_header() -> Iterator[bytes]:
        blocks = _blocks(path)
        yield b"".join(next(blocks).split(b"\n", header_lines)[header_lines:])
        yield from blocks

    def as_table(content: bytes) -> Table:
        text, guessed = to_utf8(name, content, options.encoding)
        table = top.with_rows(text)
        if guessed:  # its own warning would have the line within the batch
            table.warnings.append(
                f"{name} was in part read as Windows-1252. If names look wrong, give --encoding."
            )
        return table

    def batches() -> Iterator[Batch]:
        blocks, offset = below_header(), 0
        while group := list(islice(blocks, BLOCKS_PER_BATCH)):
            yield Batch(as_table(content := b"".join(group)), offset)
            offset += content.count(b"\n")

    sampled = _spread(below_header(), lambda block: block[: _end_of_rows(block[:_SAMPLED_BYTES])])
    return SplitFile(as_table(b"".join(sampled)), batches())


def _blocks(path: Path) -> Iterator[bytes]:
    """The decompressed content in blocks of whole rows."""
    rest = b""
    try:
        for chunk in stream_content(path, BLOCK_BYTES):
            if b"\x00" in chunk:
                raise NeedsWholeFileError(
                    f"{path} is neither Parquet nor CSV in UTF-8 or a one-byte encoding"
                )
            if end := _end_of_rows(rest := rest + chunk):
                yield rest[:end]
            if len(rest := rest[end:]) > limits.MAX_ROW_BYTES:
                raise NeedsWholeFileError(f"the rows of {path} have no clear ends, as after a stray quote")
    except UNPACKING_ERRORS as error:
        raise NeedsWholeFileError(f"{path} seems damaged") from error
    if rest:
        yield rest


def _end_of_rows(text: bytes) -> int:
    """The position after the last line break that is not inside quotes, or 0 if there is none."""
    end, quotes = len(text), text.count(b'"')
    while (line_break := text.rfind(b"\n", 0, end)) >= 0:
        quotes, end = quotes - text.count(b'"', line_break, end), line_break
        if quotes % 2 == 0:
            return line_break + 1
    return 0


def _spread(parts: Iterable[_Item], shorten: Callable[[_Item], _Item]) -> list[_Item]:
    """Some evenly spaced parts, each shortened, without knowing beforehand how many parts there are."""
    kept: list[_Item] = []
    step = 1
    for place, part in enumerate(parts):
        if place % step == 0:
            kept.append(shorten(part))
        if len(kept) > _MOST_SAMPLED_PARTS:
            kept, step = kept[::2], 2 * step
    return kept
