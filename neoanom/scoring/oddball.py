"""Directed Oddball (Akoglu, McGlohon and Faloutsos, 2010), the baseline of the paper's section 3.7."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.core.unit_free import unit_free

RELATIONSHIPS = (
    "oddball_nodes_edges",
    "oddball_edges_weight",
    "oddball_egonet_out_degree_weight",
    "oddball_egonet_in_degree_weight",
    "oddball_ego_out_degree_weight",
    "oddball_ego_in_degree_weight",
    "oddball_weight_max",
    "oddball_in_weight_max",
    "oddball_out_weight_max",
)
"""The columns of `oddball`, in the order of appendix G.1. Each names a pair of statistics, x and then y.
"Ego" is the node itself, and "egonet" is the node with its neighbours.
"""

_ROUNDING = 1e-12
"""A variance or a residual of logarithms that is under this is rounding error, and counts as 0."""
_MAX_LOG_RATIO = 200
"""Limits log(prediction / y). A steep fit to nearly equal values of x could otherwise overflow."""
_SCAN_FACTOR = 8
"""A member's edges are scanned if they number at most this many times the egonet's nodes. With more, a
binary search for each of those nodes is faster."""


def oddball(edges: Edges, *, raw: bool = False) -> Floats:
    """How far each node lies from nine power laws, as an n x 9 array. A row's sum is the overall score.

    A node's egonet is the node, its neighbours in either direction, and the edges among them. Its out-
    and in-edges are those that join it to the rest of the graph. For each pair (x, y) of statistics,
    y = c x^a is fitted by least squares on the logarithms, and a node with prediction f scores

        max(y, f) / min(y, f) * log(|y - f| + 1).

    The score depends on the unit of the weights, so they are divided by their geometric mean. With `raw` they
    are taken as they are, as in the paper. A node whose x or y is zero takes no part in that fit and scores
    0. The time needed is about that of listing the graph's triangles.
    """
    if len(edges.source) == 0:
        return np.zeros((edges.n, len(RELATIONSHIPS)))
    return np.column_stack([_power_law_deviation(x, y) for x, y in egonet_statistics(edges, raw=raw)])


def egonet_statistics(edges: Edges, *, raw: bool = False) -> list[tuple[Floats, Floats]]:
    """Each node's x and y for each of `RELATIONSHIPS`."""
    n, source, target, _ = edges
    weight = edges.weight if raw else unit_free(edges.weight)
    own = np.arange(n, dtype=np.int64)
    ego, member = np.concatenate([source, target, own]), np.concatenate([target, source, own])
    pairs = np.sort(ego * n + member)
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    member_start, members = np.searchsorted(pairs, np.arange(n + 1) * n), pairs % n

    def edge_totals(tail: Ints, head: Ints) -> Floats:
        heavy_first = np.lexsort((-weight, tail))
        tail, head = tail[heavy_first].astype(np.int64), head[heavy_first].astype(np.int64)
        start = np.searchsorted(tail, np.arange(n + 1))
        by_head = np.argsort(tail * n + head)
        return _egonet_edges(member_start, members, start, head, weight[heavy_first], by_head).T

    count, total, largest, out_count, out_total, out_largest = edge_totals(source, target)
    in_count, in_total, in_largest = edge_totals(target, source)[3:]
    return [
        (np.diff(member_start).astype(np.float64), count),
        (count, total),
        (out_count, out_total),
        (in_count, in_total),
        (np.bincount(source, minlength=n).astype(float), np.bincount(source, weight, n).astype(float)),
        (np.bincount(target, minlength=n).astype(float), np.bincount(target, weight, n).astype(float)),
        (total, largest),
        (in_total, in_largest),
        (out_total, out_largest),
    ]


def _power_law_deviation(x: Floats, y: Floats) -> Floats:
    """Fit y = c x^a, and give each node the score that `oddball` describes."""
    score = np.zeros(len(x))
    defined = (x > 0) & (y > 0)
    if defined.any():
        log_x, log_y = np.log(x[defined]), np.log(y[defined])
        log_x -= log_x.mean()
        spread = np.mean(log_x**2)
        slope = np.mean(log_x * (log_y - log_y.mean())) / spread if spread > _ROUNDING else 0.0
        gap = np.clip(log_y.mean() + slope * log_x - log_y, -_MAX_LOG_RATIO, _MAX_LOG_RATIO)
        gap[np.abs(gap) < _ROUNDING] = 0
        score[defined] = np.exp(np.abs(gap)) * np.log1p(y[defined] * np.abs(np.expm1(gap)))
    return score


@kernel
def _egonet_edges(
    member_start: Ints, members: Ints, start: Ints, head: Ints, weight: Floats, by_head: Ints
) -> Floats:
    """Per egonet, the count, sum and largest weight of the edges inside it, then of those that leave it.

    `member_start` and `members` list each egonet's nodes. `start`, `head` and `weight` list each node's
    edges, heaviest first, and `by_head` orders them by the node that they lead to.

    A hub belongs to many egonets, so its edges are not scanned for each: the weight that leaves is its total
    minus what stays inside. That total starts at the heaviest edge that leaves, so the subtraction stays
    accurate however widely the weights range.
    """
    n = len(start) - 1
    weight_from = weight.copy()
    for node in range(n):
        for edge in range(start[node + 1] - 2, start[node] - 1, -1):
            weight_from[edge] += weight_from[edge + 1]
    totals = np.zeros((n, 6))
    egonet = np.full(n, -1)
    inside = np.empty(n, np.int64)
    for ego in range(n):
        for slot in range(member_start[ego], member_start[ego + 1]):
            egonet[members[slot]] = ego
        for slot in range(member_start[ego], member_start[ego + 1]):
            first, end = start[members[slot]], start[members[slot] + 1]
            found = 0
            if end - first <= _SCAN_FACTOR * (member_start[ego + 1] - member_start[ego]):
                for edge in range(first, end):
                    inside[found] = edge
                    found += egonet[head[edge]] == ego
            else:
                for other in range(member_start[ego], member_start[ego + 1]):
                    low, high = first, end - 1
                    while low < high:
                        middle = (low + high) // 2
                        if head[by_head[middle]] < members[other]:
                            low = middle + 1
                        else:
                            high = middle
                    inside[found] = by_head[low]
                    found += head[by_head[low]] == members[other]
            leaving = first
            while leaving < end and egonet[head[leaving]] == ego:
                leaving += 1
            leaving_weight = weight_from[leaving] if leaving < end else 0.0
            for index in range(found):
                edge = inside[index]
                totals[ego, 1] += weight[edge]
                totals[ego, 2] = max(totals[ego, 2], weight[edge])
                if edge > leaving:
                    leaving_weight -= weight[edge]
            totals[ego, 0] += found
            if leaving < end:
                totals[ego, 3] += end - first - found
                totals[ego, 4] += leaving_weight
                totals[ego, 5] = max(totals[ego, 5], weight[leaving])
    return totals
