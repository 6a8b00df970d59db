"""All 140 features of a graph."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges, unit_free
from neoanom.core.progress import Progress, silent
from neoanom.features.basic import basic_features
from neoanom.features.catalogue import EXTRA_NAMES, NAMES, PATH_SIZES, columns
from neoanom.features.community.augment import PERCENTILE
from neoanom.features.community.partition import Partition, community_features, null_densities, partition
from neoanom.features.effort import EFFORTS, Effort
from neoanom.features.eigen.problems import DENSE
from neoanom.features.nulls import Stage, stream
from neoanom.features.paths import heavy_paths as paths
from neoanom.features.paths.beam import beams
from neoanom.features.within_community.replica_tests import Community, Sample, Scored
from neoanom.runtime.cluster import workers_for
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """A float32 row per node, with the columns of `NAMES` and of `EXTRA_NAMES`."""

    values: Floats
    extra: Floats
    community: Ints | None = None
    warnings: list[str] = field(default_factory=list)


def compute_features(edges: Edges, settings: Settings, progress: Progress = silent) -> FeatureSet:
    """The features of a graph whose nodes all have an edge. `quick` fills only the four basic ones."""
    edges = edges._replace(weight=unit_free(edges.weight))
    quick = settings.profile == "quick"
    # Stored by column, the features that `quick` leaves at zero take no memory.
    values = np.zeros((edges.n, len(NAMES)), np.float32, order="F" if quick else "C")
    extra = np.zeros((edges.n, len(EXTRA_NAMES)), np.float32)
    basic = partial(basic_features, edges, stream(settings.seed, Stage.WEIGHTS))
    if quick:
        values[:, columns("basic")] = basic()
        return FeatureSet(values, extra)

    effort = EFFORTS[settings.profile]
    with workers_for(settings, progress) as workers:
        found = _whole_graph(edges, basic, effort, settings, workers, values)
        unconverged = _within_communities(edges, found, effort, settings, workers, values, extra)
    warnings = []
    if found.augmented.percentile > PERCENTILE:
        warnings.append(
            f"Heavy transfers are so connected that augmentation used only those above percentile "
            f"{found.augmented.percentile:.4g} of the amounts, not {PERCENTILE:g}."
        )
    if unconverged:
        warnings.append(
            f"Eigenvectors missed their tolerance within the step budget in {len(unconverged):,} communities "
            f"(the largest is number {min(unconverged)}): their spectral features are approximate."
        )
    return FeatureSet(values, extra, found.community, warnings)


def communities_of(edges: Edges, found: Partition, effort: Effort, seed: int) -> list[tuple[Ints, Community]]:
    """The communities that can be tested, largest first, each with its nodes."""
    both = zip(edges.split(found.community), found.augmented.edges.split(found.community), strict=True)
    listed = (
        (nodes, Community(number, original, augmented, effort, seed))
        for number, ((nodes, original), (_, augmented)) in enumerate(both)
    )
    return [(nodes, community) for nodes, community in listed if community.testable]


def score_community(community: Community, raw: bool = False) -> Scored:
    """Draw a community's replicas and score it."""
    return community.score([community.sample(index) for index in community.replicas], raw)


def _whole_graph(
    edges: Edges,
    basic: Callable[[], Floats],
    effort: Effort,
    settings: Settings,
    workers: Workers,
    values: Floats,
) -> Partition:
    """Fill in the basic, community and path features."""
    longest = PATH_SIZES[-1] if settings.blank_features else paths.PAPER_LONGEST
    draw = partial(stream, settings.seed)
    tasks: list[Callable[[], Any]] = [partial(partition, edges, effort, draw(Stage.LOUVAIN))]
    tasks += [
        partial(null_densities, edges, effort, draw(Stage.DENSITY, 0, i))
        for i in range(effort.density_replicas)
    ]
    tasks += [
        partial(paths.null_fitness, edges, longest, draw(Stage.PATHS, 0, i))
        for i in range(effort.path_replicas)
    ]
    tasks += [partial(beams, edges, longest), basic]
    found, *nulls, observed, values[:, columns("basic")] = workers.run("Communities and paths", tasks)
    densities, fitness = nulls[: effort.density_replicas], np.array(nulls[effort.density_replicas :])
    values[:, columns("community")] = community_features(edges, found.community, densities)
    values[:, columns("paths")] = paths.path_features(edges.n, observed, fitness, effort.path_floor)
    return found


def _within_communities(
    edges: Edges,
    found: Partition,
    effort: Effort,
    settings: Settings,
    workers: Workers,
    values: Floats,
    extra: Floats,
) -> list[int]:
    """Fill in NetEMD and localisation. Returns the communities in which an eigenvector did not converge."""
    listed = communities_of(edges, found, effort, settings.seed)
    communities = [community for _, community in listed]
    # A community that would keep one worker busy after the others have finished shares out its replicas.
    large = [community for community in communities if community.original.n * 3 * workers.count > edges.n]
    draws = [
        partial(Community.sample, community, index) for community in large for index in community.replicas
    ]
    samples: list[Sample] = list(workers.run("Replicas of large communities", draws))
    each = effort.community_replicas + effort.references
    raw = settings.blank_features
    tasks = [
        partial(Community.score, community, samples[at * each : (at + 1) * each], raw)
        for at, community in enumerate(large)
    ]
    tasks += [partial(score_community, community, raw) for community in communities[len(large) :]]

    unconverged = []
    sizes = [community.original.n for community in communities]
    small = sum(size <= DENSE for size in sizes[len(large) :])
    results = workers.run("Spectra and motifs", tasks, sizes, interpreted=small)
    for (nodes, community), scored in zip(listed, results, strict=True):
        values[nodes[:, None], np.array(columns("netemd"))] = scored.netemd
        values[nodes[:, None], np.array(columns("localisation"))] = scored.localisation
        extra[nodes] = scored.extra
        if scored.unconverged:
            unconverged.append(community.number)
    return unconverged
