"""Where a trace gets its transfers from: the interface, and its version for a graph in memory."""

import re
from collections.abc import Collection
from typing import Protocol

import numpy as np
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Ints
from neoanom.core.grouping import concatenated_ranges, group_by_key
from neoanom.graph import TransactionGraph


class TransferSource(Protocol):
    """Gives the transfers of chosen accounts. An account is named by its key as text."""

    def existing(self, accounts: Collection[str]) -> set[str]:
        """Those of these accounts that the data has."""

    def ends_of(self, transfer_id: str, accounts: Collection[str]) -> set[tuple[str, str]]:
        """The sender and receiver of each transfer with this id. If `accounts` are given, only of theirs."""

    def read(self, accounts: Collection[str], limit: int) -> set[str]:
        """Fetch up to `limit` receipts and as many payments of each account. Return those that have more.

        What was fetched under a higher limit before stays.
        """

    def graph(self, accounts: Collection[str]) -> TransactionGraph:
        """The transfers of accounts that were read. Of an account that has more, some may be missing."""


class GraphSource:
    """The transfers of a graph that is in memory as a whole."""

    def __init__(self, graph: TransactionGraph) -> None:
        self._graph = graph
        self._position = {str(key): position for position, key in enumerate(graph.accounts)}
        everything = np.arange(len(graph.source), dtype=np.int32)
        # The offsets and the transfers of each account's payments, and then of its receipts.
        self._sides = [
            group_by_key(end, everything, len(graph.accounts)) for end in (graph.source, graph.target)
        ]
        self._limit = np.zeros(len(graph.accounts), np.int64)

    def existing(self, accounts: Collection[str]) -> set[str]:
        return {key for key in accounts if key in self._position}

    def ends_of(self, transfer_id: str, accounts: Collection[str]) -> set[tuple[str, str]]:
        graph, keys = self._graph, self._graph.accounts
        rows = np.flatnonzero(has_id(graph, transfer_id))
        pairs = {(str(keys[graph.source[row]]), str(keys[graph.target[row]])) for row in rows}
        return {pair for pair in pairs if not accounts or any(key in accounts for key in pair)}

    def read(self, accounts: Collection[str], limit: int) -> set[str]:
        positions = self._positions(accounts)
        limits = self._limit[positions] = np.maximum(self._limit[positions], limit)
        longest = np.maximum(*(start[positions + 1] - start[positions] for start, _ in self._sides))
        return {str(key) for key in self._graph.accounts[positions[longest > limits]]}

    def graph(self, accounts: Collection[str]) -> TransactionGraph:
        graph, positions, parts = self._graph, self._positions(accounts), []
        for start, transfers in self._sides:
            counts = np.minimum(start[positions + 1] - start[positions], self._limit[positions])
            parts.append(transfers[concatenated_ranges(start[positions], counts)])
        rows = np.union1d(*parts)
        # Renumbering keeps the order of accounts and of transfers, so nothing needs to be sorted again.
        kept, ends = np.unique([graph.source[rows], graph.target[rows]], return_inverse=True)
        source, target = ends.reshape(2, -1).astype(np.int32)
        return TransactionGraph(
            graph.accounts[kept],
            source,
            target,
            graph.amount[rows],
            None if graph.time is None or np.isnan(graph.time[rows]).all() else graph.time[rows],
            graph.time_unit,
            None if graph.ids is None else graph.ids.take(rows),
            currency=graph.currency,
        )

    def _positions(self, accounts: Collection[str]) -> Ints:
        return np.fromiter((self._position[key] for key in accounts), np.int64, len(accounts))


def has_id(graph: TransactionGraph, transfer_id: str) -> Bools:
    """Which transfers have this id."""
    found = np.zeros(len(graph.source), bool)
    if graph.ids is not None:
        alike = np.flatnonzero(pc.starts_with(graph.ids, transfer_id).fill_null(False))
        found[alike] = [is_same_id(each, transfer_id) for each in graph.ids.take(alike).to_pylist()]
    return found


def is_same_id(stored: str, given: str) -> bool:
    """Whether a transfer has the id that a user gave. Reading adds a digest to an id that rows share."""
    return re.fullmatch(re.escape(given) + "(#[0-9a-f]{24})?", stored) is not None
