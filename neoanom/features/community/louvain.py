"""Louvain community detection (Blondel et al., 2008), as section 3.2 of the paper uses it.

Edge direction is ignored: the method works on A = W + W^T. It greedily raises the modularity at resolution 1,

    Q = sum over i, j in the same community of (A[i, j] - s[i] s[j] / S) / S,

where s[i] is the strength of node i (the sum of its weights) and S is the sum of all strengths.

igraph's version is not used because it holds the GIL and draws from one random generator per process, so it
can neither run beside other work nor give repeatable results from several threads.
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges
from neoanom.features.adjacency import SparseRows, symmetrise

_MAX_VISITS_PER_NODE = 40
"""Limits the work before communities are merged into nodes. In a graph without community structure, single
nodes would go on moving to and fro for a long time.
"""


def louvain(edges: Edges, rng: np.random.Generator) -> Ints:
    """Each node's community. A node without an edge stays alone.

    Nodes move to the neighbouring community that raises the modularity most. Each community then becomes one
    node of a smaller graph, and this repeats until nothing merges.
    """
    rows = symmetrise(edges)
    strength = np.bincount(edges.source, edges.weight, edges.n).astype(np.float64)
    strength += np.bincount(edges.target, edges.weight, edges.n)
    community = np.arange(edges.n)
    while True:
        moved = _move_nodes(*rows, strength, rng.permutation(rows.n))
        kept, group = np.unique(moved, return_inverse=True)
        if len(kept) == rows.n:
            return community
        community = group[community]
        strength = np.bincount(group, strength).astype(np.float64)
        rows = SparseRows(*_contract(*rows, group, np.argsort(group, kind="stable"), len(kept)))


def python_louvain(edges: Edges, rng: np.random.Generator) -> Ints:
    """Each node's community from the package that the paper uses."""
    import community
    import networkx

    matrix = edges.to_scipy()
    graph = networkx.from_scipy_sparse_array(matrix + matrix.T)
    found = community.best_partition(graph, random_state=int(rng.integers(2**32)))
    return np.array([found[node] for node in range(edges.n)])


@kernel
def _move_nodes(start: Ints, column: Ints, value: Floats, strength: Floats, queue: Ints) -> Ints:
    """Start with each node alone, move nodes while that raises the modularity, and return the communities.

    `queue` lists all nodes and is reused as a ring buffer. After a move, only the mover's neighbours are
    queued again. A community's `volume` is the sum of its nodes' strengths.
    """
    n = len(strength)
    community = np.arange(n).astype(np.int32)
    volume = strength.copy()
    total = strength.sum()
    weight_to = np.zeros(n)
    neighbouring = np.empty(n + 1, np.int32)
    queued = np.ones(n, np.bool_)
    head, tail, waiting = 0, 0, n
    for _ in range(_MAX_VISITS_PER_NODE * n):
        if waiting == 0:
            break
        node = queue[head]
        head = head + 1 if head + 1 < n else 0
        waiting -= 1
        queued[node] = False

        count = 0
        for entry in range(start[node], start[node + 1]):
            other = community[column[entry]]
            neighbouring[count] = other
            count += weight_to[other] == 0
            weight_to[other] += value[entry]
        home = best = community[node]
        share = strength[node] / total
        # The tiny bonus for staying keeps rounding errors from moving a node.
        best_gain = weight_to[home] - share * (volume[home] - strength[node]) + 1e-12 * strength[node]
        for index in range(count):
            other = neighbouring[index]
            gain = weight_to[other] - share * volume[other]
            weight_to[other] = 0
            if gain > best_gain and other != home:
                best, best_gain = other, gain
        if best == home:
            continue

        community[node] = best
        volume[home] -= strength[node]
        volume[best] += strength[node]
        for entry in range(start[node], start[node + 1]):
            other = column[entry]
            if not queued[other] and community[other] != best:
                queued[other] = True
                queue[tail] = other
                tail = tail + 1 if tail + 1 < n else 0
                waiting += 1
    return community


@kernel
def _contract(
    start: Ints, column: Ints, value: Floats, group: Ints, nodes: Ints, groups: int
) -> tuple[Ints, Ints, Floats]:
    """The graph with one node per group, without self-loops. `nodes` lists the old nodes sorted by group."""
    new_start = np.zeros(groups + 1, np.int64)
    new_column, new_value = np.empty_like(column), np.empty_like(value)
    place = np.full(groups, -1, np.int64)
    count = 0
    for node in nodes:
        own = group[node]
        for entry in range(start[node], start[node + 1]):
            other = group[column[entry]]
            if other == own:
                continue
            if place[other] < new_start[own]:
                place[other] = count
                new_column[count], new_value[count] = other, 0.0
                count += 1
            new_value[place[other]] += value[entry]
        new_start[own + 1] = count
    return new_start, new_column[:count], new_value[:count]
