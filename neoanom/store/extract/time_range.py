"""Reading from Neo4j the usable transfers of one range of times, here or on a Dask worker."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Floats, Ints
from neoanom.core.config import configured
from neoanom.errors import InputError
from neoanom.graph import TimeUnit, TransactionGraph
from neoanom.store.connection.bolt import Bolt, Transaction
from neoanom.store.connection.graph_parts import Part, transfers_in_parts
from neoanom.store.connection.login import open_driver
from neoanom.store.extract.columns import CURRENCIES, IN_BATCHES, READERS, KeyCodes
from neoanom.store.extract.key_checks import HAS_KEY
from neoanom.store.extract.stored_times import TimeSelection
from neoanom.store.mapping import stored_values
from neoanom.store.mapping.graph_mapping import Mapping

# collect() drops nulls, which would shift one list against the others, so each null gets a stand-in value.
_TRANSFERS = f"""MATCH %(sender)s-[t:TRANSFER]->(b:Account) WHERE %(condition)s
  WITH a, b, t, t.time AS stored
  WHERE %(further)s AND %(part)s AND {HAS_KEY.format("a")} AND {HAS_KEY.format("b")}
  RETURN [collect(a.id), collect(b.id), collect(coalesce(t.amount /* as stored */, NaN)), collect(%(value)s),
          collect(coalesce(toStringOrNull(t.id), '')), %(currencies)s]"""
_SENDERS_PER_ROW = 5_000
"""Without an index, one row of the result holds the transfers in the range of this many senders."""


class Piece(NamedTuple):
    """A part of a range that one query reads. Only the times from `first` up to `end` are kept."""

    selection: TimeSelection
    first: float
    end: float


class _Rows(NamedTuple):
    source: Ints
    target: Ints
    amount: Floats
    time: Floats
    ids: pa.Array


@dataclass(frozen=True)
class RangeReader:
    """All that is needed to read a range, apart from a connection."""

    pieces: list[Piece]
    is_indexed: bool
    """Whether an index finds the transfers by time. Otherwise the server goes through them all."""
    time_unit: TimeUnit
    decimal: str
    """The decimal mark of amounts that are stored as text."""
    rates: dict[str, float] | None
    """The exchange rate of each currency as it is stored, or NaN to leave it out. None if all are 1."""
    currency: str | None

    def read(self, bolt: Bolt) -> TransactionGraph:
        """The graph of the range. It does not count the transfers that it leaves out."""
        codes = KeyCodes()

        def read_piece(piece: Piece) -> list[list[_Rows]]:
            return transfers_in_parts(
                bolt,
                lambda part: bolt.read(partial(self._read_part, piece, part, codes)),
                threads=1 if self.is_indexed else READERS,
            )

        with ThreadPoolExecutor(READERS if self.is_indexed else 1) as pool:
            batches = [
                batch for parts in pool.map(read_piece, self.pieces) for part in parts for batch in part
            ]
        if not batches:
            return TransactionGraph.from_codes([], [], [], [])
        source, target, amount, time, ids = zip(*batches, strict=True)
        return TransactionGraph.from_codes(
            codes.keys,
            np.concatenate(source),
            np.concatenate(target),
            np.concatenate(amount),
            np.concatenate(time),
            time_unit=self.time_unit,
            ids=pa.concat_arrays(ids),
            currency=self.currency,
        )

    def query(self, selection: TimeSelection, part: Part) -> str:
        """The query for the selected transfers of a part: by the index on times, or sender by sender."""
        given = selection._asdict() | {"currencies": "[]" if self.rates is None else CURRENCIES}
        if self.is_indexed:
            return _TRANSFERS % (
                given | {"sender": "(a:Account)", "part": f"{part.accounts} AND {part.transfers}"}
            )
        columns = _TRANSFERS % (given | {"sender": "(a)", "part": part.transfers})
        return IN_BATCHES % {"selection": part.accounts, "columns": columns}

    def _read_part(self, piece: Piece, part: Part, codes: KeyCodes, transaction: Transaction) -> list[_Rows]:
        query, batches = self.query(piece.selection, part), []
        parameters = piece.selection.parameters | part.parameters
        for record in transaction.stream(query, size=_SENDERS_PER_ROW, **parameters):
            senders, receivers, amounts, times, ids, currencies = record[0]
            if not senders:
                continue
            source, target = codes.of(senders), codes.of(receivers)
            amount, time = self._amounts(amounts, currencies), piece.selection.convert(times)
            kept = (piece.first <= time) & (time < piece.end) & (source != target)
            kept &= np.isfinite(amount) & (amount > 0)
            texts = pa.array([each or None for each in ids], pa.large_string()).filter(kept)
            batches.append(_Rows(source[kept], target[kept], amount[kept], time[kept], texts))
        return batches

    def _amounts(self, stored: list[Any], currencies: list[str]) -> Floats:
        amount = stored_values.as_array(stored)
        if amount.dtype == object:
            amount = np.array([each if type(each) in (int, float) else np.nan for each in stored], np.float64)
            texts = pa.array([each if type(each) is str else None for each in stored], pa.large_string())
            is_text = texts.is_valid().to_numpy(zero_copy_only=False)
            amount[is_text] = stored_values.read_texts(texts.drop_null(), self.decimal)
        if self.rates is None:
            return amount
        return amount * np.array([self.rates.get(each, np.nan) for each in currencies])


def database_id(bolt: Bolt) -> str:
    """The id by which Neo4j tells this database from all others, whatever its name and address."""
    return bolt.value("CALL db.info() YIELD id RETURN id")


def read_on_worker(reader: RangeReader, mapping: Mapping, expected_id: str) -> TransactionGraph:
    """Read a range with this machine's own connection settings, so that no task has to carry a login."""
    try:
        settings = configured("connection")
        with Bolt(open_driver(settings), settings.get("database"), mapping, owns_driver=True) as bolt:
            if database_id(bolt) != expected_id:
                raise InputError(
                    "It reaches another database than this run: check NEO4J_URI and NEO4J_DATABASE."
                )
            return reader.read(bolt)
    except InputError as error:
        raise InputError(f"A Dask worker cannot read Neo4j with its own settings. {error}") from None
