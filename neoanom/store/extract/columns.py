"""Reading transfers from Neo4j into NumPy arrays, one array for each property.

A row for each transfer would be slow to send and to parse. So the server takes the sending accounts in
batches, and returns one row for each batch, which holds a list for each property. Several threads read at
once, each a part of the graph: see `graph_parts.py`. No index is needed, and nothing is written.
"""

from __future__ import annotations

import itertools
import math
import threading
from collections import defaultdict
from collections.abc import Callable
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
from neoanom.store.connection.bolt import Bolt, TooLargeError, Transaction, WrongTypeError
from neoanom.store.connection.graph_parts import Part, transfers_in_parts
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.extract.key_checks import HAS_KEY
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
_SAMPLE_SIZE = 1000
"""How many transfers are looked at to guess how times are stored. A wrong guess only costs time."""
ROW_LENGTH = 20_000
"""About how many transfers one row holds: enough to make the cost for each row negligible. The server needs
a few megabytes for them."""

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
# In place of a key, that is '' for an account that has none, and Infinity for a node that is not selected.
_TRANSFERS = f"""WITH a, CASE WHEN {HAS_KEY.format("a")} THEN a.id ELSE '' END AS sender
  MATCH (a)-[t:TRANSFER]->(b) WHERE %(part)s
  RETURN [collect(sender),
          collect(CASE WHEN %(selected)s THEN CASE WHEN {HAS_KEY.format("b")} THEN b.id ELSE '' END
                  ELSE Infinity END),
          collect(coalesce(t.amount /* as stored */, NaN)), collect(coalesce(%(time)s, NaN)),
          collect(coalesce(toStringOrNull(t.id), '')), %(currencies)s]"""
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

    With a filter or several labels, the result is only an upper limit. A transaction node counts once,
    however many pairs of accounts it joins.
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
    """One stored time, to show of what type times are. None if the first few transfers have no time."""
    return of_first_transfers(bolt, "WITH t WHERE t.time IS NOT NULL RETURN t.time LIMIT 1")


def of_first_transfers(bolt: Bolt, rest: str, **parameters: Any) -> Any:
    """The value of a query on some transfers `t`, of which `rest` is the part after they are matched.

    It is None if a filter lets so few transfers pass that the server stops the search.
    """
    with suppress(TooLargeError):
        first = f"MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH t LIMIT {_SAMPLE_SIZE}"
        return bolt.value(f"{first} {rest}", **parameters)
    return None


def read_stored(bolt: Bolt, community: int | None, progress: Progress) -> StoredTransfers:
    """The transfers among all accounts, or among those of one community."""
    return with_fastest_times(bolt, lambda epoch: _Reader(bolt, community, progress, epoch=epoch).run())


def with_fastest_times(bolt: Bolt, read: Callable[[bool], _Result]) -> _Result:
    """Call `read`, and tell it whether its queries may have the server convert times with EPOCH_SECONDS.

    The server turns DateTimes into numbers far faster than the driver can, but only if all times are such.
    If one turns out not to be, `read` is called again.
    """
    if isinstance(sample := sample_time(bolt), DateTime) and sample.tzinfo is not None:
        with suppress(WrongTypeError):
            return read(True)
    return read(False)


class KeyCodes:
    """Numbers the keys that several threads read. A key's *code* is its position in `keys`."""

    def __init__(self) -> None:
        self._codes = defaultdict[Any, int](
            itertools.count().__next__, {"": _NO_KEY, math.inf: _NOT_SELECTED}
        )
        self._stand_ins, self._lock = len(self._codes), threading.Lock()

    def of(self, keys: list[Any]) -> Ints:
        """The codes of some keys."""
        with self._lock:
            return np.fromiter(map(self._codes.__getitem__, keys), np.int32, len(keys))

    @property
    def keys(self) -> list[Any]:
        """All keys so far."""
        return list(self._codes)[self._stand_ins :]


class _Reader:
    """One reading of the selected transfers. With `epoch`, the server converts DateTimes to seconds."""

    def __init__(self, bolt: Bolt, community: int | None, progress: Progress, *, epoch: bool) -> None:
        self.bolt, self.progress, self.epoch = bolt, progress, epoch
        self.senders, selected = Part(), "b:Account"
        if community is not None:
            self.senders = Part("a.anomalyCommunity = $community", parameters={"community": community})
            selected += " AND b.anomalyCommunity = $community"
        self.pieces = {
            "selected": selected,
            "time": EPOCH_SECONDS if epoch else "t.time",
            "currencies": CURRENCIES if has_currency_property(bolt) else "[]",
        }
        self.total, accounts = count_transfers(bolt), count_accounts(bolt)
        self.senders_per_row = max(1, ROW_LENGTH * accounts // max(self.total, accounts, 1))
        self.codes, self.done = KeyCodes(), 0

    def run(self) -> StoredTransfers:
        parts = transfers_in_parts(
            self.bolt,
            lambda part: self.bolt.read(partial(self._transfers, part)),
            among=self.senders,
            threads=READERS,
        )
        *arrays, ids, currencies = zip(_EMPTY_BATCH, *itertools.chain(*parts), strict=True)
        del parts
        self.progress("Reading transfers", self.total, self.total)
        source, target, amounts, times = map(np.concatenate, arrays)
        inside = target != _NOT_SELECTED
        amount, amount_warnings = stored_values.read_amounts(amounts[inside], self.bolt.mapping)
        time, unit, time_warnings = stored_values.read_times(
            times[inside], self.bolt.mapping, epoch=self.epoch
        )
        return StoredTransfers(
            self.codes.keys,
            source[inside],
            target[inside],
            amount,
            time,
            unit,
            _texts(ids, inside),
            _texts(currencies, inside),
            len(inside) - len(amount),
            amount_warnings + time_warnings,
        )

    def _transfers(self, part: Part, transaction: Transaction) -> list[_Batch]:
        columns = _TRANSFERS % (self.pieces | {"part": part.transfers})
        query, batches = IN_BATCHES % {"selection": part.accounts, "columns": columns}, []
        try:
            for record in transaction.stream(query, size=self.senders_per_row, **part.parameters):
                source, target, amount, time, ids, currency = record[0]
                codes = self.codes.of(source), self.codes.of(target)
                values = stored_values.as_array(amount), stored_values.as_array(time)
                batches.append(_Batch(*codes, *values, pa.array(ids, _TEXT), pa.array(currency, _TEXT)))
                self.done += len(source)
                self.progress("Reading transfers", min(self.done, self.total), self.total)
        except Exception:  # these transfers will be read again
            self.done -= sum(len(batch.source) for batch in batches)
            raise
        return batches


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
