"""The configuration null model of appendix A.1, and the random streams that replicas are drawn from."""

from enum import IntEnum

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.core.edges import Edges

_PATIENT_DRAWS = 10
_MOST_DRAWS = 100


class Stage(IntEnum):
    """The uses of randomness, which must not share a stream."""

    WEIGHTS = 1
    LOUVAIN = 2
    DENSITY = 3
    PATHS = 4
    COMMUNITY = 5


def stream(seed: int, stage: Stage, community: int = 0, index: int = 0) -> np.random.Generator:
    """The generator of one piece of work. It depends on nothing else, so pieces can run in any order."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stage, community, index)))


def replica(edges: Edges, rng: np.random.Generator) -> Edges:
    """Shuffle the receiving ends and the weights of all edges.

    Self-loops are then removed, and all but a random one of each set of parallel edges, and last the nodes
    that have no edge left. The other nodes keep their order.
    """
    return Edges(
        *_simplify(edges.n, edges.source, rng.permutation(edges.target), rng.permutation(edges.weight))
    )


def replica_of_size(edges: Edges, rng: np.random.Generator, nodes: int) -> Edges:
    """A replica that keeps `nodes` nodes, or all if there are fewer (appendix A.2.4).

    From the tenth draw on, more than three nodes will do. The hundredth is taken as it is.
    """
    for attempt in range(1, _MOST_DRAWS + 1):
        drawn = replica(edges, rng)
        if drawn.n >= min(nodes, edges.n) or (attempt >= _PATIENT_DRAWS and drawn.n > 3):
            break
    return drawn


@kernel
def _simplify(n: int, source: Ints, target: Ints, weight: Floats) -> tuple[int, Ints, Ints, Floats]:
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
