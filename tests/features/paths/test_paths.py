from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import norm

from neoanom.features.paths.beam import search_beams
from neoanom.features.paths.heavy_paths import null_fitness, path_features
from tests.features import naive
from tests.features.graphs import from_list, from_matrix, random_graph, to_matrix


def listed(beam):
    return dict(zip(map(tuple, beam.nodes.tolist()), beam.fitness, strict=True))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("degree", [3, 25])
def test_each_step_keeps_the_fittest_simple_extensions(seed, ties, degree):
    matrix = to_matrix(random_graph(40, degree, seed))
    matrix = np.ceil(matrix * 3) if ties else matrix
    found = [listed(beam) for beam in search_beams(from_matrix(matrix), 8, width=25)]
    assert len(found) == 6
    for shorter, longer in pairwise(found):
        assert set(longer) == naive.beam_step(matrix, shorter, 25)
        assert longer == {path: naive.fitness(matrix, path) for path in longer}


@pytest.mark.parametrize("seed", range(4))
def test_starting_paths_are_real_and_include_the_fittest(seed):
    matrix = np.triu(to_matrix(random_graph(40, 6, seed)))
    everything = naive.simple_paths(matrix, 3)
    found = listed(search_beams(from_matrix(matrix), 3, width=20)[0])
    assert len(found) == 20
    assert found.items() <= everything.items()
    assert max(found.values()) == max(everything.values())


def test_a_ring_is_not_walked_twice():
    ring = from_list([(i, (i + 1) % 5, 1.0) for i in range(5)])
    assert [beam.nodes.shape for beam in search_beams(ring, 21)] == [(5, 3), (5, 4), (5, 5)]
    assert not null_fitness(ring, 21, np.random.default_rng(0))[3:].any()


def test_nodes_sum_the_scores_of_their_significant_paths():
    chain = from_list([(0, 1, 9.0), (1, 2, 9.0), (2, 3, 8.0), (3, 4, 1.0)])
    null = np.full((99, 30), 2.0)
    null[0] = 8.0
    features = path_features(5, search_beams(chain, 21), null, None)
    best, tied = norm.ppf(0.99), norm.ppf(0.98)
    assert features[:, 0] == pytest.approx([best, best + tied, best + tied, tied, 0])
    assert features[:, 1] == pytest.approx([tied] * 4 + [0])
    assert not features[:, 2:].any()
