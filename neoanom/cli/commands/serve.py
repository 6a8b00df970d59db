"""neoanom serve"""

from __future__ import annotations

import signal
from contextlib import closing, suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from neoanom.cli.terminal import note, warn
from neoanom.core.config import configured
from neoanom.errors import InputError, NeoanomError

PORT = 8474


def serve(
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where to listen. Default: 127.0.0.1. Others need a token."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help=f"Default: {PORT}, or a free one if that is busy. 0 takes any.")
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The access token. NEOANOM_TOKEN keeps it out of process lists."),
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
            help="Show this property of accounts, such as name. May be repeated.",
        ),
    ] = None,
) -> None:
    """Serve the investigator's page: the queue, the graph, verdicts and case reports.

    It runs until Ctrl+C, and follows the database as new runs are published.
    """
    if not all(find_spec(name) for name in ("fastapi", "jinja2", "uvicorn")):
        raise InputError("The page needs FastAPI: install neoanom with its `web` extra.")
    from neoanom.web.security.access import Access

    settings = configured("web", host=host, port=port, token=token)
    settings.setdefault("host", "127.0.0.1")
    if not 0 <= (wanted := settings.get("port", PORT)) <= 65_535:
        raise InputError(f"The port is {wanted}: give one from 0 to 65535.")
    access = Access.checked(settings["host"], settings.get("token"), allow_host or [])
    from neoanom.store.page.session import Browsing
    from neoanom.web import server

    listener = server.listen(settings["host"], wanted, or_any="port" not in settings)
    # The server stops cleanly on either signal, and then raises it again.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, closing(Browsing()) as browsing, suppress(KeyboardInterrupt):
        try:
            browsing.visit()
        except NeoanomError as error:
            warn(f"{error} The page waits for it.")
        page = server.page_server(browsing, access, properties or [])
        print(server.address_of(listener), flush=True)
        note(f"Open that address in a browser{' and give the token' * bool(access.token)}. Ctrl+C stops it.")
        page.run([listener])
