"""`FilesByPeriod`: the transfers of large files, sorted into one temporary file for each period of time.

A period is half a slice. The rows of each batch are first written out by period. Then each period goes
through the steps that `reading.combine` applies to a whole reading. Rows that repeat each other have the same
time, so they meet in one period.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Floats, Ints
from neoanom.core.durations import WindowLength
from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.files.batches.parsing import Remarks, parse_in_batches
from neoanom.files.batches.splitting import NeedsWholeFileError
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import write_csv
from neoanom.files.reading import transfer_ids
from neoanom.files.reading.coded_rows import CodedRows, apply_negative
from neoanom.files.reading.exchange_rates import conversion_factors, read_rates
from neoanom.files.reading.parse_table import ParsedTable
from neoanom.files.reading.read_transfers import rejects_path
from neoanom.files.screening import mints
from neoanom.files.screening.reasons import REASONS
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.graph import SKIP_REASONS, TimeUnit, TransactionGraph, usable_rows
from neoanom.slices.boundaries import NO_TIMES, period_length, period_of, require_few_periods
from neoanom.slices.source import Overview, Source

_COLUMNS = ["source", "target", "amount", "time", "id", "currency"]
_NO_TIME = np.iinfo(np.int64).max
"""The number of the period that holds the rows without a time."""
_COMPRESSED = pa.ipc.IpcWriteOptions(compression="lz4")
_NEGATIVE = {
    "skip": "are not scored: see --negative",
    "reverse": "run from receiver to sender",
    "absolute": "lost their sign",
}
"""What became of negative amounts, under each value of the option `negative`."""


class FilesByPeriod(Source):
    """Reads the files into `folder`. `remarks` then has the notes and warnings for the user."""

    def __init__(
        self, paths: list[Path], options: ReadOptions, length: WindowLength, folder: Path, progress: Progress
    ) -> None:
        self._options, self._length, self._folder, self.remarks = options, length, folder, Remarks()
        self._rates = None if options.rates is None else read_rates(options.rates)
        self._unit: TimeUnit | None = None
        self._left_out, self._skipped, self._currencies, self._counts = (Counter[str]() for _ in range(4))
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
        for done, period in enumerate(sorted(self._places), 1):
            if len(times := self._write_period(period)) and period != _NO_TIME:
                spans[period] = times.min(), times.max()
            progress("Sorting by time", done, len(self._places))
        for batch in folder.glob("batch-*.arrow"):
            batch.unlink()
        self._periods: Ints = np.array(list(spans), np.int64)
        first, last = np.array(list(spans.values())).reshape(-1, 2).T
        skipped = {reason: self._skipped[reason] for reason in SKIP_REASONS if self._skipped[reason]}
        currency = self._check_currencies()
        self.overview = Overview(
            first, last, self._unit, self._counts["timeless"], skipped, currency, frozenset()
        )
        self._add_remarks(paths[0])

    def read(self, first: float, end: float) -> TransactionGraph:
        return self.reader_for_cluster(first, end)()

    def reader_for_cluster(self, first: float, end: float) -> Callable[[], TransactionGraph]:
        """It carries the periods' files as they are, and leaves all work on them to the other machine."""
        periods = self._periods[self.overview.overlapping(first, end)]
        contents = [(self._folder / f"period-{period}.arrow").read_bytes() for period in periods]
        return partial(_graph_of, contents, first, end, self.overview.time_unit, self.overview.currency)

    def _write_batch(self, part: ParsedTable, file: int, path: Path) -> None:
        """Write a batch's rows as one record batch for each period."""
        self._left_out.update(part.left_out)
        time = part.rows["time"].to_numpy()
        period = np.full(len(time), _NO_TIME)
        if part.time_unit:
            if self._unit not in (None, part.time_unit):
                raise NeedsWholeFileError("some of the files have dates and some have steps")
            self._unit, known = part.time_unit, ~np.isnan(time)
            period[known] = period_of(time[known], period_length(self._length, self._unit))
        order = np.argsort(period, kind="stable")
        rows = part.rows.select(_COLUMNS).take(order)
        groups = np.unique(period[order], return_index=True, return_counts=True)
        require_few_periods(len({*self._places, *groups[0].tolist()}), self._length)
        with pa.ipc.new_file(str(path), rows.schema, options=_COMPRESSED) as writer:
            for place, (number, start, count) in enumerate(zip(*groups, strict=True)):
                writer.write_batch(rows.slice(start, count).combine_chunks().to_batches()[0])
                self._places[int(number)][file].append((path, place))

    def _write_period(self, period: int) -> Floats:
        """Write the transfers of a period that can be scored, and return their times."""
        tables = [pa.Table.from_batches(_read_batches(places)) for places in self._places[period].values()]
        rows = CodedRows(tables, "always")
        repeated = rows.repeated_across_files(doubts := list[str]())
        if doubts or rows.text("id").filter(repeated).null_count:
            raise NeedsWholeFileError(
                "several files have the same rows, with no ids to tell if they are copies"
            )
        nobody = np.append(mints.are_nobody(rows.accounts), False)  # for the position -1 of a missing account
        minted = (nobody[rows.sender] | nobody[rows.receiver]) & ~repeated
        self._left_out.update(repeated=int(repeated.sum()), mint_or_burn=int(minted.sum()))
        rows.keep(~repeated & ~minted)

        names, codes = rows.currency.dictionary.to_pylist(), rows.currency.indices.to_numpy()
        self._currencies.update(
            dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True))
        )
        rate = np.array([self._rate(name) for name in names])[codes]
        rows.keep(wanted := ~np.isnan(rate))
        if not wanted.any():
            return np.empty(0)
        ids, shared = transfer_ids.unique_ids(rows.text("id"), rows.hashes, rows.file)
        sender, receiver, amount = apply_negative(rows, rate[wanted], self._options.negative, [], [])
        usable, skipped = usable_rows(sender, receiver, amount)
        self._skipped.update(skipped)
        timeless = len(usable) * (period == _NO_TIME)
        self._counts.update(shared_ids=shared, negative=int((rows.amount < 0).sum()), timeless=timeless)
        ends = {"source": rows.accounts.take(sender[usable]), "target": rows.accounts.take(receiver[usable])}
        table = pa.table(ends | {"amount": amount[usable], "time": rows.time[usable], "id": ids.take(usable)})
        with pa.ipc.new_file(
            str(self._folder / f"period-{period}.arrow"), table.schema, options=_COMPRESSED
        ) as out:
            out.write_table(table)
        return rows.time[usable]

    def _rate(self, currency: str) -> float:
        """A currency's rate, or NaN to leave it out. `_check_currencies` later refuses what is wrong."""
        if self._options.only_currency and currency != currency_name(self._options.only_currency):
            return np.nan
        return 1.0 if self._rates is None else self._rates.get(currency, np.nan)

    def _check_currencies(self) -> str | None:
        """Apply the rules on currencies to all rows together, and give the currency of the amounts."""
        if not (counts := +self._currencies):
            return None
        codes = np.repeat(np.arange(len(counts), dtype=np.int32), list(counts.values()))
        _, base, notes = conversion_factors(
            pa.DictionaryArray.from_arrays(codes, list(counts)), self._options
        )
        self.remarks.notes += notes
        return base

    def _add_remarks(self, first_path: Path) -> None:
        remarks, options, counts = self.remarks, self._options, self._counts
        if reasons := [f"{count:,} {REASONS[reason]}" for reason, count in (+self._left_out).items()]:
            remarks.warnings.append(f"Transfers left out: {'; '.join(reasons)}.")
        if counts["shared_ids"]:
            remarks.warnings.append(
                f"{counts['shared_ids']:,} transfers share their id with another. All are kept."
            )
        if counts["negative"]:
            told = remarks.warnings if options.negative == "skip" else remarks.notes
            told.append(f"{counts['negative']:,} negative amounts {_NEGATIVE[options.negative]}.")
        if remarks.rejected:
            listing = rejects_path(first_path, options)
            write_csv(pd.DataFrame(remarks.rejected, columns=["file", "line", "problem", "row"]), listing)
            remarks.warnings.append(
                f"Bad rows skipped: {len(remarks.rejected):,}. They are listed in {listing}."
            )


def _graph_of(
    contents: list[bytes], first: float, end: float, unit: TimeUnit, currency: str | None
) -> TransactionGraph:
    """The transfers from `first` up to `end`, from the contents of some periods' files."""
    if not contents:
        return TransactionGraph.from_codes([], [], [], [], currency=currency)
    rows = pa.concat_tables(pa.ipc.open_file(content).read_all() for content in contents)
    time = rows["time"].to_numpy()
    if not (inside := (first <= time) & (time < end)).all():
        rows = rows.filter(inside)
    return TransactionGraph.from_columns(
        rows["source"],
        rows["target"],
        rows["amount"].to_numpy(),
        rows["time"].to_numpy(),
        time_unit=unit,
        ids=rows["id"],
        currency=currency,
    )


def _read_batches(places: list[tuple[Path, int]]) -> Iterator[pa.RecordBatch]:
    for path, place in places:
        with pa.OSFile(str(path)) as file:
            yield pa.ipc.open_file(file).get_batch(place)
