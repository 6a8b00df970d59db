"""Posting JSON to the operator's webhook, with the headers and the signature of Standard Webhooks."""

from __future__ import annotations

import base64
import hmac
import http.client
import time
import urllib.error
import urllib.request
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from neoanom.errors import InputError
from neoanom.version import __version__

_TIMEOUT_SECONDS = 15
"""How long the receiver may stay silent. Scoring waits meanwhile, so the limit is short."""
_BASE64_SECRET_PREFIX = "whsec_"
"""Standard Webhooks writes a secret as this prefix and the key in base64. Other text is the key as it is."""


class DeliveryError(Exception):
    """The receiver did not accept a message. The text names the cause."""


@dataclass(frozen=True)
class Webhook:
    """An address to post to. Its path often holds a token, so no message shows more than the host."""

    url: str = field(repr=False)
    secret: str | None = field(default=None, repr=False)
    """If given, each message is signed with it."""

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not (is_valid and self.url.isascii() and self.url.isprintable() and " " not in self.url):
            raise InputError(
                "The webhook's address is not valid: give one like https://alerts.example.com/neoanom, "
                "with spaces and accented letters percent-encoded."
            )
        self._key()  # refuses a malformed secret at the start

    @property
    def host(self) -> str:
        """The receiver's host and port."""
        return urlsplit(self.url).netloc.rpartition("@")[2]

    def post(self, id: str, body: str) -> None:
        """Send one message, and raise DeliveryError unless the answer has a status from 200 to 299."""
        url = urlsplit(self.url)._replace(netloc=self.host).geturl()
        request = urllib.request.Request(url, body.encode(), self._headers(id, body))
        try:
            urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
        except urllib.error.HTTPError as error:
            error.close()
            advice = ": name the address that it redirects to" if error.code // 100 == 3 else ""
            raise DeliveryError(f"it answered with the status {error.code}{advice}") from None
        except OSError as error:
            raise DeliveryError(f"it did not answer ({getattr(error, 'reason', error)})") from None
        except http.client.HTTPException:
            raise DeliveryError("its answer was not HTTP: check the address and its port") from None

    def _headers(self, id: str, body: str) -> dict[str, str]:
        now = str(int(time.time()))
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"neoanom/{__version__}",
            "webhook-id": id,
            "webhook-timestamp": now,
        }
        if key := self._key():
            signature = hmac.digest(key, f"{id}.{now}.{body}".encode(), "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
        if (parts := urlsplit(self.url)).username:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        return headers

    def _key(self) -> bytes:
        secret = self.secret or ""
        if not secret.startswith(_BASE64_SECRET_PREFIX):
            return secret.encode()
        try:
            return base64.b64decode(secret.removeprefix(_BASE64_SECRET_PREFIX), validate=True)
        except ValueError:
            raise InputError(
                f"webhook_secret is not base64 after its {_BASE64_SECRET_PREFIX}: copy it again."
            ) from None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Treats a redirect as an error. Findings go only to the address that the operator named."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None
