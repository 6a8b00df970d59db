"""Directed Oddball (Akoglu, McGlohon and Faloutsos, 2010), the baseline that the paper compares with."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges, unit_free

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
"""The columns of `oddball`, in the appendix's order."""


def oddball(edges: Edges, *, raw: bool = False) -> Floats:
    """How far each node lies from nine power laws, as an n x 9 array. A row's sum is the overall score.

    A node's egonet is the node, its neighbours in either direction, and the edges among them. Its out-
    and in-edges are those that join it to the rest of the graph. For each pair (x, y) of statistics,
    y = c x^a is fitted by least squares on the logarithms, and a node with prediction f scores

        max(y, f) / min(y, f) * log(|y - f| + 1).

    The formula has a unit, so weights are measured in their geometric mean, unless `raw` takes them as
    they are, as the paper does. A node whose x or y is zero takes no part in that fit and scores 0.
    The cost is about that of listing the triangles.
    """
    if len(edges.source) == 0:
        return np.zeros((edges.n, len(RELATIONSHIPS)))
    return np.column_stack([_deviation(x, y) for x, y in egonet_statistics(edges, raw=raw)])


def egonet_statistics(edges: Edges, *, raw: bool = False) -> list[tuple[Floats, Floats]]:
    """Each node's x and y for each of `RELATIONSHIPS`."""
    n, source, target, _ = edges
    weight = edges.weight if raw else unit_free(edges.weight)
    own = np.arange(n, dtype=np.int64)
    ego, member = np.concatenate([source, target, own]), np.concatenate([target, source, own])
    pairs = np.sort(ego * n + member)
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    member_start, members = np.searchsorted(pairs, np.arange(n + 1) * n), pairs % n

    def flows(tail: Ints, head: Ints) -> Floats:
        heavy_first = np.lexsort((-weight, tail))
        tail, head = tail[heavy_first].astype(np.int64), head[heavy_first].astype(np.int64)
        start = np.searchsorted(tail, np.arange(n + 1))
        by_head = np.argsort(tail * n + head)
        return _egonet_flows(member_start, members, start, head, weight[heavy_first], by_head).T

    count, total, largest, out_count, out_total, out_largest = flows(source, target)
    in_count, in_total, in_largest = flows(target, source)[3:]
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


def _deviation(x: Floats, y: Floats) -> Floats:
    score = np.zeros(len(x))
    defined = (x > 0) & (y > 0)
    if defined.any():
        log_x, log_y = np.log(x[defined]), np.log(y[defined])
        log_x -= log_x.mean()
        spread = np.mean(log_x**2)
        slope = np.mean(log_x * (log_y - log_y.mean())) / spread if spread > 1e-12 else 0.0
        # A steep fit to nearly equal x must not overflow, and an exact fit must not score its rounding.
        gap = np.clip(log_y.mean() + slope * log_x - log_y, -200, 200)
        gap[np.abs(gap) < 1e-12] = 0
        score[defined] = np.exp(np.abs(gap)) * np.log1p(y[defined] * np.abs(np.expm1(gap)))
    return score


@kernel
def _egonet_flows(
    member_start: Ints, members: Ints, start: Ints, head: Ints, weight: Floats, by_head: Ints
) -> Floats:
    """Count, sum and largest weight of the edges inside each egonet, then of those that leave it.

    Each node's edges come heaviest first, and `by_head` lists them by rising head. A hub's edges are not
    walked once per neighbour: what leaves is its total less what stays. That total starts at the heaviest
    edge that leaves, so the subtraction loses nothing however widely the weights range.
    """
    n = len(start) - 1
    rest = weight.copy()
    for node in range(n):
        for edge in range(start[node + 1] - 2, start[node] - 1, -1):
            rest[edge] += rest[edge + 1]
    flows = np.zeros((n, 6))
    egonet = np.full(n, -1)
    staying = np.empty(n, np.int64)
    for ego in range(n):
        for slot in range(member_start[ego], member_start[ego + 1]):
            egonet[members[slot]] = ego
        for slot in range(member_start[ego], member_start[ego + 1]):
            first, end = start[members[slot]], start[members[slot] + 1]
            found = 0
            if end - first <= 8 * (member_start[ego + 1] - member_start[ego]):
                for edge in range(first, end):
                    staying[found] = edge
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
                    staying[found] = by_head[low]
                    found += head[by_head[low]] == members[other]
            leaving = first
            while leaving < end and egonet[head[leaving]] == ego:
                leaving += 1
            left = rest[leaving] if leaving < end else 0.0
            for index in range(found):
                edge = staying[index]
                flows[ego, 1] += weight[edge]
                flows[ego, 2] = max(flows[ego, 2], weight[edge])
                if edge > leaving:
                    left -= weight[edge]
            flows[ego, 0] += found
            if leaving < end:
                flows[ego, 3] += end - first - found
                flows[ego, 4] += left
                flows[ego, 5] = max(flows[ego, 5], weight[leaving])
    return flows
