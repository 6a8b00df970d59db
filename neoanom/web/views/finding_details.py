"""A finding as data, which the page and the case report both draw."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from heapq import nlargest
from operator import itemgetter
from typing import Any, TypeVar

from neoanom.findings.assemble.wording import NOUNS, PHRASES, chance
from neoanom.findings.limits import TRANSFERS_LISTED, TRANSFERS_LISTED_PER_ACCOUNT
from neoanom.store.page import accounts as browsing_accounts
from neoanom.store.page import findings as browsing_findings
from neoanom.store.page import transfers as browsing_transfers
from neoanom.store.page.session import Visit
from neoanom.store.review.verdict_matching import Case, judged_parts
from neoanom.store.review.verdicts import Head
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.drawing.layout import ROUND, lay_out
from neoanom.web.drawing.scheme import draw, plural
from neoanom.web.drawing.scheme_layers import LayeredFlow, Party
from neoanom.web.views import score_scale as scale
from neoanom.web.views.money import money_entering
from neoanom.web.views.replies import drawn, history_of

Data = dict[str, Any]
_NAMED = 8
"""Enough accounts to fill a line of the queue."""
_MOST_DRAWN_SINGLY = 130
"""The largest star or group that the search for shapes gives has 128 accounts, and still fits a screen."""
_Item = TypeVar("_Item")
_NOUNS: dict[str, str] = {str(kind): noun for kind, noun in NOUNS.items()}
_PHRASES: dict[str, str] = {str(test): phrase for test, phrase in PHRASES.items()}


def noun(kind: str) -> str:
    """A kind of finding in plain words."""
    return _NOUNS.get(kind, kind).capitalize()


def headline(case: Case) -> Data:
    """What a list shows of a finding."""
    head = case.head
    return {
        "id": head.id,
        "rank": head.rank,
        "kind": head.kind,
        "title": f"{noun(head.kind)} of {len(head.accounts):,} accounts",
        "size": len(head.accounts),
        "currency": head.currency,
        "priority": head.priority,
        "summary": head.summary,
        "first_accounts": head.accounts[:_NAMED],
        "evidence": [_PHRASES.get(test, test) for test in head.evidence],
        "strength": scale.strength(head.expected_by_chance),
        "status": case.status,
        "is_new": head.is_new,
    }


def is_layered(head: Head) -> bool:
    """Whether a finding is drawn as layers with like accounts collapsed, and not account by account."""
    return head.kind == "scheme" or len(head.accounts) > _MOST_DRAWN_SINGLY


def extent(head: Head, contents: Contents) -> Data:
    """A finding's `amount`, the `count` of its transfers, and their `first` and `last` moments.

    `total` is the sum of those transfers, which counts money again at each hop: people are shown `amount`.
    `is_cut` says that the finding may have more transfers than it lists.
    """
    timed = browsing_transfers.of_finding(contents.transfers)
    moments = [each["moment"] for each in timed["transfers"] if each["moment"] is not None]
    # A finding with no amount was stored when the limit did not yet grow with the accounts.
    per_account = 0 if head.amount is None else TRANSFERS_LISTED_PER_ACCOUNT
    return {
        "amount": money_entering(timed["transfers"]) if head.amount is None else head.amount,
        "count": len(contents.transfers),
        "outside_count": len(contents.outside_transfers),
        "is_cut": len(contents.transfers) >= max(TRANSFERS_LISTED, per_account * len(head.accounts)),
        "total": sum(each["amount"] for each in contents.transfers),
        "first": min(moments, default=None),
        "last": max(moments, default=None),
        "time_unit": timed["time_unit"],
    }


def dossier(visit: Visit, case: Case, limit: int | None = None) -> Data:
    """The headline, with the accounts and their places, the transfers, and the verdict.

    With a `limit`, each list of a layered finding has at most so many entries: those with the most money, in
    their usual order. The counts are those of the whole finding.
    """
    head, contents = case.head, browsing_findings.contents_of(visit, case)
    limit = limit if is_layered(head) else None
    keys = head.accounts
    if limit is not None and len(keys) > limit:
        money = LayeredFlow.of(keys, contents).money
        keys = heaviest_of(keys, lambda key: money[Party(key)], limit)
    timed, outside = (
        browsing_transfers.of_finding(heaviest_of(listed, itemgetter("amount"), limit))
        for listed in (contents.transfers, contents.outside_transfers)
    )
    links = _links(timed["transfers"], set(keys))
    places = lay_out(head.kind, keys, [(link["source"], link["target"]) for link in links])
    scored = _scored(visit, keys)
    roles = Counter(contents.roles.values())
    return headline(case) | {
        **extent(head, contents),
        **timed,
        "outside_transfers": outside["transfers"],
        "structure": head.structure,
        "chance": scale.chance_as_figure(head.expected_by_chance),
        "chance_in_words": chance(head.expected_by_chance).removesuffix("."),
        "round": head.kind in ROUND,
        "is_layered": is_layered(head),
        "accounts": [scored[key] | places[key]._asdict() | {"role": contents.roles.get(key)} for key in keys],
        "roles": [f"{count:,} {role if count == 1 else plural(role)}" for role, count in roles.most_common()],
        "links": links,
        "history": history_of(case.verdict),
        "changes": _changes(
            case, contents.transfers, browsing_findings.judged_contents(visit, case).transfers
        ),
        "judged_parts": [headline(part) for part in judged_parts(case, visit.cases())],
    }


def layered_drawing(visit: Visit, case: Case, opened: Iterable[str] = ()) -> Data:
    """A finding's drawing in layers. A node of one account has that account's score and verdict too."""
    drawing = draw(LayeredFlow.of(case.head.accounts, browsing_findings.contents_of(visit, case)), opened)
    single = [node for node in drawing["nodes"] if node["account"] is not None]
    scored = _scored(visit, [node["account"] for node in single])
    for node in single:
        own = scored[node["account"]]
        node |= {name: own[name] for name in ("rank", "score", "status")}
        node["colour"] = node["colour"] if node["is_outside"] else own["colour"]
    return drawing


def _scored(visit: Visit, keys: list[str]) -> dict[str, Data]:
    """Each of these accounts as it is drawn. One that has been deleted has no score."""
    scored, verdicts = browsing_accounts.by_key(visit, keys), visit.account_verdicts()
    unscored: Data = {"rank": None, "score": None, "reasons": []}
    return {key: drawn(scored.get(key, unscored | {"account": key}), verdicts) for key in keys}


def heaviest_of(items: list[_Item], weight: Callable[[_Item], float], limit: int | None) -> list[_Item]:
    """The `limit` heaviest items, in the order in which they are given."""
    if limit is None or len(items) <= limit:
        return items
    return [items[at] for at in sorted(nlargest(limit, range(len(items)), lambda at: weight(items[at])))]


def _links(transfers: list[Data], accounts: set[str]) -> list[Data]:
    """The transfers summed for each sender and receiver, among the accounts that still exist."""
    links: dict[tuple[str, str], Data] = {}
    for each in transfers:
        pair = source, target = each["source"], each["target"]
        if source in accounts and target in accounts:
            link = links.setdefault(pair, {"source": source, "target": target, "transfers": 0, "total": 0.0})
            link["transfers"] += 1
            link["total"] += each["amount"]
    return list(links.values())


def _changes(case: Case, transfers: list[Data], judged: list[Data]) -> list[str]:
    """A sentence on each way in which the finding differs from what was judged."""
    if case.status == "open":
        return []

    def counted(listed: list[Data]) -> Counter[tuple[Any, ...]]:
        return Counter((each["source"], each["target"], each["amount"], each["time"]) for each in listed)

    added = (counted(transfers) - counted(judged)).total()
    sentences = {
        f"Its shape was: {noun(case.judged.kind).lower()}.": case.judged.kind != case.head.kind,
        f"New accounts: {_some(case.joined)}.": case.joined,
        f"No longer part of it: {_some(case.left)}.": case.left,
        f"New transfers: {added:,}.": added,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _some(accounts: list[str]) -> str:
    """The first few accounts by name, and the number of the others."""
    others = len(accounts) - _NAMED
    return ", ".join(accounts[:_NAMED]) + (f" and {others:,} more" if others > 0 else "")
