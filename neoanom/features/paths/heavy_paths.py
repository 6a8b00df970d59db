"""Heavy paths, tested against the heaviest of replicas (section 3.5): features 11 to 40."""

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.core.edges import Edges
from neoanom.features.catalogue import PATH_SIZES
from neoanom.features.nulls import replica
from neoanom.features.paths.beam import Beam, beams
from neoanom.features.significance import normal_scores, p_values

PAPER_LONGEST = 21


def null_fitness(edges: Edges, longest: int, rng: np.random.Generator) -> Floats:
    """The best fitness of each path size in one replica; 0 where it has no such path."""
    best = np.zeros(len(PATH_SIZES))
    for index, beam in enumerate(beams(replica(edges, rng), longest)):
        best[index] = beam.fitness.max()
    return best


def path_features(n: int, observed: list[Beam], null: Floats, floor: float | None) -> Floats:
    """A column per path size: the summed normal scores of the significant paths through each node.

    `null` has a row of `null_fitness` per replica. Each path is tested against the best of its size.
    """
    features = np.zeros((n, len(PATH_SIZES)), np.float32)
    for index, (nodes, fitness) in enumerate(observed):
        levels, level = np.unique(fitness, return_inverse=True)
        score = normal_scores(p_values(levels, null[:, index], floor=floor))[level]
        features[:, index] = np.bincount(nodes.ravel(), np.repeat(score, nodes.shape[1]), n)
    return features
