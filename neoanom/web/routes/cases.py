"""The API's routes for cases: the list, one case, the changes to it, and its report. None needs a run."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field, StringConstraints

from neoanom.store.cases import reading, writing
from neoanom.store.cases.records import MAX_NUMBER, Case, NewItem, Status
from neoanom.store.page.session import DatabaseView, NotFoundError
from neoanom.store.page.transfer_table import TransferTable
from neoanom.web.cases import copies
from neoanom.web.cases.details import case_details
from neoanom.web.cases.evidence import Evidence, evidence_in
from neoanom.web.cases.ledger import Ledger
from neoanom.web.cases.report import render_report
from neoanom.web.responses import download_response, error_response, json_response
from neoanom.web.routes.parameters import (
    MAX_NOTE_LENGTH,
    MAX_OPENINGS,
    MAX_TITLE_LENGTH,
    PAGE_SIZE,
    AnyDatabase,
    Author,
    Openings,
    PageNumber,
)
from neoanom.web.routes.transfers import add_subject
from neoanom.web.traces.making import TraceQuery, make_trace

Number = Annotated[int, Field(ge=1, le=MAX_NUMBER)]
Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_TITLE_LENGTH)]
Assignee = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_TITLE_LENGTH)]

router = APIRouter(prefix="/api")


class FindingToAdd(BaseModel):
    """A finding, by its id. `structure` is the digest of the kind and accounts that the investigator saw."""

    kind: Literal["finding"]
    id: str
    structure: str | None = None


class TraceToAdd(TraceQuery):
    """A trace, by its settings. `digest` is that of the result that the investigator saw."""

    kind: Literal["trace"]


class AccountToAdd(BaseModel):
    """An account, by its key."""

    kind: Literal["account"]
    key: str


class NoteToAdd(BaseModel):
    """A note."""

    kind: Literal["note"]
    text: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NOTE_LENGTH)]


ItemToAdd = Annotated[FindingToAdd | TraceToAdd | AccountToAdd | NoteToAdd, Field(discriminator="kind")]


class NewCaseBody(BaseModel):
    """A case to open, perhaps with its first item."""

    title: Title
    assignee: Assignee = ""
    item: ItemToAdd | None = None


class ItemBody(BaseModel):
    """An item for the case with this number."""

    number: Number
    item: ItemToAdd


class RemovalBody(BaseModel):
    """The number of a case, and of the item to take out of it."""

    number: Number
    item: Number


class FieldsBody(BaseModel):
    """The fields to change. `revision` is that of the case as the investigator saw it."""

    number: Number
    revision: int = Field(ge=0)
    title: Title | None = None
    status: Status | None = None
    assignee: Assignee | None = None


@router.get("/cases")
def list_cases(
    view: AnyDatabase,
    q: str = "",
    status: Status | Literal["active", "all"] = "active",
    assignee: str | None = None,
    page: PageNumber = 1,
) -> Response:
    """A page of the cases, the one that was changed last first. All but the closed ones are `active`.

    `q` is part of a title, a number, or the whole key of an account in a case. An empty `assignee` is nobody.
    """
    cases, text = reading.all_cases(view.bolt), q.strip()
    holding = {case.number for case in reading.with_account(view.bolt, text)} if text else set()

    def is_listed(case: Case) -> bool:
        has_status = status in ("all", case.status) or (status == "active" and case.status != "closed")
        has_text = text.lower() in case.title.lower() or text == str(case.number) or case.number in holding
        return has_status and has_text and assignee in (None, case.assignee)

    listed = sorted(filter(is_listed, cases), key=lambda case: case.history[-1].at, reverse=True)
    first = (page - 1) * PAGE_SIZE
    people = {name for case in cases for name in (case.assignee, *(each.by for each in case.history))}
    return json_response(
        {
            "rows": [reading.summary(case) for case in listed[first : first + PAGE_SIZE]],
            "first": first,
            "total": len(listed),
            "more": first + PAGE_SIZE < len(listed),
            "people": sorted(people - {""}),
        }
    )


@router.post("/cases")
def open_case(view: AnyDatabase, body: NewCaseBody, author: Author) -> Response:
    """Open a case, and give its `number`."""
    item = _copied(view, body.item) if body.item else None
    return json_response(
        {"number": writing.open_case(view.bolt, body.title, author, body.assignee, item)}, 201
    )


@router.get("/case")
def get_case(view: AnyDatabase, number: Annotated[Number, Query()]) -> Response:
    """Everything that a case's panel shows."""
    return json_response(case_details(*reading.with_items(view.bolt, number)))


