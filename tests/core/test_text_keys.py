import numpy as np
import pyarrow as pa
import pytest

from neoanom.core.text_keys import as_texts, in_arrow, sorted_codes


@pytest.mark.parametrize("prefix", ["", "DE89", "a prefix of more than eight bytes é"])
@pytest.mark.parametrize("longest", [0, 3, 14])
def test_texts_are_numbered_in_the_order_of_their_bytes(prefix, longest):
    rng, letters = np.random.default_rng(0), ["a", "a", "a", "b", "\0", "é", "ê", "😀"]
    texts = [
        prefix + "".join(letters[at] for at in rng.integers(len(letters), size=length))
        for length in rng.integers(longest + 1, size=3_000)
    ]
    distinct, codes = sorted_codes(pa.array(["cut off", *texts, "too"])[1:-1])
    assert distinct.to_pylist() == sorted(set(texts), key=str.encode)
    assert distinct.take(codes).to_pylist() == texts


def test_keys_of_any_type_become_text():
    texts = as_texts(np.array([7, "x"], object))
    assert (texts.to_pylist(), in_arrow(texts)[[1]].tolist()) == (["7", "x"], ["x"])
    assert as_texts(in_arrow(texts)).equals(texts)
