"""Each node's strengths and weighted triad counts: statistics 1 to 16 of NetEMD (section 3.4 of the paper).

A strength is a sum of edge weights. A triad is the directed subgraph on three connected nodes, named as in
the triad census. It is open if two of the nodes are not neighbours, and else closed (a triangle).
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import group_starts
from neoanom.features.catalogue import TRIADS

MOTIF_STATISTICS = 3 + len(TRIADS)
"""Out-strength, in-strength and total strength, then one statistic per triad."""

# The three ways in which a node can be related to a neighbour.
_PAYS = 0
_IS_PAID = 1
_BOTH = 2
_REVERSED = np.array([_IS_PAID, _PAYS, _BOTH])
"""The same relation as the neighbour sees it."""


def _triad_rows(*names: str) -> list[list[int]]:
    """Turn a table of triad names, one string per line, into their rows among the statistics."""
    return [[3 + TRIADS.index(triad) for triad in row.split()] for row in names]


_OPEN_TRIAD = np.array(_triad_rows("021D 021C 111U", "021C 021U 111D", "111U 111D 201"))
"""The row of an open triad, indexed by the relation of its centre to each of its two ends."""

_CLOSED_TRIAD = np.array(
    [
        _triad_rows("030T 030T 120D", "030C 030T 120C", "120C 120U 210"),
        _triad_rows("030T 030C 120C", "030T 030T 120U", "120D 120C 210"),
        _triad_rows("120U 120C 210", "120C 120D 210", "210 210 300"),
    ]
)
"""The row of a triangle, indexed by the relations of u to v, of u to w, and of v to w."""


def motif_statistics(edges: Edges) -> Floats:
    """A row each for out-, in- and total strength and the 13 triads, and a column per node.

    A node's statistic for a triad is the sum, over the induced copies of that triad which contain the node,
    of the product of the copy's edge weights. It is 0 if there is none.

    Open triads are not listed one by one, since a hub has quadratically many. All pairs of edges at a node
    are summed in linear time, and the pairs that belong to a triangle are then subtracted.
    """
    start = group_starts(edges.n, np.concatenate([edges.source, edges.target]))
    return _statistics(*_neighbour_lists(edges.source, edges.target, edges.weight, start))


@kernel
def _neighbour_lists(
    source: Ints, target: Ints, weight: Floats, start: Ints
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Each node's distinct neighbours, with the weight sent to and received from each.

    The entries of node u run from `start[u]` up to `stop[u]`.
    """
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
    total = np.zeros((MOTIF_STATISTICS, n))
    kind, product = np.empty(len(other), np.int8), np.empty(len(other))
    for u in range(n):
        for entry in range(start[u], stop[u]):
            out, into = sent[entry], received[entry]
            kind[entry] = _PAYS if into == 0 else _IS_PAID if out == 0 else _BOTH
            product[entry] = out * into if kind[entry] == _BOTH else out + into
            total[0, u] += out
            total[1, u] += into
        total[2, u] = total[0, u] + total[1, u]

    # Sum over all pairs of neighbours of each node u. `passed` has the total, by relation, of the neighbours
    # already swept, so a sweep in each direction pairs every neighbour with all the others without a
    # subtraction. The centre u meets each pair twice.
    passed = np.empty(3)
    for u in range(n):
        for first, last, step in ((start[u], stop[u], 1), (stop[u] - 1, start[u] - 1, -1)):
            passed[:] = 0
            for entry in range(first, last, step):
                for partner in range(3):
                    row, pairs = _OPEN_TRIAD[kind[entry], partner], product[entry] * passed[partner]
                    total[row, other[entry]] += pairs
                    total[row, u] += pairs / 2
                passed[kind[entry]] += product[entry]

    closed = _triangles(start, stop, other, kind, product)
    for row in range(3, MOTIF_STATISTICS):
        for u in range(n):
            if row > _OPEN_TRIAD[_BOTH, _BOTH]:
                total[row, u] = closed[row, u]
            elif closed[row, u] > total[row, u] * (1 - 1e-12):
                total[row, u] = 0  # what the subtraction would leave is rounding error
            else:
                total[row, u] -= closed[row, u]
    return total


@kernel
def _triangles(start: Ints, stop: Ints, other: Ints, kind: Ints, product: Floats) -> Floats:
    """List the triangles, and return their statistics.

    The rows of the open triads hold what must be subtracted there: the pairs of edges that lie in a triangle.
    """
    n = len(stop)
    # Keep each pair at its end of lower degree: no row is then longer than sqrt(2 * edges).
    forward = np.empty(len(other), np.int64)
    forward_stop = start[:n].copy()
    for u in range(n):
        for entry in range(start[u], stop[u]):
            v = other[entry]
            forward[forward_stop[u]] = entry
            forward_stop[u] += (stop[u] - start[u], u) < (stop[v] - start[v], v)

    closed = np.zeros((MOTIF_STATISTICS, n))
    place = np.full(n, -1, np.int64)
    for u in range(n):
        for uw in forward[start[u] : forward_stop[u]]:
            place[other[uw]] = uw
        for uv in forward[start[u] : forward_stop[u]]:
            v = other[uv]
            for vw in forward[start[v] : forward_stop[v]]:
                w = other[vw]
                uw = place[w]
                if uw < start[u]:
                    continue
                for node in (u, v + 0, w + 0):
                    closed[_CLOSED_TRIAD[kind[uv], kind[uw], kind[vw]], node] += (
                        product[uv] * product[uw] * product[vw]
                    )
                    closed[_OPEN_TRIAD[kind[uv], kind[uw]], node] += product[uv] * product[uw]
                    closed[_OPEN_TRIAD[_REVERSED[kind[uv]], kind[vw]], node] += product[uv] * product[vw]
                    closed[_OPEN_TRIAD[_REVERSED[kind[uw]], _REVERSED[kind[vw]]], node] += (
                        product[uw] * product[vw]
                    )
    return closed
