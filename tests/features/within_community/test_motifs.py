import math

import numpy as np
import pytest

from neoanom.features.within_community.motifs import motif_statistics
from tests.features import naive
from tests.features.graphs import from_list, random_graph, to_matrix


@pytest.mark.parametrize(("degree", "seed"), [(2, 0), (5, 1), (8, 2), (12, 3)])
def test_statistics_match_a_census_of_all_triples(degree, seed):
    edges = random_graph(16, degree, seed)
    assert motif_statistics(edges) == pytest.approx(naive.motifs(to_matrix(edges)), abs=1e-9)


def test_every_triad_occurs_in_the_census_test():
    assert naive.motifs(to_matrix(random_graph(16, 8, 2))).any(axis=1).all()


def test_a_hub_needs_no_list_of_its_wedges():
    leaves = 200_000
    edges = from_list([(0, 1, 2.0)])._replace(
        n=leaves + 1,
        source=np.zeros(leaves, np.int32),
        target=np.arange(1, leaves + 1, dtype=np.int32),
        weight=np.full(leaves, 2.0),
    )
    out_star = motif_statistics(edges)[3]
    assert out_star[0] == 4 * math.comb(leaves, 2)
    assert (out_star[1:] == 4 * (leaves - 1)).all()
