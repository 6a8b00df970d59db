"""The API's routes for findings: the list, one finding, its drawing, its verdict and its downloads.

A `QueueEntry` is a finding together with its verdict, if it has one. Its `head` holds the finding's fields
without the transfers. The rank is None for a finding that the latest run lacks.
"""

from __future__ import annotations

from collections import Counter
from typing import Annotated

import pandas as pd
from fastapi import APIRouter, Query, Request, Response

from neoanom.files.output.tables import csv_text
from neoanom.files.values.spellings import as_spelled_in
from neoanom.store.accounts.details import details_of, names_of
from neoanom.store.page import search
from neoanom.store.page.findings import contents_of, contents_of_each, entry_of
from neoanom.store.page.session import DatabaseView
from neoanom.store.query.sort_order import Sort, priority_key
from neoanom.store.review import verdicts
from neoanom.store.review.verdict_matching import QueueEntry
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.responses import download_response, error_response, json_response
from neoanom.web.routes.parameters import (
    MAX_OPENINGS,
    PAGE_SIZE,
    Author,
    Openings,
    PageNumber,
    ScoredDatabase,
    StatusFilter,
    VerdictBody,
    searched_properties,
)
from neoanom.web.views.display_fields import verdict_history
from neoanom.web.views.finding_details import (
    Data,
    finding_details,
    finding_summary,
    is_layered,
    kind_title,
    layered_drawing,
    roles_with_services,
    shared_by_members,
    transfer_totals,
)
from neoanom.web.views.report import render_case_report

router = APIRouter(prefix="/api")


class FindingVerdictBody(VerdictBody):
    """A verdict on a finding. `structure` is a digest of the kind and accounts that the investigator saw."""

    id: str
    structure: str


@router.get("/findings")
def list_findings(
    request: Request,
    view: ScoredDatabase,
    q: str = "",
    kind: str = "",
    status: StatusFilter = "queue",
    page: PageNumber = 1,
    sort: Sort = "chance",
    min_amount: float | None = None,
    new: bool = False,
) -> Response:
    """A page of the findings: least likely first, or with `sort=priority` highest priority first.

    `q` is part of a summary or of an account's key, name, tags or properties, or else a finding's or a
    transfer's id. With `new`, only findings that no earlier run had are listed.
    """
    entries = view.entries()
    shown = [entry for entry in entries if _matches_status(entry, status) and (entry.head.is_new or not new)]
    if text := q.strip():
        shown = _search(view, shown, text, searched_properties(request, view))
    if min_amount is not None:
        shown = _with_amount_from(view, shown, min_amount)
    kinds = Counter(entry.head.kind for entry in shown)
    shown = [entry for entry in shown if kind in ("", entry.head.kind)]
    if sort == "priority":  # findings that the latest run lacks stay at the end
        shown.sort(key=lambda entry: (entry.head.rank is None, priority_key(entry.head.priority)))
    first = (page - 1) * PAGE_SIZE
    rows = shown[first : first + PAGE_SIZE]
    services = view.known_services()
    summaries = [finding_summary(entry, services) for entry in rows]
    details = details_of(view.bolt, {key for each in summaries for key in each["first_accounts"]})
    for each in summaries:
        each["tags"] = sorted(
            {tag for key in each["first_accounts"] if key in details for tag in details[key].tags}
        )
    return json_response(
        {
            "rows": [
                each | totals for each, totals in zip(summaries, _totals_of_each(view, rows), strict=True)
            ],
            "names": {key: each.name for key, each in details.items() if each.name},
            "first": first,
            "total": len(shown),
            "more": first + PAGE_SIZE < len(shown),
            "cleared": sum(entry.status == "cleared" for entry in entries),
            "kinds": [
                {"kind": each, "title": kind_title(each), "count": kinds[each]}
                for each in sorted({*kinds, kind} - {""})
            ],
        }
    )


