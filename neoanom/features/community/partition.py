"""Split a graph into communities, and compute their six features (section 3.2 of the paper).

Communities are found on the augmented graph, which has shortcuts along heavy paths. The features (numbers 2
to 5, 9 and 10) describe them in the original graph, and are the same for all nodes of a community.
"""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.features.community.augment import Augmented, augment
from neoanom.features.community.louvain import louvain, python_louvain
from neoanom.features.effort import Effort
from neoanom.features.nulls import draw_replica
from neoanom.features.significance import TIE_TOLERANCE, normal_scores

MIN_TESTED_NODES = 4
"""As in the paper, a community with fewer nodes is only flagged as small. It has no spectral or NetEMD test.
"""
_PAPER_REPLICAS = 20
"""The density test gives p-values as if it had this many replicas, so that all profiles share one scale."""
_DENSITY_LEVEL = 0.5
"""The paper scores the density test whenever its p-value is under this."""


class Partition(NamedTuple):
    """Each node's community, numbered from the largest, and the graph on which they were found."""

    community: Ints
    augmented: Augmented


def find_communities(edges: Edges, effort: Effort, rng: np.random.Generator) -> Partition:
    """Augment the graph, and split the result with the Louvain method."""
    augmented = augment(edges)
    found = (louvain if effort.louvain == "compiled" else python_louvain)(augmented.edges, rng)
    _, first, group, size = np.unique(found, return_index=True, return_inverse=True, return_counts=True)
    return Partition(np.argsort(np.lexsort((first, -size)))[group], augmented)


def densities(edges: Edges, community: Ints) -> Floats:
    """Each community's number of directed edges divided by size * (size - 1). It is 0 for a single node."""
    size = np.bincount(community)
    own = community[edges.source]
    inside = np.bincount(own[own == community[edges.target]], minlength=len(size))
    return inside / np.maximum(size * (size - 1), 1)


def null_densities(edges: Edges, effort: Effort, rng: np.random.Generator) -> Floats:
    """Draw one random replica of the graph, split it, and return densities for the null distribution.

    They are those of all its communities if `effort.density_pooled`, and else of one community drawn at
    random.
    """
    drawn = draw_replica(edges, rng)
    if drawn.n == 0:
        return np.zeros(1)
    found = densities(drawn, find_communities(drawn, effort, rng).community)
    return found if effort.density_pooled else rng.choice(found, 1)


def community_features(edges: Edges, community: Ints, null: list[Floats]) -> Floats:
    """A row per node, with six columns that describe its community:

    1. its density divided by the whole graph's;
    2. that ratio divided by its number of nodes;
    3. the geometric mean of its weights divided by the whole graph's, or 0 if it has no edge;
    4. that ratio divided by its number of nodes;
    5. the normal score of an upper-tail test of its density;
    6. 1 if it has fewer than `MIN_TESTED_NODES` nodes, and else 0.

    `null` holds the result of `null_densities` for each replica. Every replica has the same weight in the
    test, however many communities it gave.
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

    sparser = [np.searchsorted(np.sort(drawn), density * (1 - TIE_TOLERANCE)) / len(drawn) for drawn in null]
    p = (1 + _PAPER_REPLICAS * (1 - np.mean(sparser, axis=0))) / (1 + _PAPER_REPLICAS)
    test = normal_scores(p, level=_DENSITY_LEVEL)
    table = [density_ratio, density_ratio / size, gaw_ratio, gaw_ratio / size, test, size < MIN_TESTED_NODES]
    return np.column_stack(table)[community]
