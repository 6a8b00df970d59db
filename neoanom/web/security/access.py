"""Who may use the page: checks of Host and Origin, and the access token."""

from __future__ import annotations

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from neoanom.errors import InputError

SHORTEST_TOKEN = 16
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")
_NAME = re.compile(r"[a-z0-9._-]+")


@dataclass(frozen=True)
class Access:
    """Without a token, the page answers on loopback only."""

    token: str | None = field(default=None, repr=False)
    names: frozenset[str] = frozenset()
    """The host names that it answers to, besides localhost."""
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)
    """What a browser that gave the token keeps in a cookie. It ends with the process."""

    @classmethod
    def checked(cls, host: str, token: str | None, names: Iterable[str] = ()) -> Access:
        """The rules for a server that listens on `host`, if they are safe."""
        given = {name.lower() for name in names}
        if odd := [name for name in given if not _NAME.fullmatch(name)]:
            raise InputError(f"--allow-host is {min(odd)!r}: give a bare name, such as aml.example.com.")
        if token is None and (given or not is_loopback(host)):
            raise InputError(
                f"Other machines could reach the page at {min(given, default=host)}: set NEOANOM_TOKEN to "
                f"an access token of {SHORTEST_TOKEN} characters or more, or stay on 127.0.0.1."
            )
        if token is None:
            return cls()
        if not re.fullmatch(f"[!-~]{{{SHORTEST_TOKEN},}}", token):
            raise InputError(
                f"The access token must be {SHORTEST_TOKEN} or more ASCII characters with no space: "
                "`openssl rand -hex 16` makes one."
            )
        return cls(token, frozenset({*given, host.lower(), socket.gethostname().lower()}))

    def knows_host(self, header: str) -> bool:
        """Another site can point its own name at this machine, but not an address or a name of ours."""
        if not (parts := _HOST.fullmatch(header.lower())):
            return False
        host = parts["ipv6"] or parts["name"]
        return is_loopback(host) or host in self.names or (bool(self.token) and _address(host) is not None)

    def is_token(self, given: str) -> bool:
        """Whether this is the access token."""
        return self.token is not None and _same(given, self.token)

    def admits(self, authorization: str, cookie: str) -> bool:
        """Whether a request may see data: with the token as a bearer's, or with the session's cookie."""
        scheme, _, given = authorization.partition(" ")
        as_bearer = scheme.lower() == "bearer" and self.is_token(given)
        return self.token is None or as_bearer or _same(cookie, self.session)


def is_from_elsewhere(headers: Mapping[str, str]) -> bool:
    """Whether a browser says that another site, or another port of this one, made the request."""
    host = headers.get("host", "")
    foreign = headers.get("origin") not in (None, f"http://{host}", f"https://{host}")
    return foreign or headers.get("sec-fetch-site") not in (None, "same-origin", "none")


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach a name or address."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
