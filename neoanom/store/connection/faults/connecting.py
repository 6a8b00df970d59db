"""Saying why no connection could be made.

The driver raises ServiceUnavailable for nearly every reason, so the reason is looked for among its causes.
"""

import socket
import ssl
from collections.abc import Iterator

from neo4j import exceptions

from neoanom.errors import InputError
from neoanom.store.connection.faults.errors import NoServerError, OldServerError


def connection_error(error: BaseException, uri: str | None = None) -> InputError:
    """The error to report. It is a NoServerError only if waiting for the server may help."""
    causes = list(_causes(error))
    start = f"Cannot reach Neo4j at {uri}" if uri else "Cannot reach Neo4j"

    def has(kind: type[BaseException], text: str = "") -> bool:
        return any(isinstance(cause, kind) and text in str(cause) for cause in causes)

    if has(exceptions.UnsupportedServerProduct):
        return OldServerError("an older one, or not Neo4j")
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return InputError(
                f"{start}, since its TLS certificate is not trusted ({cause.verify_message}): name its "
                "authority's certificate in SSL_CERT_FILE, or accept any with bolt+ssc:// or neo4j+ssc://."
            )
    if has(Exception, "looks like HTTP"):
        return InputError(f"{start}, since that port serves HTTP: give the Bolt port, which is usually 7687.")
    if has(ssl.SSLError, "WRONG_VERSION_NUMBER"):
        return InputError(f"{start}, since that port has no TLS: check the port, or drop the +s or +ssc.")

    if has(socket.gaierror):
        reason = "its host name is not known: check NEO4J_URI and this machine's DNS"
    elif has(ConnectionRefusedError):
        reason = "the connection was refused: check that it runs, and that NEO4J_URI names its Bolt port"
    elif has(TimeoutError) or has(exceptions.ConnectionAcquisitionTimeoutError):
        reason = "it did not answer in time: check NEO4J_URI, and that no firewall is in the way"
    elif has(ssl.SSLError):
        reason = "the TLS handshake failed: if the server has no TLS, drop the +s or +ssc from NEO4J_URI"
    elif has(Exception, "handshake"):
        reason = "it closed the connection at once: if it requires TLS, use bolt+s:// or neo4j+s://"
    elif system := next((cause for cause in causes if isinstance(cause, OSError)), None):
        reason = f"the network failed ({system.strerror or system}): check NEO4J_URI and the route to it"
    else:
        reason = f"the driver failed ({_first_line(error)}): check NEO4J_URI and the server's log"
    return NoServerError(f"{start}, since {reason}.")


def routing_error(uri: str) -> InputError:
    """The error for a server that answers at `uri`, but sends clients on to addresses that do not."""
    return NoServerError(
        f"Neo4j answers at {uri}, but routes clients to an address that does not: correct "
        f"server.bolt.advertised_address on the server, or connect directly with {direct(uri)}."
    )


def direct(uri: str) -> str:
    """The address with a scheme that does no routing, and the same encryption."""
    return "bolt" + uri.removeprefix("neo4j").partition("?")[0] if uri.startswith("neo4j") else uri


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        for member in error.exceptions if isinstance(error, BaseExceptionGroup) else ():
            yield from _causes(member)
        error = error.__cause__ or error.__context__


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0] or type(error).__name__
