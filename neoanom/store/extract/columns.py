"""Reading transfers as columns.

The server gathers each batch of senders into one row of lists, and several readers share the senders.
Accounts travel as the server's node numbers, which hold within a transaction only: so each reader
fetches their keys in its own. No index is needed, and nothing is written.
"""

from __future__ import annotations

import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from neo4j.time import DateTime
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.progress import Progress
from neoanom.graph import TimeUnit
from neoanom.store.connection.bolt import Bolt, Transaction, WrongTypeError
from neoanom.store.connection.query_library import as_written
from neoanom.store.inspect import checks
from neoanom.store.mapping import stored_values
from neoanom.store.mapping.quoting import quote

_READERS = 2
_NO_KEY, _NOT_SELECTED = -1, -2
_TEXT = pa.large_string()
_ROW_LENGTH = 20_000
"""About how many values each list of a row holds."""

_IN_BATCHES = """
MATCH (a:Account) WHERE %(selection)s
WITH collect(a) AS accounts
UNWIND range(0, size(accounts) - 1, $size) AS first
WITH accounts[first..first + $size] AS batch
CALL {
  WITH batch
  UNWIND batch AS a
  %(columns)s AS columns
}
RETURN columns
"""
# collect() drops nulls, which would shift one list against the others.
_ACCOUNTS = "RETURN [collect(id(a)), collect(coalesce(a.id, false))]"
_TRANSFERS = """MATCH (a)-[t:TRANSFER]->(b)
  RETURN [collect(id(a)), collect(id(b)), collect(coalesce(t.amount /* as stored */, NaN)),
          collect(coalesce(%s, NaN)), collect(coalesce(toStringOrNull(t.id), '')), %s]"""
_CURRENCIES = "collect(coalesce(trim(toStringOrNull(t.currency)), ''))"
_IS_PROPERTY = "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $name RETURN true"
# Before 1970, epochSeconds is rounded the wrong way to add a fraction to.
_EPOCH_SECONDS = "t.time.epochMillis / 1e3 + t.time.nanosecond % 1000000 / 1e9"


@dataclass(frozen=True)
class Stored:
    """The transfers among some accounts, usable or not. An account with no usable key is -1."""

    keys: list[Any]
    source: Ints
    target: Ints
    amount: Floats
    time: Floats
    time_unit: TimeUnit
    ids: pa.Array
    currency: pa.Array
    """As it is stored."""
    leaving: int
    """How many more transfers go from these accounts to other nodes."""
    oddities: list[str]
    """A sentence on each kind of value that was not stored as it should be."""


class _Batch(NamedTuple):
    source: Ints
    target: Ints
    amount: NDArray[Any]
    time: NDArray[Any]
    ids: pa.Array
    currency: pa.Array


_NO_TEXT = pa.array([], _TEXT)
_NOTHING = _Batch(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0), _NO_TEXT, _NO_TEXT)


def count_transfers(bolt: Bolt) -> int:
    """How many transfers leave an account, from the counts that the server keeps, which takes no time.

    With a filter, several labels or transaction nodes, it is an upper limit.
    """
    if bolt.mapping.transaction or len(bolt.mapping.labels) > 1:
        return checks.count_all_transfers(bolt)
    return bolt.value("MATCH (a:Account)-[:TRANSFER]->() RETURN count(*)")


def count_accounts(bolt: Bolt) -> int:
    """From the counts that the server keeps. A node with two of the labels counts twice."""
    counts = (f"MATCH (a:{quote(label)}) RETURN count(a)" for label in bolt.mapping.labels)
    return sum(as_written(bolt, count)[0][0] for count in counts)


def sample_time(bolt: Bolt) -> Any:
    """The time of one of the first transfers, or None if those have none."""
    return bolt.value(
        "MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH t LIMIT 1000 "
        "WITH t WHERE t.time IS NOT NULL RETURN t.time LIMIT 1"
    )


def read_stored(bolt: Bolt, selection: str, progress: Progress, **parameters: Any) -> Stored:
    """The transfers among the accounts `a` for which the Cypher condition `selection` holds."""
    # The server turns DateTimes into numbers far faster than the driver can, but only if all times are such.
    if isinstance(sample := sample_time(bolt), DateTime) and sample.tzinfo is not None:
        with suppress(WrongTypeError):
            return _Reading(bolt, selection, parameters, progress, epoch=True).run()
    return _Reading(bolt, selection, parameters, progress, epoch=False).run()


