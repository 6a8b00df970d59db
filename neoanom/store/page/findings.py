"""What the web page reads about one finding. An *entry* is a finding together with its verdict, if any."""

from __future__ import annotations

from neoanom.store.connection import query_library
from neoanom.store.page.session import DatabaseView, NotFoundError
from neoanom.store.review.verdict_matching import QueueEntry
from neoanom.store.runs import finding_contents
from neoanom.store.runs.finding_contents import Contents


def entry_of(view: DatabaseView, name: str) -> QueueEntry:
    """Find an entry by its finding's id, or else by the id that the finding had when it was judged."""
    entries = view.entries()
    found = [entry for entry in entries if entry.head.id == name]
    if not (found := found or [entry for entry in entries if entry.judged.id == name]):
        raise NotFoundError("The latest run did not make this finding, and it has no verdict.")
    return found[0]


def contents_of(view: DatabaseView, entry: QueueEntry) -> Contents:
    """The transfers and roles of a finding."""
    if (found := contents_of_each(view, [entry]).get(entry.head.id)) is None:
        raise NotFoundError("A new run has just replaced this finding.")
    return found


def contents_of_each(view: DatabaseView, entries: list[QueueEntry]) -> dict[str, Contents]:
    """The transfers and roles of several findings, by id. One that a new run has just removed is left out."""
    current = [entry.head.id for entry in entries if entry.head.rank is not None]
    earlier = {entry.head.id: judged_contents(view, entry) for entry in entries if entry.head.rank is None}
    return earlier | (
        view.bolt.read(lambda transaction: finding_contents.of_findings(transaction, current))
        if current
        else {}
    )


def judged_contents(view: DatabaseView, entry: QueueEntry) -> Contents:
    """The transfers and roles that the finding had at its verdict, if it has one."""
    if entry.verdict is None:
        return Contents()
    stored = view.bolt.value(query_library.query("page/verdict"), subject="finding", key=entry.verdict.key)
    return finding_contents.of_verdict(stored or {})
