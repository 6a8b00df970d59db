"""`neoanom clear` removes what neoanom wrote to Neo4j, after asking the user."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.terminal import progress_bars
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.store.publish.clear import Cleared


def clear(yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False) -> None:
    """Remove all scores, findings and runs from Neo4j. Your graph and the verdicts stay."""
    from neoanom.store import rescoring
    from neoanom.store.database import connect

    if not yes:
        with connect(finish=False) as db:
            question = f"This would remove {_describe(rescoring.to_clear(db))}"
        if not (sys.stdin and sys.stdin.isatty()):
            raise InputError(f"{question}: add --yes to go ahead.")
        typer.confirm(f"{question}. Go ahead?", abort=True, err=True)
    with progress_bars() as progress, connect(progress=progress, finish=False) as db:
        cleared = db.clear()
    print(f"Removed {_describe(cleared)}.")


def _describe(cleared: Cleared) -> str:
    """The counts in words, such as "the scores of 20 accounts, 1 finding and 3 runs"."""
    accounts, findings, runs = (f"{n:,} {noun if n != 1 else noun[:-1]}" for noun, n in vars(cleared).items())
    return f"the scores of {accounts}, {findings} and {runs}"
