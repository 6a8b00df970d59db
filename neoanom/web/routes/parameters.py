"""The request parameters that several routes share. FastAPI validates them."""

from __future__ import annotations

from typing import Annotated, Literal

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field

from neoanom.store.accounts.details import shown_properties
from neoanom.store.page.session import DatabaseView, NotFoundError
from neoanom.store.review.verdicts import Outcome

PAGE_SIZE = 25
"""The rows on one page of a queue, which is the list of accounts or of findings to review."""
MAX_NOTE_LENGTH = 4_000
"""The most characters in the note of a verdict."""
MAX_TITLE_LENGTH = 254
"""The most characters in a case's title or its assignee. A user's name can have as many."""
MAX_OPENINGS = 40
"""How often groups may be opened in one drawing. That adds over 300 nodes, more than a screen can show."""

Openings = Annotated[list[str], Query(max_length=MAX_OPENINGS, default_factory=list)]
"""The groups of a drawing that the user has opened: a group's id once for each time."""
PageNumber = Annotated[int, Query(ge=1, le=10**8)]
"""Counted from 1. The upper bound keeps the number of rows to skip within Neo4j's integers."""
StatusFilter = Literal["queue", "open", "suspicious", "cleared", "all"]
"""The filter by verdict. `queue` is all that is not cleared, and `open` is what still needs a verdict."""


class DecisionBody(BaseModel):
    """What the body of every decision has."""

    note: str = Field("", max_length=MAX_NOTE_LENGTH)
    seen: int | None = Field(None, ge=0)
    """How many earlier decisions the user was shown. If there are others by now, this one is refused."""


class VerdictBody(DecisionBody):
    """The body of a request that gives, changes or withdraws a verdict."""

    verdict: Outcome


def _view(request: Request) -> DatabaseView:
    view: DatabaseView = request.app.state.connection.view()
    return view


AnyDatabase = Annotated[DatabaseView, Depends(_view)]
"""Gives a route the database connection, and the latest run if there is one."""


def _require_run(view: AnyDatabase) -> DatabaseView:
    if view.run is None:
        raise NotFoundError("Nothing has been scored in this database yet: run `neoanom score`.")
    return view


ScoredDatabase = Annotated[DatabaseView, Depends(_require_run)]
"""Gives a route the database connection and the latest run. With no run, the request ends with a 404."""


def _user_name(request: Request) -> str:
    name: str = request.state.user.name  # set by security/middleware.py
    return name


Author = Annotated[str, Depends(_user_name)]
"""Gives a route the name of the person who makes the request."""


def searched_properties(request: Request, view: DatabaseView) -> list[str]:
    """The properties of accounts that the page shows, which are the only ones that a search may look at."""
    return shown_properties(view.bolt).including(request.app.state.properties)
