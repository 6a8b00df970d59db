"""`SliceScorer`: the slices of one run, and the work of reading and scoring them, here or on a cluster."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

from neoanom.core.durations import WindowLength
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.scoring.fingerprint import digest_of, effective_settings, model_content
from neoanom.settings import Settings
from neoanom.slices.boundaries import Slice, choose_slices
from neoanom.slices.one_slice import SliceResult, SliceTask
from neoanom.slices.source import Source
from neoanom.version import __version__


class SliceScorer:
    """The slices of a source's transfers within some `limits` of time. `services` adds to the source's."""

    def __init__(
        self, source: Source, settings: Settings, limits: tuple[float, float], services: frozenset[str]
    ) -> None:
        if source.overview.is_empty:
            cause = source.overview.without_transfers().describe_skipped() or "Load some first."
            raise InputError(f"There are no transfers to score. {cause}")
        self._source, self._settings = source, settings
        self._services, self._model = services | source.overview.services, model_content(settings)
        self.slices = choose_slices(source, WindowLength.parse(str(settings.slice), "--slice"), limits)

    def checksums(self) -> dict[Slice, str]:
        """For each slice, a digest of the source's checksum and the settings, if the source has checksums."""
        model = (self._model or b"").hex()
        common = digest_of(__version__, effective_settings(self._settings), model, sorted(self._services))
        found = {each: self._source.checksum(each.first, each.end) for each in self.slices}
        return {each: digest_of(common, each, checksum) for each, checksum in found.items() if checksum}

    def results(
        self,
        due: list[Slice],
        progress: Progress,
        cached: Collection[str] = (),
        *,
        with_features: bool = True,
    ) -> Iterator[tuple[Slice, str, SliceResult | None]]:
        """Each of the `due` slices in turn, with what its `SliceTask` returns."""
        if not due:
            return
        from neoanom.runtime.cluster import workers_for  # slow to import, and not needed if all is cached

        tasks = (self._task(each, cached, with_features) for each in due)
        with workers_for(self._settings, silent) as workers:
            progress("Scoring slices", 0, len(due))
            for place, (fingerprint, result) in enumerate(workers.run_large(tasks)):
                yield due[place], fingerprint, result
                progress("Scoring slices", place + 1, len(due))

    def _task(self, each: Slice, cached: Collection[str], with_features: bool) -> SliceTask:
        if self._settings.scheduler:
            # A worker runs one task on each of its threads, and its memory is its own concern.
            settings = replace(self._settings, scheduler=None, jobs=1, memory_gb=None)
            read = self._source.reader_for_cluster(each.first, each.end)
        else:
            settings, read = self._settings, partial(self._source.read, each.first, each.end)
        return SliceTask(each, read, settings, self._services, cached, self._model, with_features)
