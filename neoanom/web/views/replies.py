"""What the routes share: the database, JSON answers, pages of a queue, and verdicts as data."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from neoanom.store.page.session import NotFoundError, Visit
from neoanom.store.review.verdicts import Outcome, Verdict
from neoanom.web.drawing.layout import name_lines
from neoanom.web.views.score_scale import colour

PAGE_SIZE = 25
LONGEST_NOTE = 4_000

Page = Annotated[int, Query(ge=1, le=10**8)]
Shown = Literal["queue", "open", "suspicious", "cleared", "all"]
"""The filter by verdict. `queue` is all but the cleared, and `open` is what still needs a verdict."""


class Decided(BaseModel):
    """What an investigator sends."""

    verdict: Outcome
    note: str = Field("", max_length=LONGEST_NOTE)


def _visit(request: Request) -> Visit:
    visit: Visit = request.app.state.browsing.visit()
    if visit.run is None:
        raise NotFoundError("Nothing has been scored in this database yet: run `neoanom score`.")
    return visit


Scored = Annotated[Visit, Depends(_visit)]
"""The database, if it has a run."""


def answer(content: Any, status: int = 200) -> Response:
    """JSON. A user's graph may hold NaN or infinity, for which JSON has only null."""
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")


def refusal(status: int, message: str) -> Response:
    """One line on why not, which the page shows as it is."""
    return answer({"message": message}, status)


def history_of(verdict: Verdict | None) -> list[dict[str, str]]:
    """The decisions, newest first."""
    return [asdict(decision) for decision in reversed(verdict.history)] if verdict else []


def drawn(row: dict[str, Any], judged: dict[str, Outcome]) -> dict[str, Any]:
    """An account with its `colour`, its `lines` of name, and the `status` open, suspicious or cleared."""
    key = row["account"]
    return row | {"colour": colour(row["score"]), "lines": name_lines(key), "status": judged.get(key, "open")}
