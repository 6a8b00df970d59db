"""Findings that a later run did not make again, kept as they last stood so that links to them still open.

Each is an (:AnomalyDroppedFinding) node with no relationships, which names its accounts by their keys as
text. It is deleted when the finding comes back.
"""

from neoanom.errors import InputError
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.runs import history, long_properties, long_texts
from neoanom.store.runs.finding_contents import Contents

FORMAT_VERSION = 1
"""The version of the way in which a dropped finding is stored."""
KEPT_BEYOND_HISTORY = 1_000
"""So many of the latest dropped findings stay even when their runs have left the history. With hourly runs,
the history alone would not keep a link working over a weekend."""

_FORGET = """
UNWIND $ids AS id MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: id}) DELETE dropped
"""
_COPIED = (
    *("kind", "summary", "evidence", "expectedByChance", "amount", "currency", "priority"),
    *("transfers", "outsideTransfers"),
)
_FINDING = "MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: id})"
_DROPPED = "(dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: id})"
# After an interruption, `copy_in_steps` may have stored accounts to which the finding no longer has links.
_COPY_AND_DELETE = f"""
UNWIND $ids AS id {_FINDING}
CALL (finding) {{
  MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
  WITH a, part ORDER BY part.position
  RETURN collect(toString(a.id)) AS accounts, collect(coalesce(part.role, '')) AS roles
}}
MERGE {_DROPPED}
SET dropped += finding {{.{", .".join(_COPIED)}}}, dropped += $marks,
    dropped.accounts = coalesce(dropped.accounts, accounts), dropped.roles = coalesce(dropped.roles, roles)
DETACH DELETE finding
"""
_MEMBERS = f"""
UNWIND $ids AS id {_FINDING} MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
RETURN part.position AS position, toString(a.id) AS account, coalesce(part.role, '') AS role
"""
_ALL = """
MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly'})
RETURN dropped.id AS id, dropped.lastRun AS last_run
"""
_READ = "MATCH (dropped:AnomalyDroppedFinding {scope: 'Account.anomaly', id: $id}) RETURN properties(dropped)"


def forget(transaction: Transaction, ids: list[str]) -> None:
    """Delete the copies of these findings, if there are any."""
    transaction.value(_FORGET, ids=ids)


def drop(transaction: Transaction, ids: list[str], run: Row) -> None:
    """Replace these findings, which `run` did not make, by their copies."""
    transaction.value(_COPY_AND_DELETE, ids=ids, marks=_marks(run))


def copy_in_steps(bolt: Bolt, id: str, run: Row) -> None:
    """Copy a finding that is too large for `drop`, unless an earlier attempt has. The caller deletes it."""
    if bolt.value(f"UNWIND $ids AS id MATCH {_DROPPED} RETURN dropped.lastRun", ids=[id]):
        return
    stored = bolt.value(f"UNWIND $ids AS id {_FINDING} RETURN properties(finding)", ids=[id])
    copy = {name: stored.get(name) for name in _COPIED}
    members = sorted(bolt.rows(_MEMBERS, ids=[id]), key=lambda row: row["position"])
    lists = {"accounts": [row["account"] for row in members], "roles": [row["role"] for row in members]}
    merge = f"UNWIND $ids AS id MERGE {_DROPPED} SET dropped += $given"
    bolt.change(merge, ids=[id], given=long_properties.without_long(copy) | lists)
    long_properties.write_long(bolt, "AnomalyDroppedFinding", id, copy)
    bolt.change(merge, ids=[id], given=_marks(run))


def prune(bolt: Bolt, last: int) -> None:
    """Delete the copies from the runs up to this number, apart from the KEPT_BEYOND_HISTORY latest."""
    copies = sorted(bolt.rows(_ALL), key=lambda row: (-row["last_run"], row["id"]))
    ids = [row["id"] for row in copies[KEPT_BEYOND_HISTORY:] if row["last_run"] <= last]
    in_batches(len(ids), lambda some: bolt.change(_FORGET, ids=ids[some]))


def _marks(run: Row) -> Row:
    """The properties that a copy gets last, and by which it is known to be whole."""
    return {"lastRun": run["number"] - 1, "formatVersion": FORMAT_VERSION}


def read(bolt: Bolt, id: str) -> Row | None:
    """The properties of a dropped finding, or None if nothing is known of it.

    The first release kept no copy. For a finding that it dropped, a run's snapshot still has the `kind`, the
    `accounts` and the `lastRun`.
    """
    if (stored := bolt.value(_READ, id=id)) and "formatVersion" in stored:
        if stored["formatVersion"] > FORMAT_VERSION:
            raise InputError("This finding was stored by a later neoanom: upgrade to it.")
        return dict(stored)
    for number, identity in history.past_findings(bolt):
        if identity.id == id:
            return {"id": id, "kind": identity.kind, "accounts": identity.accounts, "lastRun": number}
    return None


def contents(stored: Row) -> Contents:
    """The transfers and roles among the properties that `read` gives."""
    roles = zip(stored.get("accounts", ()), stored.get("roles", ()), strict=False)
    transfers, outside = (
        long_texts.parse(stored.get(name, "[]")) for name in ("transfers", "outsideTransfers")
    )
    return Contents(transfers, outside, {key: role for key, role in roles if role})
