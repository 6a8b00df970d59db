"""Putting a run's findings in place of those of the run before: in one transaction, or else in batches.

Each finding is given as its `id`, the `properties` of its node, and a row for each of its `members`.
"""

from neoanom.store.connection.batches import BatchSize, in_batches, remove_in_batches
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.runs import dropped_findings, long_properties

_FINDING = "(finding:AnomalyFinding {scope: 'Account.anomaly', id: %s})"
# A finding that the run before also made keeps its node, and with it whatever a user has linked to it.
_SET = f"UNWIND $findings AS given MERGE {_FINDING % 'given.id'} SET finding += given.properties"
_SET_AND_UNLINK = f"""
{_SET}, finding.run = $run
WITH finding
MATCH (finding)-[part:ANOMALY_INVOLVES]->() DELETE part
"""
_UNLINK = f"MATCH {_FINDING % '$id'}-[part:ANOMALY_INVOLVES]->() WITH part LIMIT $limit DELETE part"
# This is a separate query, because in the one above each account's row would copy the finding's transfers.
_LINK = f"""
UNWIND $members AS member
MATCH {_FINDING % "member.finding"}
MATCH (a:Account {{id: member.account}})
CREATE (finding)-[:ANOMALY_INVOLVES {{position: member.position, role: member.role}}]->(a)
"""
_STALE = (
    "MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'}) WHERE finding.run <> $run RETURN finding.id"
)
_NO_RUN = ""
"""The `run` of a finding that is only partly written, which queries therefore report as `mixed`."""


def replace_all(transaction: Transaction, findings: list[Row], run: Row) -> None:
    """Write all findings of a run, and drop the others."""
    _write(transaction, findings, run)
    dropped_findings.drop(transaction, _stale_ids(transaction, run), run)


def write_in_batches(bolt: Bolt, findings: list[Row], run: Row, size: BatchSize) -> None:
    """Write some findings of a run. This can be repeated after an interruption."""
    in_batches(
        len(findings),
        lambda some: bolt.write(lambda transaction: _write(transaction, findings[some], run)),
        largest=size,
        alone=lambda at: _write_in_steps(bolt, findings[at], run),
    )


def drop_stale_in_batches(bolt: Bolt, run: Row) -> None:
    """Drop the findings of earlier runs, once all of this run's are written."""
    ids = bolt.read(lambda transaction: _stale_ids(transaction, run))

    def drop_in_steps(at: int) -> None:
        dropped_findings.copy_in_steps(bolt, ids[at], run)
        remove_in_batches(bolt, _UNLINK, id=ids[at])
        bolt.change(f"MATCH {_FINDING % '$id'} DETACH DELETE finding", id=ids[at])

    in_batches(
        len(ids),
        lambda some: bolt.write(lambda transaction: dropped_findings.drop(transaction, ids[some], run)),
        alone=drop_in_steps,
    )


def _stale_ids(transaction: Transaction, run: Row) -> list[str]:
    return [record[0] for record in transaction.stream(_STALE, run=run["id"])]


def _write(transaction: Transaction, findings: list[Row], run: Row) -> None:
    nodes = [{"id": each["id"], "properties": each["properties"]} for each in findings]
    transaction.value(_SET_AND_UNLINK, findings=nodes, run=run["id"])
    transaction.value(_LINK, members=[member for each in findings for member in each["members"]])
    dropped_findings.forget(transaction, [each["id"] for each in findings])


def _write_in_steps(bolt: Bolt, finding: Row, run: Row) -> None:
    """Write one finding that is too large for a transaction."""
    id, properties, members = finding["id"], finding["properties"], finding["members"]

    def store(given: Row) -> None:
        bolt.change(_SET, findings=[{"id": id, "properties": given}])

    store(long_properties.without_long(properties) | {"run": _NO_RUN})
    remove_in_batches(bolt, _UNLINK, id=id)
    long_properties.write_long(bolt, "AnomalyFinding", id, properties)
    in_batches(len(members), lambda some: bolt.change(_LINK, members=members[some]))
    bolt.write(lambda transaction: dropped_findings.forget(transaction, [id]))
    store({"run": run["id"]})
