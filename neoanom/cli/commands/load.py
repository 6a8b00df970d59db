"""`neoanom load` reads files of transfers, or of accounts, and writes them to Neo4j."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.file_options import read_files, with_file_options
from neoanom.cli.options import Replace
from neoanom.cli.terminal import note, progress_bars, warn
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions

if TYPE_CHECKING:
    from neoanom.store.accounts.loading import LoadedAccounts
    from neoanom.store.load.loading import Loaded


@with_file_options
def load(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files of transfers, or - for standard input."),
    ] = None,
    accounts: Annotated[
        Path | None,
        typer.Option(
            "--accounts", metavar="FILE", help="A table of accounts' names, tags and other properties."
        ),
    ] = None,
    account_column: Annotated[
        str | None,
        typer.Option("--account-column", metavar="COLUMN", help="The keys in the table of accounts."),
    ] = None,
    replace: Replace = False,
    correct: Annotated[
        bool,
        typer.Option(
            "--correct", help="Replace stored transfers whose id the files have with other content."
        ),
    ] = False,
    keep_both: Annotated[
        bool, typer.Option("--keep-both", help="Add such rows as other transfers, and leave the stored ones.")
    ] = False,
    *,
    reading: ReadOptions,
) -> None:
    """Load transfers, or accounts' names, into Neo4j. Loading them again adds nothing.

    Columns and formats are detected where they are unambiguous, and what was detected is printed. Each load
    of transfers is recorded: see `neoanom loads` and `neoanom unload`.
    """
    if not files and accounts is None:
        raise InputError("There is nothing to load: give files of transfers, or --accounts FILE.")
    from neoanom.files.reading.accounts import read_accounts
    from neoanom.store.database import connect, require_write_access

    # Read first, so that a fault in this file stops the command before anything is written.
    account_table = None if accounts is None else read_accounts(accounts, account_column)
    messages = []
    with progress_bars() as progress, connect(progress=progress) as db:
        require_write_access(db)
        if files:
            transfers = read_files(files, reading)
            loaded = db.load(transfers, replace=replace, correct=correct, keep_both=keep_both)
            messages.append(_describe_transfers(loaded))
            if len(transfers):
                warn(transfers.graph().describe_skipped())
            if loaded.load is not None:
                note(f"This is load {loaded.load}, which `neoanom unload {loaded.load}` takes back.")
        if account_table is not None:
            for each in account_table.notes:
                note(each)
            messages.append(_describe_accounts(db.load_accounts(account_table)))
    print("\n".join(messages))


def _describe_transfers(loaded: Loaded) -> str:
    present = f" {loaded.present:,} were there already." if loaded.present else ""
    others = loaded.total > loaded.added + loaded.present
    total = f" With those from before, the database now holds {loaded.total:,}." if others else ""
    removals = {"corrected": loaded.corrected, "cancelled by a reversal": loaded.cancelled}
    removed = "".join(f" Stored transfers {how}: {count:,}." for how, count in removals.items() if count)
    return f"Loaded {loaded.added:,} transfers among {loaded.accounts:,} accounts.{present}{removed}{total}"


def _describe_accounts(loaded: LoadedAccounts) -> str:
    if loaded.unknown:
        warn(f"Accounts that are not in the graph: {len(loaded.unknown):,}, such as {loaded.unknown[0]!r}.")
    created = f" {loaded.created:,} of them have no transfers yet." if loaded.created else ""
    marks = f" Marks of known services changed: {loaded.services:,}." if loaded.services else ""
    return f"Loaded the properties of {loaded.updated + loaded.created:,} accounts.{created}{marks}"
