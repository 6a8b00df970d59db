"""Which verdict belongs to which finding of the latest run, as structures gain and lose accounts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal

from neoanom.store.review.verdicts import Head, Verdict
from neoanom.store.runs.finding_identity import pair, parts

Status = Literal["open", "reopened", "suspicious", "cleared"]


@dataclass(frozen=True)
class Case:
    """A finding, and the verdict on its structure if there is one."""

    head: Head
    verdict: Verdict | None = None

    @property
    def judged(self) -> Head:
        """The finding as the investigator last saw it."""
        return self.verdict.judged if self.verdict and self.verdict.judged else self.head

    @property
    def joined(self) -> list[str]:
        """The accounts that came after the verdict."""
        return _missing(self.head.accounts, self.judged.accounts)

    @property
    def left(self) -> list[str]:
        """The accounts that went after it."""
        return _missing(self.judged.accounts, self.head.accounts)

    @property
    def status(self) -> Status:
        """`cleared` never covers an account or a shape that nobody looked at: that reopens the case."""
        if self.verdict is None or (outcome := self.verdict.outcome) == "withdrawn":
            return "open"
        if outcome == "cleared" and (self.joined or self.head.kind != self.judged.kind):
            return "reopened"
        return outcome


def match(heads: list[Head], verdicts: Iterable[Verdict]) -> list[Case]:
    """A case per finding, in order, and then one for each verdict whose structure is no longer found."""
    judged = [(each, each.judged) for each in sorted(verdicts, key=attrgetter("key")) if each.judged]
    shape = attrgetter("kind", "accounts")
    held = pair([shape(head) for head in heads], [shape(then) for _, then in judged])
    cases = [Case(head, judged[held[at]][0] if at in held else None) for at, head in enumerate(heads)]

    taken, paired = {head.id for head in heads}, set(held.values())
    for at, (verdict, then) in enumerate(judged):
        if at not in paired:
            cases.append(Case(replace(then, id=verdict.key) if then.id in taken else then, verdict))
            taken.add(then.id)
    return cases


def judged_parts(case: Case, cases: list[Case]) -> list[Case]:
    """The smaller findings with a verdict that are now part of this scheme, the largest first.

    Their verdicts do not pass to the scheme, which has accounts that nobody looked at.
    """
    judged = [each for each in cases if each.status != "open" and each.head.id != case.head.id]
    shape = attrgetter("kind", "accounts")
    return [judged[at] for _, at in parts([shape(case.head)], [shape(each.judged) for each in judged])]


def _missing(accounts: list[str], among: list[str]) -> list[str]:
    known = set(among)
    return [account for account in accounts if account not in known]
