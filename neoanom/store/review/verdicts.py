"""Verdicts on accounts and findings: what an investigator decided, and why.

Each verdict is an (:AnomalyVerdict) node that names its accounts by their keys as text. It has no
relationships, so it survives new runs, `clear` and deleted accounts, and the user's nodes stay as they are.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

import pandas as pd

from neoanom.core.progress import silent
from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection import indexes, query_library
from neoanom.store.connection.batches import look_up, write_in_batches
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.runs import long_texts
from neoanom.store.runs.finding_contents import Contents, as_properties

FORMAT_VERSION = 2
"""The version of the way in which verdicts are stored. Version 1 had no author. Later ones are refused."""
Subject = Literal["account", "finding", "service"]
Outcome = Literal["suspicious", "cleared", "withdrawn"]

# The first SET takes the node's lock, so that two decisions at once both reach the history.
_RECORD = """
UNWIND $keys AS key
MERGE (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: $subject, key: key})
SET verdict += $properties
SET verdict.history = coalesce(verdict.history, []) + $entry
"""
# The SET takes the node's lock until the transaction ends, so no decision can come between this and _RECORD.
_LOCK_AND_COUNT = """
UNWIND $keys AS key
MERGE (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: $subject, key: key})
SET verdict.decidedBy = $by
WITH verdict
RETURN collect(size(coalesce(verdict.history, [])))
"""
_OF_ACCOUNTS = """
UNWIND $keys AS key
MATCH (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: $subject, key: key})
RETURN collect(properties(verdict))
"""


class StaleViewError(NeoanomError):
    """A decision was refused, because its author had not seen all earlier ones."""


@dataclass(frozen=True)
class Decision:
    """One entry in the history of a verdict."""

    verdict: Outcome
    """In the history of a service's mark, "service" or "withdrawn"."""
    note: str
    at: str
    """ISO 8601, in UTC."""
    by: str | None = None
    """Who decided. None for a decision that was stored without an author."""


