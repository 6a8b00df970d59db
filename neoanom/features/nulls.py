"""The null model of the Monte Carlo tests: the configuration model (appendix A.1 of the paper).

A replica is a random graph drawn from that model. It has the observed graph's in-degrees, out-degrees and
weights, apart from the few edges that are dropped to keep it free of self-loops and parallel edges.
"""

from enum import IntEnum

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges

_STRICT_ATTEMPTS = 10
"""From this attempt on, a replica that is smaller than asked for is accepted, as in the paper."""
_MAX_ATTEMPTS = 100
"""This attempt is accepted whatever its size, so that drawing always ends."""


class Stage(IntEnum):
    """The steps of the method that use random numbers. Each gets streams of its own."""

    WEIGHTS = 1
    LOUVAIN = 2
    DENSITY = 3
    PATHS = 4
    COMMUNITY = 5


def random_stream(seed: int, stage: Stage, community: int = 0, index: int = 0) -> np.random.Generator:
    """The random generator of one task. It depends only on the arguments, so tasks can run in any order."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stage, community, index)))


def draw_replica(edges: Edges, rng: np.random.Generator) -> Edges:
    """Shuffle the receivers of all edges and, independently, their weights. Senders stay in place.

    Self-loops are then removed, and so are all but a random one of each set of parallel edges. Nodes with no
    edge left are dropped, and the others are renumbered in order. The result may have no node at all.
    """
    return Edges(
        *_simplify(edges.n, edges.source, rng.permutation(edges.target), rng.permutation(edges.weight))
    )


def draw_replica_of_size(edges: Edges, rng: np.random.Generator, nodes: int) -> Edges:
    """Draw replicas until one keeps `nodes` nodes, or all if the graph has fewer (appendix A.2.4).

    From the tenth attempt on, any replica of more than three nodes is accepted, and the hundredth always is.
    """
    for attempt in range(1, _MAX_ATTEMPTS + 1):
        drawn = draw_replica(edges, rng)
        if drawn.n >= min(nodes, edges.n) or (attempt >= _STRICT_ATTEMPTS and drawn.n > 3):
            break
    return drawn


@kernel
def _simplify(n: int, source: Ints, target: Ints, weight: Floats) -> tuple[int, Ints, Ints, Floats]:
    """Drop self-loops, parallel edges and isolated nodes. Edges must be grouped by source."""
    # The weights are already shuffled, so the first of parallel edges is a random one.
    last_sender = np.full(n, -1, np.int32)
    number = np.zeros(n, np.int32)
    senders = np.empty_like(source)
    kept = 0
    for edge in range(len(source)):
        u, v = source[edge], target[edge]
        if u != v and last_sender[v] != u:
            last_sender[v] = u
            number[u] = number[v] = 1
            senders[kept], target[kept], weight[kept] = u, v, weight[edge]
            kept += 1
    nodes = 0
    for node in range(n):
        present = number[node]
        number[node] = nodes
        nodes += present
    if nodes < n:
        for edge in range(kept):
            senders[edge], target[edge] = number[senders[edge]], number[target[edge]]
    return nodes, senders[:kept], target[:kept], weight[:kept]
