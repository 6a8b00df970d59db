"""The verdicts and the marks of services on what a case holds. They are read as they are now, not copied."""

from __future__ import annotations

import json
from collections.abc import Collection

from neoanom.store.connection.bolt import Bolt
from neoanom.store.review import verdict_matching, verdicts
from neoanom.store.review.verdicts import Decision, Head

_OF_ACCOUNTS = """
UNWIND $keys AS key
MATCH (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: $subject, key: key})
RETURN collect(verdict {.key, .history, .formatVersion})
"""


def on_accounts(bolt: Bolt, subject: verdicts.Subject, keys: Collection[str]) -> dict[str, list[Decision]]:
    """The history, oldest first, of each of these accounts that has a verdict, or a mark as a service."""
    found = {}
    for node in bolt.value(_OF_ACCOUNTS, subject=subject, keys=list(keys)):
        verdicts.require_known_format(node["formatVersion"])
        found[node["key"]] = [Decision(**json.loads(entry)) for entry in node["history"]]
    return found


def on_findings(bolt: Bolt, heads: list[Head]) -> list[list[Decision]]:
    """The history of the verdict on each of these findings, which may have grown or shrunk since its copy."""
    stored = verdicts.on_findings(bolt) if heads else []
    by_id = {each.judged.id: each for each in stored if each.judged}
    found = (verdict_matching.match([head], stored)[0].verdict or by_id.get(head.id) for head in heads)
    return [verdict.history if verdict else [] for verdict in found]
