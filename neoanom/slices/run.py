"""A run in slices: find which slices are not cached, score those, and join the results of all."""

from __future__ import annotations

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

from neoanom.core.durations import WindowLength
from neoanom.core.progress import Progress, silent
from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.runtime.cluster import workers_for
from neoanom.scoring.fingerprint import digest_of, effective_settings, model_content
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.slices.boundaries import ALL_TIMES, Slice, choose_slices
from neoanom.slices.cache import Check, SliceCache, open_cache
from neoanom.slices.one_slice import SliceResult, SliceTask
from neoanom.slices.source import Source
from neoanom.version import __version__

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
    """Do a whole `SlicedRun`, and keep nothing of it."""
    with open_cache() as cache:
        run = SlicedRun(source, settings, cache, progress, limits=limits, services=services)
        run.update()
        return run.join(with_features=with_features)


class SlicedRun:
    """The slices of a source's transfers within some `limits` of time. `services` adds to the source's."""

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
        if source.overview.is_empty:
            cause = source.overview.without_transfers().describe_skipped() or "Load some first."
            raise InputError(f"There are no transfers to score. {cause}")
        self._source, self._settings, self._cache, self._progress = source, settings, cache, progress
        self._services, self._model = services | source.overview.services, model_content(settings)
        self.slices = choose_slices(source, WindowLength.parse(str(settings.slice), "--slice"), limits)
        self.read = self.scored = 0
        """How many slices this run had to read, and how many of those it had to score."""
        self._fingerprints: dict[Slice, str] = {}
        self._timings: dict[str, float] = {}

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
        checks, cached, checksums = self._cache.load_checks(), self._cache.fingerprints(), self._checksums()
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
        self._timings["slices"] = time.perf_counter() - began

    def join(self, *, with_features: bool) -> Scores:
        """The scores and findings of all slices together. Without features, those tables have no columns."""
        # These load the compiled code, which a run that finds nothing changed does not need.
        from neoanom.slices.join_findings import FindingsOfSlices
        from neoanom.slices.join_scores import BestRows

        began, overview = time.perf_counter(), self._source.overview
        rows, parts, transfers = BestRows(), FindingsOfSlices(), dict[int, int]()
        warnings: dict[Slice, list[str]] = {}
        digests = {} if with_features or self._cache.is_temporary else self._running_digests()
        resumed = self._resume(rows, digests)
        for each, result in self._results(with_features):
            if resumed is None or each > resumed:
                rows.add(each.number, result if with_features else replace(result, features=None))
                if each == max(digests, default=None):
                    self._cache.store(digest := self._running_digests()[each], rows.as_one_slice())
                    self._cache.keep_only([*self._fingerprints.values(), digest])
            parts.add(each.number, result)
            transfers |= dict(enumerate(result.counts, each.number))
            warnings[each] = result.warnings
        if resumed and digests[resumed] != self._running_digests()[resumed]:
            return self.join(with_features=with_features)  # a lost slice was read again, and had changed
        if not warnings:
            raise InputError("There are no transfers to score: they were deleted during the run.")
        tables = rows.ranking(self._source.own_keys)
        findings, finding_warnings = parts.joined(tables, overview)
        counts = {
            "accounts": len(tables.accounts),
            "transfers": sum(transfers.values()),
            "slices": len(warnings),
            "communities": int(tables.accounts["community"].nunique()),
            "findings": len(findings),
            **{f"skipped_{reason}": count for reason, count in overview.skipped.items()},
        }
        all_warnings = self._warnings(warnings) + finding_warnings
        timings = self._timings | {"join": time.perf_counter() - began}
        return Scores(*tables[:4], findings, self._settings, counts, all_warnings, timings)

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

    def _checksums(self) -> dict[Slice, str]:
        """For each slice, a digest of the source's checksum and the settings, if the source has checksums."""
        model = (self._model or b"").hex()
        common = digest_of(__version__, effective_settings(self._settings), model, sorted(self._services))
        found = {each: self._source.checksum(each.first, each.end) for each in self.slices}
        return {each: digest_of(common, each, checksum) for each, checksum in found.items() if checksum}

    def _read_and_score(
        self, due: list[Slice], cached: set[str], progress: Progress
    ) -> Iterator[tuple[Slice, SliceResult | None]]:
        """Run the task of each slice, here or on the cluster, and store its result."""
        if not due:
            return
        tasks = (self._task(each, cached) for each in due)
        with workers_for(self._settings, silent) as workers:
            progress("Scoring slices", 0, len(due))
            for place, (fingerprint, result) in enumerate(workers.run_large(tasks)):
                self._fingerprints[due[place]] = fingerprint
                self.read, self.scored = self.read + 1, self.scored + (result is not None)
                if result is not None:
                    self._cache.store(fingerprint, result)
                progress("Scoring slices", place + 1, len(due))
                yield due[place], result

    def _task(self, each: Slice, cached: set[str]) -> SliceTask:
        if not self._settings.scheduler:
            read = partial(self._source.read, each.first, each.end)
            return SliceTask(each, read, self._settings, self._services, cached, self._model)
        # A worker runs one task on each of its threads, and its memory is its own concern.
        settings = replace(self._settings, scheduler=None, jobs=1, memory_gb=None)
        reader = self._source.reader_for_cluster(each.first, each.end)
        return SliceTask(each, reader, settings, self._services, cached, self._model)

    def _results(self, with_features: bool) -> Iterator[tuple[Slice, SliceResult]]:
        """Each slice's result from the cache. One that is lost or damaged is computed again."""
        for place, each in enumerate(self.slices):
            self._progress("Joining slices", place, len(self.slices))
            result = self._cache.load(self._fingerprints[each], with_features=with_features)
            if result is None:
                ((_, result),) = self._read_and_score([each], set(), silent)
            if result is not None:
                yield each, result
        self._progress("Joining slices", len(self.slices), len(self.slices))

    def _warnings(self, of_slices: dict[Slice, list[str]]) -> list[str]:
        """What was left out, and the slices' own warnings. Those that are alike are given once."""
        overview = self._source.overview
        warnings = [overview.without_transfers().describe_skipped()] if overview.skipped else []
        if overview.timeless:
            warnings.append(f"Transfers left out of the slices for having no time: {overview.timeless:,}.")
        alike: defaultdict[str, list[tuple[Slice, str]]] = defaultdict(list)
        for each, own in of_slices.items():
            for warning in own:
                alike[re.sub(r"\(.*\)|\d[\d,]*", "", warning)].append((each, warning))
        for (each, warning), *others in alike.values():
            start = time_as_value(each.first, overview.time_unit)
            where = f"In {len(others) + 1:,} of {len(of_slices):,} slices, first in the one from {start}: "
            is_general = [text for _, text in others] == [warning] * (len(of_slices) - 1)
            warnings.append(warning if is_general else where + warning)
        return warnings
