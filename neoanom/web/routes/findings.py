"""The API's routes for findings: the list, one finding, its drawing, its verdict and its downloads.

A `Case` is a finding together with its verdict, if it has one. Its `head` holds the finding's fields without
the transfers. The rank is None for a finding that was judged earlier and that the latest run lacks.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import Annotated

import pandas as pd
from fastapi import APIRouter, Query, Response

from neoanom.files.output.tables import csv_text
from neoanom.store.page.findings import case_of, contents_of, contents_of_each
from neoanom.store.page.session import DatabaseView
from neoanom.store.query.sort_order import Sort, priority_key
from neoanom.store.review import verdicts
from neoanom.store.review.verdict_matching import Case
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.responses import error_response, json_response
from neoanom.web.routes.parameters import PAGE_SIZE, PageNumber, ScoredDatabase, StatusFilter, VerdictBody
from neoanom.web.views.finding_details import (
    Data,
    finding_details,
    finding_summary,
    is_layered,
    kind_title,
    layered_drawing,
    transfer_totals,
)
from neoanom.web.views.report import render_case_report

MAX_OPENINGS = 40
"""How often groups may be opened in one drawing. That adds over 300 nodes, more than a screen can show."""

router = APIRouter(prefix="/api")


class FindingVerdictBody(VerdictBody):
    """A verdict on a finding. `structure` is a digest of the kind and accounts that the investigator saw."""

    id: str
    structure: str


@router.get("/findings")
def list_findings(
    view: ScoredDatabase,
    q: str = "",
    kind: str = "",
    status: StatusFilter = "queue",
    page: PageNumber = 1,
    sort: Sort = "chance",
) -> Response:
    """A page of the findings: least likely first, or with `sort=priority` highest priority first.

    `q` is part of an account's key, a summary or an id.
    """
    cases, text = view.cases(), q.strip().lower()
    shown = [case for case in cases if _matches_status(case, status) and _matches_text(case, text)]
    kinds = Counter(case.head.kind for case in shown)
    shown = [case for case in shown if kind in ("", case.head.kind)]
    if sort == "priority":  # findings that the latest run lacks stay at the end
        shown.sort(key=lambda case: (case.head.rank is None, priority_key(case.head.priority)))
    first = (page - 1) * PAGE_SIZE
    rows = shown[first : first + PAGE_SIZE]
    return json_response(
        {
            "rows": [
                finding_summary(case) | totals
                for case, totals in zip(rows, _totals_of_each(view, rows), strict=True)
            ],
            "first": first,
            "total": len(shown),
            "more": first + PAGE_SIZE < len(shown),
            "cleared": sum(case.status == "cleared" for case in cases),
            "kinds": [
                {"kind": each, "title": kind_title(each), "count": kinds[each]}
                for each in sorted({*kinds, kind} - {""})
            ],
        }
    )


@router.get("/finding")
def get_finding(view: ScoredDatabase, id: str, limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """One finding in full. `limit` shortens a scheme's lists to the entries with the most money."""
    return json_response(finding_details(view, case_of(view, id), limit))


@router.get("/finding/drawing")
def get_drawing(
    view: ScoredDatabase,
    id: str,
    opened: Annotated[list[str], Query(max_length=MAX_OPENINGS, default_factory=list)],
) -> Response:
    """A finding drawn in layers, with similar accounts in groups.

    `opened` has a group's id once for each time that the user opened the group.
    """
    return json_response(
        layered_drawing(view, case_of(view, id), opened) | {"can_open": len(opened) < MAX_OPENINGS}
    )


@router.put("/finding/verdict")
def put_verdict(view: ScoredDatabase, body: FindingVerdictBody) -> Response:
    """Give, change or withdraw a verdict, unless a new run has changed the finding since it was shown."""
    case = case_of(view, body.id)
    if case.head.structure != body.structure:
        return error_response(
            409, "A new run has changed this finding: reload the page and look at it again."
        )
    contents = contents_of(view, case)
    verdicts.judge_finding(view.bolt, case.head, contents, case.verdict, body.verdict, body.note)
    return Response(status_code=204)


@router.get("/finding/report")
def download_report(view: ScoredDatabase, id: str) -> Response:
    """The case report, as one self-contained HTML file."""
    case = case_of(view, id)
    layers = layered_drawing(view, case) if is_layered(case.head) else None
    return _download(
        render_case_report(view, finding_details(view, case), layers),
        "text/html",
        f"case-{case.head.id}.html",
    )


@router.get("/finding/transfers")
def download_transfers(view: ScoredDatabase, id: str) -> Response:
    """The finding's transfers as CSV, with text escaped so that a spreadsheet does not run it as a formula.

    A scheme's outside transfers follow the others, and a last column `outside` then tells them apart.
    """
    case = case_of(view, id)
    contents = contents_of(view, case)
    frame = pd.DataFrame(
        contents.all_transfers, columns=["id", "source", "target", "amount", "time"], dtype=object
    )
    if contents.outside_transfers:
        frame["outside"] = frame.index >= len(contents.transfers)
    return _download(csv_text(frame), "text/csv", f"transfers-{case.head.id}.csv")


@router.get("/finding/accounts")
def download_accounts(view: ScoredDatabase, id: str) -> Response:
    """The finding's accounts with their roles as CSV, in the order of the flow."""
    case = case_of(view, id)
    roles = contents_of(view, case).roles
    rows = [(key, roles.get(key)) for key in case.head.accounts]
    frame = pd.DataFrame(rows, columns=["account", "role"], dtype=object)
    return _download(csv_text(frame), "text/csv", f"accounts-{case.head.id}.csv")


def _totals_of_each(view: DatabaseView, cases: list[Case]) -> list[Data]:
    """The `transfer_totals` of each finding.

    Those of the latest run's findings are cached, since a scheme has megabytes of transfers to read.
    """
    cache: dict[str, Data] = view.once("extents", dict)
    unread = [case for case in cases if case.head.rank is None or case.head.id not in cache]
    contents = contents_of_each(view, unread)
    read = {
        case.head.id: transfer_totals(case.head, contents.get(case.head.id, Contents())) for case in unread
    }
    cache |= {case.head.id: read[case.head.id] for case in unread if case.head.rank is not None}
    return [read.get(case.head.id) or cache[case.head.id] for case in cases]


def _matches_status(case: Case, status: StatusFilter) -> bool:
    """Whether the filter by verdict lets a finding through.

    A finding that the latest run lacks is listed only under its verdict, or under `all`.
    """
    current = case.head.rank is not None
    if status == "queue":
        return current and case.status != "cleared"
    if status == "open":
        return current and case.status in ("open", "reopened")
    return case.status == status or (status == "all" and (current or case.status != "open"))


def _matches_text(case: Case, text: str) -> bool:
    head = case.head
    return any(text in each.lower() for each in (head.summary, kind_title(head.kind), *head.accounts)) or (
        text == head.id
    )


def _download(text: str, media_type: str, name: str) -> Response:
    safe_name = re.sub("[^A-Za-z0-9._-]", "_", name)
    disposition = f'attachment; filename="{safe_name}"'
    return Response(text, media_type=media_type, headers={"Content-Disposition": disposition})
