"""Small graphs for the feature tests."""

import numpy as np

from neoanom.core.edges import Edges


def from_matrix(matrix):
    source, target = np.nonzero(matrix)
    return Edges(len(matrix), source.astype(np.int32), target.astype(np.int32), matrix[source, target] * 1.0)


def to_matrix(edges):
    matrix = np.zeros((edges.n, edges.n))
    matrix[edges.source, edges.target] = edges.weight
    return matrix


def from_list(triples):
    matrix = np.zeros((1 + max(max(u, v) for u, v, _ in triples),) * 2)
    for u, v, weight in triples:
        matrix[u, v] = weight
    return from_matrix(matrix)


def random_graph(n, degree, seed, spread=None):
    """Nodes with no edge are dropped. Weights are uniform, or log-normal with the given spread."""
    rng = np.random.default_rng(seed)
    weights = rng.random((n, n)) if spread is None else rng.lognormal(0, spread, (n, n))
    matrix = weights * (rng.random((n, n)) < degree / n)
    np.fill_diagonal(matrix, 0)
    linked = (matrix + matrix.T).any(axis=0)
    return from_matrix(matrix[linked][:, linked])


def hubs_and_leaves(n, seed, spread):
    """A connected graph grown by preferential attachment, nearly a tree, like a real community."""
    rng = np.random.default_rng(seed)
    ends, triples = [0], []
    for node in range(1, n):
        for other in set(rng.choice(ends, 1 + (rng.random() < 0.2))):
            pair = (node, other) if rng.random() < 0.5 else (other, node)
            triples.append((*pair, rng.lognormal(0, spread)))
            ends += [other, other]
        ends.append(node)
    return from_list(triples)
