"""`neoanom db` starts, stops and reports on the local Neo4j server that neoanom manages."""

from dataclasses import asdict
from typing import Annotated

import typer

from neoanom.cli.listing import AsJson, print_json
from neoanom.cli.terminal import progress_bars, warn
from neoanom.core.config import configured

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Start or stop the local Neo4j server that neoanom manages.",
)


@app.command()
def start(
    browser: Annotated[
        bool, typer.Option("--browser", help="Also serve Neo4j Browser, to this machine only.")
    ] = False,
) -> None:
    """Start the server, downloading it the first time. Its data is kept in NEOANOM_HOME."""
    from neoanom.localdb import server
    from neoanom.localdb.home import USERNAME, Home

    home = Home.configured()
    with progress_bars() as progress:
        running = server.start(home, progress, browser=browser)
    print(f"Neo4j is running at {running.uri}, with its data in {home.root}.")
    if running.browser:
        print(f"Neo4j Browser is at {running.browser}")
        print(f"The user is {USERNAME}, and the password is in {home.password_file}.")
    _warn_if_another_server_is_configured()


@app.command()
def stop() -> None:
    """Stop the server. Its data stays."""
    from neoanom.localdb import server
    from neoanom.localdb.home import Home

    print("Neo4j has stopped." if server.stop(Home.configured()) else "Neo4j is not running.")


@app.command()
def status(as_json: AsJson = False) -> None:
    """Say whether the server runs, and on which Java. --json also gives its uri, username and password."""
    from neoanom.localdb import server
    from neoanom.localdb.home import USERNAME, Home
    from neoanom.localdb.jars import NEO4J_VERSION

    home = Home.configured()
    current, java = server.status(home), server.java_of(home)
    running = current.state == "running"
    if as_json:
        login = {"username": USERNAME, "password": home.password() if running else None}
        place = {"pid": current.pid, "home": str(home.root), "browser": current.browser}
        software = {"version": NEO4J_VERSION, "java": asdict(java) if java else None}
        print_json(
            {"state": current.state, "running": running, "uri": current.uri, **login, **place, **software}
        )
    elif running:
        print(f"Neo4j {NEO4J_VERSION} is running at {current.uri} as process {current.pid}.")
        print(f"It runs on {java or 'a Java that has since been removed'}.")
        if current.browser:
            print(f"Neo4j Browser is at {current.browser}")
        print(f"The user is {USERNAME}, and the password is in {home.password_file}.")
    else:
        print(f"Neo4j is {current.state}. Its data is in {home.root}.")
        print(f"It uses {java}." if java else "No suitable Java was found: `neoanom db start` says why.")
    _warn_if_another_server_is_configured()


def _warn_if_another_server_is_configured() -> None:
    if configured("connection").get("uri"):
        warn("NEO4J_URI or neoanom.toml names a server, so other commands use that one.")
