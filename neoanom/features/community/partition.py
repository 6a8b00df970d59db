"""Communities of the augmented graph and their six features (section 3.2): 2 to 5, 9 and 10."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.features.community.augment import Augmented, augment
from neoanom.features.community.louvain import louvain, python_louvain
from neoanom.features.effort import Effort
from neoanom.features.nulls import replica
from neoanom.features.significance import TIE, normal_scores

SMALL = 4
"""A community with fewer nodes is flagged, and has no spectral or NetEMD test."""


class Partition(NamedTuple):
    """Each node's community, numbered from the largest, and the graph on which they were found."""

    community: Ints
    augmented: Augmented


def partition(edges: Edges, effort: Effort, rng: np.random.Generator) -> Partition:
    """Augment the graph and split it."""
    augmented = augment(edges)
    found = (louvain if effort.louvain == "compiled" else python_louvain)(augmented.edges, rng)
    _, first, group, size = np.unique(found, return_index=True, return_inverse=True, return_counts=True)
    return Partition(np.argsort(np.lexsort((first, -size)))[group], augmented)


def densities(edges: Edges, community: Ints) -> Floats:
    """Each community's edges over its ordered pairs of nodes; 0 for a single node."""
    size = np.bincount(community)
    own = community[edges.source]
    inside = np.bincount(own[own == community[edges.target]], minlength=len(size))
    return inside / np.maximum(size * (size - 1), 1)


def null_densities(edges: Edges, effort: Effort, rng: np.random.Generator) -> Floats:
    """The density before augmentation of a random community of one replica, or of all if they are pooled."""
    drawn = replica(edges, rng)
    if drawn.n == 0:
        return np.zeros(1)
    found = densities(drawn, partition(drawn, effort, rng).community)
    return found if effort.density_pooled else rng.choice(found, 1)


def community_features(edges: Edges, community: Ints, null: list[Floats]) -> Floats:
    """Columns: density ratio, that per node, GAW ratio, that per node, the density test, and `small`.

    Ratios compare the community with the whole graph, both before augmentation. The test scores p-values
    under 0.5. `null` has the densities of each replica, and every replica weighs the same however many
    communities it gave. As with the paper's 20 replicas, the smallest p-value is 1/21.
    """
    size = np.bincount(community)
    density = densities(edges, community)
    density_ratio = density / (len(edges.weight) / (edges.n * (edges.n - 1)))

    logs = np.log(edges.weight)
    own = community[edges.source]
    inside = own == community[edges.target]
    count = np.bincount(own[inside], minlength=len(size))
    log_sum = np.bincount(own[inside], logs[inside] - logs.mean(), len(size))
    gaw_ratio = np.where(count > 0, np.exp(log_sum / np.maximum(count, 1)), 0.0)

    sparser = [np.searchsorted(np.sort(drawn), density * (1 - TIE)) / len(drawn) for drawn in null]
    test = normal_scores((1 + 20 * (1 - np.mean(sparser, axis=0))) / 21, level=0.5)
    table = [density_ratio, density_ratio / size, gaw_ratio, gaw_ratio / size, test, size < SMALL]
    return np.column_stack(table)[community]
