"""The result of reading files: transfers that are ready to be loaded into Neo4j or scored."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field

import pyarrow as pa

from neoanom.core.arrays import Floats, Ints
from neoanom.graph import TimeUnit, TransactionGraph


@dataclass(frozen=True, eq=False)
class Transfers:
    """The transfers that were read from files or a DataFrame, in the order of their rows.

    Transfers that cannot be scored, such as those without an amount or from an account to itself, are
    included. `graph` leaves them out and counts them. `len` gives the number of transfers.

    Attributes
    ----------
    accounts : pyarrow.Array of str
        The distinct account keys.
    sender, receiver : ndarray of int
        For each transfer, the position of its sender and of its receiver in `accounts`, or -1 if missing.
    amount : ndarray of float
        Each transfer's amount after any currency conversion, or NaN if missing.
    time : ndarray of float or None
        Each transfer's time, or NaN if missing. None if no transfer has a time.
    time_unit : {"seconds", "steps"}
        Whether `time` counts seconds since 1970 in UTC, or periods of unknown length.
    ids : pyarrow.Array of str
        A unique id for each transfer, which is the same whenever the same rows are read.
    currency : str or None
        The currency of all amounts, if it is known.
    notes : list of str
        Messages for the user about what was guessed or converted.
    warnings : list of str
        Messages for the user about what was left out or may be wrong.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neoanom.files.reading.read_transfers import read_transfers
    >>> _ = Path("transfers.csv").write_text("from,to,amount\\nann,bob,250\\nbob,bob,10\\n")
    >>> transfers = read_transfers("transfers.csv")
    >>> len(transfers), transfers.source.to_pylist(), transfers.amount.tolist()
    (2, ['ann', 'bob'], [250.0, 10.0])
    >>> transfers.notes
    ['Columns of transfers.csv: source = from, target = to, amount = amount.']
    """

    accounts: pa.Array
    sender: Ints
    receiver: Ints
    amount: Floats
    time: Floats | None
    time_unit: TimeUnit
    ids: pa.Array
    currency: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.amount)

    @property
    def source(self) -> pa.Array:
        """The account key of each transfer's sender, or null if it is missing."""
        return self.accounts.take(pa.array(self.sender, mask=self.sender < 0))

    @property
    def target(self) -> pa.Array:
        """The account key of each transfer's receiver, or null if it is missing."""
        return self.accounts.take(pa.array(self.receiver, mask=self.receiver < 0))

    def log(self) -> None:
        """Send `notes` to the logger `neoanom` at level INFO, and `warnings` at level WARNING.

        Examples
        --------
        >>> from pathlib import Path
        >>> from neoanom.files.reading.read_transfers import read_transfers
        >>> _ = Path("transfers.csv").write_text("from,to,amount\\nann,bob,250\\nbob,bob,10\\n")
        >>> transfers = read_transfers("transfers.csv")
        >>> transfers.log()
        """
        for level, messages in ((logging.INFO, self.notes), (logging.WARNING, self.warnings)):
            for message in messages:
                logging.getLogger("neoanom").log(level, message)

    def graph(self) -> TransactionGraph:
        """Build the graph of the transfers that can be scored.

        Returns
        -------
        TransactionGraph
            The same graph that loading these transfers into Neo4j and extracting them gives. Its `skipped`
            counts the transfers that were left out, by reason.

        Examples
        --------
        >>> from pathlib import Path
        >>> from neoanom.files.reading.read_transfers import read_transfers
        >>> _ = Path("transfers.csv").write_text("from,to,amount\\nann,bob,250\\nbob,bob,10\\n")
        >>> transfers = read_transfers("transfers.csv")
        >>> transfers.graph().amount.tolist()  # bob's transfer to himself is left out
        [250.0]
        """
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
