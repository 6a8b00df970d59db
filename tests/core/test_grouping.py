"""The helpers for rows in groups do what plain Python does."""

from itertools import accumulate

import networkx as nx
import numpy as np
import pytest

from neoanom.core.grouping import concatenated_ranges, find_root, group_by_key, group_offsets

pytestmark = pytest.mark.parametrize("count", [0, 1, 7, 200])


def test_starts_are_the_running_totals(count):
    sizes = np.random.default_rng(count).integers(4, size=count)
    assert group_offsets(sizes).tolist() == [0, *accumulate(sizes)]


def test_starts_do_not_overflow_32_bits(count):
    assert group_offsets(np.full(count, 2**30, np.int32))[-1] == count * 2**30


def test_spans_are_the_ranges_one_after_another(count):
    first, sizes = np.random.default_rng(count).integers([[50], [4]], size=(2, count))
    ranges = [range(begin, begin + size) for begin, size in zip(first, sizes, strict=True)]
    assert concatenated_ranges(first, sizes).tolist() == [place for each in ranges for place in each]


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_grouping_is_a_stable_sort_that_leaves_its_inputs_alone(count, dtype):
    rng = np.random.default_rng(count)
    keys, order = (
        rng.integers(9, size=2 * count).astype(dtype),
        rng.permutation(2 * count)[:count].astype(dtype),
    )
    before = keys.tolist(), order.tolist()
    start, placed = group_by_key(keys, order, 11)
    groups = [placed[start[key] : start[key + 1]].tolist() for key in range(11)]
    assert groups == [[row for row in order if keys[row] == key] for key in range(11)]
    assert placed.dtype == dtype
    assert (keys.tolist(), order.tolist()) == before


def test_nodes_share_a_root_just_if_they_are_connected(count):
    network, parent = nx.gnm_random_graph(count, count * 2 // 3, seed=count), np.arange(count)
    for one, other in network.edges:
        parent[find_root(parent, one)] = find_root(parent, other)
    roots = [find_root(parent, node) for node in range(count)]
    sets = {frozenset(node for node in network if roots[node] == each) for each in roots}
    assert sets == set(map(frozenset, nx.connected_components(network)))
