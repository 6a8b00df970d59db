"""Matching stored verdicts to the latest run's findings, which may have gained or lost accounts since."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal

from neoanom.store.review.verdicts import Head, Verdict
from neoanom.store.runs.finding_identity import pair_similar, parts_of_schemes

Status = Literal["open", "reopened", "suspicious", "cleared"]


@dataclass(frozen=True)
class QueueEntry:
    """A finding, and the verdict on its structure if there is one."""

    head: Head
    verdict: Verdict | None = None

    @property
    def judged(self) -> Head:
        """The finding as it was at the last verdict, or as it is if it has no verdict."""
        return self.verdict.judged if self.verdict and self.verdict.judged else self.head

    @property
    def joined(self) -> list[str]:
        """The accounts that have joined the finding since the verdict."""
        return _missing(self.head.accounts, self.judged.accounts)

    @property
    def left(self) -> list[str]:
        """The accounts that have left the finding since the verdict."""
        return _missing(self.judged.accounts, self.head.accounts)

    @property
    def status(self) -> Status:
        """The verdict, or `open` if there is none.

        A cleared finding is `reopened` if it has gained an account or changed its kind, because nobody has
        looked at it in that form.
        """
        if self.verdict is None or (outcome := self.verdict.outcome) == "withdrawn":
            return "open"
        if outcome == "cleared" and (self.joined or self.head.kind != self.judged.kind):
            return "reopened"
        return outcome


def match(heads: list[Head], verdicts: Iterable[Verdict]) -> list[QueueEntry]:
    """Make an entry of each finding, in order, and then of each verdict that matches no finding."""
    judged = [(each, each.judged) for each in sorted(verdicts, key=attrgetter("key")) if each.judged]
    shape = attrgetter("kind", "accounts")
    verdict_of = pair_similar([shape(head) for head in heads], [shape(as_judged) for _, as_judged in judged])
    entries = [
        QueueEntry(head, judged[verdict_of[at]][0] if at in verdict_of else None)
        for at, head in enumerate(heads)
    ]

    taken, paired = {head.id for head in heads}, set(verdict_of.values())
    for at, (verdict, as_judged) in enumerate(judged):
        if at not in paired:
            entries.append(
                QueueEntry(
                    replace(as_judged, id=verdict.key) if as_judged.id in taken else as_judged, verdict
                )
            )
            taken.add(as_judged.id)
    return entries


def judged_parts(entry: QueueEntry, entries: list[QueueEntry]) -> list[QueueEntry]:
    """The smaller findings with a verdict that have become part of this scheme, the largest first.

    Their verdicts do not pass to the scheme, because it has accounts that nobody has looked at.
    """
    judged = [each for each in entries if each.status != "open" and each.head.id != entry.head.id]
    shape = attrgetter("kind", "accounts")
    return [
        judged[at] for _, at in parts_of_schemes([shape(entry.head)], [shape(each.judged) for each in judged])
    ]


def _missing(accounts: list[str], among: list[str]) -> list[str]:
    known = set(among)
    return [account for account in accounts if account not in known]
