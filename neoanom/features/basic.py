"""Degree and geometric average weights (section 3.1): features 1, 6, 7 and 8."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import symmetric
from neoanom.features.significance import normal_scores

DRAWS = 10_000

_SAMPLED_DEGREE = 250
"""Up to this degree the null is sampled. Beyond it, that degree's null is narrowed by the square-root law."""

_TIE = 1e-7
_PARTS = (1, 10, 5)
"""GAW, GAW10 and GAW20 average the heaviest ceil(degree / part) edges."""


def basic_features(edges: Edges, rng: np.random.Generator) -> Floats:
    """Columns: the degree's z-score, and the normal scores of GAW, GAW10 and GAW20.

    GAW is the geometric mean of the weights on a node's incoming and outgoing edges. It is tested in the
    upper tail against `DRAWS` samples, with replacement, of as many of the graph's weights. Nodes of one
    degree share those samples. Every node must have an edge. Equal degrees or equal weights give zeros.
    """
    degree = edges.degrees()
    features = np.zeros((edges.n, 4))
    if spread := degree.std():
        features[:, 0] = (degree - degree.mean()) / spread
    features[:, 1:] = normal_scores(gaw_p_values(edges, rng))
    return features


def log_gaw(edges: Edges) -> Floats:
    """The logarithms of GAW, GAW10 and GAW20, a row per node."""
    start, _, logs = symmetric(edges._replace(weight=np.log(edges.weight)))
    means = np.empty((edges.n, 3))
    for degree, nodes in _by_degree(np.diff(start)):
        own = np.sort(logs[start[nodes, None] + np.arange(degree)], axis=1)
        for column, part in enumerate(_PARTS):
            means[nodes, column] = own[:, -degree // part :].mean(axis=1)
    return means


def gaw_p_values(edges: Edges, rng: np.random.Generator) -> Floats:
    """The p-values of GAW, GAW10 and GAW20, a row per node."""
    observed = log_gaw(edges)
    logs = np.sort(np.log(edges.weight))
    groups = _by_degree(edges.degrees())
    sampled = np.unique([min(degree, _SAMPLED_DEGREE) for degree, _ in groups])
    null = _null_means(logs[rng.integers(len(logs), size=(DRAWS, sampled[-1]))], sampled)
    null.sort(axis=2)
    heaviest_sum = np.concatenate([[0.0], np.cumsum(logs[::-1])])
    ranks = np.arange(len(heaviest_sum), dtype=float)

    p = np.empty((edges.n, 3))
    for degree, nodes in groups:
        for column, part in enumerate(_PARTS):
            draws = null[min(int(np.searchsorted(sampled, degree)), len(sampled) - 1), column]
            if degree > _SAMPLED_DEGREE:
                top = len(logs) * -(-degree // part) / degree
                limit = np.interp(top, ranks, heaviest_sum) / top
                shrink = _SAMPLED_DEGREE / degree
                mean = draws.mean()
                draws = limit + (mean - limit) * shrink + (draws - mean) * np.sqrt(shrink)
            lighter = np.searchsorted(draws, observed[nodes, column] - _TIE)
            p[nodes, column] = (1 + DRAWS - lighter) / (1 + DRAWS)
    return p


def _by_degree(degree: Ints) -> list[tuple[int, Ints]]:
    order = np.argsort(degree, kind="stable")
    distinct, first = np.unique(degree[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, first[1:]), strict=True))


@kernel
def _null_means(draws: Floats, degrees: Ints) -> Floats:
    """The three means of each row's first d draws, for each d of the rising `degrees`."""
    means = np.empty((len(degrees), 3, len(draws)))
    top = np.empty(-(-degrees[-1] // 5))
    for row in range(len(draws)):
        top[:] = -np.inf
        total, used = 0.0, 0
        for index in range(len(degrees)):
            degree = degrees[index]
            while used < degree:
                value = draws[row, used]
                total += value
                used += 1
                if value > top[-1]:
                    place = min(used, len(top)) - 1
                    while place > 0 and top[place - 1] < value:
                        top[place] = top[place - 1]
                        place -= 1
                    top[place] = value
            means[index, 0, row] = total / degree
            tenth, fifth = -(-degree // 10), -(-degree // 5)
            heaviest = 0.0
            for place in range(fifth):
                heaviest += top[place]
                if place + 1 == tenth:
                    means[index, 1, row] = heaviest / tenth
            means[index, 2, row] = heaviest / fifth
    return means
