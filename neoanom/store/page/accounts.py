"""What the web page reads about accounts.

Keys are returned as text, because JavaScript would round a long number.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.store.connection import query_library
from neoanom.store.connection.account_keys import possible_stored_values
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, divisible
from neoanom.store.connection.hubs import transfers_of_hub
from neoanom.store.connection.query_library import NO_LIMIT
from neoanom.store.mapping.stored_values import plain_time
from neoanom.store.page.session import DatabaseView, NotFoundError
from neoanom.store.page.transfers import mark_finding_transfers, of_graph
from neoanom.store.query import results

_FIRST_DEPTH_FACTOR = 4
"""`list_ranked` first searches this many times as many top accounts as it needs, as filters drop some."""
_DEPTH_GROWTH = 30
"""If too few of them pass, it searches this many times more. Steep growth keeps the attempts few."""
_EVERY_RANK = 2**62
"""A rank that no account reaches."""


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The filters on the page's list of accounts."""

    text: str = ""
    """Part of a key, of a reason or of one of the `properties`, in any case."""
    properties: list[str] = field(default_factory=list)
    low: float | None = None
    high: float | None = None
    """Scores from `low` up to but not including `high`."""
    only: list[str] | None = None
    """If given, list only the accounts with these keys."""
    without: list[str]
    """Leave out the accounts with these keys."""


def list_ranked(view: DatabaseView, selection: Selection, skip: int, limit: int) -> list[Row]:
    """One page of the selected accounts, by rank, with `account`, `rank`, `score` and `reasons`."""
    given = asdict(selection) | {"text": selection.text.lower(), "skip": skip, "limit": limit}
    # Neo4j cannot merge the indexes of several labels into one order, so it would sort every account.
    # The query therefore looks only at the ranks up to `deepest`, which grows until the page is full.
    query = query_library.query("page/accounts")
    deepest, accounts = _FIRST_DEPTH_FACTOR * (skip + limit), (view.run or {})["accounts"]
    while True:
        is_last = deepest >= accounts
        try:
            with divisible():
                rows = view.bolt.rows(query, above=0, deepest=_EVERY_RANK if is_last else deepest, **given)
        except TooLargeError:
            return [_as_text(row) for row in _first_selected(view.bolt, given, accounts)[skip : skip + limit]]
        if is_last or len(rows) == limit:
            return [_as_text(row) for row in rows]
        deepest *= _DEPTH_GROWTH


def _first_selected(bolt: Bolt, given: Row, accounts: int) -> list[Row]:
    """The rows of `page/accounts` up to the end of the page, searched for in batches of ranks."""
    query, wanted, found = query_library.query("page/accounts"), given["skip"] + given["limit"], list[Row]()

    def search(ranks: slice) -> None:
        if len(found) < wanted:
            rest = given | {"skip": 0, "limit": wanted - len(found)}
            found.extend(bolt.rows(query, above=ranks.start, deepest=ranks.stop, **rest))

    in_batches(accounts, search)
    return found


def by_key(view: DatabaseView, keys: list[str]) -> dict[str, Row]:
    """The columns of `list_ranked` for each of these accounts that is in the graph, whether scored or not."""
    return {str(row["account"]): _as_text(row) for row in _look_up(view, keys)}


def find_account(view: DatabaseView, key: str) -> Row:
    """The columns of `list_ranked` for one account, with its key as it is stored. The account must exist."""
    if not (rows := _look_up(view, [key])):
        raise NotFoundError("There is no account with this key.")
    return rows[0]


def counterparties(view: DatabaseView, key: str, limit: int) -> Row:
    """An account, how many `counterparties` it has, and the `heaviest` of them, by money in and out."""
    own = find_account(view, key)
    try:
        with divisible():
            (row,) = view.bolt.rows(
                query_library.query("page/counterparties"), account=own["account"], limit=limit
            )
    except TooLargeError:
        row = _counterparties_of_hub(view, own["account"], limit)
    heaviest = [each | {"account": str(each["account"])} for each in row["heaviest"]]
    heaviest.sort(key=lambda each: (-each["sent"]["total"] - each["received"]["total"], each["account"]))
    return _as_text(own) | row | {"heaviest": heaviest}


