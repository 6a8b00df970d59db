"""The FastAPI application: it joins the routes, the static files, the access checks and error handling."""

from __future__ import annotations

import mimetypes
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from neoanom.errors import NeoanomError
from neoanom.store.cases.records import NoSuchCaseError, OutdatedError
from neoanom.store.page.session import NotFoundError, PageConnection, UnreachableError
from neoanom.web.drawing.scheme import GROUP_COLOUR, OUTSIDE_COLOUR
from neoanom.web.responses import error_response, json_response
from neoanom.web.routes import accounts, cases, findings, traces, transfers
from neoanom.web.routes.parameters import MAX_NOTE_LENGTH, MAX_TITLE_LENGTH
from neoanom.web.security import middleware
from neoanom.web.security.access import Access
from neoanom.web.traces.making import UntraceableError
from neoanom.web.views import score_scale

STATIC = Path(__file__).parent / "static"
_RUN_FIELDS = (
    "id",
    "number",
    "startedAt",
    "finishedAt",
    "profile",
    "accounts",
    "findings",
    "warnings",
    "writeTop",
)
"""The properties of a run that the page is given."""
_DARK_COLOURS = score_scale.DARK_THEME_COLOURS | {GROUP_COLOUR: "#2f4a73", OUTSIDE_COLOUR: "#3a4350"}
"""What each colour that the server gives an account or a group becomes in the dark theme."""
_STATUSES = {
    UntraceableError: 400,
    NotFoundError: 404,
    NoSuchCaseError: 404,
    OutdatedError: 409,
    UnreachableError: 503,
}
"""The HTTP status of each kind of error. Any other has 500."""

router = APIRouter()


def create_app(connection: PageConnection, access: Access, properties: Sequence[str]) -> FastAPI:
    """Build the application.

    `connection` is the connection to Neo4j. `properties` names those of the accounts' own properties that the
    page may show.
    """
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which no browser would run
    app = FastAPI(openapi_url=None)  # FastAPI's documentation pages would load scripts from other sites
    app.state.connection, app.state.access, app.state.properties = connection, access, properties
    app.middleware("http")(middleware.check_request)
    for routes in (
        router,
        middleware.router,
        findings.router,
        accounts.router,
        transfers.router,
        traces.router,
        cases.router,
    ):
        app.include_router(routes)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.exception_handler(NeoanomError)(_handle_error)
    app.exception_handler(RequestValidationError)(_handle_invalid_request)
    return app


@router.get("/")
@router.get("/findings")
@router.get("/accounts")
@router.get("/trace")
@router.get("/cases")
def page() -> Response:
    """The page's only HTML file. Its scripts read from the URL what to show."""
    return FileResponse(STATIC / "index.html")


@router.get("/healthz")
def health() -> Response:
    """A health check. It does not ask Neo4j, since restarting this server would not bring Neo4j back."""
    return json_response({"status": "ok"})


@router.get("/api/run")
def latest_run(request: Request) -> Response:
    """The latest run or null, and the page's settings.

    `mixed` is true while a run is only partly written, so that the graph holds scores of two runs. `bands` is
    the legend of the score colours, and `user` is who asks.
    """
    connection: PageConnection = request.app.state.connection
    view = connection.view()
    run = view.run and {name: view.run.get(name) for name in _RUN_FIELDS}
    return json_response(
        {
            "run": run,
            "mixed": view.mixed,
            "bands": score_scale.legend(),
            "dark_colours": _DARK_COLOURS,
            "longest_note": MAX_NOTE_LENGTH,
            "longest_title": MAX_TITLE_LENGTH,
            "currency": view.currency(),
            "user": asdict(request.state.user),
        }
    )


def _handle_error(_: Request, error: NeoanomError) -> Response:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
    return error_response(status, str(error))


def _handle_invalid_request(_: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    return error_response(400, f"{first['loc'][-1]}: {first['msg']}.")
