"""The path features (section 3.5 of the paper, features 11 to 40): is a node on an unusually heavy path?

A directed path's fitness is its smallest weight. Each path that the beam search finds is tested against the
fittest path of the same size in each replica, a random graph with the same degrees and weights.
"""

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.core.edges import Edges
from neoanom.features.catalogue import PATH_SIZES
from neoanom.features.nulls import draw_replica
from neoanom.features.paths.beam import Beam, search_beams
from neoanom.features.significance import normal_scores, p_values

PAPER_LONGEST_PATH = 21
"""The paper's experiments search for paths of up to this many nodes, and leave the later features at 0."""


def null_fitness(edges: Edges, longest: int, rng: np.random.Generator) -> Floats:
    """Draw one replica, and return its best fitness for each path size, or 0 where it has no such path."""
    best = np.zeros(len(PATH_SIZES))
    for index, beam in enumerate(search_beams(draw_replica(edges, rng), longest)):
        best[index] = beam.fitness.max()
    return best


def path_features(n: int, observed: list[Beam], null: Floats, floor: float | None) -> Floats:
    """A row for each of `n` nodes and a column per path size.

    Each entry is the sum of the normal scores of the significant paths of that size through the node, and 0
    if there is none. `null` has a row of `null_fitness` per replica. `floor` is passed to `p_values`.
    """
    features = np.zeros((n, len(PATH_SIZES)), np.float32)
    for index, (nodes, fitness) in enumerate(observed):
        levels, level = np.unique(fitness, return_inverse=True)
        score = normal_scores(p_values(levels, null[:, index], floor=floor))[level]
        features[:, index] = np.bincount(nodes.ravel(), np.repeat(score, nodes.shape[1]), n)
    return features