def _counterparties_of_hub(view: DatabaseView, account: Any, limit: int) -> Row:
    """The row of `page/counterparties`, added up here because the server cannot hold so many totals."""
    sides: dict[Any, Row] = {}
    for side in ("sent", "received"):
        values = "[b.id, toFloatOrNull(t.amount)]"
        for other, amount in transfers_of_hub(view.bolt, account, values, NO_LIMIT, sent=side == "sent"):
            if other is not None and other != account:
                nothing = {name: {"transfers": 0, "total": 0.0} for name in ("sent", "received")}
                totals = sides.setdefault(other, nothing)[side]
                totals["transfers"] += 1
                totals["total"] += amount if amount and amount > 0 else 0.0
    keys = heapq.nlargest(
        limit, sides, lambda key: sides[key]["sent"]["total"] + sides[key]["received"]["total"]
    )
    heaviest = [
        {name: row[name] for name in ("account", "rank", "score")} | sides[row["account"]]
        for row in view.bolt.rows(query_library.query("page/accounts_by_key"), keys=keys)
    ]
    return {"counterparties": len(sides), "heaviest": heaviest}


def explain_account(view: DatabaseView, key: str, limit: int) -> Row:
    """An account's scores, shares and totals, its `limit` largest transfers, and those in findings.

    `roles` has its role in each of its findings, by the finding's id.
    """
    found = results.explain(view.bolt, find_account(view, key)["account"], limit)
    names = ("rank", "score", "community", "reasons", "shares", "sent", "received", "unusable")
    transfers = of_graph(view, [vars(each) for each in found.transfers])
    parts = [vars(each) for one in found.findings for each in one.transfers + one.outside_transfers]
    roles = {finding.id: finding.roles.get(found.account) for finding in found.findings}
    own = [each for each in parts if key in (str(each["source"]), str(each["target"]))]
    transfers = mark_finding_transfers(transfers, own, add_missing=len(found.transfers) == limit)
    currencies = sorted({currency_name(str(each)) for each in found.currencies} - {""})
    mixed = currencies if len(currencies) > 1 and not view.bolt.mapping.rates else []
    return (
        {"account": key, "mixed_currencies": mixed, "roles": roles}
        | {name: vars(found)[name] for name in names}
        | transfers
    )


def past_ranks(view: DatabaseView, key: str, latest: int | None) -> list[Row]:
    """An account's `rank` in each run of the history, with the run's `number` and time `at`, oldest first.

    `latest` is its rank in the latest run. A run remembers only its top accounts. So where `rank` is None,
    the account either ranked below the `depth` that the run kept, or, if `depth` is None too, was not scored.
    """
    rows = view.bolt.rows(query_library.query("page/past_ranks"), key=key)
    # A run also stores its top accounts' ranks in the run before, however low. The latest rank is known too.
    exact = {row["number"] - 1: row["previous"] or None for row in rows if row["rank"]}
    if view.run and not view.mixed:
        exact[view.run["number"]] = latest
    ranks = []
    for row in rows:
        rank = row["rank"] or exact.get(row["number"])
        is_known = rank or (row["number"] in exact and row["is_whole"]) or row["depth"] == row["accounts"]
        depth = None if is_known else row["depth"]
        ranks.append({"number": row["number"], "at": plain_time(row["at"]), "rank": rank, "depth": depth})
    return ranks


def properties(view: DatabaseView, key: str, names: Sequence[str]) -> list[Row]:
    """The `name` and the `value`, as text, of those among these properties that the account has."""
    if not names:
        return []
    stored = find_account(view, key)["account"]
    rows = view.bolt.rows(query_library.query("page/properties"), account=stored, names=list(names))
    for row in rows:
        row["value"] = ", ".join(map(str, row["value"] if type(row["value"]) is list else [row["value"]]))
    return rows


def _look_up(view: DatabaseView, keys: list[str]) -> list[Row]:
    stored = [spelling for key in keys for spelling in possible_stored_values(key)]
    query = query_library.query("page/accounts_by_key")
    batches = in_batches(len(stored), lambda some: view.bolt.rows(query, keys=stored[some]))
    return [row for rows in batches for row in rows]


def _as_text(row: Row) -> Row:
    return row | {"account": str(row["account"]), "reasons": row["reasons"] or []}
