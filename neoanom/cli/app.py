"""The `neoanom` program: its commands, in the order in which `--help` lists them."""

from typing import Annotated

import typer

from neoanom.cli.commands import (
    cases,
    clear,
    db,
    demo,
    evaluate,
    explain,
    export,
    findings,
    generate,
    inspect,
    load,
    loads,
    query,
    runs,
    score,
    serve,
    services,
    top,
    trace,
    train,
    watch,
)
from neoanom.version import __version__

# The help is plain text (rich_markup_mode=None), because importing Rich would make `--help` slow.
app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"neoanom {__version__}")
        raise typer.Exit


@app.callback()
def neoanom(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find money laundering in a Neo4j transaction graph, without labels.

    Start with `neoanom demo`. Commands use the Neo4j server at NEO4J_URI. If that is not set, they use the
    local server that `neoanom db start` runs.
    """


app.add_typer(db.app, name="db")
app.add_typer(services.app, name="services")
app.add_typer(cases.app, name="cases")
app.command()(demo.demo)
app.command()(inspect.inspect)
app.command()(load.load)
app.command()(loads.loads)
app.command()(loads.unload)
app.command()(generate.generate)
app.command()(score.score)
app.command()(top.top)
app.command()(findings.findings)
app.command()(explain.explain)
app.command()(trace.trace)
app.command()(query.query)
app.command()(export.export)
app.command()(serve.serve)
app.command()(watch.watch)
app.command()(runs.runs)
app.command()(clear.clear)
app.command()(evaluate.evaluate)
app.command()(train.train)
