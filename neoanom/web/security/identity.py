"""Who makes a request: the holder of a token, or the user that a trusted proxy names.

No password is stored. Tokens come from the settings, and a proxy does its own signing in.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fastapi.datastructures import Headers

from neoanom.errors import InputError

MIN_TOKEN_LENGTH = 16
"""Nothing limits how often a token may be tried, so it must be too long to guess."""
MAX_NAME_LENGTH = 254
"""The most characters in a user's name, which is enough for any email address."""
SHARED_TOKEN_USER = "shared token"
"""The author of what is decided with the token that has no name, since nobody knows who held it."""
PROXY_SECRET_HEADER = "X-Neoanom-Proxy-Secret"
"""The header with which a proxy proves that a request came through it."""


@dataclass(frozen=True)
class User:
    """A person's name, and what vouches for it."""

    name: str
    known_by: Literal["system", "token", "proxy"]


@dataclass(frozen=True)
class TokenHolder:
    """A name with its access token."""

    name: str
    token: str = field(repr=False)
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)
    """The secret that a browser keeps in a cookie once it has given the token. A restart makes a new one."""


@dataclass(frozen=True)
class Proxy:
    """A reverse proxy that signs users in, and names them in a header.

    Anybody who can reach the page's port can send that header too. The sender's address proves nothing, as
    every user of the proxy's machine has it. So the header counts only together with a secret.
    """

    user_header: str
    secret: str = field(repr=False)

    @classmethod
    def checked(cls, user_header: str | None, secret: str | None) -> Proxy | None:
        """The proxy of these settings, or None if neither is given."""
        if user_header is None and secret is None:
            return None
        if user_header is None or secret is None:
            raise InputError(
                "user_header and proxy_secret under [web] belong together: without the secret, anybody could "
                f"send the header. Set both, and have the proxy send the secret as {PROXY_SECRET_HEADER}."
            )
        if not re.fullmatch("[A-Za-z0-9_-]+", user_header):
            raise InputError(f"user_header is {user_header!r}: give a name such as X-Forwarded-User.")
        _check_secret(secret, "The proxy's secret")
        return cls(user_header, secret)

    def user(self, headers: Headers) -> User | None:
        """The user that the proxy names, or None if it names none or the request did not come through it."""
        names = headers.getlist(self.user_header)
        # With two such headers, the proxy has added its own to one that the client sent.
        if len(names) != 1 or not is_same_secret(headers.get(PROXY_SECRET_HEADER, ""), self.secret):
            return None
        try:
            name = names[0].encode("latin-1").decode()  # headers are read as Latin-1, but proxies send UTF-8
        except UnicodeError:
            name = names[0]
        return User(name, "proxy") if _is_name(name) else None


def token_holders(shared: str | None, named: Mapping[str, object] | str | None) -> tuple[TokenHolder, ...]:
    """Check the token that has no name, and the named ones: a table, or text such as `a=TOKEN,b=TOKEN`."""
    if isinstance(named, str):
        pairs = [pair.partition("=") for pair in named.split(",") if pair.strip()]
        if not all(equals for _, equals, _ in pairs):
            raise InputError("A token in NEOANOM_TOKENS has no name: write NAME=TOKEN,NAME=TOKEN.")
        holders = [TokenHolder(name.strip(), token.strip()) for name, _, token in pairs]
    elif not all(isinstance(token, str) for token in (named or {}).values()):
        raise InputError("tokens under [web] takes one token for each name: put both in quotes.")
    else:
        holders = [TokenHolder(name, str(token)) for name, token in (named or {}).items()]
    for place, holder in enumerate(holders, 1):  # by place, since a token may stand where its name should
        if not _is_name(holder.name):
            raise InputError(
                f"Named token {place} needs a name of 1 to {MAX_NAME_LENGTH} printable characters."
            )
        _check_secret(holder.token, f"Named token {place}")
    if shared is not None:
        _check_secret(shared, "The access token")
        holders.append(TokenHolder(SHARED_TOKEN_USER, shared))
    if len({holder.token for holder in holders}) < len(holders):
        raise InputError(
            "Two users have the same token, so they could not be told apart: give each their own."
        )
    return tuple(holders)


def is_same_secret(given: str, secret: str) -> bool:
    """Compare in constant time, so that the time of an answer tells nothing about the secret."""
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _is_name(name: str) -> bool:
    return bool(name.strip()) and name.isprintable() and len(name) <= MAX_NAME_LENGTH


def _check_secret(secret: str, what: str) -> None:
    # From ! to ~ are the printable ASCII characters, without the space.
    if not re.fullmatch(f"[!-~]{{{MIN_TOKEN_LENGTH},}}", secret):
        raise InputError(
            f"{what} must be {MIN_TOKEN_LENGTH} or more ASCII characters with no space: "
            "`openssl rand -hex 16` makes one."
        )
