"""The result of reading files: transfers that are ready to be loaded into Neo4j or scored."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.files.source_file import SourceFile
from neoanom.graph import TimeUnit, TransactionGraph, usable_rows


@dataclass(frozen=True, eq=False)
class Transfers:
    """The transfers that were read from files or a DataFrame, in the order of their rows.

    Transfers that cannot be scored, such as those without an amount or from an account to itself, are
    included. `graph` leaves them out and counts them. Those that did not happen are not included, but
    counted in `left_out`. `len` gives the number of transfers.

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
    names : dict of str to str
        The name that the files give each account, by its key. Of several names, the commonest is taken.
    left_out : dict of str to int
        How many rows were left out for each reason, such as `failed`, `pending` or `reversed`.
    files : list of SourceFile
        The files, or the sheets of a workbook, and how each was read.
    file : ndarray of int or None
        For each transfer, the position of its file in `files`.
    has_own_id : ndarray of bool or None
        Whether each id came from the file, perhaps with a suffix after `#`, or else from the row's content.
    seen_by : ndarray of int or None
        -1 for a transfer from its sender's statement or wallet, 1 for one from its receiver's, and 0 for one
        from a list or a ledger. None if all would be 0.
    references : pyarrow.Array of str or None
        The id that the file gives each transfer, or null. That of a statement's row is not used in `ids`,
        because the other party's bank gives the same transfer another.
    cancellations : pandas.DataFrame or None
        The rows that were left out as reversed, with which a load cancels transfers that are stored already:
        `source`, `target`, `amount` (without its sign), `time`, `seen_by`, `id` and `is_reversal`. A row is a
        transfer that was undone, or else a reversal whose original is not in the files. A reversal's `id` is
        that of the original, if it names one.
    as_first_released : callable
        Gives what neoanom's first release made of the same files, as a list of DataFrames, which is empty if
        it made the same. There is one for the same options, and for statements one for the options that its
        manual advised. Each has a row for each transfer that the release would have stored: `source`,
        `target`, `amount`, `time`, `id`, and in `transfer` its position among these transfers, or -1.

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
    names: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    files: list[SourceFile] = field(default_factory=list)
    file: Ints | None = None
    has_own_id: Bools | None = None
    seen_by: Ints | None = None
    references: pa.Array | None = None
    cancellations: pd.DataFrame | None = None
    as_first_released: Callable[[], list[pd.DataFrame]] = list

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

    def to_frame(self) -> pd.DataFrame:
        """List the transfers that can be scored.

        Returns
        -------
        pandas.DataFrame
            `source`, `target`, `amount`, `time`, `currency` and `id`, in the order in which they were read.
            Times are datetimes in UTC, or steps.

        Examples
        --------
        >>> from pathlib import Path
        >>> from neoanom.files.reading.read_transfers import read_transfers
        >>> _ = Path("transfers.csv").write_text("from,to,amount\\nann,bob,250\\nbob,bob,10\\n")
        >>> read_transfers("transfers.csv").to_frame()["amount"].tolist()
        [250.0]
        """
        usable, _ = usable_rows(self.sender, self.receiver, self.amount)
        time = np.full(len(usable), np.nan) if self.time is None else self.time[usable]
        if self.time_unit == "seconds":
            whole = np.floor(known := np.nan_to_num(time))
            micros = whole.astype(np.int64) * 10**6 + np.rint((known - whole) * 1e6).astype(np.int64)
            time = pa.array(micros, pa.timestamp("us", "UTC"), mask=np.isnan(time))
        columns = {
            "source": self.accounts.take(self.sender[usable]),
            "target": self.accounts.take(self.receiver[usable]),
            "amount": self.amount[usable],
            "time": time,
            "currency": pa.repeat(pa.scalar(self.currency, pa.large_string()), len(usable)),
            "id": self.ids.take(usable),
        }
        return pa.table(columns).to_pandas()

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
