"""Findings that a later run did not make again, kept as they last stood so that links to them still open.

Each is an (:AnomalyDroppedFinding) node with no relationships, which names its accounts by their keys as
text. It is deleted when the finding comes back.
"""

import json

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Row, Transaction
from neoanom.store.runs import history
from neoanom.store.runs.finding_contents import Contents

FORMAT_VERSION = 1
"""The version of the way in which a dropped finding is stored."""
KEPT_BEYOND_HISTORY = 1_000
"""So many of the latest dropped findings stay even when their runs have left the history. With hourly runs,
the history alone would not keep a link working over a weekend."""

_FORGET = """
UNWIND $ids AS id MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: id}) DELETE dropped
"""
_COPY = """
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'}) WHERE finding.run <> $run
CALL (finding) {
  MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
  WITH a, part ORDER BY part.position
  RETURN collect(toString(a.id)) AS accounts, collect(coalesce(part.role, '')) AS roles
}
MERGE (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: finding.id})
SET dropped += finding {.kind, .summary, .evidence, .expectedByChance, .amount, .currency, .priority,
                        .transfers, .outsideTransfers},
    dropped.accounts = accounts, dropped.roles = roles, dropped.lastRun = $last_run,
    dropped.formatVersion = $version
"""
_PRUNE = """
MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly'})
WITH dropped ORDER BY dropped.lastRun DESC, dropped.id SKIP $kept
WITH dropped WHERE dropped.lastRun <= $last DELETE dropped
"""
_READ = "MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: $id}) RETURN properties(dropped)"


def keep(transaction: Transaction, run: Row, ids: list[str], last_pruned: int) -> None:
    """Copy the findings in the graph that `run` did not make. `ids` are those that it did make.

    `last_pruned` is the number of the latest run that leaves the history.
    """
    transaction.value(_FORGET, ids=ids)
    transaction.value(_COPY, run=run["id"], last_run=run["number"] - 1, version=FORMAT_VERSION)
    transaction.value(_PRUNE, kept=KEPT_BEYOND_HISTORY, last=last_pruned)


def read(transaction: Transaction, id: str) -> Row | None:
    """The properties of a dropped finding, or None if nothing is known of it.

    The first release kept no copy. For a finding that it dropped, a run's snapshot still has the `kind`, the
    `accounts` and the `lastRun`.
    """
    if stored := transaction.value(_READ, id=id):
        if stored["formatVersion"] > FORMAT_VERSION:
            raise InputError("This finding was stored by a later neoanom: upgrade to it.")
        return dict(stored)
    for number, identity in history.past_findings(transaction):
        if identity.id == id:
            return {"id": id, "kind": identity.kind, "accounts": identity.accounts, "lastRun": number}
    return None


def contents(stored: Row) -> Contents:
    """The transfers and roles among the properties that `read` gives."""
    roles = zip(stored.get("accounts", ()), stored.get("roles", ()), strict=False)
    transfers, outside = (json.loads(stored.get(name, "[]")) for name in ("transfers", "outsideTransfers"))
    return Contents(transfers, outside, {key: role for key, role in roles if role})
