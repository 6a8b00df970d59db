"""Putting a run into the graph in place of the one before, all or nothing."""

from __future__ import annotations

import logging
from contextlib import nullcontext
from datetime import datetime
from typing import TYPE_CHECKING

from neoanom.core.progress import Progress
from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection import indexes
from neoanom.store.connection.account_keys import as_stored
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, Transaction
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.publish import clear, payload, staging
from neoanom.store.runs import history, lease, run_nodes

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

log = logging.getLogger(__name__)

MOST_IN_ONE_TRANSACTION = 250_000
"""Accounts. A smaller run that the server has no memory for is staged too."""

_ANY_ACCOUNT = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN true LIMIT 1"
_UNFINISHED = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly'})
WHERE run.status <> 'complete' AND run.formatVersion <= $version RETURN count(run)
"""
_FOREIGN = """
MATCH (a:Account) WHERE a.anomalyRun IS NULL OR $first AND NOT coalesce(a.anomalyRun =~ $ours, false)
UNWIND keys(a) AS name WITH name WHERE name IN $names RETURN name LIMIT 1
"""


class OvertakenError(NeoanomError):
    """A run on later data was published while this one was scoring."""


def publish(bolt: Bolt, scores: Scores, context: Row, source: Row, progress: Progress) -> Row:
    """Replace the previous run by this one. `source` has its `readAt` and `fingerprint`, where known."""
    keep = history.runs_to_keep()
    require_unused_properties(bolt)
    keys = as_stored(bolt, scores.accounts["account"].tolist())
    with lease.held(bolt) as holder:
        indexes.index_keys(holder)
        if keys and not any(holder.value(_ANY_ACCOUNT, keys=some) for some in (keys[:100], keys)):
            raise InputError("None of the scored accounts is in the database: load their transfers first.")
        indexes.index_results(holder)
        before = _settle(holder, progress) or {"number": 0, "accounts": 0}
        _check_order(holder, before, source)
        run = run_nodes.describe(scores, context) | source | {"number": before["number"] + 1}
        whole = payload.RunPayload.of(holder, scores, keys, run)
        small = max(len(keys), before["accounts"]) <= MOST_IN_ONE_TRANSACTION
        if not (small and _at_once(holder, whole, keep, progress)):
            staging.stage(holder, whole, keep, progress)
            staging.finish(holder, run, progress)
        return holder.read(run_nodes.latest) or run


def finish_interrupted(bolt: Bolt, progress: Progress) -> None:
    """Finish a staged run or a clearing that its author has left, unless this user may not write."""
    if bolt.value(_UNFINISHED, version=run_nodes.FORMAT_VERSION) and lease.is_free(bolt):
        with lease.held(bolt) as holder:
            _settle(holder, progress)


def require_unused_properties(bolt: Bolt) -> None:
    """Refuse to write over properties that have the names of scores but are not neoanom's."""
    if not _foreign_property(bolt):
        return
    # Another neoanom's commit, seen halfway, looks the same. Where there is no lock, none is at work.
    with lease.held(bolt) if indexes.has_lock(bolt) else nullcontext():
        name = _foreign_property(bolt)
    if name:
        raise InputError(
            f"Some accounts have a property {name} that neoanom did not write: "
            "set another prefix under [graph] in neoanom.toml."
        )


def _foreign_property(bolt: Bolt) -> str | None:
    names = [bolt.mapping.prefix + result for result in RESULTS]
    return bolt.value(_FOREIGN, names=names, ours=run_nodes.ID_PATTERN, first=not bolt.read(run_nodes.latest))


def _settle(bolt: Bolt, progress: Progress) -> Row | None:
    """Leave one whole run in the graph, or none, and give it."""
    run = bolt.read(run_nodes.latest)
    if run and run["status"] == "publishing":
        log.warning(f"Run {run['id']} was interrupted after it was staged: finishing it.")
        staging.finish(bolt, run, progress)
    elif run and run["status"] == "clearing":
        log.warning("`neoanom clear` was interrupted: removing the remaining scores.")
        clear.remove_results(bolt, progress)
    staging.discard(bolt)
    return bolt.read(run_nodes.latest)


def _check_order(bolt: Bolt, before: Row, source: Row) -> None:
    """Older data never replaces newer. A time in the future is from a clock that has since been set back."""
    if not (before.get("readAt") and source.get("readAt")):
        return
    same = source.get("fingerprint") and source["fingerprint"] == before.get("fingerprint")
    if not same and source["readAt"] < datetime.fromisoformat(before["readAt"]) <= run_nodes.server_time(
        bolt
    ):
        raise OvertakenError(
            f"Run {before['id']} read the transfers after this one did, and is published already: "
            "its scores stay. Score again to replace them."
        )


def _at_once(bolt: Bolt, whole: payload.RunPayload, keep: int, progress: Progress) -> bool:
    """Write the run in one transaction. False, with nothing written, if the server has no memory for that."""

    def write(transaction: Transaction) -> None:
        found: list[int] = []

        def write_part(which: slice) -> None:
            found.append(payload.write_scores(transaction, whole.run, whole.part(which)))

        in_batches(len(whole.keys), write_part, "Writing scores", progress)
        if transaction.value("MATCH (a:Account) RETURN count(a)") != sum(found):
            transaction.value(f"{payload.STALE} {payload.REMOVE_SCORES}", run=whole.run["id"])
        progress("Writing findings", 0, len(whole.findings))
        whole.write_head(transaction, keep)
        progress("Writing findings", len(whole.findings), len(whole.findings))
        payload.write_end(transaction, whole.run, sum(found))

    try:
        bolt.write(write)
    except TooLargeError:
        return False
    return True
