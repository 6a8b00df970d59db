"""The routes for accounts: the queue, the distribution of scores, one account and its verdict."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from neoanom.store.page import accounts as browsing_accounts
from neoanom.store.page import transfers as browsing_transfers
from neoanom.store.page.accounts import Selection
from neoanom.store.page.findings import contents_of_each
from neoanom.store.review import verdicts
from neoanom.web.views import score_scale as scale
from neoanom.web.views.finding_details import headline
from neoanom.web.views.replies import PAGE_SIZE, Decided, Page, Scored, Shown, answer, drawn, history_of

COUNTERPARTIES = 200
"""The heaviest of one account that the page can draw."""
TRANSFERS = 500
"""The largest of one account that go on its time line."""

router = APIRouter(prefix="/api")


class DecidedOnAccount(Decided):
    """A verdict, with the account's key."""

    key: str


@router.get("/accounts")
def queue(
    visit: Scored,
    q: str = "",
    status: Shown = "queue",
    low: float | None = None,
    high: float | None = None,
    page: Page = 1,
) -> Response:
    """A page of the accounts by rank, and the `exact` one whose whole key is `q`, whatever the filters."""
    judged = visit.account_verdicts()

    def having(*outcomes: str) -> list[str]:
        return [key for key, outcome in judged.items() if outcome in outcomes]

    only = having(status) if status in ("suspicious", "cleared") else None
    without = {"queue": having("cleared"), "open": having("cleared", "suspicious")}.get(status, [])
    selection = Selection(text=q.strip(), low=low, high=high, only=only, without=without)
    first = (page - 1) * PAGE_SIZE
    rows = browsing_accounts.ranked(visit, selection, first, PAGE_SIZE + 1)
    more = len(rows) > PAGE_SIZE
    exact = browsing_accounts.by_key(visit, [q, q.strip()]).values() if q and page == 1 else []
    return answer(
        {
            "rows": [drawn(row, judged) for row in rows[:PAGE_SIZE]],
            "exact": [drawn(row, judged) for row in exact],
            "first": first,
            # Counting all that match a search would read every account.
            "total": first + len(rows) if rows and not more else None,
            "more": more,
            "cleared": len(having("cleared")),
        }
    )


@router.get("/distribution")
def distribution(visit: Scored) -> Response:
    """The bins of scores. The first has no `low`, and the last no `high`."""
    edges, counts = [None, *scale.BIN_EDGES, None], visit.distribution(scale.BIN_EDGES)
    return answer(
        [
            {"low": low, "high": high, "accounts": count, "colour": scale.colour(low or 0)}
            for low, high, count in zip(edges, edges[1:], counts, strict=False)
        ]
    )


@router.get("/account")
def account(request: Request, visit: Scored, key: str) -> Response:
    """All that the account panel shows."""
    explained, judged = browsing_accounts.explained(visit, key, TRANSFERS), visit.account_verdicts()
    cases = [case for case in visit.cases() if case.head.rank is not None and key in case.head.accounts]
    roles = explained.pop("roles")
    return answer(
        drawn(explained, judged)
        | {
            "findings": [headline(case) | {"role": roles.get(case.head.id)} for case in cases],
            "ranks": browsing_accounts.past_ranks(visit, key, explained["rank"]),
            "properties": browsing_accounts.properties(visit, key, request.app.state.properties),
            "history": history_of(verdicts.of_account(visit.bolt, key)),
        }
    )


@router.get("/account/counterparties")
def counterparties(visit: Scored, key: str) -> Response:
    """An account, how many counterparties it has, and the heaviest of them."""
    found, judged = browsing_accounts.counterparties(visit, key, COUNTERPARTIES), visit.account_verdicts()
    heaviest = [drawn(each, judged) for each in found["heaviest"]]
    return answer(drawn(found, judged) | {"heaviest": heaviest})


@router.get("/between")
def between(visit: Scored, source: str, target: str) -> Response:
    """What two accounts paid each other."""
    one, other = (browsing_accounts.located(visit, key)["account"] for key in (source, target))
    listed = browsing_transfers.between(visit, one, other, TRANSFERS)
    ends = {source, target}
    # One end is enough, because a scheme also lists transfers with accounts outside it.
    shared = [case for case in visit.cases() if not ends.isdisjoint(case.head.accounts)]
    found = contents_of_each(visit, [case for case in shared if case.head.rank is not None]).values()
    parts = [
        each
        for one in found
        for each in one.all_transfers
        if {str(each["source"]), str(each["target"])} == ends
    ]
    marked = browsing_transfers.marked(listed, parts, add_missing=False)
    return answer(marked | {"is_cut": len(listed["transfers"]) == TRANSFERS})


@router.put("/account/verdict")
def judge(visit: Scored, decided: DecidedOnAccount) -> Response:
    """Give, change or withdraw a verdict."""
    browsing_accounts.located(visit, decided.key)
    verdicts.judge_account(visit.bolt, decided.key, decided.verdict, decided.note)
    return Response(status_code=204)
