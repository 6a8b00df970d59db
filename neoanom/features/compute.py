"""Compute all 140 features of a graph, in parallel.

The first stage works on the whole graph: basic features, communities and heavy paths. The second runs the
NetEMD and localisation tests inside each community. Every task has its own random stream, so the result does
not depend on the number of workers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.core.progress import Progress, silent
from neoanom.core.unit_free import unit_free
from neoanom.features.basic import basic_features
from neoanom.features.catalogue import EXTRA_NAMES, NAMES, PATH_SIZES, columns
from neoanom.features.community.augment import HEAVY_PERCENTILE
from neoanom.features.community.partition import (
    Partition,
    community_features,
    find_communities,
    null_densities,
)
from neoanom.features.effort import EFFORTS, Effort
from neoanom.features.eigen.problems import MAX_DENSE_NODES
from neoanom.features.nulls import Stage, random_stream
from neoanom.features.paths import heavy_paths as paths
from neoanom.features.paths.beam import search_beams
from neoanom.features.within_community.replica_tests import Community, CommunityScores, NetworkStatistics
from neoanom.runtime.allocation import lazy_zeros
from neoanom.runtime.cluster import workers_for
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """The features of a graph, with a float32 row per node."""

    values: Floats
    """The columns of `catalogue.NAMES`."""
    extra: Floats
    """The columns of `catalogue.EXTRA_NAMES`."""
    community: Ints | None = None
    """Each node's community, numbered from the largest. None under the `quick` profile."""
    warnings: list[str] = field(default_factory=list)


def compute_features(edges: Edges, settings: Settings, progress: Progress = silent) -> FeatureSet:
    """The features of a graph in which every node has an edge.

    Weights are first divided by their geometric mean, so the currency unit changes nothing. The `quick`
    profile fills only the four basic features, and leaves the others at 0.
    """
    edges = edges._replace(weight=unit_free(edges.weight))
    quick = settings.profile == "quick"
    zeros = lazy_zeros if quick else np.zeros  # the features that `quick` leaves at zero take no memory
    values, extra = (zeros((edges.n, len(names)), np.float32) for names in (NAMES, EXTRA_NAMES))
    basic = partial(basic_features, edges, random_stream(settings.seed, Stage.WEIGHTS))
    if quick:
        values[:, columns("basic")] = basic()
        return FeatureSet(values, extra)

    effort = EFFORTS[settings.profile]
    with workers_for(settings, progress) as workers:
        found = _fill_whole_graph_features(edges, basic, effort, settings, workers, values)
        unconverged = _fill_within_community_features(edges, found, effort, settings, workers, values, extra)
    warnings = []
    if found.augmented.percentile > HEAVY_PERCENTILE:
        warnings.append(
            f"Heavy transfers are so connected that augmentation used only those above percentile "
            f"{found.augmented.percentile:.4g} of the amounts, not {HEAVY_PERCENTILE:g}."
        )
    if unconverged:
        warnings.append(
            f"Eigenvectors missed their tolerance within the step budget in {len(unconverged):,} communities "
            f"(the largest is number {min(unconverged)}): their spectral features are approximate."
        )
    return FeatureSet(values, extra, found.community, warnings)


def testable_communities(
    edges: Edges, found: Partition, effort: Effort, seed: int
) -> list[tuple[Ints, Community]]:
    """The communities that can be tested, largest first, each with its nodes."""
    both = zip(edges.split(found.community), found.augmented.edges.split(found.community), strict=True)
    listed = (
        (nodes, Community(number, original, augmented, effort, seed))
        for number, ((nodes, original), (_, augmented)) in enumerate(both)
    )
    return [(nodes, community) for nodes, community in listed if community.testable]


def score_community(community: Community, raw: bool = False) -> CommunityScores:
    """Draw a community's replicas and test it against them. `raw` also fills the `_raw` features."""
    return community.score([community.sample(index) for index in community.replicas], raw)


def _fill_whole_graph_features(
    edges: Edges,
    basic: Callable[[], Floats],
    effort: Effort,
    settings: Settings,
    workers: Workers,
    values: Floats,
) -> Partition:
    """Fill in the basic, community and path features."""
    longest = PATH_SIZES[-1] if settings.blank_features else paths.PAPER_LONGEST_PATH
    stream_for = partial(random_stream, settings.seed)
    tasks: list[Callable[[], Any]] = [partial(find_communities, edges, effort, stream_for(Stage.LOUVAIN))]
    tasks += [
        partial(null_densities, edges, effort, stream_for(Stage.DENSITY, 0, i))
        for i in range(effort.density_replicas)
    ]
    tasks += [
        partial(paths.null_fitness, edges, longest, stream_for(Stage.PATHS, 0, i))
        for i in range(effort.path_replicas)
    ]
    tasks += [partial(search_beams, edges, longest), basic]
    found, *nulls, observed, values[:, columns("basic")] = workers.run("Communities and paths", tasks)
    densities, fitness = nulls[: effort.density_replicas], np.array(nulls[effort.density_replicas :])
    values[:, columns("community")] = community_features(edges, found.community, densities)
    values[:, columns("paths")] = paths.path_features(edges.n, observed, fitness, effort.path_floor)
    return found


def _fill_within_community_features(
    edges: Edges,
    found: Partition,
    effort: Effort,
    settings: Settings,
    workers: Workers,
    values: Floats,
    extra: Floats,
) -> list[int]:
    """Fill in NetEMD and localisation. Returns the communities in which an eigenvector did not converge."""
    listed = testable_communities(edges, found, effort, settings.seed)
    communities = [community for _, community in listed]
    # A community with over a third of one worker's share of the nodes could keep that worker busy after the
    # others have finished, so each of its replicas is a task of its own.
    large = [community for community in communities if community.original.n * 3 * workers.count > edges.n]
    draws = [
        partial(Community.sample, community, index) for community in large for index in community.replicas
    ]
    samples: list[NetworkStatistics] = list(workers.run("Replicas of large communities", draws))
    replicas_each = effort.community_replicas + effort.references
    raw = settings.blank_features
    tasks = [
        partial(Community.score, community, samples[at * replicas_each : (at + 1) * replicas_each], raw)
        for at, community in enumerate(large)
    ]
    tasks += [partial(score_community, community, raw) for community in communities[len(large) :]]

    unconverged = []
    sizes = [community.original.n for community in communities]
    # Small communities spend their time in Python, not in compiled code, so threads would not speed them up.
    small = sum(size <= MAX_DENSE_NODES for size in sizes[len(large) :])
    results = workers.run("Spectra and motifs", tasks, sizes, interpreted=small)
    for (nodes, community), scored in zip(listed, results, strict=True):
        values[nodes[:, None], np.array(columns("netemd"))] = scored.netemd
        values[nodes[:, None], np.array(columns("localisation"))] = scored.localisation
        extra[nodes] = scored.extra
        if scored.unconverged:
            unconverged.append(community.number)
    return unconverged