@router.get("/finding")
def get_finding(view: ScoredDatabase, id: str, limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """One finding in full. `limit` shortens a scheme's lists to the entries with the most money."""
    return json_response(finding_details(view, entry_of(view, id), limit))


@router.get("/finding/drawing")
def get_drawing(
    view: ScoredDatabase,
    id: str,
    opened: Openings,
) -> Response:
    """A finding drawn in layers, with similar accounts in groups."""
    return json_response(
        layered_drawing(view, entry_of(view, id), opened) | {"can_open": len(opened) < MAX_OPENINGS}
    )


@router.get("/finding/shared")
def get_shared(request: Request, view: ScoredDatabase, id: str) -> Response:
    """What a finding's accounts have in common in the user's graph, such as a phone."""
    return json_response(shared_by_members(view, entry_of(view, id).head, request.app.state.properties))


@router.put("/finding/verdict")
def put_verdict(view: ScoredDatabase, body: FindingVerdictBody, author: Author) -> Response:
    """Give, change or withdraw a verdict.

    The answer is 409 if a new run has changed the finding since it was shown. It is 409 with the `history` if
    somebody has decided since.
    """
    entry = entry_of(view, body.id)
    if entry.head.structure != body.structure:
        return error_response(409, "A new run has changed this finding: look at it again.")
    contents = contents_of(view, entry)
    try:
        verdicts.judge_finding(
            view.bolt, entry.head, contents, entry.verdict, body.verdict, body.note, author, body.seen
        )
    except verdicts.StaleViewError as error:
        return error_response(409, str(error), history=verdict_history(entry_of(view, body.id).verdict))
    return Response(status_code=204)


@router.get("/finding/report")
def download_report(request: Request, view: ScoredDatabase, id: str, author: Author) -> Response:
    """The case report, as one self-contained HTML file."""
    entry = entry_of(view, id)
    layers = layered_drawing(view, entry) if is_layered(entry.head) else None
    shared = shared_by_members(view, entry.head, request.app.state.properties)
    return download_response(
        render_case_report(view, finding_details(view, entry), shared, author, layers),
        "text/html",
        f"case-{entry.head.id}.html",
    )


@router.get("/finding/transfers")
def download_transfers(view: ScoredDatabase, id: str) -> Response:
    """The finding's transfers as CSV, with text escaped so that a spreadsheet does not run it as a formula.

    A scheme's outside transfers follow the others, and a last column `outside` then tells them apart.
    """
    entry = entry_of(view, id)
    contents = contents_of(view, entry)
    frame = pd.DataFrame(
        contents.all_transfers, columns=["id", "source", "target", "amount", "time"], dtype=object
    )
    if contents.outside_transfers:
        frame["outside"] = frame.index >= len(contents.transfers)
    return download_response(csv_text(frame), "text/csv", f"transfers-{entry.head.id}.csv")


@router.get("/finding/accounts")
def download_accounts(view: ScoredDatabase, id: str) -> Response:
    """The finding's accounts with their roles as CSV, in the order of the flow, and any names last."""
    entry = entry_of(view, id)
    roles = roles_with_services(entry.head, contents_of(view, entry), view.known_services())
    rows = [(key, roles.get(key)) for key in entry.head.accounts]
    frame = pd.DataFrame(rows, columns=["account", "role"], dtype=object)
    if names := names_of(view.bolt, entry.head.accounts):
        frame["name"] = pd.Series([names.get(key) for key in entry.head.accounts], dtype=object)
    return download_response(csv_text(frame), "text/csv", f"accounts-{entry.head.id}.csv")


def _totals_of_each(view: DatabaseView, entries: list[QueueEntry]) -> list[Data]:
    """The `transfer_totals` of each finding.

    Those of the latest run's findings are cached, since a scheme has megabytes of transfers to read.
    """
    cache: dict[str, Data] = view.once("extents", dict)
    unread = [entry for entry in entries if entry.head.rank is None or entry.head.id not in cache]
    contents = contents_of_each(view, unread)
    read = {
        entry.head.id: transfer_totals(entry.head, contents.get(entry.head.id, Contents()))
        for entry in unread
    }
    cache |= {entry.head.id: read[entry.head.id] for entry in unread if entry.head.rank is not None}
    return [read.get(entry.head.id) or cache[entry.head.id] for entry in entries]


def _matches_status(entry: QueueEntry, status: StatusFilter) -> bool:
    """Whether the filter by verdict lets a finding through.

    A finding that the latest run lacks is listed only under its verdict, or under `all`.
    """
    current = entry.head.rank is not None
    if status == "queue":
        return current and entry.status != "cleared"
    if status == "open":
        return current and entry.status in ("open", "reopened")
    return entry.status == status or (status == "all" and (current or entry.status != "open"))


def _search(
    view: DatabaseView, entries: list[QueueEntry], text: str, properties: list[str]
) -> list[QueueEntry]:
    members = {key for entry in entries for key in entry.head.accounts}
    lower, ids = text.lower(), search.findings_with_transfer(view, text)
    accounts = search.accounts_among(view, members, text, properties)
    accounts |= {key for key in members if lower in key.lower()}
    accounts |= set(as_spelled_in(members, [text]).values())
    return [
        entry
        for entry in entries
        if entry.head.id in ids
        or lower == entry.head.id
        or not accounts.isdisjoint(entry.head.accounts)
        or any(lower in words.lower() for words in (entry.head.summary, kind_title(entry.head.kind)))
    ]


def _with_amount_from(view: DatabaseView, entries: list[QueueEntry], least: float) -> list[QueueEntry]:
    """The findings with at least this amount. Where none was stored, it is computed from the transfers."""
    unknown = [entry for entry in entries if entry.head.amount is None]
    computed = {
        entry.head.id: totals["amount"]
        for entry, totals in zip(unknown, _totals_of_each(view, unknown), strict=True)
    }
    return [entry for entry in entries if (entry.head.amount or computed.get(entry.head.id, 0)) >= least]
