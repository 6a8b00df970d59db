import numpy as np
import pyarrow as pa
import pytest

from neoanom.files.convert import to_graph
from neoanom.settings import Settings
from neoanom.slices import join_scores
from neoanom.slices.key_lookup import positions_among
from neoanom.slices.run import score_in_slices
from neoanom.slices.source import GraphInMemory
from tests.slices.ledgers import assert_same, with_ring


@pytest.mark.parametrize(("keys", "known"), [(5, 900), (900, 5), (400, 400), (0, 3), (3, 0)])
def test_sorted_keys_are_found_among_known_ones(keys, known):
    rng, texts = np.random.default_rng(0), ["", "é", *map(str, range(998))]
    sought, among = (sorted(rng.choice(texts, count, replace=False).tolist()) for count in (keys, known))
    found = positions_among(*(pa.array(each, pa.large_string()) for each in (sought, among)))
    assert found.tolist() == [among.index(key) if key in among else -1 for key in sought]


def test_dropping_lower_rows_early_changes_nothing(monkeypatch):
    source, settings = GraphInMemory(to_graph(with_ring())), Settings(profile="quick", jobs=1, slice="10d")
    at_the_end = score_in_slices(source, settings)
    monkeypatch.setattr(join_scores, "_MIN_WAITING_ROWS", 0)
    assert_same(score_in_slices(source, settings), at_the_end)
