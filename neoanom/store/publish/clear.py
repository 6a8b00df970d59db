"""Removing all that runs have written, which leaves the user's graph as it was before the first run."""

from dataclasses import dataclass

from neoanom.core.progress import Progress
from neoanom.store.connection import indexes
from neoanom.store.connection.batches import remove_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import remove_in_parts, scan
from neoanom.store.publish import staging
from neoanom.store.publish.payload import REMOVE_SCORES
from neoanom.store.runs import lease, run_nodes

_SCORED = "MATCH (a:Account) WHERE <accounts> AND a.anomalyRun =~ $ours"
_NODES = "MATCH (node:%s {scope: 'Account.anomaly'})"
# The links go before their findings, since one finding may have more than fit in a transaction.
_UNLINK = f"{_NODES % 'AnomalyFinding'}-[part:ANOMALY_INVOLVES]->() WITH part LIMIT $limit DELETE part"
_MARK_CLEARING = (
    "MATCH (run:AnomalyRun {scope: 'Account.anomaly', number: $number}) SET run.status = 'clearing'"
)


@dataclass(frozen=True)
class Cleared:
    """What `Database.clear` removed.

    Attributes
    ----------
    accounts : int
        How many accounts lost their scores. The accounts themselves stay.
    findings : int
        How many findings were deleted.
    runs : int
        How many runs were deleted from the history.

    Examples
    --------
    >>> import neoanom
    >>> with neoanom.connect() as db:
    ...     db.clear()
    Cleared(accounts=0, findings=0, runs=0)
    """

    accounts: int
    findings: int
    runs: int


def count(bolt: Bolt) -> Cleared:
    """Count what `clear` would remove."""
    nodes = [bolt.value(f"{_NODES % label} RETURN count(node)") for label in ("AnomalyFinding", "AnomalyRun")]
    return Cleared(sum(scan(bolt, f"{_SCORED} RETURN count(a)", ours=run_nodes.ID_PATTERN)), *nodes)


def clear(bolt: Bolt, progress: Progress) -> Cleared:
    """Remove this mapping's scores, findings and runs, and the indexes that were made for them."""
    with lease.hold(bolt) as holder:
        cleared = remove_results(holder, progress)
    indexes.drop_result_indexes(bolt)  # the lock's own constraint cannot go while it is held
    return cleared


def remove_results(bolt: Bolt, progress: Progress) -> Cleared:
    """Remove the scores, findings and runs. The caller holds the lease.

    This takes many transactions. The latest run gets the status `clearing` first and is deleted last, so
    that a reader can tell that the remaining results are incomplete.
    """
    if run := bolt.read(run_nodes.latest):
        bolt.change(_MARK_CLEARING, number=run["number"])
    progress("Removing scores", 0, 2)
    staging.discard(bolt)
    accounts = remove_in_parts(
        bolt, f"{_SCORED} WITH a LIMIT $limit {REMOVE_SCORES}", ours=run_nodes.ID_PATTERN
    )
    progress("Removing scores", 1, 2)
    remove_in_batches(bolt, _UNLINK)
    findings, *_ = (
        remove_in_batches(bolt, f"{_NODES % label} WITH node LIMIT $limit DETACH DELETE node")
        for label in ("AnomalyFinding", "AnomalyDroppedFinding", "AnomalySnapshot", "AnomalyOutbox")
    )
    deleted = remove_in_batches(
        bolt, f"{_NODES % 'AnomalyRun'} WITH node ORDER BY node.number LIMIT $limit DETACH DELETE node"
    )
    progress("Removing scores", 2, 2)
    return Cleared(accounts, findings, deleted)
