"""The input of a scoring run: accounts and transfers as arrays, sorted in one fixed order."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from neoanom.core.arrays import Floats, Ints
from neoanom.core.edges import Edges
from neoanom.core.text_keys import sorted_codes
from neoanom.errors import InputError

if TYPE_CHECKING:
    import igraph
    import networkx
    from scipy.sparse import csr_array

TimeUnit = Literal["seconds", "steps"]
"""What a time counts: seconds since 1970 in UTC, or steps of a length that the data does not state."""

SKIP_REASONS = {
    "missing_account": "with no sender or no receiver",
    "self_transfer": "from an account to itself",
    "missing_amount": "with a missing or infinite amount",
    "zero_amount": "with a zero amount",
    "negative_amount": "with a negative amount",
}
"""Each reason for which a transfer is left out of a graph, with the words that describe it in a warning."""


@dataclass(frozen=True, eq=False)
class TransactionGraph:
    """Accounts, and the usable transfers between them.

    `Database.extract` returns one, and `from_columns` and `from_codes` build one from arrays. A transfer is
    usable if it goes from one account to another and has a positive, finite amount. An account with no usable
    transfer is not part of the graph.

    Accounts are sorted by their key as text, and transfers by sender, receiver, time, amount and id.
    Nothing computed from a graph can therefore depend on the order of the rows it came from.

    Attributes
    ----------
    accounts : ndarray of object
        Each account's key, of the type in which it was given.
    source : ndarray of int32
        Each transfer's sender, as a position in `accounts`.
    target : ndarray of int32
        Each transfer's receiver, as a position in `accounts`.
    amount : ndarray of float64
        Each transfer's amount.
    time : ndarray of float64 or None
        Each transfer's time, or NaN where it has none. None if no transfer has a time.
    time_unit : {"seconds", "steps"}
        Whether times are seconds since 1970 in UTC, or step numbers.
    ids : pyarrow.Array or None
        Each transfer's id as text, if the transfers have ids.
    skipped : dict of str to int
        How many transfers were left out for each reason that occurred: `missing_account`, `self_transfer`,
        `missing_amount`, `zero_amount` or `negative_amount`.
    currency : str or None
        The currency of all amounts, if it is known.
    services : frozenset of str
        The keys, as text, of the accounts that are known to be services, such as exchanges. No finding has
        one as a member, and traces end at them.

    Examples
    --------
    >>> import neoanom
    >>> graph = neoanom.TransactionGraph.from_columns(["b", "a", "c"], ["c", "b", "c"], [12, 10, 3])
    >>> graph.accounts[graph.source].tolist(), graph.amount.tolist()
    (['a', 'b'], [10.0, 12.0])
    >>> graph.skipped
    {'self_transfer': 1}
    """

    accounts: NDArray[np.object_]
    source: Ints
    target: Ints
    amount: Floats
    time: Floats | None = None
    time_unit: TimeUnit = "seconds"
    ids: pa.Array | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    currency: str | None = None
    services: frozenset[str] = frozenset()

    @classmethod
    def from_columns(
        cls,
        source: Any,
        target: Any,
        amount: ArrayLike,
        time: ArrayLike | None = None,
        *,
        time_unit: TimeUnit = "seconds",
        ids: Any = None,
        currency: str | None = None,
    ) -> TransactionGraph:
        """Build a graph from columns that have one entry for each transfer.

        Parameters
        ----------
        source : array-like
            The key of each transfer's sender, or None where it is missing.
        target : array-like
            The key of each transfer's receiver, or None where it is missing. If the keys in `source` and
            `target` are not all of one type, they all become text.
        amount : array-like of float
            Each transfer's amount.
        time : array-like of float, optional
            Each transfer's time as a number in `time_unit`, or NaN where it has none.
        time_unit : {"seconds", "steps"}, default "seconds"
            Whether times are seconds since 1970 in UTC, or step numbers.
        ids : array-like, optional
            Each transfer's id. Findings give it back as text.
        currency : str, optional
            The currency of all amounts, such as "EUR".

        Returns
        -------
        TransactionGraph
            The usable transfers. Its `skipped` counts the others.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(
        ...     ["ann", "bob"], ["bob", "eve"], [100, 95], time=[1, 2], time_unit="steps"
        ... )
        >>> graph.accounts.tolist()
        ['ann', 'bob', 'eve']
        """
        ends = [_key_column(source), _key_column(target)]
        if ends[0].type != ends[1].type:
            ends = [end.cast(pa.large_string()) for end in ends]
        coded = pa.concat_arrays(ends).dictionary_encode()
        senders, receivers = np.split(coded.indices.fill_null(-1).to_numpy(), 2)
        return cls.from_codes(
            coded.dictionary,
            senders,
            receivers,
            amount,
            time,
            time_unit=time_unit,
            ids=ids,
            currency=currency,
        )

    @classmethod
    def from_codes(
        cls,
        keys: Any,
        source: ArrayLike,
        target: ArrayLike,
        amount: ArrayLike,
        time: ArrayLike | None = None,
        *,
        time_unit: TimeUnit = "seconds",
        ids: Any = None,
        currency: str | None = None,
    ) -> TransactionGraph:
        """Build a graph from a list of accounts, and transfers that refer to them by position.

        Parameters
        ----------
        keys : array-like
            Each account's key. No two may be the same when written as text.
        source : array-like of int
            Each transfer's sender as a position in `keys`, or -1 where it is missing.
        target : array-like of int
            Each transfer's receiver as a position in `keys`, or -1 where it is missing.
        amount : array-like of float
            Each transfer's amount.
        time : array-like of float, optional
            Each transfer's time as a number in `time_unit`, or NaN where it has none.
        time_unit : {"seconds", "steps"}, default "seconds"
            Whether times are seconds since 1970 in UTC, or step numbers.
        ids : array-like, optional
            Each transfer's id. Findings give it back as text.
        currency : str, optional
            The currency of all amounts, such as "EUR".

        Returns
        -------
        TransactionGraph
            The usable transfers. Its `skipped` counts the others.

        Raises
        ------
        InputError
            If two accounts with transfers have keys that are the same as text, such as 1 and "1".

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_codes(["eve", "ann", "idle"], [1], [0], [100])
        >>> graph.accounts.tolist(), graph.source.tolist(), graph.target.tolist()
        (['ann', 'eve'], [0], [1])
        """
        senders, receivers = np.asarray(source, np.int32), np.asarray(target, np.int32)
        amounts = np.asarray(amount, np.float64)
        usable, skipped = usable_rows(senders, receivers, amounts)
        senders, receivers = senders[usable], receivers[usable]
        accounts, position = _sort_accounts(keys, senders, receivers)
        times = None if time is None else np.asarray(time, np.float64)[usable]
        texts = None if ids is None else _key_column(ids)
        texts = None if texts is None or texts.null_count == len(texts) else texts.take(usable)
        rows = sort_transfers(position[senders], position[receivers], amounts[usable], times, texts)
        return cls(accounts, *rows[:4], time_unit, rows[4], skipped, currency)

    @cached_property
    def pair_start(self) -> Ints:
        """Where the transfers of each pair of sender and receiver begin, followed by the number of transfers.

        Edge `e` of `edges` is the sum of `amount[pair_start[e] : pair_start[e + 1]]`.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a", "b"], ["b", "b", "c"], [10, 5, 12])
        >>> graph.pair_start.tolist()
        [0, 2, 3]
        """
        starts = np.ones(len(self.source) + 1, bool)
        starts[1:-1] = (self.source[1:] != self.source[:-1]) | (self.target[1:] != self.target[:-1])
        return np.flatnonzero(starts)

    @cached_property
    def edges(self) -> Edges:
        """One edge for each pair of sender and receiver, weighted by the sum of their transfers.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a", "b"], ["b", "b", "c"], [10, 5, 12])
        >>> graph.edges.weight.tolist()
        [15.0, 12.0]
        """
        first = self.pair_start[:-1]
        total = np.add.reduceat(self.amount, first)
        return Edges(len(self.accounts), self.source[first], self.target[first], total)

    def describe_skipped(self) -> str:
        """Say how many transfers were left out, and why.

        Returns
        -------
        str
            One sentence, or an empty string if every transfer is usable.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a"], ["b", "b"], [10, 0])
        >>> graph.describe_skipped()
        'Transfers left out of scoring: 1 with a zero amount.'
        """
        parts = [f"{count:,} {SKIP_REASONS[reason]}" for reason, count in self.skipped.items()]
        return f"Transfers left out of scoring: {', '.join(parts)}." if parts else ""

    def to_scipy(self) -> csr_array:
        """Convert the graph to a sparse matrix.

        Returns
        -------
        scipy.sparse.csr_array
            Entry (i, j) is the sum of the transfers from `accounts[i]` to `accounts[j]`.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a", "b"], ["b", "b", "c"], [10, 5, 12])
        >>> graph.to_scipy().toarray()
        array([[ 0., 15.,  0.],
               [ 0.,  0., 12.],
               [ 0.,  0.,  0.]])
        """
        return self.edges.to_scipy()

    def to_igraph(self) -> igraph.Graph:
        """Convert the graph to igraph, with one edge for each pair of sender and receiver.

        Returns
        -------
        igraph.Graph
            A directed graph. A vertex's `name` is the account's key, and an edge's `weight` is the sum of
            the pair's transfers.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a", "b"], ["b", "b", "c"], [10, 5, 12])
        >>> converted = graph.to_igraph()
        >>> converted.vs["name"], converted.es["weight"]
        (['a', 'b', 'c'], [15.0, 12.0])
        """
        import igraph

        n, source, target, weight = self.edges
        graph = igraph.Graph(n, np.column_stack([source, target]), directed=True)
        graph.vs["name"] = self.accounts.tolist()
        graph.es["weight"] = weight.tolist()
        return graph

    def to_networkx(self) -> networkx.DiGraph:
        """Convert the graph to NetworkX, with one edge for each pair of sender and receiver.

        Returns
        -------
        networkx.DiGraph
            Its nodes are the accounts' keys, and an edge's `weight` is the sum of the pair's transfers.

        Examples
        --------
        >>> import neoanom
        >>> graph = neoanom.TransactionGraph.from_columns(["a", "a", "b"], ["b", "b", "c"], [10, 5, 12])
        >>> list(graph.to_networkx().edges(data="weight"))
        [('a', 'b', 15.0), ('b', 'c', 12.0)]
        """
        import networkx

        _, source, target, weight = self.edges
        graph = networkx.DiGraph()
        graph.add_nodes_from(self.accounts)
        graph.add_weighted_edges_from(
            zip(self.accounts[source], self.accounts[target], weight.tolist(), strict=True)
        )
        return graph


def _key_column(values: Any) -> pa.Array:
    """Keys as one plain Arrow array. Keys of mixed types, or too large for 64 bits, become text."""
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        try:
            values = pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            # Only NaN differs from itself, and pandas uses it for a missing key.
            values = pa.array([None if key is None or key != key else str(key) for key in values])
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values


def usable_rows(source: Ints, target: Ints, amount: Floats) -> tuple[Ints, dict[str, int]]:
    """The rows that can be scored, and a count of the others under the first check that each fails."""
    faults = {
        "missing_account": (source < 0) | (target < 0),
        "self_transfer": source == target,
        "missing_amount": ~np.isfinite(amount),
        "zero_amount": amount == 0,
        "negative_amount": amount < 0,
    }
    usable = np.ones(len(amount), bool)
    skipped = {}
    for reason, faulty in faults.items():
        if count := int(np.count_nonzero(usable & faulty)):
            skipped[reason] = count
            usable &= ~faulty
    return np.flatnonzero(usable), skipped


def sort_transfers(
    source: Ints, target: Ints, amount: Floats, time: Floats | None, ids: pa.Array | None
) -> tuple[Ints, Ints, Floats, Floats | None, pa.Array | None]:
    """The same columns in the order of a graph's transfers. The times are None if all are missing."""
    time = None if time is None or np.isnan(time).all() else time
    ids = None if ids is None else ids.cast(pa.large_string())
    # Sender and receiver are the high and low 32 bits of one number, so that one column sorts by both.
    pair = source.astype(np.int64) << 32 | target
    order = np.argsort(pair)
    pair.sort()
    # Sorting by several columns is slow, so it is left to the pairs that have several transfers.
    repeats = np.flatnonzero(pair[1:] == pair[:-1])
    is_tied = np.zeros(len(pair), bool)
    is_tied[repeats] = is_tied[repeats + 1] = True
    rows = order[is_tied]
    rest = {"time": time, "amount": amount, "id": ids}
    tied = {"pair": pair[is_tied]} | {
        name: each.take(rows) for name, each in rest.items() if each is not None
    }
    order[is_tied] = rows[pc.sort_indices(pa.table(tied), [(name, "ascending") for name in tied]).to_numpy()]
    return (
        (pair >> 32).astype(np.int32),
        (pair & 0xFFFFFFFF).astype(np.int32),
        amount[order],
        None if time is None else time[order],
        None if ids is None else ids.take(order),
    )


