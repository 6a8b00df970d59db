"""Find and read the transfers with which a trace starts: all those of some accounts, or a single one."""

from dataclasses import dataclass

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.findings.finding import Transfer
from neoanom.tracing.directed import DirectedGraph
from neoanom.tracing.request import TraceRequest
from neoanom.tracing.sources import TransferSource, has_id

MAX_NAMED_TRANSFERS = 250_000
"""The most payments, and the most receipts, that are read of an account that the user names. Reading so many
from Neo4j takes a few seconds."""
_FEW_TRANSFERS = 1_000
"""A single transfer is read at an end that has at most this many, if it has one: the other may be a hub."""
_AMOUNT_TOLERANCE = 1e-9
"""Two amounts that differ by this share are the same, converted between currencies in another order."""


@dataclass(frozen=True)
class Start:
    """Where a trace starts."""

    accounts: frozenset[str]
    """The accounts whose money is all followed. Empty if the trace starts from a transfer."""
    transfer: str | Transfer | None = None
    pairs: frozenset[tuple[str, str]] = frozenset()
    """The sender and receiver of that transfer. An id may belong to several transfers."""
    read_at: frozenset[str] = frozenset()
    """The accounts that were read in full in order to get that transfer."""

    def transfers_in(self, directed: DirectedGraph) -> Bools:
        """Which transfers of a graph start the trace."""
        graph = directed.graph
        if self.transfer is None:
            return directed.is_among(self.accounts)[directed.near]
        wanted_id = self.transfer.id if isinstance(self.transfer, Transfer) else self.transfer
        starts = np.ones(len(graph.source), bool) if wanted_id is None else has_id(graph, wanted_id)
        for row in np.flatnonzero(starts):
            pair = directed.keys[graph.source[row]], directed.keys[graph.target[row]]
            starts[row] = pair in self.pairs and self._has_amount_and_time(directed, int(row))
        return starts

    def _has_amount_and_time(self, directed: DirectedGraph, row: int) -> bool:
        if not isinstance(self.transfer, Transfer):
            return True
        graph, wanted = directed.graph, self.transfer
        time = None if graph.time is None else time_as_value(float(graph.time[row]), graph.time_unit)
        same_amount = abs(graph.amount[row] - wanted.amount) <= _AMOUNT_TOLERANCE * wanted.amount
        return bool(same_amount) and wanted.time in (None, time)


def read_start(source: TransferSource, request: TraceRequest) -> Start:
    """Check the start that the user named, and have the source read its transfers."""
    accounts, transfer = frozenset(request.accounts), request.transfer
    if isinstance(transfer, Transfer):
        accounts = frozenset({str(transfer.source), str(transfer.target)})
    if unknown := sorted(accounts - source.existing(accounts)):
        more = f", nor {len(unknown) - 1:,} more of those given" if len(unknown) > 1 else ""
        raise InputError(f"There is no account {unknown[0]!r}{more}: check its key.")
    if transfer is None:
        _read_in_full(source, accounts)
        return Start(accounts)

    if isinstance(transfer, Transfer):
        pairs = {(str(transfer.source), str(transfer.target))}
    elif not (pairs := source.ends_of(transfer, accounts)):
        among = " of these accounts" if accounts else ""
        raise InputError(f"No transfer{among} has the id {transfer!r}: check it, or start from an account.")
    busy = source.read({key for pair in pairs for key in pair}, _FEW_TRANSFERS)
    # The trace goes on at the far end, which will be read anyway unless it is a hub.
    near_and_far = [pair[::-1] if request.backward else pair for pair in pairs]
    read_at = frozenset(near if far in busy and near not in busy else far for near, far in near_and_far)
    _read_in_full(source, read_at)
    return Start(frozenset(), transfer, frozenset(pairs), read_at)


def _read_in_full(source: TransferSource, accounts: frozenset[str]) -> None:
    if too_busy := source.read(accounts, MAX_NAMED_TRANSFERS):
        raise InputError(
            f"The account {min(too_busy)!r} has more than {MAX_NAMED_TRANSFERS:,} payments or receipts, too "
            "many to follow: start from one of its counterparties, or from one transfer."
        )
