"""`Network`, a set of transfers with a record of the anomalies planted in it, and helpers for generators."""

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
"""The most transfers or accounts that a generator makes. A network is held in memory, at several GB by then.
"""

Sampler = Callable[[Structure], Floats]
"""A function that takes a `Structure` and returns an array with an amount or a time for each of its edges."""


@dataclass(frozen=True, eq=False)
class Network:
    """Transfers between accounts, with a record of the anomalies that were planted among them.

    The generators and `neoanom.plant` return a network. Score its `graph()`, and compare the result with its
    `kinds()` or `labels()`. Methods return a new network and leave this one as it is.

    Attributes
    ----------
    accounts : numpy.ndarray of object
        Each account's key. Some accounts may have no transfer.
    source : numpy.ndarray of int
        Each transfer's sender, as a position in `accounts`.
    target : numpy.ndarray of int
        Each transfer's receiver, likewise.
    amount : numpy.ndarray of float
        Each transfer's amount.
    time : numpy.ndarray of float, or None
        Each transfer's time, NaN if it has none. None if the network has no times.
    time_unit : {"seconds", "steps"}
        Whether times are seconds since 1970 in UTC, or steps of unstated length.
    planted : tuple of Structure
        The planted anomalies.
    currency : str or None
        The currency of all amounts, if it is known.

    Examples
    --------
    >>> from neoanom.synthetic.accenture import accenture
    >>> network = accenture(nodes=100)
    >>> [structure.kind for structure in network.planted]
    ['path', 'path', 'clique', 'clique', 'ring', 'ring']
    """

    accounts: NDArray[np.object_]
    source: Ints
    target: Ints
    amount: Floats
    time: Floats | None = None
    time_unit: TimeUnit = "seconds"
    planted: tuple[Structure, ...] = ()
    currency: str | None = None

    @classmethod
    def from_graph(cls, graph: TransactionGraph) -> Network:
        """Make a network from an existing graph, in order to plant anomalies in it.

        Parameters
        ----------
        graph : TransactionGraph
            The transfers. Their ids are not kept.

        Returns
        -------
        Network
            The same accounts and transfers, with nothing planted.

        Examples
        --------
        >>> from neoanom import Network, TransactionGraph
        >>> graph = TransactionGraph.from_columns(["a", "b"], ["b", "c"], [10.0, 20.0])
        >>> Network.from_graph(graph).accounts.tolist()
        ['a', 'b', 'c']
        """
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
        """Add a transfer along each edge of the given structures.

        Parameters
        ----------
        structures : iterable of Structure
            The anomalies to plant.
        amounts : callable
            Takes a structure, and returns an array with an amount for each of its edges.
        times : callable, optional
            The same for times. By default the new transfers have no time.
        overwrite : bool, default True
            If true, as in the paper, a planted transfer replaces all others from its sender to its receiver,
            including those planted before it.

        Returns
        -------
        Network
            A sorted network with the new transfers, and with `structures` added to `planted`.

        Examples
        --------
        >>> import numpy as np
        >>> from neoanom import Network, Structure, TransactionGraph
        >>> graph = TransactionGraph.from_columns(["a", "b"], ["b", "c"], [10.0, 20.0])
        >>> ring = Structure("ring", np.array([0, 1]), np.array([0, 1]), np.array([1, 0]))
        >>> network = Network.from_graph(graph).plant([ring], lambda shape: np.full(2, 900.0))
        >>> network.amount.tolist()
        [900.0, 900.0, 20.0]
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
            # Of all transfers on a planted pair, keep only the last one.
            pair = _pair_keys(source, target)
            rows = np.flatnonzero(np.isin(source, source[old:]))
            rows = rows[np.isin(pair[rows], pair[old:])][::-1]
            keep[rows] = False
            keep[rows[np.unique(pair[rows], return_index=True)[1]]] = True
        grown = replace(self, source=source, target=target, amount=amount, time=time)
        return replace(grown._take_rows(keep), planted=self.planted + added).sorted()

    def sorted(self) -> Network:
        """Sort the transfers, so that their order does not show which of them were planted.

        Returns
        -------
        Network
            The same transfers by sender, receiver, time and amount.

        Examples
        --------
        >>> import numpy as np
        >>> from neoanom import Network
        >>> accounts = np.array(["a", "b"], object)
        >>> network = Network(accounts, np.array([1, 0]), np.array([0, 1]), np.array([5.0, 7.0]))
        >>> network.sorted().amount.tolist()
        [7.0, 5.0]
        """
        pair = _pair_keys(self.source, self.target)
        order = np.argsort(pair, kind="stable")
        repeated = np.flatnonzero(np.diff(pair[order]) == 0)
        tied = np.union1d(repeated, repeated + 1)
        keys = [column[order[tied]] for column in (self.amount, self.time, pair) if column is not None]
        order[tied] = order[tied][np.lexsort(keys)]
        return self._take_rows(order)

    def graph(self) -> TransactionGraph:
        """Give the transfers in the form that `neoanom.score` takes, with no record of what was planted.

        Returns
        -------
        TransactionGraph
            The transfers. Accounts that have none are left out.

        Examples
        --------
        >>> from neoanom.synthetic.accenture import accenture
        >>> len(accenture(nodes=100).graph().accounts)
        100
        """
        columns = self.source, self.target, self.amount, self.time
        return TransactionGraph.from_codes(
            self.accounts, *columns, time_unit=self.time_unit, currency=self.currency
        )

    def kinds(self) -> dict[Any, list[str]]:
        """List the planted accounts, each with the kinds of anomaly that it is part of.

        Returns
        -------
        dict
            From the key of each planted account to a sorted list of kinds.

        Examples
        --------
        >>> from neoanom.synthetic.accenture import accenture
        >>> kinds = accenture(nodes=100).kinds()
        >>> len(kinds), list(kinds.values())[0]
        (49, ['path'])
        """
        kinds: dict[Any, set[str]] = {}
        for structure in self.planted:
            for key in self.accounts[structure.accounts]:
                kinds.setdefault(key, set()).add(structure.kind)
        return {key: sorted(names) for key, names in kinds.items()}

    def labels(self, graph: TransactionGraph) -> Bools:
        """Tell for each account of a graph whether it is part of a planted anomaly.

        Parameters
        ----------
        graph : TransactionGraph
            Usually this network's `graph()`. Accounts are matched by key.

        Returns
        -------
        numpy.ndarray of bool
            One value for each of `graph.accounts`, in that order.

        Examples
        --------
        >>> from neoanom.synthetic.accenture import accenture
        >>> network = accenture(nodes=100)
        >>> int(network.labels(network.graph()).sum())
        49
        """
        kinds = self.kinds()
        return np.fromiter((key in kinds for key in graph.accounts), bool, len(graph.accounts))

    def _take_rows(self, rows: Ints | Bools) -> Network:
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


def _pair_keys(source: Ints, target: Ints) -> Ints:
    """One integer per transfer, which sorts by sender and then by receiver."""
    return source.astype(np.int64) << 32 | target
