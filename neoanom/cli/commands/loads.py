"""`neoanom loads` lists the loads of transfers, and `neoanom unload` takes one back."""

import sys
from typing import Annotated, Any

import typer

from neoanom.cli.listing import AsCsv, AsJson, abbreviate_accounts, output_style, print_rows
from neoanom.cli.terminal import note, printable, progress_bars, warn
from neoanom.errors import InputError

_TABLE_COLUMNS = [
    "load",
    "status",
    "started_at",
    "by",
    "transfers",
    "added",
    "corrected",
    "cancelled",
    "files",
]
_CSV_COLUMNS = [*_TABLE_COLUMNS, "present", "finished_at", "unloaded_by", "unloaded_at"]


def loads(
    unloaded: Annotated[bool, typer.Option("--all", help="List the loads that were taken back too.")] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """List the loads of transfers, oldest first. --json also says how each file was read."""
    style = output_style(as_json, as_csv)
    from neoanom.store import load_history
    from neoanom.store.database import connect
    from neoanom.store.load.records import advice_on_unfinished

    with connect(finish=False) as db:
        listed = db.loads(unloaded=unloaded)
        unfinished = [each for each in listed if each["status"] in ("loading", "unloading")]
        if unfinished and load_history.is_being_written(db):
            note("Another neoanom is writing to the database, so an unfinished load may still be under way.")
        else:
            warn(*(advice_on_unfinished(each["load"], each["status"]) for each in unfinished))
    if style == "json":
        print_rows(listed, style)
    elif style == "csv":
        print_rows([each | {"files": "; ".join(_names(each))} for each in listed], style, _CSV_COLUMNS)
    elif listed:
        rows = [each | {"files": abbreviate_accounts(_names(each))} for each in listed]
        print_rows(rows, style, _TABLE_COLUMNS)
    else:
        note("No load is recorded.")


def unload(
    load: Annotated[str, typer.Argument(metavar="LOAD", help="The load's number, from `neoanom loads`.")],
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Do not ask first. Only a terminal is asked.")
    ] = False,
) -> None:
    """Take back a load. Transfers that other loads hold too, or that no recorded load wrote, stay."""
    from neoanom.store import load_history
    from neoanom.store.database import connect

    if not load.isdecimal():
        raise InputError(
            f"{load!r} is not the number of a load: `neoanom loads` lists them, with their files."
        )
    if not yes and sys.stdin and sys.stdin.isatty():
        with connect(finish=False) as db:
            listed, removed, restored = load_history.preview_unload(db, load)
        question = (
            f"Load {load} is of {abbreviate_accounts(_names(listed))}, by {listed['by']} at "
            f"{listed['started_at']}. Transfers to delete: {removed:,}; to put back: {restored:,}."
        )
        typer.confirm(f"{printable(question)} Go ahead?", abort=True, err=True)
    with progress_bars() as progress, connect(progress=progress) as db:
        done = db.unload(int(load))
    put_back = f" Corrected or cancelled transfers put back: {done.restored:,}." if done.restored else ""
    print(
        f"Took back load {load}. Transfers deleted: {done.removed:,}. Accounts deleted: {done.accounts:,}."
        f"{put_back} Transfers now in the database: {done.total:,}."
    )


def _names(load: dict[str, Any]) -> list[str]:
    return [file["name"] for file in load["files"]]
