"""`SurveyedGraph`: the transfers in Neo4j as a `Source`, of which only the needed ranges are read."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Floats
from neoanom.core.durations import WindowLength
from neoanom.core.progress import Progress
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.graph import TransactionGraph, usable_rows
from neoanom.slices.source import GraphInMemory, Overview, Source
from neoanom.store.connection.account_keys import keys_as_stored
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.indexes import has_time_index
from neoanom.store.extract import extraction, survey
from neoanom.store.extract.columns import ROW_LENGTH, count_accounts, read_stored
from neoanom.store.extract.key_checks import checked_keys
from neoanom.store.extract.stored_times import StoredTimes, width_of_numbers
from neoanom.store.extract.survey import Ends
from neoanom.store.extract.time_range import Piece, RangeReader, database_id, read_on_worker
from neoanom.store.inspect import checks
from neoanom.store.mapping import exchange_rates, stored_values
from neoanom.store.review.services import known_services

log = logging.getLogger(__name__)

_DAY = 86_400
"""The seconds that a group of the survey spans, unless slices need finer ones."""
_MOST_SELECTED = 1 / 2
"""A window with a larger share of the transfers is cut from a whole reading, which is faster per transfer."""


class SurveyedGraph(Source):
    """Surveys the graph, and logs what is wrong with its values. With a `slice_length`, it has checksums."""

    def __init__(self, bolt: Bolt, progress: Progress, slice_length: WindowLength | None = None) -> None:
        self._mapping, self._progress, self._for_slices = bolt.mapping, progress, slice_length is not None
        # Other currencies are surveyed too, so that they can be counted and named.
        self._bolt = replace(bolt, mapping=replace(bolt.mapping, only_currency=None))
        progress("Surveying transfers", 0, 1)
        with checked_keys(self._bolt) as keys:
            groups, leaving = self._survey(slice_length, all_have_keys=sum(keys) == count_accounts(bolt))
        progress("Surveying transfers", 1, 1)
        self._size = groups["size"].to_numpy()
        amount, warnings = self._read_amounts(groups)
        extraction.require_transfers(self._bolt, has_transfers=len(groups) > 0, has_keys=any(keys))
        for warning in (
            extraction.warnings_about_ends(self._bolt, int(self._size.sum()), leaving)
            + warnings
            + [f"Times that cannot be read: {self._times.unreadable:,}."] * bool(self._times.unreadable)
        ):
            log.warning(warning)
        rate, currency = self._read_currencies(groups)

        # Each group is checked as one transfer from account 0 to account 1, or whatever its ends stand for.
        ends, counted = groups["ends"].to_numpy(), ~np.isnan(rate)
        target = np.select([ends == Ends.NO_KEY, ends == Ends.SAME_ACCOUNT], [-1, 0], 1)
        columns: list[Any] = [np.zeros(len(groups), np.int8), target.astype(np.int8), amount]
        usable = np.zeros(len(groups), bool)
        usable[usable_rows(*columns)[0]] = True
        skipped = usable_rows(*(np.repeat(each, self._size * (counted & ~usable)) for each in columns))[1]
        self._timed = usable & counted & ~np.isnan(self._times.first)
        timeless = int(self._size[usable & counted & ~self._timed].sum())
        first, last = self._times.first[self._timed], self._times.last[self._timed]
        services = frozenset(known_services(bolt))
        self.overview = Overview(first, last, self._times.unit, timeless, skipped, currency, services)
        self._groups = groups.assign(value=amount * rate, first=self._times.first)[self._timed]

    def read(self, first: float, end: float) -> TransactionGraph:
        selected = self._size[self._timed][self.overview.overlapping(first, end)].sum()
        if not self._for_slices and selected > _MOST_SELECTED * self._size.sum():
            whole, _ = extraction.in_one_currency(
                read_stored(self._bolt, None, self._progress), self._mapping
            )
            return GraphInMemory(whole).read(first, end)
        return self.reader(first, end).read(self._bolt)

    def reader_for_cluster(self, first: float, end: float) -> Callable[[], TransactionGraph]:
        mapping = replace(self._bolt.mapping, rates=None)  # the reader has the rates, which may be in a file
        return partial(read_on_worker, self.reader(first, end), mapping, self.database_id)

    def checksum(self, first: float, end: float) -> str | None:
        hashes = np.sort(self._group_hashes[self.overview.overlapping(first, end)])
        common = repr([self.overview.time_unit, self.overview.currency, self._decimal])
        return hashlib.sha256(common.encode() + hashes.tobytes()).hexdigest() if self._for_slices else None

    def own_keys(self, texts: list[str]) -> list[Any]:
        return keys_as_stored(self._bolt, texts)

    def reader(self, first: float, end: float) -> RangeReader:
        """The reader of a range. With an index, it takes the range in pieces of one row each."""
        overview, cuts = self.overview, list[float]()
        if self._is_indexed:
            inside = overview.overlapping(first, end)
            order = np.argsort(overview.first[inside])
            piece_of_group = np.cumsum(self._size[self._timed][inside][order]) // ROW_LENGTH
            starts = overview.first[inside][order][1:][np.diff(piece_of_group) > 0]
            cuts = np.unique(starts[starts > first]).tolist()
        pieces = []
        for low, high in pairwise([first, *cuts, end]):
            chosen = self._timed & (self._times.last >= low) & (self._times.first < high)
            pieces += [Piece(each, low, high) for each in self._times.selections(chosen, low, high)]
        return RangeReader(
            pieces, self._is_indexed, overview.time_unit, self._decimal, self._rates, overview.currency
        )

    @cached_property
    def database_id(self) -> str:
        """See `time_range.database_id`."""
        return database_id(self._bolt)

    @cached_property
    def _is_indexed(self) -> bool:
        return has_time_index(self._bolt)

    @cached_property
    def _group_hashes(self) -> Any:
        """A hash of all that the survey says of each group of the overview, and of how the group is read."""
        return pd.util.hash_array(np.array([repr(row) for row in self._groups.to_numpy().tolist()], object))

    def _survey(self, length: WindowLength | None, *, all_have_keys: bool) -> tuple[pd.DataFrame, int]:
        """The groups of transfers between accounts, and the number of other transfers. It reads the times."""
        seconds = min(_DAY, length.length / 2) if length and not length.in_steps else _DAY
        steps = length.length / 2 if length and length.in_steps else None
        for width in (width_of_numbers(self._bolt, seconds, steps), None):
            groups = survey.survey(
                self._bolt, seconds, width, all_have_keys=all_have_keys, checksums=self._for_slices
            )
            leaving = groups["ends"] == Ends.NOT_TO_AN_ACCOUNT
            self._times = StoredTimes(groups[~leaving], self._mapping)
            if not self._times.needs_listed_numbers:
                break
        return groups[~leaving], int(groups["size"][leaving].sum())

    def _read_amounts(self, groups: pd.DataFrame) -> tuple[Floats, list[str]]:
        """An amount like each group's, and warnings. Text is read once for each of its transfers."""
        stored = groups["amount"].to_numpy()
        copies = np.where([type(each) in (int, float) for each in stored], 1, self._size).astype(np.int64)
        values = np.repeat(stored_values.as_array(stored.tolist()), copies)
        amounts, warnings = stored_values.read_amounts(values, self._mapping)
        texts = [each for each in values if type(each) is str] if values.dtype == object else []
        self._decimal = stored_values.decimal_mark(pa.array(texts, pa.large_string()), self._mapping)
        return amounts[np.cumsum(copies) - 1], warnings

    def _read_currencies(self, groups: pd.DataFrame) -> tuple[Floats, str | None]:
        """Each group's exchange rate, and the currency that they convert to. Notes on that are logged."""
        stored = pa.array([each or None for each in groups["currency"]], pa.large_string())
        self._rates: dict[str, float] | None = None
        rate, currency = np.ones(len(groups)), None
        if extraction.has_currencies(stored, self._mapping):
            coded = stored.fill_null(UNSTATED).dictionary_encode()
            # The messages count transfers, so each group's currency is repeated for all of them.
            codes = np.repeat(coded.indices.to_numpy(), self._size)
            of_transfers = pa.DictionaryArray.from_arrays(codes, coded.dictionary)
            rates, currency, notes = exchange_rates.rates_of_transfers(of_transfers, self._mapping)
            rate = rates[np.cumsum(self._size) - 1]
            if (rate != 1).any():
                self._rates = dict(zip(stored.fill_null("").to_pylist(), rate.tolist(), strict=True))
        else:
            notes = checks.unmapped_currency_warnings(self._bolt)
        for note in notes:
            log.warning(note)
        return rate, currency
