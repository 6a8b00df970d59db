"""Transfers as they were read, ready to be loaded or scored."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field

import pyarrow as pa

from neoanom.core.arrays import Floats, Ints
from neoanom.graph import TimeUnit, TransactionGraph


@dataclass(frozen=True, eq=False)
class Transfers:
    """Every row that was read, in order. Those that cannot be scored are still here: `graph` counts them."""

    accounts: pa.Array
    """The distinct keys, as text."""
    sender: Ints
    """Each transfer's position in `accounts`, or -1 if it names no sender."""
    receiver: Ints
    amount: Floats
    """NaN if missing."""
    time: Floats | None
    """None if no transfer has a time, else NaN for those that have none."""
    time_unit: TimeUnit
    ids: pa.Array
    """Unique text, the same whenever these transfers are read."""
    currency: str | None = None
    """What all amounts are in, if that is known."""
    notes: list[str] = field(default_factory=list)
    """What was guessed or converted."""
    warnings: list[str] = field(default_factory=list)
    """What was left out or may be wrong."""

    def __len__(self) -> int:
        return len(self.amount)

    @property
    def source(self) -> pa.Array:
        """Each sender's key, or null."""
        return self.accounts.take(pa.array(self.sender, mask=self.sender < 0))

    @property
    def target(self) -> pa.Array:
        """Each receiver's key, or null."""
        return self.accounts.take(pa.array(self.receiver, mask=self.receiver < 0))

    def log(self) -> None:
        """Pass the notes and warnings to the logger `neoanom`, for callers that do not print them."""
        for level, messages in ((logging.INFO, self.notes), (logging.WARNING, self.warnings)):
            for message in messages:
                logging.getLogger("neoanom").log(level, message)

    def graph(self) -> TransactionGraph:
        """The usable transfers: the same graph that loading these and extracting them gives."""
        return TransactionGraph.from_codes(
            self.accounts,
            self.sender,
            self.receiver,
            self.amount,
            self.time,
            time_unit=self.time_unit,
            ids=self.ids,
            currency=self.currency,
        )