class _Reading:
    def __init__(
        self, bolt: Bolt, selection: str, parameters: dict[str, Any], progress: Progress, *, epoch: bool
    ) -> None:
        self.bolt, self.selection, self.parameters = bolt, selection, parameters
        self.progress, self.epoch = progress, epoch
        self.total = count_transfers(bolt)
        accounts = count_accounts(bolt)
        self.senders_per_row = max(1, _ROW_LENGTH * accounts // max(self.total, accounts, 1))
        self.currencies = _CURRENCIES if bolt.value(_IS_PROPERTY, name=bolt.mapping.currency) else "[]"
        self.codes: dict[tuple[int, Any], int] = {}
        self.done = [0] * _READERS
        self.lock = threading.Lock()

    def run(self) -> Stored:
        with ThreadPoolExecutor(_READERS) as pool:
            shares = pool.map(self.bolt.read, [partial(self._transfers, each) for each in range(_READERS)])
            *arrays, ids, currencies = zip(_NOTHING, *itertools.chain(*shares), strict=True)
        self.progress("Reading transfers", self.total, self.total)
        source, target, amounts, times = map(np.concatenate, arrays)
        inside = (source != _NOT_SELECTED) & (target != _NOT_SELECTED)
        amount, odd_amounts = stored_values.amounts(amounts[inside], self.bolt.mapping)
        time, unit, odd_times = stored_values.times(times[inside], self.bolt.mapping, epoch=self.epoch)
        texts = _texts(ids, inside), _texts(currencies, inside)
        keys, leaving = [key for _, key in self.codes], len(inside) - len(amount)
        return Stored(
            keys, source[inside], target[inside], amount, time, unit, *texts, leaving, odd_amounts + odd_times
        )

    def _transfers(self, share: int, transaction: Transaction) -> list[_Batch]:
        nodes, codes = self._accounts(transaction)

        def coded(listed: list[int]) -> Ints:
            asked = np.array(listed, np.int64)
            place = np.searchsorted(nodes, asked)
            return np.where(nodes[place] == asked, codes[place], np.int32(_NOT_SELECTED))

        query = _IN_BATCHES % {
            "selection": f"{self.selection} AND id(a) % {_READERS} = {share}",
            "columns": _TRANSFERS % (_EPOCH_SECONDS if self.epoch else "t.time", self.currencies),
        }
        batches, self.done[share] = [], 0
        for record in transaction.stream(query, size=self.senders_per_row, **self.parameters):
            source, target, amount, time, ids, currency = record[0]
            columns = stored_values.column(amount), stored_values.column(time), pa.array(ids, _TEXT)
            batches.append(_Batch(coded(source), coded(target), *columns, pa.array(currency, _TEXT)))
            self.done[share] += len(source)
            self.progress("Reading transfers", sum(self.done), self.total)
        return batches

    def _accounts(self, transaction: Transaction) -> tuple[Ints, Ints]:
        """The selected accounts' node numbers in order, closed by one past them all, and their codes."""
        nodes, codes = [np.iinfo(np.int64).max], [_NOT_SELECTED]
        query = _IN_BATCHES % {"selection": self.selection, "columns": _ACCOUNTS}
        for record in transaction.stream(query, size=_ROW_LENGTH, **self.parameters):
            nodes += record[0][0]
            with self.lock:
                codes += [
                    self.codes.setdefault((node, key), len(self.codes)) if _is_key(key) else _NO_KEY
                    for node, key in zip(*record[0], strict=True)
                ]
        numbers, first = np.unique(nodes, return_index=True)
        return numbers, np.array(codes, np.int32)[first]


def _texts(parts: tuple[pa.Array, ...], inside: Bools) -> pa.Array:
    texts = pa.concat_arrays(parts)
    if not len(texts):  # the column was not read
        return pa.nulls(np.count_nonzero(inside), _TEXT)
    return pc.if_else(pc.equal(texts, ""), None, texts).filter(inside)


def _is_key(key: Any) -> bool:
    kind = type(key)
    return (kind is str and key != "") or kind is int or (kind is float and math.isfinite(key))
