"""The decisions that bear on a case: its own history, and the verdicts and marks on what it holds.

Verdicts are read as they are now and not copied, so that a report has those given after an item was added.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

from markupsafe import Markup

from neoanom.store.cases.records import Case
from neoanom.store.connection.bolt import Bolt
from neoanom.store.review import verdict_matching, verdicts
from neoanom.store.review.verdicts import Verdict
from neoanom.web.cases.evidence import Evidence
from neoanom.web.cases.narrative import account_in_words, listed

_VERDICT_WORDS = {
    "suspicious": "judged {} suspicious",
    "cleared": "cleared {}",
    "withdrawn": "withdrew the verdict on {}",
}
_MARK_WORDS = {
    "service": "marked {} as a known service",
    "withdrawn": "withdrew the mark of {} as a known service",
}


@dataclass(frozen=True)
class Entry:
    """One line of the history of decisions. `by` is None for a verdict that was stored without its author."""

    at: str
    by: str | None
    what: str
    note: str = ""


@dataclass(frozen=True)
class Decisions:
    """The verdicts on a case's findings by item number, and the verdicts and marks on its accounts by key."""

    findings: dict[int, Verdict]
    accounts: dict[str, Verdict]
    marks: dict[str, Verdict]

    @classmethod
    def read(cls, bolt: Bolt, evidence: list[Evidence], keys: list[str]) -> Decisions:
        """Read those on these items and accounts. A finding may have grown or shrunk since it was copied."""
        stored = verdicts.on_findings(bolt)
        by_id = {each.judged.id: each for each in stored if each.judged}
        heads = {each.item.number: each.head for each in evidence if each.item.kind == "finding"}
        findings = {
            number: verdict
            for number, head in heads.items()
            if (verdict := verdict_matching.match([head], stored)[0].verdict or by_id.get(head.id))
        }
        accounts = {each.key: each for each in verdicts.of_accounts(bolt, keys)}
        return cls(
            findings, accounts, {each.key: each for each in verdicts.of_accounts(bolt, keys, "service")}
        )

    @property
    def services(self) -> list[str]:
        """The keys of the accounts that are marked as known services now."""
        return [key for key, mark in self.marks.items() if mark.outcome != "withdrawn"]

    def history(self, case: Case, evidence: list[Evidence], names: Mapping[str, str]) -> list[Entry]:
        """The changes to the case and all these decisions, oldest first."""
        entries = [Entry(each.at, each.by, each.in_words) for each in case.history]
        titles = {each.item.number: each.item.title for each in evidence}
        for number, verdict in self.findings.items():
            entries += _entries([(f"the finding “{titles[number]}”", verdict)], _VERDICT_WORDS)
        for words, by_key in ((_VERDICT_WORDS, self.accounts), (_MARK_WORDS, self.marks)):
            entries += _entries(
                [(account_in_words(key, names), by_key[key]) for key in sorted(by_key)], words
            )
        return sorted(entries, key=attrgetter("at"))


def _entries(judged: list[tuple[str, Verdict]], words: Mapping[str, str]) -> list[Entry]:
    """The decisions on these subjects. One that was made on several at once, as from a file, is one entry."""
    subjects_of: defaultdict[tuple[str, int, str | None, str, str], list[str]] = defaultdict(list)
    for subject, verdict in judged:
        for turn, each in enumerate(verdict.history):
            subjects_of[each.at, turn, each.by, each.verdict, each.note].append(subject)
    return [
        Entry(at, by, Markup(words[outcome]).format(_each_of(subjects)), note)
        for (at, _, by, outcome, note), subjects in sorted(subjects_of.items(), key=lambda item: item[0][:2])
    ]


def _each_of(subjects: list[str]) -> Markup:
    return Markup("each of " * (len(subjects) > 1)) + listed(subjects)
