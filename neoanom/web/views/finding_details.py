"""A finding as plain data, from which both the page and the case report are drawn.

A `QueueEntry` is a finding together with its verdict, if it has one. Its `head` holds the finding's fields
without the transfers, and `Contents` holds the transfers and the accounts' roles.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict
from heapq import nlargest
from operator import itemgetter
from typing import Any, TypeVar

from neoanom.findings.assemble.wording import NOUNS, PHRASES, chance
from neoanom.findings.limits import TRANSFERS_LISTED, TRANSFERS_LISTED_PER_ACCOUNT
from neoanom.store.accounts.details import names_of
from neoanom.store.accounts.shared_attributes import shared_attributes
from neoanom.store.page.findings import contents_of, judged_contents
from neoanom.store.page.session import DatabaseView
from neoanom.store.page.transfers import of_finding
from neoanom.store.review.verdict_matching import QueueEntry, judged_parts
from neoanom.store.review.verdicts import Head
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.layout import CIRCULAR_KINDS, lay_out
from neoanom.web.drawing.scheme import draw_scheme, role_plural
from neoanom.web.drawing.scheme_layers import LayeredFlow, Party
from neoanom.web.views import score_scale
from neoanom.web.views.display_fields import (
    SERVICE_ROLE,
    accounts_for_display,
    names_at_ends,
    tag_line,
    verdict_history,
)
from neoanom.web.views.fallback_amount import money_entering

Data = dict[str, Any]
_ACCOUNTS_NAMED = 8
"""How many accounts of a list are named. That fills one line of the page's list of findings."""
_MAX_DRAWN_SINGLY = 130
"""A finding with more accounts is drawn in layers. The largest star or group has 128, which fit a screen."""
_LAYERED_LINE_LENGTH = 13
"""The characters of a name that fit into a column of a drawing in layers."""
_MAX_LABEL_LINES = 3
"""The lines that fit under a node there."""
_MAX_SHARED = 50
"""How many shared attributes of a finding are listed. The most widely shared come first."""
_Item = TypeVar("_Item")
_NOUNS: dict[str, str] = {str(kind): kind_title for kind, kind_title in NOUNS.items()}
_PHRASES: dict[str, str] = {str(test): phrase for test, phrase in PHRASES.items()}


def kind_title(kind: str) -> str:
    """The name of a kind of finding, such as "Fan-in" for `fan_in`."""
    return _NOUNS.get(kind, kind).capitalize()


def finding_summary(entry: QueueEntry, services: Collection[str] = ()) -> Data:
    """The fields of a finding that a list shows. `services` are the keys of all known services."""
    head = entry.head
    accused = [key for key in head.accounts if key not in services]
    return {
        "id": head.id,
        "rank": head.rank,
        "kind": head.kind,
        "title": f"{kind_title(head.kind)} of {len(head.accounts):,} accounts",
        "size": len(head.accounts),
        "currency": head.currency,
        "priority": head.priority,
        "summary": head.summary,
        "first_accounts": accused[:_ACCOUNTS_NAMED],
        "services": len(head.accounts) - len(accused),
        "last_run": head.last_run,
        "evidence": [_PHRASES.get(test, test) for test in head.evidence],
        "strength": None
        if head.expected_by_chance is None
        else score_scale.evidence_strength(head.expected_by_chance),
        "status": entry.status,
        "is_new": head.is_new,
    }


def is_layered(head: Head) -> bool:
    """Whether a finding is drawn in layers with similar accounts grouped, and not account by account."""
    return head.kind == "scheme" or len(head.accounts) > _MAX_DRAWN_SINGLY


def transfer_totals(head: Head, contents: Contents) -> Data:
    """A finding's `amount`, the `count` of its transfers, and their `first` and `last` moments.

    `total` is the sum of those transfers, which counts money again at each hop: people are shown `amount`.
    `is_cut` says that the finding may have more transfers than it lists.
    """
    timed = of_finding(contents.transfers)
    moments = [each["moment"] for each in timed["transfers"] if each["moment"] is not None]
    # The release that stored findings without an amount listed at most TRANSFERS_LISTED transfers of each.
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


def finding_details(view: DatabaseView, entry: QueueEntry, limit: int | None = None) -> Data:
    """The summary and the totals, with the accounts and their positions, the transfers, and the verdict.

    With a `limit`, each list of a layered finding has at most that many entries: those with the most money,
    in their usual order. The counts are still those of the whole finding.
    """
    head, contents = entry.head, contents_of(view, entry)
    limit = limit if is_layered(head) else None
    keys = head.accounts
    if limit is not None and len(keys) > limit:
        money = LayeredFlow.of(keys, contents).money
        keys = keep_largest(keys, lambda key: money[Party(key)], limit)
    timed, outside = (
        of_finding(keep_largest(listed, itemgetter("amount"), limit))
        for listed in (contents.transfers, contents.outside_transfers)
    )
    links = _sum_by_pair(timed["transfers"], set(keys))
    places = lay_out(head.kind, keys, [(link["source"], link["target"]) for link in links])
    scored, services, expected = (
        accounts_for_display(view, keys),
        view.known_services(),
        head.expected_by_chance,
    )
    role_of = roles_with_services(head, contents, services)
    roles = Counter(role_of.values())
    return finding_summary(entry, services) | {
        "currency": head.currency or view.currency(),
        "names": names_at_ends(view, timed["transfers"] + outside["transfers"], *keys),
        **transfer_totals(head, contents),
        **timed,
        "outside_transfers": outside["transfers"],
        "structure": head.structure,
        "chance": None if expected is None else score_scale.chance_as_figure(expected),
        "chance_in_words": None if expected is None else chance(expected).removesuffix("."),
        "round": head.kind in CIRCULAR_KINDS,
        "is_layered": is_layered(head),
        "accounts": [scored[key] | places[key]._asdict() | {"role": role_of.get(key)} for key in keys],
        "roles": [
            f"{count:,} {role if count == 1 else role_plural(role)}" for role, count in roles.most_common()
        ],
        "links": links,
        "history": verdict_history(entry.verdict),
        "changes": _changes_since_verdict(entry, contents.transfers, judged_contents(view, entry).transfers),
        "judged_parts": [finding_summary(part) for part in judged_parts(entry, view.entries())],
    }


