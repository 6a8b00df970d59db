"""Reading transfers from Neo4j into NumPy arrays, one array for each property.

A row for each transfer would be slow to send and to parse. So the server takes the sending accounts in
batches, and returns one row for each batch, which holds a list for each property. Several threads read at
once, each the transfers of its own share of the senders.

A transfer names its accounts by Neo4j's internal node ids. These are valid only within one transaction, so
each thread first reads the accounts' keys in its own transaction. An account's *code* is its position in the
list of keys that the threads share. No index is needed, and nothing is written.
"""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from neo4j.time import DateTime
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.core.progress import Progress
from neoanom.graph import TimeUnit
from neoanom.store.connection.bolt import Bolt, Transaction, WrongTypeError
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.inspect import checks
from neoanom.store.mapping import stored_values
from neoanom.store.mapping.quoting import quote

_Result = TypeVar("_Result")
READERS = 2
"""How many threads read at once, so that the server can prepare a batch while another is being parsed."""
_NO_KEY = -1
"""The code of an account whose key is missing or unusable."""
_NOT_SELECTED = -2
"""The code of a node that is not one of the selected accounts."""
_TEXT = pa.large_string()
_ROW_LENGTH = 20_000
"""About how many transfers or accounts one row holds: enough to make the cost for each row negligible."""

IN_BATCHES = """
MATCH (a:Account) WHERE %(selection)s
WITH collect(a) AS accounts
UNWIND range(0, size(accounts) - 1, $size) AS first
WITH accounts[first..first + $size] AS batch
CALL (batch) {
  UNWIND batch AS a
  %(columns)s AS columns
}
RETURN columns
"""
# collect() drops nulls, which would shift one list against the others, so each null gets a stand-in value.
_ACCOUNTS = "RETURN [collect(id(a)), collect(coalesce(a.id, false))]"
_TRANSFERS = """MATCH (a)-[t:TRANSFER]->(b)
  RETURN [collect(id(a)), collect(id(b)), collect(coalesce(t.amount /* as stored */, NaN)),
          collect(coalesce(%s, NaN)), collect(coalesce(toStringOrNull(t.id), '')), %s]"""
CURRENCIES = "collect(coalesce(trim(toStringOrNull(t.currency)), ''))"
_IS_PROPERTY = "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $name RETURN true"
# Milliseconds, and the nanoseconds within them. `epochSeconds` plus a fraction would be wrong before 1970.
EPOCH_SECONDS = "t.time.epochMillis / 1e3 + t.time.nanosecond % 1000000 / 1e9"


@dataclass(frozen=True)
class StoredTransfers:
    """The transfers among some accounts, including those that cannot be scored.

    `source` and `target` are positions in `keys`, or -1 for an account with no usable key.
    """

    keys: list[Any]
    source: Ints
    target: Ints
    amount: Floats
    time: Floats
    time_unit: TimeUnit
    ids: pa.Array
    currency: pa.Array
    """Each transfer's currency as it is stored, or null."""
    leaving: int
    """How many further transfers go from these accounts to nodes that were not selected."""
    warnings: list[str]
    """A sentence on each kind of value that was not stored as it should be."""


class _Batch(NamedTuple):
    source: Ints
    target: Ints
    amount: NDArray[Any]
    time: NDArray[Any]
    ids: pa.Array
    currency: pa.Array


_NO_TEXT = pa.array([], _TEXT)
_EMPTY_BATCH = _Batch(
    np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0), _NO_TEXT, _NO_TEXT
)


def count_transfers(bolt: Bolt) -> int:
    """Count the transfers that leave an account, at once, from the counts that Neo4j keeps.

    With a filter, several labels or transaction nodes, the result is only an upper limit.
    """
    if bolt.mapping.transaction or len(bolt.mapping.labels) > 1:
        return checks.count_all_transfers(bolt)
    return bolt.value("MATCH (a:Account)-[:TRANSFER]->() RETURN count(*)")


def count_accounts(bolt: Bolt) -> int:
    """Count the accounts, at once, from the counts that Neo4j keeps. A node with two labels counts twice."""
    counts = (f"MATCH (a:{quote(label)}) RETURN count(a)" for label in bolt.mapping.labels)
    return sum(run_verbatim(bolt, count)[0][0] for count in counts)


def has_currency_property(bolt: Bolt) -> bool:
    """Whether anything in the database has ever had the property in which transfers state their currency."""
    return bool(bolt.value(_IS_PROPERTY, name=bolt.mapping.currency))


def sample_time(bolt: Bolt) -> Any:
    """One stored time, to show of what type times are. None if the first 1,000 transfers have no time."""
    return bolt.value(
        "MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH t LIMIT 1000 "
        "WITH t WHERE t.time IS NOT NULL RETURN t.time LIMIT 1"
    )


def read_stored(bolt: Bolt, selection: str, progress: Progress, **parameters: Any) -> StoredTransfers:
    """The transfers among the accounts `a` for which the Cypher condition `selection` holds."""
    return with_fastest_times(
        bolt, lambda epoch: _Reader(bolt, selection, parameters, progress, epoch=epoch).run()
    )


