"""Who may use the page: the checks of the Host and Origin headers, and the access token."""

from __future__ import annotations

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from neoanom.errors import InputError

MIN_TOKEN_LENGTH = 16
"""Nothing limits how often a token may be tried, so it must be too long to guess."""
_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")
"""An IPv6 address in brackets, or a name or an IPv4 address, and then perhaps a port."""
_HOST_NAME = re.compile(r"[a-z0-9._-]+")


@dataclass(frozen=True)
class Access:
    """The access rules of one server. Without a token, it answers only to loopback names and addresses."""

    token: str | None = field(default=None, repr=False)
    names: frozenset[str] = frozenset()
    """The host names that the page answers to, besides localhost."""
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)
    """The secret that a browser keeps in a cookie once it has given the token. A restart makes a new one."""

    @classmethod
    def checked(cls, host: str, token: str | None, names: Iterable[str] = ()) -> Access:
        """The rules for a server that listens on `host`, and also answers to the host names in `names`.

        Raises InputError if other machines could reach the page without a token, or if the token is too weak.
        """
        given = {name.lower() for name in names}
        if invalid := [name for name in given if not _HOST_NAME.fullmatch(name)]:
            raise InputError(f"--allow-host is {min(invalid)!r}: give a bare name, such as aml.example.com.")
        if token is None and (given or not is_loopback(host)):
            raise InputError(
                f"Other machines could reach the page at {min(given, default=host)}: set NEOANOM_TOKEN to "
                f"an access token of {MIN_TOKEN_LENGTH} characters or more, or stay on 127.0.0.1."
            )
        if token is None:
            return cls()
        # From ! to ~ are the printable ASCII characters, without the space.
        if not re.fullmatch(f"[!-~]{{{MIN_TOKEN_LENGTH},}}", token):
            raise InputError(
                f"The access token must be {MIN_TOKEN_LENGTH} or more ASCII characters with no space: "
                "`openssl rand -hex 16` makes one."
            )
        return cls(token, frozenset({*given, host.lower(), socket.gethostname().lower()}))

    def knows_host(self, header: str) -> bool:
        """Whether to answer a request with this Host header.

        This prevents DNS rebinding, in which another site points its own name at this machine in order to
        read the page. Such a request carries that site's name, never an IP address or one of our names.
        """
        if not (parts := _HOST_HEADER.fullmatch(header.lower())):
            return False
        host = parts["ipv6"] or parts["name"]
        return is_loopback(host) or host in self.names or (bool(self.token) and _parse_ip(host) is not None)

    def is_token(self, given: str) -> bool:
        """Whether this is the access token."""
        return self.token is not None and _equals_in_constant_time(given, self.token)

    def admits(self, authorization: str, cookie: str) -> bool:
        """Whether a request may see data, given its Authorization header and its session cookie."""
        scheme, _, given = authorization.partition(" ")
        as_bearer = scheme.lower() == "bearer" and self.is_token(given)
        return self.token is None or as_bearer or _equals_in_constant_time(cookie, self.session)


def is_cross_origin(headers: Mapping[str, str]) -> bool:
    """Whether a browser says that another site, or another port of this one, made the request."""
    host = headers.get("host", "")
    foreign = headers.get("origin") not in (None, f"http://{host}", f"https://{host}")
    return foreign or headers.get("sec-fetch-site") not in (None, "same-origin", "none")


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach a name or address."""
    address = _parse_ip(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _parse_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _equals_in_constant_time(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