@router.patch("/case")
def change_case(view: AnyDatabase, body: FieldsBody, author: Author) -> Response:
    """Change the title, status or assignee, unless the case has changed since it was shown."""
    fields: Any = body.model_dump(exclude={"number", "revision"}, exclude_none=True)
    try:
        writing.set_fields(view.bolt, body.number, body.revision, fields, author)
    except writing.CaseChangedError as error:
        return error_response(409, str(error), revision=error.revision)
    return Response(status_code=204)


@router.post("/case/items")
def add_item(view: AnyDatabase, body: ItemBody, author: Author) -> Response:
    """Add a note, or a copy of a finding, trace or account."""
    writing.add_item(view.bolt, body.number, _copied(view, body.item), author)
    return Response(status_code=204)


@router.delete("/case/items")
def remove_item(view: AnyDatabase, body: RemovalBody, author: Author) -> Response:
    """Take a finding, trace or account out of a case."""
    writing.remove_item(view.bolt, body.number, body.item, author)
    return Response(status_code=204)


def _evidence(
    view: AnyDatabase, number: Annotated[Number, Query()], item: int | None = None
) -> list[Evidence]:
    """A case's findings, traces and accounts, or only the one that has the number `item`."""
    found = [
        each
        for each in evidence_in(reading.with_items(view.bolt, number)[1])
        if item in (None, each.item.number)
    ]
    if item is not None and not found:
        raise NotFoundError(
            "This item is not in the case. It may have been removed, or replaced by a later copy."
        )
    return found


RequestedEvidence = Annotated[list[Evidence], Depends(_evidence)]


@router.get("/case/drawing")
def get_drawing(evidence: RequestedEvidence, opened: Openings) -> Response:
    """The drawing in layers of the `item`, or else of the case's first one."""
    if not evidence:
        raise NotFoundError("The case has no finding, trace or account to draw.")
    return json_response(evidence[0].drawing(opened) | {"can_open": len(opened) < MAX_OPENINGS})


@router.get("/case/report")
def download_report(
    request: Request, view: AnyDatabase, number: Annotated[Number, Query()], author: Author
) -> Response:
    """The case's report, as one self-contained HTML file."""
    report = render_report(view.bolt, number, author, request.app.state.properties)
    return download_response(report, "text/html", f"case-{number}.html")


def _transfers(evidence: RequestedEvidence) -> TransferTable:
    """The transfers of a case, each once, with the names that their accounts had when they were added."""
    transfers = Ledger.of(evidence).transfers
    has_trace = any(each.item.kind == "trace" for each in evidence)
    rows = [vars(each) | ({"traced": each.counted or None} if has_trace else {}) for each in transfers]
    table = TransferTable.of_rows(rows, set().union(*(each.followed for each in evidence)), None)
    return replace(table, names={key: name for each in evidence for key, name in each.names.items()})


add_subject("case", _transfers)


def _copied(view: DatabaseView, item: ItemToAdd) -> NewItem:
    """Copy what is to be added, which must still be what the investigator saw."""
    match item:
        case NoteToAdd():
            return NewItem(kind="note", title=item.text)
        case AccountToAdd():
            return copies.copy_account(view, item.key)
        case FindingToAdd():
            return copies.copy_finding(view, item.id, item.structure)
        case TraceToAdd():
            return copies.copy_trace(view, make_trace(view, item), item.digest)
