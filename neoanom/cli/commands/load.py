"""`neoanom load` reads files of transfers and writes them to Neo4j."""

from pathlib import Path
from typing import Annotated

import typer

from neoanom.cli.file_options import read_files, with_file_options
from neoanom.cli.options import Replace
from neoanom.cli.terminal import progress_bars, warn
from neoanom.files.options import ReadOptions


@with_file_options
def load(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files of transfers, or - for standard input.")
    ],
    replace: Replace = False,
    *,
    reading: ReadOptions,
) -> None:
    """Load transfers into Neo4j. Loading them again adds nothing.

    Columns and formats are detected where they are unambiguous, and what was detected is printed.
    """
    from neoanom.store.database import connect

    with progress_bars() as progress, connect(progress=progress) as db:
        transfers = read_files(files, reading)
        loaded = db.load(transfers, replace=replace)
    warn(transfers.graph().describe_skipped())
    present = f" {loaded.present:,} were there already." if loaded.present else ""
    others = loaded.total > loaded.added + loaded.present
    total = f" With those from before, the database now holds {loaded.total:,}." if others else ""
    print(f"Loaded {loaded.added:,} transfers among {loaded.accounts:,} accounts.{present}{total}")
