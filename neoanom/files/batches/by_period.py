"""`FilesByPeriod`: the transfers of large files, sorted into one temporary file for each period of time.

A period is half a slice. The rows of each batch are first written out by period. Then each period goes
through the steps that `reading.combine` applies to a whole reading. Rows that repeat each other have the same
time, so they meet in one period.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Ints
from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.files.batches.parsing import Remarks, parse_in_batches
from neoanom.files.batches.period_files import graph_of, read_batches, read_keys, write_batches, write_period
from neoanom.files.batches.splitting import NeedsWholeFileError
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import write_csv
from neoanom.files.reading import transfer_ids
from neoanom.files.reading.coded_rows import CodedRows, apply_negative, tell_of_negative
from neoanom.files.reading.exchange_rates import conversion_factors, read_rates
from neoanom.files.reading.parse_table import ParsedTable
from neoanom.files.reading.read_transfers import rejects_path
from neoanom.files.screening.reasons import warn_of_left_out
from neoanom.files.values.spellings import as_spelled_in, spellings_among, with_other_spellings
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.graph import SKIP_REASONS, TimeUnit, TransactionGraph, usable_rows
from neoanom.runtime.parallel import Workers
from neoanom.slices.boundaries import NO_TIMES, period_length, period_of, require_few_periods
from neoanom.slices.source import Overview, Source

_COLUMNS = ["source", "target", "amount", "time", "id", "currency"]
_NO_TIME = np.iinfo(np.int64).max
"""The number of the period that holds the rows without a time."""
_MOST_PERIODS_AT_ONCE = 4
"""The most periods that are prepared side by side. So many take less memory than scoring one slice."""


class _Tally(NamedTuple):
    """What was counted in one period, or in all."""

    left_out: Counter[str]
    skipped: Counter[str]
    currencies: Counter[str]
    others: Counter[str]
    """The counts of `shared_ids`, `negative` amounts and `timeless` transfers."""

    @classmethod
    def empty(cls) -> "_Tally":
        return cls(Counter(), Counter(), Counter(), Counter())


class FilesByPeriod(Source):
    """Reads the files into `folder`. `remarks` then has the notes and warnings for the user."""

    def __init__(
        self, paths: list[Path], options: ReadOptions, length: WindowLength, folder: Path, workers: Workers
    ) -> None:
        self._options, self._length, self._folder, self.remarks = options, length, folder, Remarks()
        self._rates = None if options.rates is None else read_rates(options.rates)
        self._unit: TimeUnit | None = None
        self._tally, progress = _Tally.empty(), workers.progress
        # For each period and input file, the temporary files with its rows, and the record batch in each.
        self._places = defaultdict[int, defaultdict[int, list[tuple[Path, int]]]](lambda: defaultdict(list))
        for number, path in enumerate(paths):
            progress("Reading files", number, len(paths))
            for place, part in enumerate(parse_in_batches(path, options, self.remarks)):
                self._write_batch(part, number, folder / f"batch-{number}-{place}.arrow")
        progress("Reading files", len(paths), len(paths))
        if self._unit is None:
            raise InputError(NO_TIMES if self._places else f"{paths[0]} has no transfer that can be read.")

        spans: dict[int, tuple[float, float]] = {}
        periods, workers = sorted(self._places), Workers(min(workers.count, _MOST_PERIODS_AT_ONCE), progress)
        tasks = [partial(self._write_period, period) for period in periods]
        for period, (span, tally) in zip(periods, workers.run("Sorting by time", tasks), strict=True):
            spans |= {period: span} if span else {}
            for total, counts in zip(self._tally, tally, strict=True):
                total.update(counts)
        for batch in folder.glob("batch-*.arrow"):
            batch.unlink()
        self._periods: Ints = np.array(list(spans), np.int64)
        first, last = np.array(list(spans.values())).reshape(-1, 2).T
        skipped = {reason: count for reason in SKIP_REASONS if (count := self._tally.skipped[reason])}
        currency = self._check_currencies()
        self.overview = Overview(
            first, last, self._unit, self._tally.others["timeless"], skipped, currency, frozenset()
        )
        self._add_remarks(paths[0])

    def read(self, first: float, end: float) -> TransactionGraph:
        return self.reader_for_cluster(first, end)()

    def reader_for_cluster(self, first: float, end: float) -> Callable[[], TransactionGraph]:
        """It carries the periods' files as they are, and leaves all work on them to the other machine."""
        periods = self._periods[self.overview.overlapping(first, end)]
        contents = [self._path(period).read_bytes() for period in periods]
        return partial(graph_of, contents, first, end, self.overview.time_unit, self.overview.currency)

    def as_spelled(self, keys: Collection[str]) -> dict[str, str]:
        """Each key as the files' accounts spell it, or unchanged if it is not among them."""
        found: set[str] = set()
        for period in self._periods if with_other_spellings(keys) else ():
            found.update(*spellings_among(keys, read_keys(self._path(period))).values())
        return as_spelled_in(found, keys)

    def _path(self, period: int) -> Path:
        return self._folder / f"period-{period}.arrow"

    def _write_batch(self, part: ParsedTable, file: int, path: Path) -> None:
        """Write a batch's rows as one record batch for each period."""
        self._tally.left_out.update(part.left_out)
        time = part.rows["time"].to_numpy()
        period = np.full(len(time), _NO_TIME)
        if part.time_unit:
            if self._unit not in (None, part.time_unit):
                raise NeedsWholeFileError("some of the files have dates and some have steps")
            self._unit, known = part.time_unit, ~np.isnan(time)
            period[known] = period_of(time[known], period_length(self._length, self._unit))
        order = np.argsort(period, kind="stable")
        starts = np.flatnonzero(np.append(True, period[order[1:]] != period[order[:-1]]))[: len(order)]
        numbers = period[order[starts]].tolist()
        require_few_periods(len({*self._places, *numbers}), self._length)
        write_batches(path, part.rows.select(_COLUMNS).take(order), starts)
        for place, number in enumerate(numbers):
            self._places[number][file].append((path, place))

    def _write_period(self, period: int) -> tuple[tuple[float, float] | None, _Tally]:
        """Write the transfers of a period that can be scored. Gives their first and last time, if any."""
        tables = [read_batches(places) for places in self._places[period].values()]
        rows, tally = CodedRows(tables, "always"), _Tally.empty()
        keep = rows.screen(tally.left_out, doubts := list[str]())
        if doubts or (tally.left_out["repeated"] and rows.text("id").filter(~keep).null_count):
            raise NeedsWholeFileError(
                "several files have the same rows, with no ids to tell if they are copies"
            )
        rows.keep(keep)

        names, codes = rows.currency.dictionary.to_pylist(), rows.currency.indices.to_numpy()
        tally.currencies.update(
            dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True))
        )
        rate = np.array([self._rate(name) for name in names])[codes]
        rows.keep(wanted := ~np.isnan(rate))
        if not wanted.any():
            return None, tally
        ids, shared = transfer_ids.unique_ids(rows.text("id"), rows.hashes, rows.file)
        sender, receiver, amount = apply_negative(rows, rate[wanted], self._options.negative)
        usable, skipped = usable_rows(sender, receiver, amount)
        tally.skipped.update(skipped)
        timeless = len(usable) * (period == _NO_TIME)
        tally.others.update(shared_ids=shared, negative=int((rows.amount < 0).sum()), timeless=timeless)
        if timeless or not len(usable):
            return None, tally
        table = pa.table(
            {"source": sender, "target": receiver, "amount": amount, "time": rows.time, "id": ids}
        )
        write_period(self._path(period), rows.accounts, table.take(usable) if skipped else table)
        return (rows.time[usable].min(), rows.time[usable].max()), tally

    def _rate(self, currency: str) -> float:
        """A currency's rate, or NaN to leave it out. `_check_currencies` later refuses what is wrong."""
        if self._options.only_currency and currency != currency_name(self._options.only_currency):
            return np.nan
        return 1.0 if self._rates is None else self._rates.get(currency, np.nan)

    def _check_currencies(self) -> str | None:
        """Apply the rules on currencies to all rows together, and give the currency of the amounts."""
        if not (counts := +self._tally.currencies):
            return None
        codes = np.repeat(np.arange(len(counts), dtype=np.int32), list(counts.values()))
        _, base, notes = conversion_factors(
            pa.DictionaryArray.from_arrays(codes, list(counts)), self._options
        )
        self.remarks.notes += notes
        return base

    def _add_remarks(self, first_path: Path) -> None:
        remarks, options, counts = self.remarks, self._options, self._tally.others
        remarks.warnings += warn_of_left_out(self._tally.left_out)
        remarks.warnings += transfer_ids.warn_of_shared(counts["shared_ids"])
        tell_of_negative(counts["negative"], options.negative, remarks.notes, remarks.warnings)
        if remarks.rejected:
            listing = rejects_path(first_path, options)
            write_csv(pd.DataFrame(remarks.rejected, columns=["file", "line", "problem", "row"]), listing)
            remarks.warnings.append(
                f"Bad rows skipped: {len(remarks.rejected):,}. They are listed in {listing}."
            )
