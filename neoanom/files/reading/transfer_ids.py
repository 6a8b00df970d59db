"""Give each transfer a unique id that is the same each time that its file is read.

A transfer without an id of its own gets a hash of its content. These ids are stored in users' databases,
where they stop a second load of a file from duplicating its transfers. So the hashes must never change.
"""

from collections.abc import Callable
from hashlib import blake2b

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from neoanom.core.arrays import Floats, Ints
from neoanom.files import cells

Hashes = NDArray[np.uint64]
_HEX = np.frombuffer("".join(f"{pair:04x}" for pair in range(2**16)).encode(), np.uint32)
"""The four hexadecimal digits of each 16-bit number, packed into one integer for fast lookup."""
_ID_DIGITS = 24
"""The length of a generated id. Its 96 bits make a collision negligible among billions of transfers."""


def text_hashes(coded: pa.DictionaryArray) -> Hashes:
    """A 64-bit hash of each cell's text, and 0 for null."""
    texts = coded.dictionary.cast(pa.large_binary()).to_pylist()
    digests = b"".join([blake2b(text, digest_size=8).digest() for text in texts]) + bytes(8)
    return np.frombuffer(digests, "<u8")[coded.indices.fill_null(-1).to_numpy()]


def number_hashes(numbers: Floats) -> Hashes:
    """The 64 bits of each float. All NaNs get the same bits, and so do 0.0 and -0.0."""
    return np.where(np.isnan(numbers), np.uint64(2**64 - 1), (numbers + 0.0).view(np.uint64))


def row_hashes(fields: list[Hashes], seed: int = 1) -> Hashes:
    """Mix the hashes of each row's fields into one 64-bit hash. Each `seed` gives an independent one.

    The constants are those of the SplitMix64 generator.
    """
    state = np.full(len(fields[0]), seed * 0x9E3779B97F4A7C15 % 2**64, np.uint64)
    for field in fields:
        state ^= field
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state


def occurrences(values: Hashes | Ints) -> Ints:
    """For each value, how many times it occurred earlier: [7, 3, 7, 7] gives [0, 0, 1, 2]."""
    before, ordered = np.zeros(len(values), np.int64), np.sort(values)
    if (ordered[1:] == ordered[:-1]).any():
        place = np.arange(len(values))
        first = np.append(True, ordered[1:] != ordered[:-1])
        before[np.argsort(values, kind="stable")] = place - np.maximum.accumulate(place * first)
    return before


def content_ids(fields: list[Hashes]) -> pa.Array:
    """An id for each row, hashed from its fields and from the number of identical rows before it."""
    fields = [*fields, occurrences(row_hashes(fields)).astype(np.uint64)]
    bits = np.column_stack([row_hashes(fields, seed) for seed in (1, 2)]).astype("<u8", copy=False)
    digits = np.ascontiguousarray(_HEX[bits.view("<u2")[:, : _ID_DIGITS // 4]])
    offsets = np.arange(len(digits) + 1, dtype=np.int64) * _ID_DIGITS
    return pa.LargeStringArray.from_buffers(len(digits), pa.py_buffer(offsets), pa.py_buffer(digits))


def warn_of_shared(count: int) -> list[str]:
    """The warning about so many rows whose own id was not unique, if there are any."""
    warning = f"{count:,} transfers share their id with another. All are kept, with a suffix after #."
    return [warning] if count else []


def unique_ids(own: pa.Array, hashes: Callable[[], list[Hashes]], file: Ints) -> tuple[pa.Array, int]:
    """Make a unique id for each row, and count the rows whose own id was not unique.

    `own` has the ids in the files, and `file` the number of each row's file. `hashes` gives the hashes of the
    rows' values, and is called only if they are needed.

    A row keeps its own id if that is unique, gets a hash if it has none, and otherwise gets `id#hash`. An id
    that occurs once in the first file that uses it is kept there, even if a later file uses it again, so that
    a file's ids do not depend on the files that are read after it.
    """
    if own.null_count == len(own):
        return content_ids(hashes()), 0
    codes = own.dictionary_encode().indices.fill_null(-1).to_numpy() + 1  # 0 for a row without an id
    first_file = np.full(codes.max() + 1, file[-1])
    np.minimum.at(first_file, codes, file)
    later = file > first_file[codes]
    shared = (later | (np.bincount(codes[~later])[codes] > 1)) & (codes > 0)
    if not (needs_hash := shared | (codes == 0)).any():
        return own, 0
    prefixes = own.filter(needs_hash)
    fields = [field[needs_hash] for field in hashes()]
    if shared.any():
        fields[0] = fields[0] ^ text_hashes(prefixes.dictionary_encode())
    generated = cells.join_columns([prefixes, content_ids(fields)], "#")
    return pc.replace_with_mask(own, pa.array(needs_hash), generated), int(shared.sum())
