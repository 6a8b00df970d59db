"""The tests inside one community, against replicas of it: NetEMD and localisation, features 41 to 140."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.features.adjacency import without_isolated
from neoanom.features.catalogue import SPECTRA
from neoanom.features.community.partition import SMALL
from neoanom.features.effort import Effort
from neoanom.features.nulls import Stage, replica_of_size, stream
from neoanom.features.significance import normal_scores, p_values
from neoanom.features.within_community import localisation, netemd
from neoanom.features.within_community.motifs import STATISTICS, motif_statistics
from neoanom.features.within_community.spectra import VECTORS, spectra

NETEMD_VECTORS = 5
_NETEMD_NODES = NETEMD_VECTORS + 1


class Sample(NamedTuple):
    """What the tests need of one network, the community itself or a replica."""

    motif_shapes: Floats
    vector_shapes: Floats
    described: Floats
    """`localisation.describe` by spectrum and rank."""
    converged: bool


class Tests(NamedTuple):
    """The p-values of one community."""

    motifs: Floats
    shapes: Floats
    """NetEMD, by spectrum and rank."""
    vectors: Floats
    """Localisation, by spectrum, rank and test."""


class Scored(NamedTuple):
    """One community's part of the feature table, a row per node."""

    netemd: Floats
    localisation: Floats
    extra: Floats
    tests: Tests
    unconverged: int
    """How many of its networks had an eigenvector outside the tolerance."""


@dataclass(frozen=True)
class Community:
    """A community's two subgraphs, and all else that its tests depend on."""

    number: int
    original: Edges
    augmented: Edges
    effort: Effort
    seed: int

    @property
    def testable(self) -> bool:
        """False if it is too small, or a star with all edges one way, which every replica would equal."""
        _, source, target, _ = self.augmented
        return bool(self.original.n >= SMALL and len(source) > 1 and np.ptp(source) and np.ptp(target))

    @property
    def replicas(self) -> range:
        """The numbers of its replicas: the null set, then NetEMD's reference set."""
        return range(1, 1 + self.effort.community_replicas + self.effort.references)

    def sample(self, index: int) -> Sample:
        """Draw and measure one replica."""
        rng = stream(self.seed, Stage.COMMUNITY, self.number, index)
        motifs = motif_statistics(replica_of_size(self.original, rng, _NETEMD_NODES))
        vectors, converged = spectra(
            replica_of_size(self.augmented, rng, VECTORS + 1), self.effort.tolerance, rng
        )
        return self._summary(motifs, vectors, converged)

    def score(self, null: list[Sample], raw: bool) -> Scored:
        """Test the community against its replicas, and score the nodes behind each significant test."""
        paying, original = without_isolated(self.original)
        linked, augmented = without_isolated(self.augmented)
        motifs = motif_statistics(original)
        rng = stream(self.seed, Stage.COMMUNITY, self.number)
        vectors, converged = spectra(augmented, self.effort.tolerance, rng)
        samples = [self._summary(motifs.copy(), vectors.copy(), converged), *null]

        described = np.stack([sample.described for sample in null[: self.effort.community_replicas]], axis=-1)
        tests = Tests(
            self._netemd_p_values([sample.motif_shapes for sample in samples]),
            self._netemd_p_values([sample.vector_shapes for sample in samples]).reshape(len(SPECTRA), -1),
            localisation.vector_p_values(samples[0].described, described, self.effort.floor),
        )
        n = self.original.n
        shapes = np.zeros((n, STATISTICS + len(SPECTRA), 2), np.float32)
        for (row,), score in _significant(tests.motifs):
            shapes[paying, row] = netemd.node_scores(motifs[row], score)
        for (spectrum, rank), score in _significant(tests.shapes):
            shapes[linked, STATISTICS + spectrum] += netemd.node_scores(vectors[spectrum, rank], score)

        ends = np.cumsum([localisation.SCORES, localisation.SIGN_SCORES, localisation.SIZE_SCORES])
        local = np.zeros((len(SPECTRA), ends[-1], len(linked)), np.float32)
        scores = normal_scores(tests.vectors)
        for at in map(tuple, np.argwhere(scores.any(axis=2))):
            peaks = described[at][localisation.PEAK]
            observed = samples[0].described[at]
            local[at[0]] += localisation.node_scores(
                vectors[at], observed, scores[at], peaks, self.effort.floor
            )
        if raw:
            local[:, localisation.SCORES - 1] = np.nansum(np.abs(vectors), axis=1)
        main, signs, sizes = (_by_node(part, linked, n) for part in np.split(local, ends[:-1], axis=1))
        extra = np.hstack([signs, sizes])
        return Scored(shapes.reshape(n, -1), main, extra, tests, sum(not s.converged for s in samples))

    def _summary(self, motifs: Floats, vectors: Floats, converged: bool) -> Sample:
        """Sorts its arguments in place."""
        motifs.sort(axis=1)
        vectors.sort(axis=2)
        leading = vectors[:, :NETEMD_VECTORS].reshape(len(SPECTRA) * NETEMD_VECTORS, vectors.shape[2])
        return Sample(
            netemd.shape(motifs, self.effort.quantiles),
            netemd.shape(localisation.orient(leading), self.effort.quantiles),
            np.stack([localisation.describe(spectrum) for spectrum in vectors]),
            converged,
        )

    def _netemd_p_values(self, shapes: list[Floats]) -> Floats:
        """Is the first network farther from the references than the networks of the null set are?"""
        tested = 1 + self.effort.community_replicas
        references = np.arange(tested if self.effort.references else 0, len(shapes))
        distances = netemd.trimmed_distances(netemd.Shapes.stack(shapes), references)
        return p_values(distances[:, 0], distances[:, 1:tested], floor=self.effort.floor)


def _significant(p: Floats) -> list[tuple[tuple[int, ...], float]]:
    scores = normal_scores(p)
    return [(at, float(scores[at])) for at in map(tuple, np.argwhere(scores))]


def _by_node(scores: Floats, linked: Ints, n: int) -> Floats:
    table = np.zeros((n, scores.shape[0] * scores.shape[1]), np.float32)
    table[linked] = scores.reshape(table.shape[1], -1).T
    return table
