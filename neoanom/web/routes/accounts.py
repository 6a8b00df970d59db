"""The API's routes for accounts: the list, the histogram of scores, one account, and decisions on it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from neoanom.store.accounts.details import shown_properties
from neoanom.store.cases import reading
from neoanom.store.connection.account_keys import spelled_as_in_graph
from neoanom.store.page import search
from neoanom.store.page.accounts import (
    Selection,
    by_key,
    counterparties,
    explain_account,
    find_account,
    list_ranked,
    past_ranks,
    properties,
)
from neoanom.store.page.findings import contents_of_each
from neoanom.store.page.session import DatabaseView
from neoanom.store.page.transfers import between, mark_finding_transfers
from neoanom.store.review import verdicts
from neoanom.web.responses import error_response, json_response
from neoanom.web.routes.parameters import (
    PAGE_SIZE,
    AnyDatabase,
    Author,
    DecisionBody,
    PageNumber,
    ScoredDatabase,
    StatusFilter,
    VerdictBody,
    searched_properties,
)
from neoanom.web.views import score_scale
from neoanom.web.views.display_fields import SERVICE_ROLE, names_at_ends, verdict_history, with_display_fields
from neoanom.web.views.finding_details import finding_summary

MAX_COUNTERPARTIES = 200
"""How many counterparties of one account the page can draw. Those with the most money are chosen."""
MAX_TRANSFERS = 500
"""How many transfers of one account, or between two, are listed and drawn. The largest are chosen."""

router = APIRouter(prefix="/api")


class AccountVerdictBody(VerdictBody):
    """A verdict, with the account's key."""

    key: str


class ServiceMarkBody(DecisionBody):
    """Marks an account as a known service, or withdraws the mark."""

    key: str
    verdict: Literal["service", "withdrawn"]


@router.get("/accounts")
def list_accounts(
    request: Request,
    view: ScoredDatabase,
    q: str = "",
    status: StatusFilter = "queue",
    low: float | None = None,
    high: float | None = None,
    page: PageNumber = 1,
) -> Response:
    """One page of the accounts, by rank.

    `q` is a search text, and `low` and `high` bound the score. `exact` in the response is the account whose
    whole key is `q`, whatever the other filters say. The last page also has the matches that are `unscored`.
    """
    judged = view.account_verdicts()

    def keys_with(*outcomes: str) -> list[str]:
        return [key for key, outcome in judged.items() if outcome in outcomes]

    only = keys_with(status) if status in ("suspicious", "cleared") else None
    without = {"queue": keys_with("cleared"), "open": keys_with("cleared", "suspicious")}.get(status, [])
    text, searched = q.strip(), searched_properties(request, view)
    selection = Selection(text=text, properties=searched, low=low, high=high, only=only, without=without)
    first = (page - 1) * PAGE_SIZE
    rows = list_ranked(view, selection, first, PAGE_SIZE + 1)  # one extra shows whether a next page exists
    more = len(rows) > PAGE_SIZE
    exact = by_key(view, [q, spelled_as_in_graph(view.bolt, text)]).values() if q and page == 1 else []
    is_unbounded = not more and low is None and high is None
    unscored = search.unscored_accounts(view, text, searched) if is_unbounded else []
    unscored = [key for key in unscored if key not in without and (only is None or key in only)]
    lists = {
        "rows": rows[:PAGE_SIZE],
        "exact": list(exact),
        "unscored": list(by_key(view, unscored).values()),
    }
    lists = {name: with_display_fields(view, accounts) for name, accounts in lists.items()}
    return json_response(
        {
            **lists,
            "names": _names(each for accounts in lists.values() for each in accounts),
            "first": first,
            # The total is known only on the last page: counting all matches would read every account.
            "total": first + len(rows) if rows and not more else None,
            "more": more,
            "cleared": len(keys_with("cleared")),
        }
    )


@router.get("/distribution")
def get_distribution(view: ScoredDatabase) -> Response:
    """The histogram of scores. The first bin has no `low` edge, and the last no `high` one."""
    edges, counts = [None, *score_scale.BIN_EDGES, None], view.distribution(score_scale.BIN_EDGES)
    return json_response(
        [
            {"low": low, "high": high, "accounts": count, "colour": score_scale.score_colour(low or 0)}
            for low, high, count in zip(edges, edges[1:], counts, strict=False)
        ]
    )


