"""Test one community against random replicas of it, and score its nodes: features 41 to 140.

NetEMD (section 3.4 of the paper) asks whether the distribution of a node statistic has an unusual shape.
Localisation (section 3.3) asks whether an eigenvector is concentrated on unusually few nodes. Strengths and
triads (together, motifs) come from the community's original edges, and eigenvectors from its augmented ones,
which include shortcuts along heavy paths. A member with no edge inside the community takes no part in the
tests, and scores 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.features.adjacency import without_isolated
from neoanom.features.catalogue import SPECTRA
from neoanom.features.community.partition import MIN_TESTED_NODES
from neoanom.features.effort import Effort
from neoanom.features.nulls import Stage, draw_replica_of_size, random_stream
from neoanom.features.significance import normal_scores, p_values
from neoanom.features.within_community import localisation, netemd
from neoanom.features.within_community.motifs import MOTIF_STATISTICS, motif_statistics
from neoanom.features.within_community.spectra import VECTORS_PER_SPECTRUM, spectra

NETEMD_VECTORS = 5
"""NetEMD tests the first so many eigenvectors of each spectrum, as in the paper."""
_MIN_MOTIF_REPLICA_NODES = NETEMD_VECTORS + 1
"""The paper draws a replica for NetEMD again if it has fewer nodes than this."""


class NetworkStatistics(NamedTuple):
    """What the tests need of one network, the community itself or a replica."""

    motif_shapes: Floats
    """The standardised quantile function of each strength and triad statistic."""
    vector_shapes: Floats
    """The same for the entries of each eigenvector that NetEMD tests."""
    vector_statistics: Floats
    """`localisation.vector_statistics` by spectrum and rank."""
    converged: bool


class PValues(NamedTuple):
    """The p-values of one community."""

    motifs: Floats
    """NetEMD, by strength or triad statistic."""
    shapes: Floats
    """NetEMD of the eigenvectors, by spectrum and rank."""
    vectors: Floats
    """Localisation, by spectrum, rank and test."""


class CommunityScores(NamedTuple):
    """One community's part of the feature table, a row per node."""

    netemd: Floats
    localisation: Floats
    extra: Floats
    tests: PValues
    unconverged: int
    """How many of its networks had an eigenvector outside the tolerance."""


