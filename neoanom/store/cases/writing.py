"""Opening and changing cases.

Each change is one transaction that first locks the case's node. So changes by several people take turns, and
each sees all that came before it. Nothing is overwritten: a removed item keeps its node, with `removedAt`.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from typing import Literal

from neoanom.store.cases.reading import MATCH_CASE, MATCH_ITEMS, read_case
from neoanom.store.cases.records import (
    FORMAT_VERSION,
    Action,
    Case,
    Change,
    NewItem,
    NoSuchCaseError,
    OutdatedError,
)
from neoanom.store.connection import indexes
from neoanom.store.connection.bolt import Bolt, Transaction
from neoanom.store.runs import long_texts

Field = Literal["title", "status", "assignee"]

# If two people take the same number at once, the MERGE of the second waits, and then finds a finished case.
_TAKE_NEXT_NUMBER = """
OPTIONAL MATCH (earlier:AnomalyCase {scope: 'Account.anomaly'}) WHERE earlier.number > 0
WITH coalesce(max(earlier.number), 0) + 1 AS number
MERGE (one:AnomalyCase {scope: 'Account.anomaly', number: number})
WITH one WHERE one.formatVersion IS NULL
SET one += $properties, one.isGenerated = EXISTS { MATCH (:AnomalyNetwork {label: $label}) }
RETURN one.number
"""
_LOCK = f"{MATCH_CASE} SET one.locked = true REMOVE one.locked"
_RECORD = f"{MATCH_CASE} SET one += $properties SET one.history = one.history + $entry"
_ADD_ITEM = f"""
{MATCH_CASE}
SET one.itemsAdded = one.itemsAdded + 1
CREATE (item:AnomalyCaseItem {{scope: 'Account.anomaly', caseNumber: $number, number: one.itemsAdded}})
SET item += $properties, item.isGenerated = one.isGenerated
"""
_EARLIER_COPY = f"""
{MATCH_ITEMS} AND item.kind = $kind AND item.subject = $subject
RETURN [item.number, item.copy = $copy]
"""
_REMOVE_ITEM = f"""
{MATCH_ITEMS} AND item.number = $item AND item.kind <> 'note'
SET item.removedAt = $now, item.removedBy = $by
RETURN item.title
"""


class CaseChangedError(OutdatedError):
    """A case has changed since the revision `seen`. The message says how. `revision` is the present one."""

    def __init__(self, case: Case, seen: int) -> None:
        unseen = "; ".join(f"{each.by} {each.in_words}" for each in case.history[seen:])
        super().__init__(f"The case has changed since you saw it: {unseen or 'look at it again'}.")
        self.revision = case.revision


def open_case(bolt: Bolt, title: str, by: str, assignee: str = "", item: NewItem | None = None) -> int:
    """Open a case, perhaps with a first item, and return its number."""
    indexes.ensure_case_constraints(bolt)

    def work(encode: long_texts.Encoding, transaction: Transaction) -> int:
        now = _now()
        properties = {"title": title, "status": "open", "assignee": "", "history": [], "itemsAdded": 0}
        properties |= {"openedBy": by, "openedAt": now, "formatVersion": FORMAT_VERSION}
        number: int | None = None
        while number is None:
            number = transaction.value(_TAKE_NEXT_NUMBER, properties=properties, label=bolt.mapping.label)
        editor = _Editor(transaction, number, by, now)
        editor.record("opened", title)
        if assignee:
            editor.record("assignee", assignee, assignee=assignee)
        if item:
            editor.add(item, encode)
        return number

    return long_texts.plain_or_compressed(lambda encode: bolt.write(partial(work, encode)))


def add_item(bolt: Bolt, number: int, item: NewItem, by: str) -> None:
    """Add a note, or a copy. A copy replaces an earlier one of the same subject, unless they are equal."""
    long_texts.plain_or_compressed(
        lambda encode: _edit(bolt, number, by, lambda editor, _: editor.add(item, encode))
    )


def remove_item(bolt: Bolt, number: int, item: int, by: str) -> None:
    """Take a finding, trace or account out of a case. Notes stay, as part of the record."""
    _edit(bolt, number, by, lambda editor, _: editor.record("removed", editor.remove(item)))


def set_fields(bolt: Bolt, number: int, revision: int, fields: Mapping[Field, str], by: str) -> None:
    """Change the title, status or assignee of a case that this person last saw at `revision`.

    Raises CaseChangedError, and changes nothing, if anything has happened to the case since.
    """

    def change(editor: _Editor, case: Case) -> None:
        changed = {name: value for name, value in fields.items() if value != getattr(case, name)}
        if changed and revision != case.revision:
            raise CaseChangedError(case, revision)
        for name, value in changed.items():
            editor.record(name, value, **{name: value})

    _edit(bolt, number, by, change)


def _edit(bolt: Bolt, number: int, by: str, change: Callable[[_Editor, Case], None]) -> None:
    def work(transaction: Transaction) -> None:
        transaction.value(_LOCK, number=number)
        change(_Editor(transaction, number, by, _now()), read_case(transaction, number))

    bolt.write(work)


class _Editor:
    """Changes one case, whose lock the transaction holds, in the name of one person."""

    def __init__(self, transaction: Transaction, number: int, by: str, now: datetime) -> None:
        self._transaction, self._number, self._by, self._now = transaction, number, by, now

    def record(self, action: Action, text: str, **properties: str) -> None:
        """Add an entry to the history, and set these properties of the case."""
        entry = Change(action, text, self._by, f"{self._now:%Y-%m-%dT%H:%M:%SZ}")
        self._transaction.value(
            _RECORD,
            number=self._number,
            properties={**properties, "changedBy": self._by, "changedAt": self._now},
            entry=json.dumps(asdict(entry)),
        )

    def add(self, item: NewItem, encode: long_texts.Encoding) -> None:
        """Add an item, and record that."""
        properties = vars(item) | {"copy": encode(json.dumps(item.copy, sort_keys=True))}
        if item.kind == "note":
            self.record("noted", "")
        else:
            same = {name: properties[name] for name in ("kind", "subject", "copy")}
            found = self._transaction.value(_EARLIER_COPY, number=self._number, **same)
            earlier, is_equal = found or (0, False)
            if is_equal:
                return
            if earlier:
                self.remove(earlier)
            self.record("updated" if earlier else "added", item.title)
        properties |= {"addedBy": self._by, "addedAt": self._now, "formatVersion": FORMAT_VERSION}
        self._transaction.value(_ADD_ITEM, number=self._number, properties=properties)

    def remove(self, item: int) -> str:
        """Mark an item as removed, and return its title."""
        title: str | None = self._transaction.value(
            _REMOVE_ITEM, number=self._number, item=item, now=self._now, by=self._by
        )
        if title is None:
            raise NoSuchCaseError(f"Case {self._number} has no finding, trace or account as item {item}.")
        return title


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
