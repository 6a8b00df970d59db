import networkx as nx
import numpy as np
import pytest

from neoanom.features.adjacency import symmetrise
from neoanom.features.eigen import cholesky, lobpcg
from neoanom.features.eigen.reduction import components
from neoanom.features.within_community.spectra import spectra
from tests.features import naive
from tests.features.graphs import from_list, from_matrix, hubs_and_leaves, random_graph, to_matrix


def largest_component(edges):
    matrix = to_matrix(edges)
    nodes = sorted(max(nx.connected_components(nx.Graph(matrix + matrix.T)), key=len))
    return from_matrix(matrix[np.ix_(nodes, nodes)])


def solve(edges, tolerance=1e-3, seed=0):
    return spectra(edges, tolerance, np.random.default_rng(seed))


GRAPHS = {
    "small": lambda: random_graph(30, 3, 1),
    "dense solver": lambda: random_graph(110, 3, 2),
    "sparse and even": lambda: random_graph(600, 1.5, 3),
    "dense and even": lambda: random_graph(500, 15, 4),
    "sparse and heavy-tailed": lambda: random_graph(700, 2, 5, spread=3),
    "dense and heavy-tailed": lambda: random_graph(500, 10, 6, spread=3),
    "hubs": lambda: hubs_and_leaves(900, 7, spread=0.5),
    "hubs and heavy tails": lambda: hubs_and_leaves(900, 8, spread=3.5),
    "chain": lambda: from_list([(i, i + 1, 1 + np.sin(i * i) / 2) for i in range(400)]),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(("tolerance", "least", "typical"), [(1e-3, 0.99, 0.9999), (2e-2, 0.7, 0.999)])
def test_vectors_match_a_dense_solver(name, tolerance, least, typical):
    edges = largest_component(GRAPHS[name]())
    found = solve(edges, tolerance)
    assert found.converged
    for ours, expected in zip(found.vectors, naive.spectra(to_matrix(edges)), strict=True):
        overlap = np.abs((ours * expected).sum(axis=1))
        assert overlap.min() > least
        assert np.median(overlap) > typical


def test_repeated_eigenvalues_are_all_found():
    matrix = nx.to_numpy_array(nx.grid_2d_graph(20, 20))
    laplacian = np.diag(matrix.sum(axis=1)) - matrix
    vectors = solve(from_matrix(np.triu(matrix))).vectors[2]
    line = 2 - 2 * np.cos(np.pi * np.arange(20) / 20)
    expected = np.sort(np.add.outer(line, line).ravel())[1:21]
    assert np.diag(vectors @ laplacian @ vectors.T) == pytest.approx(expected, rel=1e-4)
    assert vectors @ vectors.T == pytest.approx(np.eye(20), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_disconnected_graphs_have_the_right_eigenvalues_and_exact_zeros(seed):
    edges = random_graph(400, 1.1, seed)
    both = to_matrix(edges) + to_matrix(edges).T
    parts = list(nx.connected_components(nx.Graph(both)))
    assert len(parts) > 2
    laplacian = np.diag(both.sum(axis=1)) - both
    upper, lower, lowest, _ = vectors = solve(edges).vectors
    assert np.diag(upper @ both @ upper.T) == pytest.approx(np.linalg.eigvalsh(both)[:-21:-1], abs=1e-4)
    assert np.diag(lower @ both @ lower.T) == pytest.approx(np.linalg.eigvalsh(both)[:20], abs=1e-4)
    assert np.diag(lowest @ laplacian @ lowest.T) == pytest.approx(
        np.linalg.eigvalsh(laplacian)[1:21], abs=1e-5
    )
    for vector in vectors.reshape(80, -1):
        assert any(set(np.flatnonzero(vector)) <= part for part in parts)


def test_a_small_graph_has_as_many_vectors_as_there_are():
    vectors = solve(from_list([(0, 1, 1.0), (1, 2, 2.0), (2, 3, 3.0), (3, 4, 1.5)])).vectors
    assert (~np.isnan(vectors[:, :, 0])).sum(axis=1).tolist() == [5, 5, 4, 4]


def test_leaves_of_tiny_weight_get_their_own_eigenvectors():
    """A leaf of weight w, far under all others, has a Laplacian eigenvalue near w and a one-hot vector."""
    matrix = np.pad(to_matrix(hubs_and_leaves(800, 9, spread=1)), (0, 6))
    matrix[0, 1] = 1e9
    matrix[np.arange(800, 806), np.arange(6)] = 10.0 ** -np.arange(10, 4, -1)
    found = solve(from_matrix(matrix))
    assert found.converged
    assert np.abs(found.vectors[2, np.arange(6), np.arange(800, 806)]).min() > 0.99


def test_running_out_of_steps_is_reported_as_not_converged(monkeypatch):
    monkeypatch.setattr(lobpcg, "_MAX_STEPS", 1)
    found = solve(hubs_and_leaves(900, 8, spread=3.5))
    assert not found.converged
    assert np.isfinite(found.vectors).all()


def test_the_approximate_factors_are_close_to_the_laplacian():
    rows = components(symmetrise(largest_component(random_graph(300, 5, 1, spread=3)))).rows
    matrix = np.zeros((rows.n, rows.n))
    matrix[np.repeat(np.arange(rows.n), np.diff(rows.start)), rows.column] = -rows.value
    matrix += np.diag(rows.sums() + 1e-3)
    factor = cholesky.factorise(rows, np.full(rows.n, 1e-3), np.random.default_rng(0))
    blocks = np.split(np.pad(matrix, ((0, 0), (0, -rows.n % 32))), -(-rows.n // 32), axis=1)
    blocks = [block.copy() for block in blocks]
    for block in blocks:
        cholesky.solve(factor, block)
    product = np.hstack(blocks)[:, : rows.n]
    values = np.linalg.eigvals(product).real
    assert np.linalg.cond(matrix) > 1e5
    assert 0.3 < values.min() < values.max() < 4