def roles_with_services(head: Head, contents: Contents, services: Collection[str]) -> dict[str, str]:
    """The role of each of a finding's accounts that has one, by key. A known service has only that role."""
    return contents.roles | {key: SERVICE_ROLE for key in head.accounts if key in services}


def shared_by_members(view: DatabaseView, head: Head, chosen: Sequence[str]) -> Data:
    """What a finding's accounts have `shared`, with the `total` number of such things and their `names`.

    `chosen` are the properties of the user's graph that may be shown. Known services are left out.
    """
    found = shared_attributes(view.bolt, set(head.accounts) - view.known_services(), chosen)
    listed = found[:_MAX_SHARED]
    names = names_of(view.bolt, [key for each in listed for key in each.accounts])
    return {"shared": [asdict(each) for each in listed], "total": len(found), "names": names}


def layered_drawing(view: DatabaseView, entry: QueueEntry, opened: Iterable[str] = ()) -> Data:
    """A finding's drawing in layers. A node of one account has that account's score and display fields too.

    A member that has been marked as a known service since the run is drawn outside the finding.
    """
    contents, services = contents_of(view, entry), view.known_services()
    inside: list[Data] = []
    outside = list(contents.outside_transfers)
    for each in contents.transfers:
        (outside if str(each["source"]) in services or str(each["target"]) in services else inside).append(
            each
        )
    members = [key for key in entry.head.accounts if key not in services]
    roles = {key: role for key, role in contents.roles.items() if key not in services}
    drawing = draw_scheme(LayeredFlow.of(members, Contents(inside, outside, roles)), opened)
    single = [node for node in drawing["nodes"] if node["account"] is not None]
    scored = accounts_for_display(view, [node["account"] for node in single])
    for node in single:
        own = scored[node["account"]]
        node |= {name: own[name] for name in ("rank", "score", "status", "name", "tags", "is_service")}
        node["colour"] = node["colour"] if node["is_outside"] else own["colour"]
        role = SERVICE_ROLE if own["is_service"] else node["role"]
        lines = label_lines(own["name"] or own["account"], _LAYERED_LINE_LENGTH) + ([role] if role else [])
        node["lines"] = (lines + tag_line(own["tags"]))[:_MAX_LABEL_LINES]
    return drawing | {"names": {key: own["name"] for key, own in scored.items() if own["name"]}}


def keep_largest(items: list[_Item], weight: Callable[[_Item], float], limit: int | None) -> list[_Item]:
    """The `limit` items of the largest weight, in the order in which they are given."""
    if limit is None or len(items) <= limit:
        return items
    return [items[at] for at in sorted(nlargest(limit, range(len(items)), lambda at: weight(items[at])))]


def _sum_by_pair(transfers: list[Data], accounts: set[str]) -> list[Data]:
    """The transfers summed for each sender and receiver, among the accounts that still exist."""
    links: dict[tuple[str, str], Data] = {}
    for each in transfers:
        pair = source, target = each["source"], each["target"]
        if source in accounts and target in accounts:
            link = links.setdefault(pair, {"source": source, "target": target, "transfers": 0, "total": 0.0})
            link["transfers"] += 1
            link["total"] += each["amount"]
    return list(links.values())


def _changes_since_verdict(entry: QueueEntry, transfers: list[Data], judged: list[Data]) -> list[str]:
    """A sentence on each way in which the finding differs from what was judged."""
    if entry.status == "open":
        return []

    def counted(listed: list[Data]) -> Counter[tuple[Any, ...]]:
        return Counter((each["source"], each["target"], each["amount"], each["time"]) for each in listed)

    added = (counted(transfers) - counted(judged)).total()
    sentences = {
        f"Its shape was: {kind_title(entry.judged.kind).lower()}.": entry.judged.kind != entry.head.kind,
        f"New accounts: {_name_first_accounts(entry.joined)}.": entry.joined,
        f"No longer part of it: {_name_first_accounts(entry.left)}.": entry.left,
        f"New transfers: {added:,}.": added,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _name_first_accounts(accounts: list[str]) -> str:
    """The first few accounts by name, and the number of the others."""
    others = len(accounts) - _ACCOUNTS_NAMED
    return ", ".join(accounts[:_ACCOUNTS_NAMED]) + (f" and {others:,} more" if others > 0 else "")