def _sort_accounts(keys: Any, source: Ints, target: Ints) -> tuple[NDArray[np.object_], Ints]:
    """The keys that have a transfer, sorted as text, and for each of `keys` its position among those.

    The position is -1 for a key that has no transfer.
    """
    is_text = isinstance(keys, pa.StringArray | pa.LargeStringArray) and not keys.null_count
    listed = keys if is_text else keys.tolist() if hasattr(keys, "tolist") else list(keys)
    active = np.zeros(len(listed), bool)
    active[source] = active[target] = True
    kept = np.flatnonzero(active)
    if is_text:
        texts = keys.take(kept)
    else:
        accounts = np.fromiter(listed, object, len(listed))[kept]
        texts = pa.array([str(key) for key in accounts], pa.large_string())
    texts, codes = sorted_codes(texts)
    if len(texts) < len(kept):
        repeated = texts[int(np.argmax(np.bincount(codes) > 1))].as_py()
        raise InputError(f"Two accounts have the key {repeated!r}: merge them, or give each its own.")
    position = np.full(len(listed), -1, np.int32)
    position[kept] = codes
    if is_text:
        # Strings that are made in their final order lie side by side in memory, which speeds up later passes.
        return texts.to_numpy(zero_copy_only=False), position
    accounts[codes] = accounts.copy()
    return accounts, position