@dataclass(frozen=True, kw_only=True)
class Head:
    """The summary of a finding: everything but its transfers and its accounts' roles."""

    id: str
    kind: str
    accounts: list[str]
    summary: str
    evidence: list[str]
    expected_by_chance: float | None
    """None for a dropped finding of which only the kind and the accounts were kept."""
    amount: float | None = None
    currency: str | None = None
    priority: float | None = None
    """None, like the amount, for a finding that was stored without one."""
    rank: int | None = None
    """None if the latest run did not find it."""
    last_run: int | None = None
    """For a dropped finding that is shown as it last stood, the number of the last run that had it."""
    is_new: bool = False
    """Whether there were earlier runs, and none of them made it."""

    @property
    def structure(self) -> str:
        """A digest of the kind and the set of accounts, under which a verdict on this finding is stored."""
        return hashlib.sha256(json.dumps([self.kind, *sorted(self.accounts)]).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Verdict:
    """All decisions on one account or one finding."""

    key: str
    """The account's key, or the finding's `structure`."""
    history: list[Decision]
    """Oldest first. The last decision is the one in force."""
    judged: Head | None
    """The finding as it was at the last decision. None for a verdict on an account."""

    @property
    def outcome(self) -> Outcome:
        """The decision that is in force."""
        return self.history[-1].verdict


def on_findings(bolt: Bolt) -> list[Verdict]:
    """The verdicts on findings, withdrawn ones too."""
    return [_as_verdict(row["verdict"]) for row in bolt.rows(query_library.query("page/finding_verdicts"))]


def on_accounts(bolt: Bolt) -> dict[str, Outcome]:
    """The decision in force for each account that is suspicious or cleared, by its key."""
    rows = bolt.rows(query_library.query("page/account_verdicts"))
    require_known_format(max((row["formatVersion"] for row in rows), default=FORMAT_VERSION))
    return {row["account"]: row["verdict"] for row in rows}


def of_account(bolt: Bolt, account: str, subject: Subject = "account") -> Verdict | None:
    """One account's verdict with its history, or with the subject "service" its mark."""
    return next(iter(of_accounts(bolt, [account], subject)), None)


def of_accounts(bolt: Bolt, accounts: list[str], subject: Subject = "account") -> list[Verdict]:
    """The verdicts, or the marks, of those among these accounts that have one."""
    return [_as_verdict(row) for row in look_up(bolt, _OF_ACCOUNTS, accounts, subject=subject)]


def judge_finding(
    bolt: Bolt,
    head: Head,
    contents: Contents,
    previous: Verdict | None,
    outcome: Outcome,
    note: str,
    by: str,
    seen: int | None = None,
) -> None:
    """Give, change or withdraw the verdict on a finding. The verdict keeps a copy of the finding.

    `previous` is the finding's verdict so far, which may date from when it had other accounts. That verdict
    moves to the present accounts, with its history. `seen` is as in `record`.
    """
    copy = {
        "key": head.structure,
        "findingId": head.id,
        "kind": head.kind,
        "accounts": head.accounts,
        "summary": head.summary,
        "evidence": head.evidence,
        "expectedByChance": head.expected_by_chance,
        "amount": head.amount,
        "currency": head.currency,
        "priority": head.priority,
    }
    keys = [previous.key if previous else head.structure]
    long_texts.plain_or_compressed(
        lambda encode: record(
            bolt, "finding", keys, outcome, note, by, copy | as_properties(contents, encode), seen=seen
        )
    )


def labels(bolt: Bolt) -> pd.DataFrame:
    """The columns `account` and `label`, which is true for suspicious.

    An account's own verdict comes first. Otherwise it is suspicious if any of its findings is, and normal
    if all of them that have a verdict are cleared. A known service gets no label from its findings.
    """
    verdicts = on_findings(bolt)
    label = dict.fromkeys(_accounts(verdicts, "cleared"), False)
    label |= dict.fromkeys(_accounts(verdicts, "suspicious"), True)
    for mark in bolt.rows(query_library.query("known_services")):
        label.pop(mark["account"], None)
    label |= {account: outcome == "suspicious" for account, outcome in on_accounts(bolt).items()}
    return pd.DataFrame(sorted(label.items()), columns=["account", "label"])


def _accounts(verdicts: Iterable[Verdict], outcome: Outcome) -> list[str]:
    chosen = [each.judged for each in verdicts if each.judged and each.outcome == outcome]
    return [account for head in chosen for account in head.accounts]


def record(
    bolt: Bolt,
    subject: Subject,
    keys: list[str],
    outcome: Outcome | Literal["service"],
    note: str,
    by: str,
    copy: dict[str, Any] | None = None,
    *,
    seen: int | None = None,
) -> None:
    """Add a decision to the verdict under each key, or to a new one, and set `copy` on its node.

    `seen` is the number of earlier decisions that the author was shown. If the history has another length,
    StaleViewError is raised and nothing is written. With None, the decision is added in any case.
    """
    if not keys:
        return
    indexes.ensure_verdict_constraint(bolt)
    now = datetime.now(UTC).replace(microsecond=0)
    entry = json.dumps(
        {"verdict": outcome, "note": note, "at": now.isoformat().replace("+00:00", "Z"), "by": by}
    )
    last = {
        "verdict": outcome,
        "note": note,
        "decidedAt": now,
        "decidedBy": by,
        "formatVersion": FORMAT_VERSION,
    }
    parameters = {"subject": subject, "properties": (copy or {}) | last, "entry": entry}

    def write(transaction: Transaction, some: list[str]) -> None:
        if seen is not None and {seen} != set(
            transaction.value(_LOCK_AND_COUNT, keys=some, subject=subject, by=by)
        ):
            raise StaleViewError("Another decision was made since you opened this.")
        transaction.value(_RECORD, keys=some, **parameters)

    write_in_batches(len(keys), lambda part: bolt.write(lambda each: write(each, keys[part])), "", silent)


def require_known_format(version: int) -> None:
    """Refuse a verdict that a later release stored."""
    if version > FORMAT_VERSION:
        raise InputError("The verdicts in this graph were written by a later neoanom: upgrade to it.")


def _as_verdict(row: Row) -> Verdict:
    require_known_format(row["formatVersion"])
    judged = None
    if "kind" in row:
        same = {name: row[name] for name in ("kind", "accounts", "summary", "evidence")}
        same |= {name: row.get(name) for name in ("amount", "currency", "priority")}
        judged = Head(id=row["findingId"], expected_by_chance=row.get("expectedByChance"), **same)
    return Verdict(row["key"], [Decision(**json.loads(entry)) for entry in row["history"]], judged)
