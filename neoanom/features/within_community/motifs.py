"""Strengths and weighted triads (section 3.4): NetEMD's statistics 1 to 16."""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts
from neoanom.features.catalogue import TRIADS

STATISTICS = 3 + len(TRIADS)

# How a node stands to a neighbour.
_PAYS, _IS_PAID, _BOTH = 0, 1, 2
_REVERSED = np.array([_IS_PAID, _PAYS, _BOTH])


def _rows(*names: str) -> list[list[int]]:
    return [[3 + TRIADS.index(triad) for triad in row.split()] for row in names]


_OPEN = np.array(_rows("021D 021C 111U", "021C 021U 111D", "111U 111D 201"))
"""The statistic of an open triad, by how its centre stands to its two ends."""

_CLOSED = np.array(
    [
        _rows("030T 030T 120D", "030C 030T 120C", "120C 120U 210"),
        _rows("030T 030C 120C", "030T 030T 120U", "120D 120C 210"),
        _rows("120U 120C 210", "120C 120D 210", "210 210 300"),
    ]
)
"""The statistic of a triangle, by how u stands to v, u to w, and v to w."""


def motif_statistics(edges: Edges) -> Floats:
    """A row each for out-, in- and total strength and the 13 connected triads, and a column per node.

    Every induced triad adds the product of its weights to its three nodes. Pairs of edges at a node are
    summed in closed form and only triangles are listed, so a hub costs no more than its degree.
    """
    start = group_starts(edges.n, np.concatenate([edges.source, edges.target]))
    return _statistics(*_dyads(edges.source, edges.target, edges.weight, start))


@kernel
def _dyads(
    source: Ints, target: Ints, weight: Floats, start: Ints
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Each node's distinct neighbours, with the weight to and from each, in rows that end at `stop`."""
    n = len(start) - 1
    stop = start[:n].copy()
    other = np.empty(start[n], np.int32)
    sent, received = np.zeros(start[n]), np.zeros(start[n])
    for edge in range(len(source)):
        v = target[edge]
        other[stop[v]], received[stop[v]] = source[edge], weight[edge]
        stop[v] += 1
    place = np.full(n, -1, np.int64)
    edge = 0
    for u in range(n):
        for entry in range(start[u], stop[u]):
            place[other[entry]] = entry
        while edge < len(source) and source[edge] == u:
            entry = place[target[edge]]
            if entry < start[u]:
                entry = stop[u]
                other[entry] = target[edge]
                stop[u] += 1
            sent[entry] = weight[edge]
            edge += 1
    return start, stop, other, sent, received


@kernel
def _statistics(start: Ints, stop: Ints, other: Ints, sent: Floats, received: Floats) -> Floats:
    n = len(stop)
    total = np.zeros((STATISTICS, n))
    kind, product = np.empty(len(other), np.int8), np.empty(len(other))
    for u in range(n):
        for entry in range(start[u], stop[u]):
            out, into = sent[entry], received[entry]
            kind[entry] = _PAYS if into == 0 else _IS_PAID if out == 0 else _BOTH
            product[entry] = out * into if kind[entry] == _BOTH else out + into
            total[0, u] += out
            total[1, u] += into
        total[2, u] = total[0, u] + total[1, u]

    # One sweep each way pairs an edge with all others at its node, and never subtracts.
    passed = np.empty(3)
    for u in range(n):
        for first, last, step in ((start[u], stop[u], 1), (stop[u] - 1, start[u] - 1, -1)):
            passed[:] = 0
            for entry in range(first, last, step):
                for partner in range(3):
                    row, pairs = _OPEN[kind[entry], partner], product[entry] * passed[partner]
                    total[row, other[entry]] += pairs
                    total[row, u] += pairs / 2
                passed[kind[entry]] += product[entry]

    closed = _triangles(start, stop, other, kind, product)
    for row in range(3, STATISTICS):
        for u in range(n):
            if row > _OPEN[_BOTH, _BOTH]:
                total[row, u] = closed[row, u]
            elif closed[row, u] > total[row, u] * (1 - 1e-12):
                total[row, u] = 0  # what the subtraction would leave is rounding error
            else:
                total[row, u] -= closed[row, u]
    return total


@kernel
def _triangles(start: Ints, stop: Ints, other: Ints, kind: Ints, product: Floats) -> Floats:
    """The triangles' statistics, and in the open triads' rows the pairs of edges that triangles close."""
    n = len(stop)
    # Keep each pair at its end of lower degree: no row is then longer than sqrt(2 * edges).
    ahead = np.empty(len(other), np.int64)
    ahead_stop = start[:n].copy()
    for u in range(n):
        for entry in range(start[u], stop[u]):
            v = other[entry]
            ahead[ahead_stop[u]] = entry
            ahead_stop[u] += (stop[u] - start[u], u) < (stop[v] - start[v], v)

    closed = np.zeros((STATISTICS, n))
    place = np.full(n, -1, np.int64)
    for u in range(n):
        for uw in ahead[start[u] : ahead_stop[u]]:
            place[other[uw]] = uw
        for uv in ahead[start[u] : ahead_stop[u]]:
            v = other[uv]
            for vw in ahead[start[v] : ahead_stop[v]]:
                w = other[vw]
                uw = place[w]
                if uw < start[u]:
                    continue
                for node in (u, v + 0, w + 0):
                    closed[_CLOSED[kind[uv], kind[uw], kind[vw]], node] += (
                        product[uv] * product[uw] * product[vw]
                    )
                    closed[_OPEN[kind[uv], kind[uw]], node] += product[uv] * product[uw]
                    closed[_OPEN[_REVERSED[kind[uv]], kind[vw]], node] += product[uv] * product[vw]
                    closed[_OPEN[_REVERSED[kind[uw]], _REVERSED[kind[vw]]], node] += product[uw] * product[vw]
    return closed
