"""A network of transfers that knows what was planted in it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.random import Generator
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.errors import InputError
from neoanom.graph import TimeUnit, TransactionGraph
from neoanom.synthetic.shapes import Structure

MOST_TRANSFERS = 200_000_000

Sampler = Callable[[Structure], Floats]
"""Gives a value for each edge of a structure."""


@dataclass(frozen=True, eq=False)
class Network:
    """Transfers between accounts, and the structures among them that were planted."""

    accounts: NDArray[np.object_]
    """Each account's key. Some accounts may have no transfer."""
    source: Ints
    """Each transfer's sender, as a position in `accounts`."""
    target: Ints
    amount: Floats
    time: Floats | None = None
    time_unit: TimeUnit = "seconds"
    planted: tuple[Structure, ...] = ()
    currency: str | None = None

    @classmethod
    def from_graph(cls, graph: TransactionGraph) -> Network:
        """An existing graph, as a background to plant in. Transfer ids are not kept."""
        columns = graph.source, graph.target, graph.amount, graph.time
        return cls(graph.accounts, *columns, graph.time_unit, currency=graph.currency)

    def plant(
        self,
        structures: Iterable[Structure],
        amounts: Sampler,
        times: Sampler | None = None,
        *,
        overwrite: bool = True,
    ) -> Network:
        """This network with a transfer along each edge of `structures`.

        With `overwrite`, as in the paper, it takes the place of whatever went from that sender to that
        receiver before. Without `times`, the new transfers have no time.
        """
        added = tuple(structures)
        if not added:
            return self
        source = np.concatenate([self.source, *(each.source for each in added)], dtype=np.int32)
        target = np.concatenate([self.target, *(each.target for each in added)], dtype=np.int32)
        amount = np.concatenate([self.amount, *map(amounts, added)])
        old, time = len(self.source), None
        if self.time is not None or times is not None:
            time = np.full(len(source), np.nan)
            time[:old] = np.nan if self.time is None else self.time
            time[old:] = np.nan if times is None else np.concatenate([*map(times, added)])
        keep = np.ones(len(source), bool)
        if overwrite:
            pair = _pairs(source, target)
            rows = np.flatnonzero(np.isin(source, source[old:]))
            rows = rows[np.isin(pair[rows], pair[old:])][::-1]
            keep[rows] = False
            keep[rows[np.unique(pair[rows], return_index=True)[1]]] = True
        grown = replace(self, source=source, target=target, amount=amount, time=time)
        return replace(grown._rows(keep), planted=self.planted + added).sorted()

    def sorted(self) -> Network:
        """The rows by sender, receiver, time and amount, so that their order gives nothing away."""
        pair = _pairs(self.source, self.target)
        order = np.argsort(pair, kind="stable")
        repeated = np.flatnonzero(np.diff(pair[order]) == 0)
        tied = np.union1d(repeated, repeated + 1)
        keys = [column[order[tied]] for column in (self.amount, self.time, pair) if column is not None]
        order[tied] = order[tied][np.lexsort(keys)]
        return self._rows(order)

    def graph(self) -> TransactionGraph:
        """The transfers as they are scored, with no trace of what was planted."""
        columns = self.source, self.target, self.amount, self.time
        return TransactionGraph.from_codes(
            self.accounts, *columns, time_unit=self.time_unit, currency=self.currency
        )

    def kinds(self) -> dict[Any, list[str]]:
        """The key of each planted account, with the kinds of structure that it is part of."""
        kinds: dict[Any, set[str]] = {}
        for structure in self.planted:
            for key in self.accounts[structure.accounts]:
                kinds.setdefault(key, set()).add(structure.kind)
        return {key: sorted(names) for key, names in kinds.items()}

    def labels(self, graph: TransactionGraph) -> Bools:
        """Whether each of `graph.accounts` is part of a planted structure."""
        kinds = self.kinds()
        return np.fromiter((key in kinds for key in graph.accounts), bool, len(graph.accounts))

    def _rows(self, rows: Ints | Bools) -> Network:
        time = None if self.time is None else self.time[rows]
        return replace(
            self, source=self.source[rows], target=self.target[rows], amount=self.amount[rows], time=time
        )


def account_keys(nodes: int) -> NDArray[np.object_]:
    """A0000, A0001, ...: keys of one length, whose order as text is their order as numbers."""
    digits = pc.utf8_lpad(pa.array(np.arange(nodes)).cast(pa.string()), len(str(nodes - 1)), "0")
    return pc.binary_join_element_wise("A", digits, "").to_numpy(zero_copy_only=False)


def check_size(nodes: int, fewest: int, transfers: float) -> None:
    """Refuse a network that is too small to hold its anomalies, or too large to hold in memory."""
    if nodes < fewest:
        raise InputError(f"This model cannot have {nodes:,} accounts: give --nodes {fewest} or more.")
    if max(nodes, transfers) > MOST_TRANSFERS:
        raise InputError(
            f"{nodes:,} accounts with about {transfers:,.0f} transfers is past the limit of "
            f"{MOST_TRANSFERS:,} of either: ask for a smaller or sparser network."
        )


def random_streams(seed: int) -> tuple[Generator, Generator]:
    """One stream for the background and one for planting, so that planting leaves the background as it is."""
    if seed < 0:
        raise InputError(f"The seed is {seed}: give a whole number from 0 up.")
    background, planting = np.random.default_rng(seed).spawn(2)
    return background, planting


def _pairs(source: Ints, target: Ints) -> Ints:
    return source.astype(np.int64) << 32 | target
