"""`neoanom cases` lists the cases, and saves the report of one. They are opened and changed on the page."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from neoanom.cli.listing import AsCsv, AsJson, output_style, print_rows
from neoanom.cli.terminal import note
from neoanom.errors import InputError
from neoanom.store.cases.records import MAX_NUMBER

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="List the cases that were opened on the investigator's page, and save their reports.",
)


@app.command("list")
def list_cases(as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List the cases, newest first, with their status and assignee."""
    style = output_style(as_json, as_csv)
    from neoanom.store.cases import reading
    from neoanom.store.opening import open_bolt

    with open_bolt() as bolt:
        rows = [reading.summary(case) for case in reading.all_cases(bolt)]
    if not rows and style == "table":
        note("There are no cases. Open one on the page that `neoanom serve` runs.")
    else:
        print_rows(rows, style, reading.COLUMNS)


@app.command()
def report(
    number: Annotated[
        int, typer.Argument(metavar="NUMBER", min=1, max=MAX_NUMBER, help="The case's number.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Default: case-NUMBER.html.")
    ] = None,
    properties: Annotated[
        list[str] | None,
        typer.Option(
            "--property", metavar="NAME", help="Show this property of what accounts share. May be repeated."
        ),
    ] = None,
) -> None:
    """Save a case's report as one HTML file."""
    if not all(find_spec(name) for name in ("fastapi", "jinja2")):
        raise InputError("The report needs Jinja and FastAPI: install neoanom with its `web` extra.")
    from neoanom.core.identity import system_user
    from neoanom.files.output.atomic import write_atomically
    from neoanom.files.output.tables import check_writable
    from neoanom.store.opening import open_bolt
    from neoanom.web.cases.report import render_report

    path = output or Path(f"case-{number}.html")
    check_writable(path)
    with open_bolt() as bolt:
        write_atomically(path, render_report(bolt, number, system_user(), properties or ()).encode())
    print(f"Saved the report of case {number} as {path}.")
