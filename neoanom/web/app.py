"""The application: its routes, its files, and errors as one line of JSON."""

from __future__ import annotations

import mimetypes
from collections.abc import Sequence
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from neoanom.errors import NeoanomError
from neoanom.store.page.session import Browsing, NotFoundError, UnreachableError
from neoanom.web.routes import accounts, findings
from neoanom.web.security import middleware as guard
from neoanom.web.security.access import Access
from neoanom.web.views import score_scale as scale
from neoanom.web.views.replies import LONGEST_NOTE, answer, refusal

STATIC = Path(__file__).parent / "static"
_RUN = ("id", "number", "startedAt", "finishedAt", "profile", "accounts", "findings", "warnings")

router = APIRouter()


def create_app(browsing: Browsing, access: Access, properties: Sequence[str]) -> FastAPI:
    """Of an account's own properties, the page shows just these.

    FastAPI's documentation pages stay off: they load scripts from elsewhere.
    """
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which no browser would run
    app = FastAPI(openapi_url=None)
    app.state.browsing, app.state.access, app.state.properties = browsing, access, properties
    app.middleware("http")(guard.guard)
    for routes in (router, guard.router, findings.router, accounts.router):
        app.include_router(routes)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.exception_handler(NeoanomError)(_failed)
    app.exception_handler(RequestValidationError)(_malformed)
    return app


@router.get("/")
@router.get("/findings")
@router.get("/accounts")
def page() -> Response:
    """The one page. It reads its view from the address."""
    return FileResponse(STATIC / "index.html")


@router.get("/healthz")
def health() -> Response:
    """For a supervisor. It does not ask Neo4j, since restarting the page would not help that."""
    return answer({"status": "ok"})


@router.get("/api/run")
def latest_run(request: Request) -> Response:
    """The latest run or null, and whether the graph holds scores of two runs."""
    browsing: Browsing = request.app.state.browsing
    visit = browsing.visit()
    run = visit.run and {name: visit.run.get(name) for name in _RUN}
    return answer({"run": run, "mixed": visit.mixed, "bands": scale.legend(), "longest_note": LONGEST_NOTE})


def _failed(_: Request, error: NeoanomError) -> Response:
    status = 404 if isinstance(error, NotFoundError) else 503 if isinstance(error, UnreachableError) else 500
    return refusal(status, str(error))


def _malformed(_: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    return refusal(400, f"{first['loc'][-1]}: {first['msg']}.")
