"""Choosing the Neo4j server to use, and logging in to it."""

import re
from typing import Any
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from neoanom.errors import InputError
from neoanom.localdb import server
from neoanom.localdb.home import USERNAME, Home
from neoanom.store.connection.faults.connecting import connection_error, direct, routing_error
from neoanom.store.connection.faults.errors import NoServerError
from neoanom.version import __version__

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
_SECONDS_TO_CONNECT = 10
"""How long to wait for an address that does not answer, before telling the user so."""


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
    auth = login["username"], login.get("password", "")
    driver = _new_driver(uri, auth)
    if (failure := _try_to_log_in(driver)) is None:
        return driver
    driver.close()
    # Under neo4j://, the driver goes on to an address that the server advertises, which may be the bad one.
    if direct(uri) != uri:
        with _new_driver(direct(uri), auth) as unrouted:
            if _try_to_log_in(unrouted) is None:
                raise routing_error(uri) from failure
    raise connection_error(failure, uri) from failure


def _new_driver(uri: str, auth: tuple[str, str]) -> neo4j.Driver:
    if (scheme := uri.partition("://")[0]) not in _SCHEMES:
        raise InputError(
            f"{uri!r} is not a Neo4j address, since the scheme {scheme} is not one of {', '.join(_SCHEMES)}: "
            "set NEO4J_URI like bolt://host:7687."
        )
    try:
        _ = urlsplit(uri).port  # raises unless it is a number in range
        return neo4j.GraphDatabase.driver(
            uri,
            auth=auth,
            connection_timeout=_SECONDS_TO_CONNECT,
            # This covers connecting and then logging in, so it must be the longer of the two.
            connection_acquisition_timeout=2 * _SECONDS_TO_CONNECT,
            telemetry_disabled=True,
            user_agent=f"neoanom/{__version__}",
        )
    except (exceptions.ConfigurationError, ValueError) as error:
        raise InputError(
            f"{uri!r} is not a Neo4j address ({error}): set NEO4J_URI like bolt://host:7687."
        ) from None


def _try_to_log_in(driver: neo4j.Driver) -> Exception | None:
    """The reason why the server cannot be reached, if there is one."""
    try:
        driver.verify_authentication()
    except (exceptions.Neo4jError, exceptions.ConfigurationError) as error:
        # The server is there, and the first query will report what is wrong, such as the password.
        return error if isinstance(error, exceptions.UnsupportedServerProduct) else None
    except Exception as error:  # name resolution, TLS and handshakes each raise their own exception
        return error
    return None


def _managed_login() -> dict[str, str]:
    home = Home.configured()
    current = server.status(home)
    if current.uri is None:
        raise NoServerError(
            f"The managed Neo4j is {current.state}: run `neoanom db start`, or set NEO4J_URI to your own."
        )
    return {"uri": current.uri, "password": home.password()}
