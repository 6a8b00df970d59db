"""`neoanom serve` runs the web server for the investigator's page."""

from __future__ import annotations

import signal
from contextlib import closing, suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from neoanom.cli.options import DEFAULT_PAGE_PORT
from neoanom.cli.terminal import note, warn
from neoanom.core.config import configured
from neoanom.errors import InputError, NeoanomError


def serve(
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where to listen. Default: 127.0.0.1. Any other needs a token."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            help=f"Default: {DEFAULT_PAGE_PORT}, or a free port if that is busy. 0 picks a free port."
        ),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="The access token. Prefer NEOANOM_TOKEN, which process lists do not show."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Answer to this host name too, as behind a proxy. May be repeated."
        ),
    ] = None,
    properties: Annotated[
        list[str] | None,
        typer.Option(
            "--property",
            metavar="NAME",
            help="Show and search this property of accounts and of what they share. May be repeated.",
        ),
    ] = None,
    index_transfers: Annotated[
        bool,
        typer.Option("--index-transfers", help="Index the transfers' ids, to search them in a large graph."),
    ] = False,
) -> None:
    """Serve the investigator's page: the queue, the graph, verdicts and case reports.

    It runs until Ctrl+C, and follows the database as new runs are published.
    """
    if not all(find_spec(name) for name in ("fastapi", "jinja2", "uvicorn")):
        raise InputError("The page needs FastAPI: install neoanom with its `web` extra.")
    from neoanom.web.security.access import Access

    settings = configured("web", host=host, port=port, token=token)
    settings.setdefault("host", "127.0.0.1")
    if not 0 <= (wanted := settings.get("port", DEFAULT_PAGE_PORT)) <= 65_535:
        raise InputError(f"The port is {wanted}: give one from 0 to 65535.")
    people = {name: settings.get(name) for name in ("tokens", "user_header", "proxy_secret")}
    access = Access.checked(settings["host"], settings.get("token"), allow_host or [], **people)
    from neoanom.store.connection.indexes import ensure_transfer_id_index
    from neoanom.store.opening import open_bolt
    from neoanom.store.page.session import PageConnection
    from neoanom.web import server

    if index_transfers:
        with open_bolt(finish=False) as bolt:
            note("Indexing the transfers' ids, unless they have an index.")
            ensure_transfer_id_index(bolt)
    listener = server.listen(settings["host"], wanted, or_any="port" not in settings)
    # uvicorn shuts down on SIGINT or SIGTERM and then raises the signal again. With this handler, both end as
    # a KeyboardInterrupt, so the connection is closed and the exit code is 0.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, closing(PageConnection()) as connection, suppress(KeyboardInterrupt):
        try:
            connection.view()
        except NeoanomError as error:
            warn(f"{error} The page waits for it.")
        page = server.page_server(connection, access, properties or [])
        print(server.address_of(listener), flush=True)
        sign_in = " and give your token" if access.holders else ""
        note(f"Open that address in a browser{sign_in}. Ctrl+C stops it.")
        page.run([listener])
