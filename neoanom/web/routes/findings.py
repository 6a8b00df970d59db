"""The routes for findings: the queue, one finding, its verdict and its exports."""

from __future__ import annotations

import re
from collections import Counter
from typing import Annotated

import pandas as pd
from fastapi import APIRouter, Query, Response

from neoanom.files.output.tables import csv_text
from neoanom.store.page.findings import case_of, contents_of, contents_of_each
from neoanom.store.page.session import Visit
from neoanom.store.query.sort_order import Sort, priority_key
from neoanom.store.review import verdicts
from neoanom.store.review.verdict_matching import Case
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.views.finding_details import (
    Data,
    dossier,
    extent,
    headline,
    is_layered,
    layered_drawing,
    noun,
)
from neoanom.web.views.replies import PAGE_SIZE, Decided, Page, Scored, Shown, answer, refusal
from neoanom.web.views.report import case_report

MOST_OPENINGS = 40
"""Of the groups in one drawing. That is over 300 more nodes, and past what a screen can show."""

router = APIRouter(prefix="/api")


class DecidedOnFinding(Decided):
    """A verdict, with the `structure` that the investigator had before them."""

    id: str
    structure: str


@router.get("/findings")
def queue(
    visit: Scored, q: str = "", kind: str = "", status: Shown = "queue", page: Page = 1, sort: Sort = "chance"
) -> Response:
    """A page of the findings: least likely first, or with `sort=priority` highest priority first.

    `q` is part of an account's key, a summary or an id.
    """
    cases, text = visit.cases(), q.strip().lower()
    shown = [case for case in cases if _is_shown(case, status) and _mentions(case, text)]
    kinds = Counter(case.head.kind for case in shown)
    shown = [case for case in shown if kind in ("", case.head.kind)]
    if sort == "priority":  # those that are no longer found stay at the end
        shown.sort(key=lambda case: (case.head.rank is None, priority_key(case.head.priority)))
    first = (page - 1) * PAGE_SIZE
    rows = shown[first : first + PAGE_SIZE]
    return answer(
        {
            "rows": [
                headline(case) | extent for case, extent in zip(rows, _extents(visit, rows), strict=True)
            ],
            "first": first,
            "total": len(shown),
            "more": first + PAGE_SIZE < len(shown),
            "cleared": sum(case.status == "cleared" for case in cases),
            "kinds": [
                {"kind": each, "title": noun(each), "count": kinds[each]}
                for each in sorted({*kinds, kind} - {""})
            ],
        }
    )


@router.get("/finding")
def finding(visit: Scored, id: str, limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """One finding in full. `limit` shortens a scheme's lists to the entries with the most money."""
    return answer(dossier(visit, case_of(visit, id), limit))


@router.get("/finding/drawing")
def drawing(
    visit: Scored,
    id: str,
    opened: Annotated[list[str], Query(max_length=MOST_OPENINGS, default_factory=list)],
) -> Response:
    """A finding as layers of collapsed accounts. `opened` repeats, with a group's id for each opening."""
    return answer(
        layered_drawing(visit, case_of(visit, id), opened) | {"can_open": len(opened) < MOST_OPENINGS}
    )


@router.put("/finding/verdict")
def judge(visit: Scored, decided: DecidedOnFinding) -> Response:
    """Give, change or withdraw a verdict, unless a run has changed the structure meanwhile."""
    case = case_of(visit, decided.id)
    if case.head.structure != decided.structure:
        return refusal(409, "A new run has changed this finding: reload the page and look at it again.")
    contents = contents_of(visit, case)
    verdicts.judge_finding(visit.bolt, case.head, contents, case.verdict, decided.verdict, decided.note)
    return Response(status_code=204)


@router.get("/finding/report")
def report(visit: Scored, id: str) -> Response:
    """The case report: one HTML file that needs nothing else."""
    case = case_of(visit, id)
    layers = layered_drawing(visit, case) if is_layered(case.head) else None
    return _download(
        case_report(visit, dossier(visit, case), layers), "text/html", f"case-{case.head.id}.html"
    )


@router.get("/finding/transfers")
def table(visit: Scored, id: str) -> Response:
    """The finding's transfers as CSV, in which no text is a formula.

    A scheme's outside transfers follow the others, and a last column `outside` then tells them apart.
    """
    case = case_of(visit, id)
    contents = contents_of(visit, case)
    frame = pd.DataFrame(
        contents.all_transfers, columns=["id", "source", "target", "amount", "time"], dtype=object
    )
    if contents.outside_transfers:
        frame["outside"] = frame.index >= len(contents.transfers)
    return _download(csv_text(frame), "text/csv", f"transfers-{case.head.id}.csv")


@router.get("/finding/accounts")
def members(visit: Scored, id: str) -> Response:
    """The finding's accounts with their roles as CSV, in the order of the flow."""
    case = case_of(visit, id)
    roles = contents_of(visit, case).roles
    rows = [(key, roles.get(key)) for key in case.head.accounts]
    frame = pd.DataFrame(rows, columns=["account", "role"], dtype=object)
    return _download(csv_text(frame), "text/csv", f"accounts-{case.head.id}.csv")


def _extents(visit: Visit, cases: list[Case]) -> list[Data]:
    """The extent of each. Those of the run are kept, since a scheme has megabytes of transfers to read."""
    kept: dict[str, Data] = visit.once("extents", dict)
    unread = [case for case in cases if case.head.rank is None or case.head.id not in kept]
    contents = contents_of_each(visit, unread)
    read = {case.head.id: extent(case.head, contents.get(case.head.id, Contents())) for case in unread}
    kept |= {case.head.id: read[case.head.id] for case in unread if case.head.rank is not None}
    return [read.get(case.head.id) or kept[case.head.id] for case in cases]


def _is_shown(case: Case, status: Shown) -> bool:
    """A judged structure that is no longer found is listed only with its verdict."""
    current = case.head.rank is not None
    if status == "queue":
        return current and case.status != "cleared"
    if status == "open":
        return current and case.status in ("open", "reopened")
    return case.status == status or (status == "all" and (current or case.status != "open"))


def _mentions(case: Case, text: str) -> bool:
    head = case.head
    return any(text in each.lower() for each in (head.summary, noun(head.kind), *head.accounts)) or (
        text == head.id
    )


def _download(text: str, media_type: str, name: str) -> Response:
    plain = re.sub("[^A-Za-z0-9._-]", "_", name)
    disposition = f'attachment; filename="{plain}"'
    return Response(text, media_type=media_type, headers={"Content-Disposition": disposition})