@dataclass(frozen=True)
class Community:
    """A community's original and augmented subgraphs, with the settings and seed of its tests."""

    number: int
    original: Edges
    augmented: Edges
    effort: Effort
    seed: int

    @property
    def testable(self) -> bool:
        """False if it is too small, or a star with all edges one way, which every replica would equal."""
        _, source, target, _ = self.augmented
        return bool(
            self.original.n >= MIN_TESTED_NODES and len(source) > 1 and np.ptp(source) and np.ptp(target)
        )

    @property
    def replicas(self) -> range:
        """The indices of its replicas: first the null distribution's, then NetEMD's references."""
        return range(1, 1 + self.effort.community_replicas + self.effort.references)

    def sample(self, index: int) -> NetworkStatistics:
        """Draw and measure one replica."""
        rng = random_stream(self.seed, Stage.COMMUNITY, self.number, index)
        motifs = motif_statistics(draw_replica_of_size(self.original, rng, _MIN_MOTIF_REPLICA_NODES))
        vectors, converged = spectra(
            draw_replica_of_size(self.augmented, rng, VECTORS_PER_SPECTRUM + 1), self.effort.tolerance, rng
        )
        return self._summarise(motifs, vectors, converged)

    def score(self, null: list[NetworkStatistics], raw: bool) -> CommunityScores:
        """Test the community against `null`, and score the nodes behind each significant test.

        `null` holds the `sample` of each of `replicas`. With `raw`, each spectrum's last feature is filled
        with the sum of its eigenvectors' absolute values.
        """
        in_original, original = without_isolated(self.original)
        in_augmented, augmented = without_isolated(self.augmented)
        motifs = motif_statistics(original)
        rng = random_stream(self.seed, Stage.COMMUNITY, self.number)
        vectors, converged = spectra(augmented, self.effort.tolerance, rng)
        samples = [self._summarise(motifs.copy(), vectors.copy(), converged), *null]

        vector_statistics = np.stack(
            [sample.vector_statistics for sample in null[: self.effort.community_replicas]], axis=-1
        )
        tests = PValues(
            self._netemd_p_values([sample.motif_shapes for sample in samples]),
            self._netemd_p_values([sample.vector_shapes for sample in samples]).reshape(len(SPECTRA), -1),
            localisation.vector_p_values(samples[0].vector_statistics, vector_statistics, self.effort.floor),
        )
        n = self.original.n
        shapes = np.zeros((n, MOTIF_STATISTICS + len(SPECTRA), 2), np.float32)
        for (row,), score in _significant(tests.motifs):
            shapes[in_original, row] = netemd.node_scores(motifs[row], score)
        for (spectrum, rank), score in _significant(tests.shapes):
            shapes[in_augmented, MOTIF_STATISTICS + spectrum] += netemd.node_scores(
                vectors[spectrum, rank], score
            )

        ends = np.cumsum([localisation.SCORES, localisation.SIGN_SCORES, localisation.SIZE_SCORES])
        localised = np.zeros((len(SPECTRA), ends[-1], len(in_augmented)), np.float32)
        scores = normal_scores(tests.vectors)
        for at in map(tuple, np.argwhere(scores.any(axis=2))):
            peaks = vector_statistics[at][localisation.PEAK]
            observed = samples[0].vector_statistics[at]
            localised[at[0]] += localisation.node_scores(
                vectors[at], observed, scores[at], peaks, self.effort.floor
            )
        if raw:
            localised[:, localisation.SCORES - 1] = np.nansum(np.abs(vectors), axis=1)
        main, signs, sizes = (
            _by_node(part, in_augmented, n) for part in np.split(localised, ends[:-1], axis=1)
        )
        extra = np.hstack([signs, sizes])
        return CommunityScores(
            shapes.reshape(n, -1), main, extra, tests, sum(not s.converged for s in samples)
        )

    def _summarise(self, motifs: Floats, vectors: Floats, converged: bool) -> NetworkStatistics:
        """Reduce one network's node statistics to what the tests need. Sorts both arrays in place."""
        motifs.sort(axis=1)
        vectors.sort(axis=2)
        leading = vectors[:, :NETEMD_VECTORS].reshape(len(SPECTRA) * NETEMD_VECTORS, vectors.shape[2])
        return NetworkStatistics(
            netemd.quantile_function(motifs, self.effort.quantiles),
            netemd.quantile_function(localisation.orient(leading), self.effort.quantiles),
            np.stack([localisation.vector_statistics(spectrum) for spectrum in vectors]),
            converged,
        )

    def _netemd_p_values(self, shapes: list[Floats]) -> Floats:
        """Per statistic, test whether the first network is farther from the references than replicas are."""
        tested = 1 + self.effort.community_replicas
        references = np.arange(tested if self.effort.references else 0, len(shapes))
        distances = netemd.trimmed_distances(netemd.QuantileFunctions.stack(shapes), references)
        return p_values(distances[:, 0], distances[:, 1:tested], floor=self.effort.floor)


def _significant(p: Floats) -> list[tuple[tuple[int, ...], float]]:
    """The index and normal score of each significant p-value."""
    scores = normal_scores(p)
    return [(at, float(scores[at])) for at in map(tuple, np.argwhere(scores))]


def _by_node(scores: Floats, nodes: Ints, n: int) -> Floats:
    """Turn scores by spectrum, feature and member of `nodes` into a table with a row for each of n nodes."""
    table = np.zeros((n, scores.shape[0] * scores.shape[1]), np.float32)
    table[nodes] = scores.reshape(table.shape[1], -1).T
    return table
