"""The options for reading transfers from a file or a DataFrame.

The command line imports this module at start-up, so it must not import NumPy, pandas, Arrow or Babel.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from neoanom.errors import InputError

NO_COLUMN = "none"
"""Given in place of a column's name, this says that the table has no such column."""
LAYOUTS = ("transfers", "wallet", "statement", "ledger")
"""What the rows of a table can be."""
CHOICES = {
    "layout": (None, *LAYOUTS),
    "outgoing": (None, "debit", "credit"),
    "negative": ("skip", "reverse", "absolute"),
    "decimal": (None, "point", "comma"),
    "date_order": (None, "dmy", "mdy", "ymd"),
}
"""The allowed values of the options that take one of a few words."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Options for reading transfers from a file or a DataFrame.

    `neoanom.score` and `Database.load` take each option as a keyword argument, and the commands take it as
    a flag: `date_order` is `--date-order`. An option that is None is worked out from each file. Where a file
    can be read in two ways, reading stops with an `InputError` that names the option to give.

    A column is given as text: its name, or its number counted from 1, such as `"3"`.

    Parameters
    ----------
    source : str, optional
        The column of senders. Two columns, as in `"bank,account"`, are joined into the key `bank:account`.
    target : str, optional
        The column of receivers. Two columns are joined as for `source`.
    amount : str, optional
        The column of amounts. With two columns, as in `"in,out"`, each row takes the amount that is larger
        in absolute value.
    time : str, optional
        The column of times, or `"none"` to read no times. Two columns, as in `"date,clock"`, are joined.
    id : str, optional
        The column of transfer ids, or `"none"` to ignore it. A transfer without an id gets a hash of its
        content, so that loading the same file again adds nothing.
    currency : str, optional
        The column of currencies, or `"none"` to add up the amounts as they stand. Without such a column,
        the currency comes from a symbol beside the amount, or from a column name such as `amount_usd`.
    rates : str or mapping of str to float, optional
        Exchange rates, by which the amounts in each currency are multiplied: a mapping, text such as
        `"EUR=1.08,USD=1"`, or the path of a file with a column of currencies and one of rates. The rate of
        `NONE` applies to transfers that state no currency. Amounts in several currencies are refused unless
        `rates` or `only_currency` is given.
    only_currency : str, optional
        Read only the transfers in this currency.
    negative : {"skip", "reverse", "absolute"}, default "skip"
        What to do with a negative amount: keep the transfer but leave it out of scoring (`"skip"`), swap its
        sender and receiver and drop the sign (`"reverse"`), or only drop the sign (`"absolute"`).
    decimal : {"point", "comma"}, optional
        The decimal mark. It is needed only if every amount could be read with either, as `1,234` can.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in a date such as `03/04/05`. It is needed only if no date in the
        column settles the order.
    time_format : str, optional
        `"steps"` for numbers that count periods of unknown length, `"epoch"` for seconds since 1970, or a
        `datetime.strptime` pattern such as `"%y%m%d"`. Times that name no time zone are taken as UTC.
    separator : str, optional
        What separates the fields of a text file: one ASCII character, `"tab"` or `"space"`.
    encoding : str, optional
        The encoding of a text file, such as `"cp1251"`. A byte order mark in the file takes precedence.
        By default, text that is neither UTF-8 nor UTF-16 is read as Windows-1252, with a warning.
    sheet : str, optional
        The name of the sheet to read from a workbook, or `"*"` for every sheet that has transfers.
    skip_bad : bool, default False
        Leave out the rows that cannot be parsed, and list them in `rejects`. By default, one such row stops
        the reading.
    rejects : str or Path, optional
        The CSV file in which `skip_bad` lists the rows that it left out. The default is `NAME.rejects.csv`
        in the current folder, where NAME comes from the first file that is read. For a DataFrame, no list
        is written by default.
    layout : {"transfers", "wallet", "statement", "ledger"}, optional
        What the rows are: transfers from a sender to a receiver; the same with amounts that are signed as one
        wallet's owner sees them; the entries of an account's statement; or the legs of double entries.
    owner : str, optional
        The account whose statement this is, or the column that holds it. `"a.csv=X,b.csv=Y"` names the owners
        of several files. In a ledger, this is the column of accounts.
    counterparty : str, optional
        The column of a statement that names the other party. Two columns are joined as for `source`.
    direction : str, optional
        The column of marks such as DR and CR in a statement or a ledger, or `"none"` to go by the signs.
    outgoing : {"debit", "credit"}, optional
        Which rows of a statement or a ledger leave the account: the debits and negative amounts, as on a
        bank's statement and by default, or the credits and positive amounts, as in a firm's own books.
    entry : str, optional
        The column of a ledger whose value the legs of one entry share.
    status : str, optional
        The column that says whether a transfer took place, or `"none"` to keep failed, pending and reversed
        transfers.
    completed : str, optional
        The statuses of the transfers that took place, with commas between them. All others are left out.
    time_zone : str, optional
        The zone of the times of day that name none, such as `"Europe/Berlin"` or `"+05:30"`; the column that
        holds it; or `"none"` to ignore such a column.
    token_decimals : str, optional
        The column that says by which power of ten a token's amounts are to be divided, or `"none"`.

    Raises
    ------
    InputError
        If an option that takes one of a few words has another value.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neoanom.files.convert import to_graph
    >>> from neoanom.files.options import ReadOptions
    >>> _ = Path("export.csv").write_text("payer;payee;cost\\nann;bob;1.250\\n")
    >>> options = ReadOptions(amount="cost", decimal="comma")
    >>> to_graph("export.csv", options).amount.tolist()
    [1250.0]
    """

    source: str | None = None
    target: str | None = None
    amount: str | None = None
    time: str | None = None
    id: str | None = None
    currency: str | None = None
    rates: str | Mapping[str, float] | None = None
    only_currency: str | None = None
    negative: str = "skip"
    decimal: str | None = None
    date_order: str | None = None
    time_format: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad: bool = False
    rejects: str | Path | None = None
    layout: str | None = None
    owner: str | None = None
    counterparty: str | None = None
    direction: str | None = None
    outgoing: str | None = None
    entry: str | None = None
    status: str | None = None
    completed: str | None = None
    time_zone: str | None = None
    token_decimals: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                listed = " or ".join(filter(None, choices))
                raise InputError(f"--{name.replace('_', '-')} is {value!r}: give {listed}.")
        if self.time_format not in (None, "steps", "epoch") and "%" not in str(self.time_format):
            raise InputError(
                f"--time-format is {self.time_format!r}: give steps, epoch or a pattern such as %d/%m/%Y."
            )
