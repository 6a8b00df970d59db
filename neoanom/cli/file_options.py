"""The flags that say how to read a file of transfers, for every command that reads one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.terminal import note, warn
from neoanom.files.options import ReadOptions

if TYPE_CHECKING:
    from neoanom.files.transfers import Transfers

_FLAGS = {
    "source": ("COLUMN", "The senders. `bank,account` joins two columns."),
    "target": ("COLUMN", "The receivers. `bank,account` joins two columns."),
    "amount": ("COLUMN", "The amounts. `in,out` takes the larger of two columns."),
    "time": ("COLUMN", "The times, or `none`. `date,clock` joins two columns."),
    "id": ("COLUMN", "The transfers' ids, or `none`."),
    "currency": ("COLUMN", "The currencies, or `none`."),
    "rates": ("RATES", "What each currency is worth: `EUR=1.08,USD=1`, or a file."),
    "only_currency": ("NAME", "Read only the transfers in this currency."),
    "negative": ("HOW", "What to do with a negative amount: skip, reverse or absolute."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "date_order": ("ORDER", "How to read 03/04/05: dmy, mdy or ymd."),
    "time_format": ("FORMAT", "steps, epoch, or a pattern such as %y%m%d."),
    "separator": ("CHAR", "One character, `tab` or `space`."),
    "encoding": ("NAME", "The text encoding."),
    "sheet": ("NAME", "The sheet of a workbook, or `*` for all."),
    "skip_bad": (None, "Skip rows that cannot be read, and list them in a file."),
    "rejects": ("FILE", "Where --skip-bad lists those rows. Default: NAME.rejects.csv."),
    "layout": ("KIND", "What the rows are: transfers, wallet, statement or ledger."),
    "owner": ("ACCOUNT", "Whose statement it is: an account, a column, or `FILE=ACCOUNT,...`."),
    "counterparty": ("COLUMN", "The other party of a statement's rows."),
    "direction": ("COLUMN", "The marks of debit and credit, or `none`."),
    "outgoing": ("SIDE", "Which rows leave the account: debit (negative), or credit."),
    "entry": ("COLUMN", "What the legs of a ledger's entry share."),
    "status": ("COLUMN", "Whether a transfer took place, or `none` to keep all."),
    "completed": ("VALUES", "The statuses of the transfers to keep, with commas."),
    "time_zone": ("ZONE", "Such as Europe/Berlin or +05:30, a column, or `none`."),
    "token_decimals": ("COLUMN", "The decimals of a token's raw amounts, or `none`."),
}
"""For each field of ReadOptions: the name of its value in the help (None for a switch), and its help."""


def with_file_options(command: Callable[..., None]) -> Callable[..., None]:
    """A decorator that gives a command one flag for each field of ReadOptions.

    The command receives their values as a single ReadOptions, in its keyword parameter `reading`. Typer
    builds flags from a signature, so the wrapper's signature has the flags in place of `reading`.
    """

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        command(reading=ReadOptions(**{name: given.pop(name) for name in _FLAGS}), **given)

    parameters = dict(inspect.signature(command, eval_str=True).parameters)
    del parameters["reading"]
    for name, (metavar, text) in _FLAGS.items():
        option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
        kind = Annotated[str | None if metavar else bool, option]  # type: ignore[valid-type]
        default = getattr(ReadOptions, name)
        parameters[name] = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
        )
    vars(with_flags)["__signature__"] = inspect.Signature(list(parameters.values()))
    with_flags.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return with_flags


def read_files(files: list[Path], reading: ReadOptions) -> Transfers:
    """Read transfers, and tell the user what was guessed and what was left out."""
    from neoanom.files.reading.read_transfers import read_transfers

    transfers = read_transfers(files, reading)
    for guess in transfers.notes:
        note(guess)
    warn(*transfers.warnings)
    return transfers
