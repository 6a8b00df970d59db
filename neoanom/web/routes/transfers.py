"""The API's routes for transfers: the table of a subject's transfers in time order, and the search by id.

Each kind of subject has `/api/transfers/KIND` for one page of the table, and `/api/transfers/KIND.csv` for
all of it. `add_subject` makes both.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, Depends, Request, Response
from fastapi.exceptions import RequestValidationError

from neoanom.core.times import time_as_value
from neoanom.files.output.tables import csv_text
from neoanom.store.accounts.details import names_of
from neoanom.store.page import search, transfer_table
from neoanom.store.page.findings import contents_of, entry_of
from neoanom.store.page.session import DatabaseView
from neoanom.store.page.transfer_table import Direction, TransferFilter, TransferTable
from neoanom.web.responses import download_response, json_response
from neoanom.web.routes.parameters import AnyDatabase, PageNumber, ScoredDatabase, searched_properties
from neoanom.web.views.display_fields import names_at_ends
from neoanom.web.views.finding_details import transfer_totals

ROWS_PER_PAGE = 50
"""The transfers on one page of the table: about three screens."""
COUNTERPARTIES_NAMED = 6
"""How many counterparties are named above the table, where they fill about two lines."""

router = APIRouter(prefix="/api/transfers")


@dataclass(frozen=True)
class TableQuery:
    """The query parameters that filter and order the table. Every range includes both its ends."""

    request: Request
    direction: Direction | None = None
    start: str | None = None
    end: str | None = None
    """Days in UTC such as 2025-03-04, or steps if the transfers' times are steps."""
    min_amount: float | None = None
    max_amount: float | None = None
    counterparty: str = ""
    """A whole key, or else part of a key, a name, a tag or a shown property."""
    order: Literal["oldest", "newest", "largest"] = "oldest"

    def apply(self, view: DatabaseView, table: TransferTable) -> TransferTable:
        """Filter and order a table."""
        chosen = TransferFilter(
            direction=self.direction,
            since=_moment(self.start, "start", table.time_unit),
            before=_moment(self.end, "end", table.time_unit),
            min_amount=self.min_amount,
            max_amount=self.max_amount,
            counterparties=self._counterparties(view, table) if self.counterparty else None,
        )
        frame = table.filtered(chosen).frame
        if self.order != "oldest":
            column = "moment" if self.order == "newest" else "amount"
            frame = frame[::-1].sort_values(column, ascending=False, kind="stable")
        return replace(table, frame=frame)

    def _counterparties(self, view: DatabaseView, table: TransferTable) -> set[str]:
        keys, text = table.counterparty_keys(), self.counterparty.strip()
        if self.counterparty in keys:
            return {self.counterparty}
        by_name = search.accounts_among(view, keys, text, searched_properties(self.request, view))
        return by_name | {key for key in keys if text.lower() in key.lower()}


def add_subject(kind: str, load: Callable[..., TransferTable]) -> None:
    """Add the two routes for a kind of subject. Call this before the application is built.

    `load` is a FastAPI dependency, so its arguments are the query parameters that name the subject.
    """

    @router.get(f"/{kind}")
    def get_page(
        view: AnyDatabase,
        whole: Annotated[TransferTable, Depends(load)],
        query: Annotated[TableQuery, Depends()],
        page: PageNumber = 1,
    ) -> Response:
        table, first = query.apply(view, whole), (page - 1) * ROWS_PER_PAGE
        rows = [
            {str(name): value for name, value in row.items()}
            for row in table.frame[first : first + ROWS_PER_PAGE].to_dict("records")
        ]
        count, largest = table.largest_counterparties(COUNTERPARTIES_NAMED)
        return json_response(
            {
                "rows": rows,
                "first": first,
                "total": len(table.frame),
                "more": first + ROWS_PER_PAGE < len(table.frame),
                "time_unit": table.time_unit,
                "is_cut": table.is_cut,
                "has_traced": "traced" in table.frame,
                "directions": sorted(whole.frame["direction"].unique()),
                "totals": table.totals(),
                "counterparties": count,
                "largest_counterparties": largest,
                "names": names_at_ends(view, rows, *(each["account"] for each in largest))
                if table.names is None
                else table.names,
            }
        )

    @router.get(f"/{kind}.csv")
    def download(
        view: AnyDatabase,
        whole: Annotated[TransferTable, Depends(load)],
        query: Annotated[TableQuery, Depends()],
    ) -> Response:
        return download_response(_as_csv(view, query.apply(view, whole)), "text/csv", f"transfers-{kind}.csv")


@router.get("/search")
def find_by_id(view: ScoredDatabase, q: str = "") -> Response:
    """The transfers whose whole id is `q`. `needs_index` says that the graph is too large to scan."""
    found = search.transfers_with_id(view, q.strip())
    return json_response(found | {"names": names_at_ends(view, found["transfers"])})


def _of_account(view: AnyDatabase, key: str) -> TransferTable:
    return transfer_table.of_account(view, key)


def _of_finding(view: ScoredDatabase, id: str) -> TransferTable:
    entry = entry_of(view, id)
    head, contents = entry.head, contents_of(view, entry)
    members = set(head.accounts) - view.known_services()
    table = TransferTable.of_rows(contents.all_transfers, members, head.currency or view.currency())
    return replace(table, is_cut=transfer_totals(head, contents)["is_cut"])


add_subject("account", _of_account)
add_subject("finding", _of_finding)


def _moment(text: str | None, name: Literal["start", "end"], unit: str) -> float | None:
    """The first moment of a range, or for its `end` the first moment after it."""
    if not text:
        return None
    try:
        if unit == "steps":
            return float(text) if name == "start" else math.nextafter(float(text), math.inf)
        midnight = datetime.combine(date.fromisoformat(text), datetime.min.time(), UTC)
        return midnight.timestamp() + timedelta(days=name == "end").total_seconds()
    except ValueError:
        wanted = "a step number" if unit == "steps" else "a day such as 2025-03-04"
        raise RequestValidationError([{"loc": [name], "msg": f"give {wanted}"}]) from None


def _as_csv(view: DatabaseView, table: TransferTable) -> str:
    """The table as CSV, with the accounts' names if any has one. A spreadsheet runs none of its text."""
    frame = table.frame
    moments = (time_as_value(moment, table.time_unit) for moment in frame["moment"].tolist())
    times = [
        stored if moment is None else moment for moment, stored in zip(moments, frame["time"], strict=True)
    ]
    columns = ["time", "direction", "source", "target", "amount", "traced", "currency", "id"]
    frame = frame.assign(time=pd.Series(times, frame.index, object))[
        [name for name in columns if name in frame]
    ]
    if names := (
        names_of(view.bolt, {*frame["source"], *frame["target"]}) if table.names is None else table.names
    ):
        for end in ("source", "target"):
            frame = frame.assign(**{f"{end}_name": [names.get(key, "") for key in frame[end]]})
    return csv_text(frame)
