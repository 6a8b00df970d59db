"""`neoanom services` marks accounts as known services, withdraws such marks, and lists them."""

from pathlib import Path
from typing import Annotated

import typer

from neoanom.cli.listing import AsCsv, AsJson, output_style, print_rows
from neoanom.cli.terminal import note
from neoanom.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Mark known services, such as exchanges. Traces end at them, and findings do not accuse them.",
)

Accounts = Annotated[list[str] | None, typer.Argument(metavar="[ACCOUNT]...", help="The accounts' keys.")]
KeyFile = Annotated[
    Path | None, typer.Option("--file", metavar="FILE", help="A file of accounts, one a line.")
]
Note = Annotated[str, typer.Option("--note", help="Why, for the history of each mark.")]


@app.command()
def add(accounts: Accounts = None, file: KeyFile = None, reason: Note = "") -> None:
    """Mark accounts as known services. Findings change with the next run."""
    changed = _mark(accounts, file, reason, is_service=True)
    print(f"Accounts newly marked as known services: {changed:,}.")


@app.command()
def remove(accounts: Accounts = None, file: KeyFile = None, reason: Note = "") -> None:
    """Withdraw the marks of accounts. Their history stays."""
    print(f"Marks withdrawn: {_mark(accounts, file, reason, is_service=False):,}.")


@app.command("list")
def list_services(as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List the known services, with who marked each and when."""
    style = output_style(as_json, as_csv)
    from neoanom.store.database import connect

    with connect() as db:
        marks = db.services()
    if marks.empty and style == "table":
        note("No account is marked as a known service.")
    else:
        print_rows(marks.to_dict("records"), style, list(marks.columns))


def _mark(accounts: list[str] | None, file: Path | None, reason: str, *, is_service: bool) -> int:
    if not accounts and file is None:
        raise InputError("Name the accounts, or give --file with one on each line.")
    from neoanom.files.reading.accounts import read_key_list
    from neoanom.store.database import connect

    keys = [*(accounts or ()), *(read_key_list(file) if file else ())]
    with connect() as db:
        return db.mark_services(keys, is_service, note=reason)
