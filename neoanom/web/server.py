"""The socket and the uvicorn server that serve the investigator's page."""

from __future__ import annotations

import errno
import os
import socket
from collections.abc import Sequence

import uvicorn

from neoanom.errors import InputError
from neoanom.store.page.session import PageConnection
from neoanom.web.app import create_app
from neoanom.web.security.access import Access

_SHUTDOWN_SECONDS = 5
"""How long requests that are under way may go on after Ctrl+C."""


def listen(host: str, port: int, *, or_any: bool = False) -> socket.socket:
    """Open a listening socket. With `or_any`, take a free port if this one is busy."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if or_any and error.errno == errno.EADDRINUSE:
            return listen(host, 0)
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "No such address"
        raise InputError(
            f"Cannot listen on {host}, port {port} ({cause}): change --host or --port."
        ) from None


def address_of(listener: socket.socket) -> str:
    """The URL at which a browser on this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def page_server(connection: PageConnection, access: Access, properties: Sequence[str] = ()) -> uvicorn.Server:
    """The server, whose `run([listener])` serves until a signal arrives.

    It keeps no access log, because the page's URLs contain account keys.
    """
    config = uvicorn.Config(
        create_app(connection, access, properties),
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)
