"""Reading from Neo4j only the transfers of chosen accounts, which is how a trace gets them.

Every query starts at the index on the accounts' keys and stops at a limit, so its cost depends neither on the
size of the graph nor on that of a hub. An account's *code* is its position in the list of keys seen so far.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Ints
from neoanom.graph import TransactionGraph
from neoanom.store.connection.account_keys import all_spellings, existing_keys, possible_stored_values
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan
from neoanom.store.connection.hubs import transfers_of_hub
from neoanom.store.extract.columns import EPOCH_SECONDS, StoredTransfers, is_key
from neoanom.store.extract.extraction import in_one_currency
from neoanom.store.mapping import stored_values
from neoanom.tracing.sources import is_same_id

_ACCOUNTS = "UNWIND $keys AS key MATCH (a:Account {id: key})"
_VALUES = "[b.id, t.amount /* as stored */, %s, toStringOrNull(t.id), trim(toStringOrNull(t.currency))]"
# collect() drops nulls, but not those inside a list.
_ONE_SIDE = """
CALL (a) {
  MATCH (a)%(arrow)s(b:Account)
  WITH b, t LIMIT $limit
  RETURN collect(%(values)s) AS %(side)s
}"""
_ARROWS = {"payments": "-[t:TRANSFER]->", "receipts": "<-[t:TRANSFER]-"}
_HAS_ID = "(t.id IN $ids OR t.id STARTS WITH $prefix)"


class _Rows(NamedTuple):
    """Transfers as they are stored. One that links two accounts that were read has a row for each."""

    owner: Ints
    """The code of the account that was read."""
    other: Ints
    """The code of its counterparty, or -1 if that has no usable key."""
    is_payment: Bools
    amount: NDArray[Any]
    time: NDArray[Any]
    ids: NDArray[Any]
    currency: NDArray[Any]


class DatabaseSource:
    """A `tracing.sources.TransferSource` on Neo4j. With `epoch`, the server converts DateTimes to seconds."""

    def __init__(self, bolt: Bolt, *, epoch: bool) -> None:
        self._bolt, self._epoch = bolt, epoch
        self._values = values = _VALUES % (EPOCH_SECONDS if epoch else "t.time")
        sides = (
            _ONE_SIDE % {"arrow": arrow, "values": values, "side": side} for side, arrow in _ARROWS.items()
        )
        self._query = f"{_ACCOUNTS}{''.join(sides)} RETURN a.id, payments, receipts"
        self._keys: list[Any] = []
        self._code_of: dict[str, int] = {}
        self._rows = _as_rows([], [], [], [])
        self._parsed: StoredTransfers | None = None
        self._complete: set[str] = set()
        self._cut_at: dict[
            str, int
        ] = {}  # for an account that has more transfers, the limit it was read with
        self.warnings: list[str] = []
        """What was wrong with the stored values that were read."""

    def existing(self, accounts: Collection[str]) -> set[str]:
        return set(existing_keys(self._bolt, accounts))

    def ends_of(self, transfer_id: str, accounts: Collection[str]) -> set[tuple[str, str]]:
        match = "MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE <accounts> AND <transfers>"
        queries = [f"{match} AND {_HAS_ID} RETURN [a.id, b.id, toString(t.id)]"]
        if accounts:
            queries = [
                f"UNWIND $keys AS key MATCH ({end}:Account {{id: key}}) {queries[0]}" for end in ("a", "b")
            ]
        parameters = {"ids": possible_stored_values(transfer_id), "prefix": f"{transfer_id}#"}
        return {
            (str(source), str(target))
            for query in queries
            for source, target, id in scan(self._bolt, query, keys=all_spellings(accounts), **parameters)
            if is_same_id(id, transfer_id) and is_key(source) and is_key(target)
        }

    def read(self, accounts: Collection[str], limit: int) -> set[str]:
        if unread := [
            key for key in accounts if key not in self._complete and self._cut_at.get(key, 0) < limit
        ]:
            self._fetch(unread, limit)
        return set(accounts) - self._complete

    def graph(self, accounts: Collection[str]) -> TransactionGraph:
        stored, rows = self._parse(), self._rows
        # The last place stands for the code -1.
        is_chosen, is_complete = np.zeros((2, len(self._keys) + 1), bool)
        for key in accounts:
            is_chosen[self._code_of[key]], is_complete[self._code_of[key]] = True, key in self._complete
        # A receipt is left out if it is also among the payments of a chosen account.
        kept = is_chosen[rows.owner] & (rows.is_payment | ~is_complete[rows.other])
        columns = {name: getattr(stored, name)[kept] for name in ("source", "target", "amount", "time")}
        texts = {name: getattr(stored, name).filter(kept) for name in ("ids", "currency")}
        graph, notes = in_one_currency(replace(stored, **columns, **texts), self._bolt.mapping)
        self.warnings = stored.warnings + notes
        return graph

    def _fetch(self, accounts: list[str], limit: int) -> None:
        """Read these accounts, in place of what was read of them before."""
        records = self._records(accounts, limit + 1)  # one more shows whether an account has more
        owner, is_payment, transfers = [], [], []
        self._complete.update(accounts)
        for key, payments, receipts in records:
            if max(len(payments), len(receipts)) > limit:
                self._complete.discard(str(key))
                self._cut_at[str(key)] = limit
            owner += [self._code(key)] * (len(payments) + len(receipts))
            is_payment += [True] * len(payments) + [False] * len(receipts)
            transfers += payments + receipts
        other = [self._code(row[0]) if is_key(row[0]) else -1 for row in transfers]
        still_valid = ~np.isin(self._rows.owner, [self._code(key) for key in accounts])
        pairs = zip(self._rows, _as_rows(owner, other, is_payment, transfers), strict=True)
        self._rows, self._parsed = (
            _Rows(*(np.concatenate([old[still_valid], new]) for old, new in pairs)),
            None,
        )

    def _records(self, accounts: list[str], limit: int) -> list[list[Any]]:
        """The stored key, the payments and the receipts of each of these accounts that is in the graph."""
        bolt = self._bolt

        def read(some: slice) -> list[list[Any]]:
            keys = all_spellings(accounts[some])
            return bolt.read(lambda work: work.stream(self._query, keys=keys, limit=limit).values())

        def read_hub(at: int) -> list[list[Any]]:
            return [
                [key, *(transfers_of_hub(bolt, key, self._values, limit, sent=way) for way in (True, False))]
                for key in existing_keys(bolt, [accounts[at]]).values()
            ]

        return [record for batch in in_batches(len(accounts), read, alone=read_hub) for record in batch]

    def _code(self, key: Any) -> int:
        code = self._code_of.setdefault(str(key), len(self._keys))
        if code == len(self._keys):
            self._keys.append(key)
        return code

    def _parse(self) -> StoredTransfers:
        """Convert all rows together, so that one reading of dates and of decimal marks holds for them all."""
        if self._parsed is None:
            rows, mapping = self._rows, self._bolt.mapping
            amount, amount_warnings = stored_values.read_amounts(rows.amount, mapping)
            time, unit, time_warnings = stored_values.read_times(rows.time, mapping, epoch=self._epoch)
            self._parsed = StoredTransfers(
                keys=self._keys,
                source=np.where(rows.is_payment, rows.owner, rows.other),
                target=np.where(rows.is_payment, rows.other, rows.owner),
                amount=amount,
                time=time,
                time_unit=unit,
                ids=pa.array(rows.ids, pa.large_string()),
                currency=pa.array(rows.currency, pa.large_string()),
                leaving=0,
                warnings=amount_warnings + time_warnings,
            )
        return self._parsed


def _as_rows(owner: list[int], other: list[int], is_payment: list[bool], transfers: list[list[Any]]) -> _Rows:
    """Make columns of transfers as the query returns them: counterparty, amount, time, id and currency."""
    amount, time = ([np.nan if row[at] is None else row[at] for row in transfers] for at in (1, 2))
    ids, currency = (np.array([row[at] or None for row in transfers], object) for at in (3, 4))
    codes = np.array(owner, np.int32), np.array(other, np.int32)
    numbers = stored_values.as_array(amount), stored_values.as_array(time)
    return _Rows(*codes, np.array(is_payment, bool), *numbers, ids, currency)
