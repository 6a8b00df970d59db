"""Transfer ids that are unique, and the same each time that a file is read.

Made-up ids are stored in users' databases, where they keep a second load from doubling the first.
What they are computed from must therefore never change.
"""

from hashlib import blake2b

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from neoanom.core.arrays import Floats, Ints
from neoanom.files import cells

Hashes = NDArray[np.uint64]
_HEX = np.frombuffer("".join(f"{pair:04x}" for pair in range(2**16)).encode(), np.uint32)


def text_hashes(coded: pa.DictionaryArray) -> Hashes:
    """64 bits for each text, and 0 for null."""
    texts = coded.dictionary.cast(pa.large_binary()).to_pylist()
    digests = b"".join([blake2b(text, digest_size=8).digest() for text in texts]) + bytes(8)
    return np.frombuffer(digests, "<u8")[coded.indices.fill_null(-1).to_numpy()]


def number_hashes(numbers: Floats) -> Hashes:
    """The bits of each number, with one spelling for NaN and one for zero."""
    return np.where(np.isnan(numbers), np.uint64(2**64 - 1), (numbers + 0.0).view(np.uint64))


def row_hashes(fields: list[Hashes], lane: int = 1) -> Hashes:
    """64 bits for each row. Each `lane` gives others."""
    state = np.full(len(fields[0]), lane * 0x9E3779B97F4A7C15 % 2**64, np.uint64)
    for field in fields:  # SplitMix64's finaliser
        state ^= field
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state


def occurrences(values: Hashes | Ints) -> Ints:
    """For each value, how many times it came before."""
    before, ordered = np.zeros(len(values), np.int64), np.sort(values)
    if (ordered[1:] == ordered[:-1]).any():
        place = np.arange(len(values))
        first = np.append(True, ordered[1:] != ordered[:-1])
        before[np.argsort(values, kind="stable")] = place - np.maximum.accumulate(place * first)
    return before


def content_ids(fields: list[Hashes]) -> pa.Array:
    """24 hex digits from a row's fields, and from how many rows before it had the same."""
    fields = [*fields, occurrences(row_hashes(fields)).astype(np.uint64)]
    bits = np.column_stack([row_hashes(fields, lane) for lane in (1, 2)]).astype("<u8", copy=False)
    digits = np.ascontiguousarray(_HEX[bits.view("<u2")[:, :6]])
    offsets = np.arange(len(digits) + 1, dtype=np.int64) * 24
    return pa.LargeStringArray.from_buffers(len(digits), pa.py_buffer(offsets), pa.py_buffer(digits))


def unique_ids(own: pa.Array, fields: list[Hashes], file: Ints) -> tuple[pa.Array, int]:
    """Each row's own id, a made-up one if it has none, and both if it shares its own; and how many share.

    An id that stands once in the first `file` to use it stays as it is there, whatever files follow.
    """
    if own.null_count == len(own):
        return content_ids(fields), 0
    codes = own.dictionary_encode().indices.fill_null(-1).to_numpy() + 1
    first_file = np.full(codes.max() + 1, file[-1])
    np.minimum.at(first_file, codes, file)
    later = file > first_file[codes]
    shared = (later | (np.bincount(codes[~later])[codes] > 1)) & (codes > 0)
    if not (needy := shared | (codes == 0)).any():
        return own, 0
    theirs = own.filter(needy)
    fields = [field[needy] for field in fields]
    if shared.any():
        fields[0] = fields[0] ^ text_hashes(theirs.dictionary_encode())
    return pc.replace_with_mask(own, pa.array(needy), cells.joined([theirs, content_ids(fields)], "#")), int(
        shared.sum()
    )
