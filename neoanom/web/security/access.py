"""Who may use the page: the checks of the Host and Origin headers, and the tokens or the proxy."""

from __future__ import annotations

import ipaddress
import re
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fastapi.datastructures import Headers

from neoanom.core.identity import system_user
from neoanom.errors import InputError
from neoanom.web.security.identity import (
    MIN_TOKEN_LENGTH,
    Proxy,
    TokenHolder,
    User,
    is_same_secret,
    token_holders,
)

_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")
"""An IPv6 address in brackets, or a name or an IPv4 address, and then perhaps a port."""
_HOST_NAME = re.compile(r"[a-z0-9._-]+")


@dataclass(frozen=True)
class Access:
    """The access rules of one server. With no token and no proxy, it answers only on loopback."""

    holders: tuple[TokenHolder, ...] = ()
    proxy: Proxy | None = None
    names: frozenset[str] = frozenset()
    """The host names that the page answers to, besides localhost."""

    @classmethod
    def checked(
        cls,
        host: str,
        token: str | None,
        names: Iterable[str] = (),
        *,
        tokens: Mapping[str, object] | str | None = None,
        user_header: str | None = None,
        proxy_secret: str | None = None,
    ) -> Access:
        """The rules for a server that listens on `host`, and also answers to the host names in `names`.

        The other arguments are the settings under [web]. Raises InputError if other machines could reach the
        page without signing in, or if a secret is too weak.
        """
        given = {name.lower() for name in names}
        if invalid := [name for name in given if not _HOST_NAME.fullmatch(name)]:
            raise InputError(f"--allow-host is {min(invalid)!r}: give a bare name, such as aml.example.com.")
        holders, proxy = token_holders(token, tokens), Proxy.checked(user_header, proxy_secret)
        if proxy and any(holder.token == proxy.secret for holder in holders):
            raise InputError(
                "proxy_secret is also a token, whose holder could pose as anybody: make another."
            )
        if holders or proxy:
            return cls(holders, proxy, frozenset({*given, host.lower(), socket.gethostname().lower()}))
        if given or not is_loopback(host):
            raise InputError(
                f"Other machines could reach the page at {min(given, default=host)}: set NEOANOM_TOKEN to "
                f"an access token of {MIN_TOKEN_LENGTH} characters or more, or stay on 127.0.0.1."
            )
        return cls()

    @property
    def is_guarded(self) -> bool:
        """Whether a request needs a token, or must come through the proxy."""
        return bool(self.holders or self.proxy)

    def knows_host(self, header: str) -> bool:
        """Whether to answer a request with this Host header.

        This prevents DNS rebinding, in which another site points its own name at this machine in order to
        read the page. Such a request carries that site's name, never an IP address or one of our names.
        """
        if not (parts := _HOST_HEADER.fullmatch(header.lower())):
            return False
        host = parts["ipv6"] or parts["name"]
        return is_loopback(host) or host in self.names or (self.is_guarded and _parse_ip(host) is not None)

    def holder_of(self, token: str) -> TokenHolder | None:
        """Whose token this is, if anybody's."""
        return next((holder for holder in self.holders if is_same_secret(token, holder.token)), None)

    def user(self, headers: Headers, cookie: str) -> User | None:
        """Who makes a request with these headers and this session cookie. None if it may see no data."""
        if not self.is_guarded:
            return User(system_user(), "system")
        if self.proxy and (named := self.proxy.user(headers)):
            return named
        scheme, _, token = headers.get("authorization", "").partition(" ")
        holder = self.holder_of(token) if scheme.lower() == "bearer" else None
        holder = holder or next((each for each in self.holders if is_same_secret(cookie, each.session)), None)
        return User(holder.name, "token") if holder else None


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
