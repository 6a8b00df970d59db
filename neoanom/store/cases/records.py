"""A case, its items and its history, as the rest of the package sees them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from neoanom.errors import InputError, NeoanomError

FORMAT_VERSION = 1
"""The version of the way in which a case and its items are stored. Later ones are refused."""
MAX_NUMBER = 2**31
"""This keeps the number that is given for a case or an item within Neo4j's integers."""

Status = Literal["open", "escalated", "reported", "closed"]
ItemKind = Literal["finding", "trace", "account", "note"]
Action = Literal["opened", "added", "updated", "removed", "noted", "title", "status", "assignee"]
"""What a change did. `updated` replaced an item by a later copy, and the last three set that field."""


class NoSuchCaseError(InputError):
    """There is no case with this number, or it has no such item."""


class OutdatedError(NeoanomError):
    """Something has changed since the person who now wants to change it, or add it to a case, saw it."""


@dataclass(frozen=True)
class Change:
    """One entry in a case's history."""

    action: Action
    text: str
    """The title of the case or item concerned, or the field's new value. Empty for a note."""
    by: str
    at: str
    """ISO 8601, in UTC."""

    @property
    def in_words(self) -> str:
        """What was done, as the rest of a sentence that starts with who did it."""
        return {
            "opened": f"opened the case as “{self.text}”",
            "added": f"added “{self.text}”",
            "updated": f"replaced “{self.text}” by a later copy",
            "removed": f"removed “{self.text}”",
            "noted": "wrote a note",
            "title": f"changed the title to “{self.text}”",
            "status": f"set the status to {self.text}",
            "assignee": f"assigned the case to {self.text or 'nobody'}",
        }[self.action]


@dataclass(frozen=True, kw_only=True)
class Case:
    """A case without its items."""

    number: int
    title: str
    status: Status
    assignee: str
    """Empty if the case is assigned to nobody."""
    history: list[Change]
    """Oldest first. The first change opened the case."""

    @property
    def revision(self) -> int:
        """How many changes the case has had, which tells an older view of it from the present one."""
        return len(self.history)


@dataclass(frozen=True, kw_only=True)
class NewItem:
    """Something to be put into a case."""

    kind: ItemKind
    title: str
    """For a note, its whole text."""
    subject: str = ""
    """What it is a copy of: a finding's id, an account's key, or a trace's settings."""
    accounts: list[str] = field(default_factory=list)
    """The keys, as text, of the accounts that it is about."""
    amount: float | None = None
    currency: str | None = None
    copy: dict[str, Any] = field(default_factory=dict)
    """The finding, trace or account as it stands, in plain values. `web/cases/copies.py` makes it."""


@dataclass(frozen=True, kw_only=True)
class Item(NewItem):
    """Something that is in a case."""

    number: int
    """Counted from 1 within its case, and never used again."""
    by: str
    at: str
    """Who added it, and when: ISO 8601, in UTC."""