@router.get("/account")
def get_account(request: Request, view: ScoredDatabase, key: str) -> Response:
    """Everything that an account's panel shows."""
    (details,) = with_display_fields(view, [explain_account(view, key, MAX_TRANSFERS)])
    entries = [
        entry for entry in view.entries() if entry.head.rank is not None and key in entry.head.accounts
    ]
    roles = details.pop("roles")
    if details["is_service"]:
        roles = dict.fromkeys(roles, SERVICE_ROLE)
    shown = shown_properties(view.bolt)
    listed = [
        name for name in shown.including(request.app.state.properties) if name not in shown.name + shown.tags
    ]
    return json_response(
        details
        | {
            "findings": [finding_summary(entry) | {"role": roles.get(entry.head.id)} for entry in entries],
            "cases": [reading.summary(case) for case in reading.with_account(view.bolt, key)],
            "ranks": past_ranks(view, key, details["rank"]),
            "properties": properties(view, key, listed),
            "names": names_at_ends(view, details["transfers"], key),
            "service_history": verdict_history(verdicts.of_account(view.bolt, key, "service")),
            "history": verdict_history(verdicts.of_account(view.bolt, key)),
        }
    )


@router.get("/account/profile")
def get_profile(view: AnyDatabase, key: str) -> Response:
    """What is shown of an account in a trace, or with no run: its name, tags and mark as a service."""
    (account,) = with_display_fields(view, [find_account(view, key) | {"account": key}])
    history = verdict_history(verdicts.of_account(view.bolt, key, "service"))
    return json_response(account | {"service_history": history, "names": _names([account])})


@router.get("/account/counterparties")
def get_counterparties(view: ScoredDatabase, key: str) -> Response:
    """An account, how many counterparties it has, and those of them with the most money."""
    found = counterparties(view, key, MAX_COUNTERPARTIES)
    own, *heaviest = with_display_fields(view, [found, *found["heaviest"]])
    return json_response(own | {"heaviest": heaviest, "names": _names([own, *heaviest])})


@router.get("/between")
def get_transfers_between(view: ScoredDatabase, source: str, target: str) -> Response:
    """The largest transfers between two accounts in either direction. Those in a finding are marked."""
    one, other = (find_account(view, key)["account"] for key in (source, target))
    listed = between(view, one, other, MAX_TRANSFERS)
    ends = {source, target}
    # One end is enough, because a scheme also lists transfers with accounts outside it.
    shared = [entry for entry in view.entries() if not ends.isdisjoint(entry.head.accounts)]
    found = contents_of_each(view, [entry for entry in shared if entry.head.rank is not None]).values()
    finding_transfers = [
        each
        for one in found
        for each in one.all_transfers
        if {str(each["source"]), str(each["target"])} == ends
    ]
    flagged = mark_finding_transfers(listed, finding_transfers, add_missing=False)
    is_cut = len(listed["transfers"]) == MAX_TRANSFERS
    return json_response(flagged | {"is_cut": is_cut, "names": names_at_ends(view, [], source, target)})


@router.put("/account/verdict")
def put_verdict(view: ScoredDatabase, body: AccountVerdictBody, author: Author) -> Response:
    """Give, change or withdraw a verdict."""
    return _decide(view, "account", body, author)


@router.put("/account/service")
def put_service_mark(view: AnyDatabase, body: ServiceMarkBody, author: Author) -> Response:
    """Mark an account as a known service, or withdraw the mark."""
    return _decide(view, "service", body, author)


def _decide(
    view: DatabaseView, subject: verdicts.Subject, body: AccountVerdictBody | ServiceMarkBody, author: str
) -> Response:
    """Record a decision. If its author had not seen all earlier ones, answer 409 with the `history`."""
    find_account(view, body.key)
    try:
        verdicts.record(view.bolt, subject, [body.key], body.verdict, body.note, author, seen=body.seen)
    except verdicts.StaleViewError as error:
        history = verdict_history(verdicts.of_account(view.bolt, body.key, subject))
        return error_response(409, str(error), history=history)
    return Response(status_code=204)


def _names(accounts: Iterable[dict[str, Any]]) -> dict[str, str]:
    return {each["account"]: each["name"] for each in accounts if each["name"]}