def with_fastest_times(bolt: Bolt, read: Callable[[bool], _Result]) -> _Result:
    """Call `read`, and tell it whether its queries may have the server convert times with EPOCH_SECONDS.

    The server turns DateTimes into numbers far faster than the driver can, but only if all times are such.
    If one turns out not to be, `read` is called again.
    """
    if isinstance(sample := sample_time(bolt), DateTime) and sample.tzinfo is not None:
        with suppress(WrongTypeError):
            return read(True)
    return read(False)


class _Reader:
    """One reading of the selected transfers. With `epoch`, the server converts DateTimes to seconds."""

    def __init__(
        self, bolt: Bolt, selection: str, parameters: dict[str, Any], progress: Progress, *, epoch: bool
    ) -> None:
        self.bolt, self.selection, self.parameters = bolt, selection, parameters
        self.progress, self.epoch = progress, epoch
        self.total = count_transfers(bolt)
        accounts = count_accounts(bolt)
        self.senders_per_row = max(1, _ROW_LENGTH * accounts // max(self.total, accounts, 1))
        self.currencies = CURRENCIES if has_currency_property(bolt) else "[]"
        # The code of each pair of a node id and a key. The threads share it, under `lock`.
        self.codes: dict[tuple[int, Any], int] = {}
        self.done = [0] * READERS
        self.lock = threading.Lock()

    def run(self) -> StoredTransfers:
        with ThreadPoolExecutor(READERS) as pool:
            shares = pool.map(self.bolt.read, [partial(self._transfers, each) for each in range(READERS)])
            *arrays, ids, currencies = zip(_EMPTY_BATCH, *itertools.chain(*shares), strict=True)
        self.progress("Reading transfers", self.total, self.total)
        source, target, amounts, times = map(np.concatenate, arrays)
        inside = (source != _NOT_SELECTED) & (target != _NOT_SELECTED)
        amount, amount_warnings = stored_values.read_amounts(amounts[inside], self.bolt.mapping)
        time, unit, time_warnings = stored_values.read_times(
            times[inside], self.bolt.mapping, epoch=self.epoch
        )
        texts = _texts(ids, inside), _texts(currencies, inside)
        keys, leaving = [key for _, key in self.codes], len(inside) - len(amount)
        return StoredTransfers(
            keys,
            source[inside],
            target[inside],
            amount,
            time,
            unit,
            *texts,
            leaving,
            amount_warnings + time_warnings,
        )

    def _transfers(self, share: int, transaction: Transaction) -> list[_Batch]:
        """Read one thread's transfers: those whose sender's node id leaves the remainder `share`."""
        nodes, codes = self._accounts(transaction)

        def codes_of(listed: list[int]) -> Ints:
            asked = np.array(listed, np.int64)
            place = np.searchsorted(nodes, asked)
            return np.where(nodes[place] == asked, codes[place], np.int32(_NOT_SELECTED))

        query = IN_BATCHES % {
            "selection": f"{self.selection} AND id(a) % {READERS} = {share}",
            "columns": _TRANSFERS % (EPOCH_SECONDS if self.epoch else "t.time", self.currencies),
        }
        batches, self.done[share] = [], 0
        for record in transaction.stream(query, size=self.senders_per_row, **self.parameters):
            source, target, amount, time, ids, currency = record[0]
            columns = stored_values.as_array(amount), stored_values.as_array(time), pa.array(ids, _TEXT)
            batches.append(_Batch(codes_of(source), codes_of(target), *columns, pa.array(currency, _TEXT)))
            self.done[share] += len(source)
            self.progress("Reading transfers", sum(self.done), self.total)
        return batches

    def _accounts(self, transaction: Transaction) -> tuple[Ints, Ints]:
        """The selected accounts' node ids in ascending order, and their codes.

        A last id that is larger than any real one keeps every result of `searchsorted` inside the arrays.
        """
        nodes, codes = [np.iinfo(np.int64).max], [_NOT_SELECTED]
        query = IN_BATCHES % {"selection": self.selection, "columns": _ACCOUNTS}
        for record in transaction.stream(query, size=_ROW_LENGTH, **self.parameters):
            nodes += record[0][0]
            with self.lock:
                codes += [
                    self.codes.setdefault((node, key), len(self.codes)) if is_key(key) else _NO_KEY
                    for node, key in zip(*record[0], strict=True)
                ]
        numbers, first = np.unique(nodes, return_index=True)
        return numbers, np.array(codes, np.int32)[first]


def _texts(parts: tuple[pa.Array, ...], inside: Bools) -> pa.Array:
    """Join the batches of a text column, turn '' back into null, and keep the rows that are `inside`."""
    texts = pa.concat_arrays(parts)
    if not len(texts):  # the column was not read
        return pa.nulls(np.count_nonzero(inside), _TEXT)
    return pc.if_else(pc.equal(texts, ""), None, texts).filter(inside)


def is_key(key: Any) -> bool:
    """Whether a stored value can be the key of an account."""
    kind = type(key)
    return (kind is str and key != "") or kind is int or (kind is float and math.isfinite(key))
