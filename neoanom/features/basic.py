"""The basic features (section 3.1 of the paper): degree, and tests for unusually heavy edges at a node.

GAW, the geometric average weight, is the geometric mean of the weights on a node's incoming and outgoing
edges. GAW10 and GAW20 take only the heaviest 10% and 20% of those edges. These are features 1, 6, 7 and 8.
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import symmetrise
from neoanom.features.significance import normal_scores

NULL_DRAWS = 10_000
"""The number of samples in each Monte Carlo test, as in the paper."""

_MAX_SAMPLED_DEGREE = 250
"""The largest degree whose null distribution is sampled. A hub would need 10,000 samples of its own size, so
its null is extrapolated from the one at this degree.
"""

_LOG_TIE_TOLERANCE = 1e-7
"""Mean log weights that differ by less than this are tied, so that rounding does not decide a test."""
_DEGREE_DIVISORS = (1, 10, 5)
"""GAW, GAW10 and GAW20 average the heaviest ceil(degree / part) edges."""


def basic_features(edges: Edges, rng: np.random.Generator) -> Floats:
    """A row per node: the z-score of its degree, and the normal scores of its GAW, GAW10 and GAW20.

    For a node whose d edges, in either direction, have the weights w_1 >= ... >= w_d, each statistic is

        (w_1 * ... * w_k) ^ (1 / k), with k = d, ceil(d / 10) or ceil(d / 5).

    It is tested in the upper tail against `NULL_DRAWS` samples of d weights, drawn with replacement from all
    the graph's weights. Nodes of the same degree share those samples.

    Every node must have an edge. If all degrees are equal the first column is 0, and if all weights are equal
    the others are.
    """
    degree = edges.degrees()
    features = np.zeros((edges.n, 4))
    if spread := degree.std():
        features[:, 0] = (degree - degree.mean()) / spread
    features[:, 1:] = normal_scores(gaw_p_values(edges, rng))
    return features


def log_gaw(edges: Edges) -> Floats:
    """The logarithms of GAW, GAW10 and GAW20, a row per node."""
    start, _, logs = symmetrise(edges._replace(weight=np.log(edges.weight)))
    means = np.empty((edges.n, 3))
    for degree, nodes in _nodes_by_degree(np.diff(start)):
        own = np.sort(logs[start[nodes, None] + np.arange(degree)], axis=1)
        for column, divisor in enumerate(_DEGREE_DIVISORS):
            means[nodes, column] = own[:, -degree // divisor :].mean(axis=1)
    return means


def gaw_p_values(edges: Edges, rng: np.random.Generator) -> Floats:
    """The p-values of GAW, GAW10 and GAW20, a row per node."""
    observed = log_gaw(edges)
    logs = np.sort(np.log(edges.weight))
    groups = _nodes_by_degree(edges.degrees())
    sampled = np.unique([min(degree, _MAX_SAMPLED_DEGREE) for degree, _ in groups])
    null = _null_means(logs[rng.integers(len(logs), size=(NULL_DRAWS, sampled[-1]))], sampled)
    null.sort(axis=2)
    heaviest_sum = np.concatenate([[0.0], np.cumsum(logs[::-1])])
    ranks = np.arange(len(heaviest_sum), dtype=float)

    p = np.empty((edges.n, 3))
    for degree, nodes in groups:
        counts = [-(-degree // divisor) for divisor in _DEGREE_DIVISORS]
        for column, count in enumerate(counts):
            if column and count == counts[column - 1]:  # the same edges, and so the same test
                p[nodes, column] = p[nodes, column - 1]
                continue
            draws = null[min(int(np.searchsorted(sampled, degree)), len(sampled) - 1), column]
            if degree > _MAX_SAMPLED_DEGREE:
                # As the degree grows, the statistic tends to `limit`, the mean of the same top share of all
                # log weights. The samples' bias shrinks as 1 / degree, and their spread as its square root.
                top = len(logs) * count / degree
                limit = np.interp(top, ranks, heaviest_sum) / top
                shrink = _MAX_SAMPLED_DEGREE / degree
                mean = draws.mean()
                draws = limit + (mean - limit) * shrink + (draws - mean) * np.sqrt(shrink)
            lighter = np.searchsorted(draws, observed[nodes, column] - _LOG_TIE_TOLERANCE)
            p[nodes, column] = (1 + NULL_DRAWS - lighter) / (1 + NULL_DRAWS)
    return p


def _nodes_by_degree(degree: Ints) -> list[tuple[int, Ints]]:
    """Each degree that occurs, in rising order, with the nodes that have it."""
    order = np.argsort(degree, kind="stable")
    distinct, first = np.unique(degree[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, first[1:]), strict=True))


@kernel
def _null_means(draws: Floats, degrees: Ints) -> Floats:
    """Null samples of log GAW, GAW10 and GAW20, indexed by degree, statistic and sample.

    A row of `draws` holds random log weights, and its first d entries are the sample for degree d. `degrees`
    must rise, so that one pass along a row serves them all.
    """
    means = np.empty((len(degrees), 3, len(draws)))
    # The largest draws so far, in falling order: as many as GAW20 needs. -(-a // b) is ceil(a / b).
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
