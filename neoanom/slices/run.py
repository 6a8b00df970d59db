"""A run in slices: find which slices are not cached, score those, and join the results of all."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING

from neoanom.core.progress import Progress, silent
from neoanom.scoring.fingerprint import digest_of
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.slices.boundaries import ALL_TIMES, Slice
from neoanom.slices.cache import Check, SliceCache
from neoanom.slices.one_slice import SliceResult
from neoanom.slices.scorer import SliceScorer
from neoanom.slices.source import Source

if TYPE_CHECKING:
    from neoanom.slices.join_scores import BestRows

_CHANGING_SLICES = 2
"""New transfers usually fall in the last so many slices. The joined scores of all earlier ones are cached."""


def score_in_slices(
    source: Source,
    settings: Settings,
    progress: Progress = silent,
    *,
    limits: tuple[float, float] = ALL_TIMES,
    services: frozenset[str] = frozenset(),
    with_features: bool = True,
) -> Scores:
    """Score the slices, and join each result as it arrives, so that none has to be stored."""
    from neoanom.slices.join import Join  # see `SlicedRun.join`

    began = time.perf_counter()
    scorer, join = SliceScorer(source, settings, limits, services), Join(source, settings)
    for each, _, result in scorer.results(scorer.slices, progress, with_features=with_features):
        if result is not None:
            join.add(each, result)
    return join.scores((now := time.perf_counter()) - began, now)


class SlicedRun:
    """A run that keeps the results of its slices in a `cache`. The other arguments are `SliceScorer`'s."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        cache: SliceCache,
        progress: Progress = silent,
        *,
        limits: tuple[float, float] = ALL_TIMES,
        services: frozenset[str] = frozenset(),
    ) -> None:
        self._source, self._settings, self._cache, self._progress = source, settings, cache, progress
        self._scorer = SliceScorer(source, settings, limits, services)
        self.slices = self._scorer.slices
        self.read = self.scored = 0
        """How many slices this run had to read, and how many of those it had to score."""
        self._fingerprints: dict[Slice, str] = {}
        self._update_seconds = 0.0

    @property
    def fingerprint(self) -> str:
        """A digest of all that the joined result depends on. It is known after `update`."""
        overview = self._source.overview
        return digest_of(
            [self._fingerprints[each] for each in self.slices], overview.skipped, overview.timeless
        )

    def update(self, full_check_seconds: float = 0) -> None:
        """Bring the cache up to date.

        A slice is read if its checksum is new, or if it was last read over `full_check_seconds` ago. It is
        scored only if what was read differs from what is cached.
        """
        began, now = time.perf_counter(), time.time()
        checks, cached = self._cache.load_checks(), self._cache.fingerprints()
        checksums = self._scorer.checksums()
        for each, checksum in checksums.items():
            check = checks.get(checksum)
            if check and check.fingerprint in cached and 0 <= now - check.read_at < full_check_seconds:
                self._fingerprints[each] = check.fingerprint
        checks = {checksum: checks[checksum] for checksum in checksums.values() if checksum in checks}
        due = [each for each in self.slices if each not in self._fingerprints]
        for each, _ in self._read_and_score(due, cached, self._progress):
            if each in checksums:  # stored at once, so that a run that dies keeps what it has done
                checks[checksums[each]] = Check(self._fingerprints[each], now)
                self._cache.store_checks(checks)
        self._cache.keep_only([*self._fingerprints.values(), *self._running_digests().values()])
        self._update_seconds = time.perf_counter() - began

    def join(self, *, with_features: bool) -> Scores:
        """The scores and findings of all slices together. Without features, those tables have no columns."""
        # This loads the compiled code, which a run that finds nothing changed does not need.
        from neoanom.slices.join import Join

        began, join = time.perf_counter(), Join(self._source, self._settings)
        digests = {} if with_features or self._cache.is_temporary else self._running_digests()
        resumed = self._resume(join.rows, digests)
        for place, each in enumerate(self.slices):
            self._progress("Joining slices", place, len(self.slices))
            is_new = resumed is None or each > resumed
            if (result := self._result(each, with_features, is_new)) is None:
                continue
            join.add(each, result, with_scores=is_new)
            if is_new and each == max(digests, default=None):
                self._cache.store(digest := self._running_digests()[each], join.rows.as_one_slice())
                self._cache.keep_only([*self._fingerprints.values(), digest])
        self._progress("Joining slices", len(self.slices), len(self.slices))
        if resumed and digests[resumed] != self._running_digests()[resumed]:
            return self.join(with_features=with_features)  # a lost slice was read again, and had changed
        return join.scores(self._update_seconds, began)

    def _running_digests(self) -> dict[Slice, str]:
        """For each slice but the latest few, a digest of it and all before. It names their joined scores."""
        older = self.slices[:-_CHANGING_SLICES]
        digests = accumulate((self._fingerprints[each] for each in older), digest_of, initial="joined")
        return dict(zip(older, list(digests)[1:], strict=True))

    def _resume(self, rows: BestRows, digests: dict[Slice, str]) -> Slice | None:
        """Add to `rows` the cached scores of as many slices as possible, and give the last of those."""
        for each, digest in reversed(digests.items()):
            if joined := self._cache.load(digest, with_features=False):
                rows.add(each.number, joined)
                return each
        return None

    def _read_and_score(
        self, due: list[Slice], cached: set[str], progress: Progress
    ) -> Iterator[tuple[Slice, SliceResult | None]]:
        """Read and score some slices, and store their results."""
        for each, fingerprint, result in self._scorer.results(due, progress, cached):
            self._fingerprints[each] = fingerprint
            self.read, self.scored = self.read + 1, self.scored + (result is not None)
            if result is not None:
                self._cache.store(fingerprint, result)
            yield each, result

    def _result(self, each: Slice, with_features: bool, with_accounts: bool) -> SliceResult | None:
        """A slice's result from the cache. If that is lost or damaged, it is computed again."""
        name = self._fingerprints[each]
        if result := self._cache.load(name, with_features=with_features, with_accounts=with_accounts):
            return result
        ((_, result),) = self._read_and_score([each], set(), silent)
        return result if with_features or result is None else replace(result, features=None)
