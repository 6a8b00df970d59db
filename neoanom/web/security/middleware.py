"""The access checks and security headers for every request, and the routes for signing in and out."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from neoanom.web.responses import error_response
from neoanom.web.security.access import Access, is_cross_origin

MAX_BODY_BYTES = 64 * 1024
"""The largest request body that is accepted. A verdict with the longest note fits well within it."""
_SIGN_IN_PATH = "/api/session"
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
"""They tell the browser to load nothing from other sites, and to let no other site embed the page."""

router = APIRouter()


async def check_request(request: Request, handle: Callable[[Request], Awaitable[Response]]) -> Response:
    """Reject a request that is not allowed, and add the security headers to every response."""
    is_api = request.scope["path"].startswith("/api/")
    response = _rejection(request, is_api) or await handle(request)
    response.headers.update(_SECURITY_HEADERS | {"Cache-Control": "no-store" if is_api else "no-cache"})
    return response


@router.post(_SIGN_IN_PATH)
def sign_in(request: Request, token: Annotated[str, Body(embed=True)]) -> Response:
    """Exchange the access token for a session cookie that scripts cannot read."""
    access: Access = request.app.state.access
    if not (holder := access.holder_of(token)):
        return error_response(401, "That is not the access token.")
    response = Response(status_code=204)
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        _cookie_name(request), holder.session, httponly=True, samesite="strict", secure=secure
    )
    return response


@router.delete(_SIGN_IN_PATH)
def sign_out(request: Request) -> Response:
    """Have the browser forget its session cookie."""
    response = Response(status_code=204)
    response.delete_cookie(_cookie_name(request))
    return response


def _rejection(request: Request, is_api: bool) -> Response | None:
    """The error response for a request that is not allowed, or None if it may pass.

    Files outside /api/ hold no data, so they need no token, and a link on another site may open them.
    A request for data gets its `state.user` here.
    """
    access: Access = request.app.state.access
    headers = request.headers
    if not access.knows_host(headers.get("host", "")):
        return error_response(
            403, "The page does not answer to this host name: start it with --allow-host NAME."
        )
    if not is_api:
        return None
    if is_cross_origin(headers):
        return error_response(403, "Only the page itself may ask this.")
    if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
        return error_response(413, f"A request must state its length, of at most {MAX_BODY_BYTES:,} bytes.")
    request.state.user = access.user(headers, request.cookies.get(_cookie_name(request), ""))
    if request.state.user is not None or request.scope["path"] == _SIGN_IN_PATH:
        return None
    if access.holders:
        return error_response(401, "This page needs its access token.")
    return error_response(
        403, "Open this page through its proxy, which must name the user and send its secret."
    )


def _cookie_name(request: Request) -> str:
    """The session cookie's name. It includes the port, since all ports of a host share their cookies."""
    port = request.headers["host"].rpartition(":")[2]
    return f"neoanom_{port}" if port.isdigit() else "neoanom"
