"""The API's routes for a trace: its summary, its drawing, one account in it, and its downloads.

Each takes the parameters of a `TraceQuery`. None needs a run.
"""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic_core import to_json

from neoanom.files.output.tables import csv_text
from neoanom.store.page.session import NotFoundError
from neoanom.store.page.transfer_table import TransferTable
from neoanom.web.drawing.trace import INTERMEDIARY, draw_trace, roles_in
from neoanom.web.responses import download_response, json_response
from neoanom.web.routes.parameters import MAX_OPENINGS, AnyDatabase, Openings
from neoanom.web.routes.transfers import add_subject
from neoanom.web.traces.details import account_in_trace, trace_details
from neoanom.web.traces.making import MadeTrace, TraceQuery, make_trace

MAX_DESTINATIONS = 200
"""How many destinations the page lists. The others are summed in one row, and the CSV file has them all."""

router = APIRouter(prefix="/api")


def _trace(view: AnyDatabase, query: Annotated[TraceQuery, Query()]) -> MadeTrace:
    return make_trace(view, query)


RequestedTrace = Annotated[MadeTrace, Depends(_trace)]


@router.get("/trace")
def get_trace(made: RequestedTrace) -> Response:
    """The trace's totals and destinations, and the `digest` with which to ask for more about it."""
    return json_response(trace_details(made.settings, made.trace, MAX_DESTINATIONS) | {"digest": made.digest})


@router.get("/trace/drawing")
def get_drawing(made: RequestedTrace, opened: Openings) -> Response:
    """The trace drawn in layers, with similar accounts in groups."""
    return json_response(draw_trace(made.trace, opened) | {"can_open": len(opened) < MAX_OPENINGS})


@router.get("/trace/account")
def get_account(made: RequestedTrace, key: str) -> Response:
    """What one account received, passed on and kept."""
    if (account := account_in_trace(made.trace, key)) is None:
        raise NotFoundError("The traced money does not reach this account.")
    return json_response(account)


@router.get("/trace/accounts.csv")
def download_accounts(made: RequestedTrace) -> Response:
    """All accounts of the trace, as `neoanom trace --csv --table accounts` prints them."""
    return download_response(csv_text(made.trace.accounts), "text/csv", "trace-accounts.csv")


@router.get("/trace.json")
def download_trace(made: RequestedTrace) -> Response:
    """The whole trace, as `neoanom trace --json` prints it."""
    return download_response(to_json(made.trace.to_dict()).decode(), "application/json", "trace.json")


def _transfers(made: RequestedTrace) -> TransferTable:
    """The trace's transfers, seen from its intermediaries: the money comes in to them, and goes out again."""
    inside = [key for key, role in roles_in(made.trace).items() if role == INTERMEDIARY]
    return TransferTable.of_rows(made.trace.to_dict()["transfers"], inside, made.trace.currency)


def _transfers_of_account(made: RequestedTrace, key: str) -> TransferTable:
    """The traced transfers of one account."""
    rows = [
        row for row in made.trace.to_dict()["transfers"] if key in (str(row["source"]), str(row["target"]))
    ]
    return TransferTable.of_rows(rows, [key], made.trace.currency)


add_subject("trace", _transfers)
add_subject("traced", _transfers_of_account)
