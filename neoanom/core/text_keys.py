"""Sort and number millions of text keys, without making Python strings of them."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from neoanom.core.arrays import Ints

_HEAD_BYTES = 8
"""So many bytes of a key fit into one number."""
_LEADING_BYTES = np.array([2**64 - 256 ** (_HEAD_BYTES - count) for count in range(_HEAD_BYTES + 1)], "u8")
"""For each count from 0 to 8, the mask that keeps so many leading bytes of a number."""


def sorted_codes(texts: pa.Array) -> tuple[pa.Array, Ints]:
    """The distinct ones of some `texts` in rising order, and the position of each text among those.

    Comparing or hashing many texts mostly waits for memory. So they are first sorted by their leading bytes,
    as numbers. Only those that this leaves tied, and that differ, are then compared in full.

    Examples
    --------
    >>> import pyarrow as pa
    >>> from neoanom.core.text_keys import sorted_codes
    >>> distinct, codes = sorted_codes(pa.array(["bob", "ann", "bob"]))
    >>> distinct.to_pylist(), codes.tolist()
    (['ann', 'bob'], [1, 0, 1])
    """
    texts = texts.cast(pa.large_string())
    if len(texts) < 2 or pc.all(pc.less(texts[:-1], texts[1:])).as_py():
        return texts, np.arange(len(texts), dtype=np.int32)
    heads = _heads(texts)
    order = np.argsort(heads)
    heads.sort()
    is_new_head = np.append(True, heads[1:] != heads[:-1])
    del heads
    rising = texts.take(order)
    is_new = _differs_from_previous(rising)
    if (is_open := is_new & ~is_new_head).any():
        tie = np.cumsum(is_new_head)
        places = np.flatnonzero(np.isin(tie, tie[is_open], kind="table"))
        order[places] = order[places[pc.sort_indices(rising.take(places)).to_numpy()]]
        is_new = _differs_from_previous(rising := texts.take(order))
    codes = np.empty(len(texts), np.int32)
    codes[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return rising if is_new.all() else rising.filter(is_new), codes


def in_arrow(texts: pa.Array) -> Any:
    """The texts as an array that is indexed like NumPy's. It makes Python strings only when read.

    It can stand for `TransactionGraph.accounts` while a graph is scored.
    """
    import pandas as pd  # slow to import

    return pd.arrays.ArrowExtensionArray(texts)


def as_texts(keys: Any) -> pa.LargeStringArray:
    """An array of keys of any type, as text. The result of `in_arrow` is not copied."""
    if isinstance(keys, np.ndarray):
        return pa.array(list(map(str, keys)), pa.large_string())
    chunks = pa.chunked_array(keys.__arrow_array__())
    return chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()


def offsets_and_bytes(texts: pa.LargeStringArray) -> tuple[Ints, NDArray[np.uint8]]:
    """Where each text begins, followed by where the last one ends, and the UTF-8 bytes of all."""
    _, offsets, content = texts.buffers()
    start = np.frombuffer(offsets, np.int64, len(texts) + 1, texts.offset * 8)
    return start - start[0], np.frombuffer(content or b"", np.uint8)[start[0] : start[-1]]


def _heads(texts: pa.LargeStringArray) -> NDArray[np.uint64]:
    """Each text's first bytes after the prefix that all share, as a number that sorts as those bytes do."""
    lowest, highest = (end.encode() for end in pc.min_max(texts).as_py().values())
    shared = next((at for at, byte in enumerate(lowest) if byte != highest[at]), len(lowest))
    start, content = offsets_and_bytes(texts)
    padded = np.concatenate([content, np.zeros(_HEAD_BYTES, np.uint8)])
    # A big-endian number begins at every byte.
    numbers = np.ndarray(len(content) + 1, ">u8", padded, strides=(1,))
    heads = _LEADING_BYTES[np.minimum(np.diff(start) - shared, _HEAD_BYTES)]
    heads &= numbers[start[:-1] + shared]
    return heads


def _differs_from_previous(texts: pa.Array) -> NDArray[np.bool_]:
    return np.append(True, pc.not_equal(texts[1:], texts[:-1]).to_numpy(zero_copy_only=False))
