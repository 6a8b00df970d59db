"""What the web page reads about one finding. An *entry* is a finding together with its verdict, if any."""

from __future__ import annotations

from neoanom.store.connection import query_library
from neoanom.store.page.session import DatabaseView, NotFoundError
from neoanom.store.review.verdict_matching import QueueEntry, match
from neoanom.store.review.verdicts import Head
from neoanom.store.runs import dropped_findings, finding_contents
from neoanom.store.runs.finding_contents import Contents


def entry_of(view: DatabaseView, name: str) -> QueueEntry:
    """Find an entry by its finding's id, or else by the id that the finding had when it was judged.

    A finding that the latest run lacks is given as it last stood. If that was not kept, or if the id had
    passed from a judged finding to a larger one, it is given as it stood at its verdict.
    """
    entries = view.entries()
    found = [entry for entry in entries if entry.head.id == name]
    found = found or [entry for entry in entries if entry.judged.id == name]
    if found and found[0].head.rank is not None:
        return found[0]
    dropped = _dropped_entry(view, name, entries)
    if dropped and (not found or (_is_whole(dropped.head) and dropped.verdict == found[0].verdict)):
        return dropped
    if not found:
        raise NotFoundError("The latest run did not make this finding, and no copy of it is kept.")
    return found[0]


def contents_of(view: DatabaseView, entry: QueueEntry) -> Contents:
    """The transfers and roles of a finding."""
    if (found := contents_of_each(view, [entry]).get(entry.head.id)) is None:
        raise NotFoundError("A new run has just replaced this finding.")
    return found


def contents_of_each(view: DatabaseView, entries: list[QueueEntry]) -> dict[str, Contents]:
    """The transfers and roles of several findings, by id. One that a new run has just removed is left out."""
    current = [entry.head.id for entry in entries if entry.head.rank is not None]
    earlier = {entry.head.id: _earlier_contents(view, entry) for entry in entries if entry.head.rank is None}
    return earlier | finding_contents.of_findings(view.bolt, current)


def judged_contents(view: DatabaseView, entry: QueueEntry) -> Contents:
    """The transfers and roles that the finding had at its verdict, if it has one."""
    if entry.verdict is None:
        return Contents()
    stored = view.bolt.value(query_library.query("page/verdict"), subject="finding", key=entry.verdict.key)
    return finding_contents.of_verdict(stored or {})


def _is_whole(head: Head) -> bool:
    """Whether more than the kind and the accounts of a dropped finding was kept."""
    return head.expected_by_chance is not None


def _earlier_contents(view: DatabaseView, entry: QueueEntry) -> Contents:
    if entry.head.last_run is None:
        return judged_contents(view, entry)
    return dropped_findings.contents(dropped_findings.read(view.bolt, entry.head.id) or {})


def _dropped_entry(view: DatabaseView, id: str, entries: list[QueueEntry]) -> QueueEntry | None:
    """A dropped finding as it last stood, with its verdict unless that has passed to a different finding."""
    if (stored := dropped_findings.read(view.bolt, id)) is None:
        return None
    head = Head(
        id=id,
        kind=stored["kind"],
        accounts=stored["accounts"],
        amount=stored.get("amount"),
        currency=stored.get("currency"),
        priority=stored.get("priority"),
        summary=stored.get("summary", ""),
        evidence=stored.get("evidence", []),
        expected_by_chance=stored.get("expectedByChance"),
        last_run=stored["lastRun"],
    )
    verdicts = [
        entry.verdict
        for entry in entries
        if entry.verdict and (entry.head.rank is None or entry.verdict.key == head.structure)
    ]
    return match([head], verdicts)[0]
