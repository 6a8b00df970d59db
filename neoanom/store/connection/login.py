"""Choosing the Neo4j server to use, and logging in to it."""

import re
from typing import Any

import neo4j
from neo4j import exceptions

from neoanom.errors import InputError
from neoanom.localdb import server
from neoanom.localdb.home import USERNAME, Home
from neoanom.version import __version__

_SECONDS_TO_CONNECT = 10
"""How long to wait for an address that does not answer, before telling the user so."""


class NoServerError(InputError):
    """Nothing answers at the address, or the managed server is not running."""


def open_driver(settings: dict[str, Any]) -> neo4j.Driver:
    """Reach the server at `settings["uri"]`, or without one the server that neoanom manages.

    `settings` has those of uri, username and password that the user gave, in neoanom.toml or as NEO4J_URI and
    the like. A wrong password is not reported here, but by the first query.
    """
    login = {"username": USERNAME} | settings
    if not login.get("uri"):
        login.pop("uri", None)
        login = _managed_login() | login
    uri = login["uri"] if "://" in login["uri"] else f"bolt://{login['uri']}"
    if re.search("//.*@", uri):
        shown = re.sub("//.*@", "//", uri)  # the message must not repeat a password
        raise InputError(f"The address {shown} has a login in it: use NEO4J_USERNAME and NEO4J_PASSWORD.")
    malformed = InputError(f"{uri!r} is not a Neo4j address: set NEO4J_URI like bolt://host:7687.")
    if not uri.startswith(("bolt", "neo4j")):  # the driver's own schemes, which may end in +s or +ssc
        raise malformed
    try:
        driver = neo4j.GraphDatabase.driver(
            uri,
            auth=(login["username"], login.get("password", "")),
            connection_timeout=_SECONDS_TO_CONNECT,
            # This covers connecting and then logging in, so it must be the longer of the two.
            connection_acquisition_timeout=2 * _SECONDS_TO_CONNECT,
            telemetry_disabled=True,
            user_agent=f"neoanom/{__version__}",
        )
    except (exceptions.ConfigurationError, ValueError):
        raise malformed from None
    try:
        driver.verify_authentication()
    except exceptions.Neo4jError:
        pass  # the server is there, and the first query will report what is wrong, such as the password
    except Exception as error:  # name resolution, TLS and handshakes each raise their own exception
        driver.close()
        raise NoServerError(
            f"Cannot reach Neo4j at {uri}: check that it is running, and that NEO4J_URI names its Bolt port."
        ) from error
    return driver


def _managed_login() -> dict[str, str]:
    home = Home.configured()
    current = server.status(home)
    if current.uri is None:
        raise NoServerError(
            f"The managed Neo4j is {current.state}: run `neoanom db start`, or set NEO4J_URI to your own."
        )
    return {"uri": current.uri, "password": home.password()}
