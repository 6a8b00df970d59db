"""What every request passes on its way in and out, and signing in."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from neoanom.web.security.access import Access, is_from_elsewhere
from neoanom.web.views.replies import refusal

LARGEST_BODY = 64 * 1024
_SESSION = "/api/session"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter()


async def guard(request: Request, handle: Callable[[Request], Awaitable[Response]]) -> Response:
    """Refuse what may not come in, and put the security headers on every answer."""
    is_api = request.scope["path"].startswith("/api/")
    response = _objection(request, is_api) or await handle(request)
    response.headers.update(_HEADERS | {"Cache-Control": "no-store" if is_api else "no-cache"})
    return response


@router.post(_SESSION)
def sign_in(request: Request, token: Annotated[str, Body(embed=True)]) -> Response:
    """Trade the access token for a cookie that scripts cannot read."""
    access: Access = request.app.state.access
    if not access.is_token(token):
        return refusal(401, "That is not the access token.")
    response = Response(status_code=204)
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(_cookie(request), access.session, httponly=True, samesite="strict", secure=secure)
    return response


def _objection(request: Request, is_api: bool) -> Response | None:
    """Files outside /api/ hold no data, so a link from elsewhere may open them, and needs no token."""
    access: Access = request.app.state.access
    headers = request.headers
    if not access.knows_host(headers.get("host", "")):
        return refusal(403, "The page does not answer to this host name: start it with --allow-host NAME.")
    if not is_api:
        return None
    if is_from_elsewhere(headers):
        return refusal(403, "Only the page itself may ask this.")
    if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > LARGEST_BODY:
        return refusal(413, f"A request must state its length, of at most {LARGEST_BODY:,} bytes.")
    signed_in = access.admits(headers.get("authorization", ""), request.cookies.get(_cookie(request), ""))
    if not signed_in and request.scope["path"] != _SESSION:
        return refusal(401, "This page needs its access token.")
    return None


def _cookie(request: Request) -> str:
    """A browser shares cookies among the ports of a host, so each port has its own name."""
    port = request.headers["host"].rpartition(":")[2]
    return f"neoanom_{port}" if port.isdigit() else "neoanom"
