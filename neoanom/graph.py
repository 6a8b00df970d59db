"""The transfers of one scoring run, in a canonical order."""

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


@dataclass(frozen=True, eq=False)
class TransactionGraph:
    """Accounts, and the usable transfers between them. Build one with `from_columns` or `from_codes`.

    Accounts are sorted by their key as text, and transfers by sender, receiver, time, amount and id.
    Nothing computed from a graph can therefore depend on the order of the rows it came from.
    An account with no usable transfer is not part of the graph.
    """

    accounts: NDArray[np.object_]
    """Each account's key, of the type in which it was given."""
    source: Ints
    """Each transfer's sender, as an int32 position in `accounts`."""
    target: Ints
    amount: Floats
    time: Floats | None = None
    """None if no transfer has a time, else NaN for those that have none."""
    time_unit: TimeUnit = "seconds"
    ids: pa.Array | None = None
    """Each transfer's id as text, if the transfers have ids."""
    skipped: dict[str, int] = field(default_factory=dict)
    """How many transfers were left out, by key of `SKIP_REASONS`."""
    currency: str | None = None
    """What all amounts are in, if that is known."""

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
        """Build a graph from one column of sender keys and one of receiver keys, null where missing."""
        ends = [_key_column(source), _key_column(target)]
        if ends[0].type != ends[1].type:
            ends = [end.cast(pa.large_string()) for end in ends]
        coded = pa.concat_arrays(ends).dictionary_encode()
        senders, receivers = np.split(coded.indices.fill_null(-1).to_numpy(), 2)
        keys = coded.dictionary.to_pylist()
        return cls.from_codes(
            keys, senders, receivers, amount, time, time_unit=time_unit, ids=ids, currency=currency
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
        """Build a graph from distinct account keys and each transfer's positions in them, -1 if missing."""
        senders, receivers = np.asarray(source, np.int32), np.asarray(target, np.int32)
        amounts = np.asarray(amount, np.float64)
        usable, skipped = _usable(senders, receivers, amounts)
        senders, receivers = senders[usable], receivers[usable]
        accounts, position = _in_text_order(keys, senders, receivers)

        columns: dict[str, Any] = {"pair": position[senders].astype(np.int64) << 32 | position[receivers]}
        if time is not None and not np.isnan(times := np.asarray(time, np.float64)[usable]).all():
            columns["time"] = times
        columns["amount"] = amounts[usable]
        if ids is not None and (texts := _key_column(ids)).null_count < len(texts):
            columns["id"] = texts.cast(pa.large_string()).take(usable)
        table = pa.table(columns).sort_by([(name, "ascending") for name in columns])
        pair = table["pair"].to_numpy()
        return cls(
            accounts,
            (pair >> 32).astype(np.int32),
            (pair & 0xFFFFFFFF).astype(np.int32),
            table["amount"].to_numpy().copy(),
            table["time"].to_numpy().copy() if "time" in columns else None,
            time_unit,
            table["id"].combine_chunks() if "id" in columns else None,
            skipped,
            currency,
        )

    @cached_property
    def pair_start(self) -> Ints:
        """Edge e of `edges` sums the transfers from `pair_start[e]` up to `pair_start[e + 1]`."""
        first = np.ones(len(self.source) + 1, bool)
        first[1:-1] = (self.source[1:] != self.source[:-1]) | (self.target[1:] != self.target[:-1])
        return np.flatnonzero(first)

    @cached_property
    def edges(self) -> Edges:
        """One edge per sender and receiver, weighted by the sum of their transfers."""
        first = self.pair_start[:-1]
        total = np.add.reduceat(self.amount, first)
        return Edges(len(self.accounts), self.source[first], self.target[first], total)

    def describe_skipped(self) -> str:
        """One sentence on the transfers that were left out, or nothing if all are used."""
        parts = [f"{count:,} {SKIP_REASONS[reason]}" for reason, count in self.skipped.items()]
        return f"Transfers left out of scoring: {', '.join(parts)}." if parts else ""

    def to_scipy(self) -> csr_array:
        """The matrix of summed amounts from row to column, both in the order of `accounts`."""
        return self.edges.to_scipy()

    def to_igraph(self) -> igraph.Graph:
        """A directed graph with each account's key as `name` and each pair's summed amount as `weight`."""
        import igraph

        n, source, target, weight = self.edges
        graph = igraph.Graph(n, np.column_stack([source, target]), directed=True)
        graph.vs["name"] = self.accounts.tolist()
        graph.es["weight"] = weight.tolist()
        return graph

    def to_networkx(self) -> networkx.DiGraph:
        """A directed graph on the account keys, with each pair's summed amount as `weight`."""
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
            values = pa.array([None if key is None or key != key else str(key) for key in values])
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values


def _usable(source: Ints, target: Ints, amount: Floats) -> tuple[Ints, dict[str, int]]:
    """The rows that can be scored, and a count of the others under their first fault."""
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


def _in_text_order(keys: Any, source: Ints, target: Ints) -> tuple[NDArray[np.object_], Ints]:
    """The keys that have a transfer, sorted as text, and the new position of each old one."""
    listed = keys.tolist() if hasattr(keys, "tolist") else list(keys)
    active = np.zeros(len(listed), bool)
    active[source] = active[target] = True
    kept = np.flatnonzero(active)
    accounts = np.fromiter(listed, object, len(listed))[kept]
    texts = pa.array([str(key) for key in accounts], pa.large_string())
    order = pc.sort_indices(texts).to_numpy()
    texts = texts.take(order)
    if len(twins := texts[1:].filter(pc.equal(texts[1:], texts[:-1]))):
        raise InputError(f"Two accounts have the key {twins[0].as_py()!r}: merge them, or give each its own.")
    position = np.full(len(listed), -1, np.int32)
    position[kept[order]] = np.arange(len(kept))
    return accounts[order], position
