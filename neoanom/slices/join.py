"""`Join`: make one `Scores` of the results of all slices."""

import re
import time
from collections import defaultdict

from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.slices.boundaries import Slice
from neoanom.slices.join_findings import FindingsOfSlices
from neoanom.slices.join_scores import BestRows
from neoanom.slices.one_slice import SliceResult
from neoanom.slices.source import Source


class Join:
    """Takes in the results of a source's slices, in order of time."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self._source, self._settings = source, settings
        self.rows, self._parts = BestRows(), FindingsOfSlices()
        self._transfers: dict[int, int] = {}
        self._warnings: dict[Slice, list[str]] = {}

    def add(self, each: Slice, result: SliceResult, *, with_scores: bool = True) -> None:
        """Take in the next slice. Its scores may be left out if `rows` has them already."""
        if with_scores:
            self.rows.add(each.number, result)
        self._parts.add(each.number, result)
        self._transfers |= dict(enumerate(result.counts, each.number))
        self._warnings[each] = result.warnings

    def scores(self, slices_seconds: float, began: float) -> Scores:
        """The joined scores and findings. The join `began` at that reading of `time.perf_counter`."""
        if not self._warnings:
            raise InputError("There are no transfers to score: they were deleted during the run.")
        overview, tables = self._source.overview, self.rows.ranking(self._source.own_keys)
        findings, finding_warnings = self._parts.joined(tables, overview)
        counts = {
            "accounts": len(tables.accounts),
            "transfers": sum(self._transfers.values()),
            "slices": len(self._warnings),
            "communities": int(tables.accounts["community"].nunique()),
            "findings": len(findings),
            **{f"skipped_{reason}": count for reason, count in overview.skipped.items()},
        }
        warnings = self._joined_warnings() + finding_warnings
        timings = {"slices": slices_seconds, "join": time.perf_counter() - began}
        return Scores(*tables[:4], findings, self._settings, counts, warnings, timings)

    def _joined_warnings(self) -> list[str]:
        """What was left out, and the slices' own warnings. Those that are alike are given once."""
        overview, of_slices = self._source.overview, self._warnings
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
