"""Publishing a run: writing it into the graph in place of the run before, all or nothing.

A small run is written in one transaction. A large one is *staged*, as `staging.py` describes. Either way the
writer holds the lease (`runs/lease.py`), so only one neoanom publishes at a time.
"""

from __future__ import annotations

import logging
from contextlib import nullcontext
from datetime import datetime
from typing import TYPE_CHECKING, Any

from neoanom.core.progress import Progress
from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection import indexes
from neoanom.store.connection.batches import in_batches, look_up, write_in_batches
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, Transaction, divisible
from neoanom.store.connection.graph_parts import Part, scan_lists
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.publish import clear, payload, selection, staging
from neoanom.store.runs import dropped_findings, history, lease, run_nodes

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

log = logging.getLogger(__name__)

MOST_IN_ONE_TRANSACTION = 250_000
"""A run with more accounts is staged. So is a smaller one, if the server refuses so large a transaction."""
_QUICK_CHECK_KEYS = 100
"""How many keys are tried first to see if the scores are for this graph. That spares sending all keys."""

_ANY_ACCOUNT = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN true LIMIT 1"
_UNFINISHED = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly'})
WHERE run.status <> 'complete' AND run.formatVersion <= $version RETURN count(run)
"""
_FOREIGN_PROPERTY = """
%s AND any(name IN keys(a) WHERE name IN $names)
WITH a LIMIT 1 RETURN collect([name IN keys(a) WHERE name IN $names][0])
"""


class OvertakenError(NeoanomError):
    """A run on later data was published while this one was scoring."""


def publish(
    bolt: Bolt, scores: Scores, context: Row, source: Row, progress: Progress, write_top: int | None = None
) -> Row:
    """Replace the previous run by this one, and return the new run's properties.

    `context` is recorded among the run's settings. `source` says what was scored, as far as that is known:
    when the transfers were read (`readAt`), and their `fingerprint`. For `write_top`, see `selection.py`.
    """
    keep = history.runs_to_keep()
    write_top = selection.effective_write_top(selection.configured_write_top(write_top), len(scores.accounts))
    rows = selection.rows_to_write(scores, write_top)
    stored = payload.stored_keys(bolt, scores, rows)
    keys = list(stored.values())[: len(rows)]
    require_unused_properties(bolt, keys if write_top else None)
    with lease.hold(bolt) as holder:
        indexes.ensure_key_indexes(holder)
        if keys and not (_any_account(holder, keys[:_QUICK_CHECK_KEYS]) or _any_account(holder, keys)):
            raise InputError("None of the scored accounts is in the database: load their transfers first.")
        indexes.ensure_result_indexes(holder)
        before = _finish_pending_work(holder, progress) or {"number": 0, "accounts": 0}
        _refuse_older_data(holder, before, source)
        run = run_nodes.new_run_properties(scores, context) | source | {"number": before["number"] + 1}
        run |= {"writeTop": write_top, "writtenAccounts": len(keys)} if write_top else {}
        run_payload = payload.RunPayload.of(holder, scores, rows, stored, run)
        small = max(len(keys), run_nodes.written_accounts(before)) <= MOST_IN_ONE_TRANSACTION
        if not (small and _write_in_one_transaction(holder, run_payload, progress)):
            staging.stage(holder, run_payload, progress)
            staging.finish(holder, run, progress)
        try:
            history.prune(holder, run["number"] - keep)
            dropped_findings.prune(holder, run["number"] - keep)
        except NeoanomError as error:
            log.warning(f"The run is published, but old runs stay until the next one. {error}")
        return holder.read(run_nodes.latest) or run


def finish_interrupted(bolt: Bolt, progress: Progress) -> None:
    """Finish a staged run or a `clear` whose process has died, if that is possible for this user now.

    A failure is only a warning, since the caller may just want to read.
    """
    if bolt.value(_UNFINISHED, version=run_nodes.DIVIDED_FORMAT_VERSION) and lease.is_free(bolt):
        try:
            with lease.hold(bolt) as holder:
                _finish_pending_work(holder, progress)
        except NeoanomError as error:
            log.warning(f"The interrupted work stays unfinished. {error}")


def require_unused_properties(bolt: Bolt, keys: list[Any] | None = None) -> None:
    """Refuse to write over properties that have the names of scores but are not neoanom's.

    `keys` are the accounts that will be written, if not all. Once a run is in the graph, only those and the
    accounts with a rank are looked at, which spares a scan of the graph.
    """
    if not _foreign_property(bolt, keys):
        return
    # Another neoanom's commit looks the same while it is half visible, so wait for the lease and look again.
    # If the lock's constraint does not exist, no neoanom can be writing.
    with lease.hold(bolt) if indexes.has_lock_constraint(bolt) else nullcontext():
        name = _foreign_property(bolt, keys)
    if name:
        raise InputError(
            f"Some accounts have a property {name} that neoanom did not write: "
            "set another prefix under [graph] in neoanom.toml."
        )


def _any_account(bolt: Bolt, keys: list[Any]) -> bool:
    return any(in_batches(len(keys), lambda some: bolt.value(_ANY_ACCOUNT, keys=keys[some])))


def _foreign_property(bolt: Bolt, keys: list[Any] | None) -> str | None:
    names = [bolt.mapping.prefix + result for result in RESULTS]
    # A property with the name of a result is not neoanom's if its account names no run. Before the first run,
    # the same holds if the account's run id does not look like one of neoanom's.
    is_first = not bolt.read(run_nodes.latest)
    not_ours = "NOT coalesce(a.anomalyRun =~ $ours, false)" if is_first else "a.anomalyRun IS NULL"
    given = {"names": names, "ours": run_nodes.ID_PATTERN}
    match, found = f"MATCH (a:Account) WHERE <accounts> AND {not_ours}", []
    if keys is not None and not is_first:
        match += " AND a.anomalyRank >= 1"
        by_key = f"UNWIND $keys AS key MATCH (a:Account {{id: key}}) WHERE {not_ours}"
        found = look_up(bolt, _FOREIGN_PROPERTY % by_key, keys, **given)
    return min(found + scan_lists(bolt, _FOREIGN_PROPERTY % match, **given), default=None)


def _finish_pending_work(bolt: Bolt, progress: Progress) -> Row | None:
    """Finish an interrupted publication or `clear`, and return the run that is then in the graph, if any."""
    run = bolt.read(run_nodes.latest)
    if run and run["status"] == "publishing":
        log.warning(f"Run {run['id']} was interrupted after it was staged: finishing it.")
        staging.finish(bolt, run, progress)
    elif run and run["status"] == "clearing":
        log.warning("`neoanom clear` was interrupted: removing the remaining scores.")
        clear.remove_results(bolt, progress)
    staging.discard(bolt)
    return bolt.read(run_nodes.latest)


def _refuse_older_data(bolt: Bolt, before: Row, source: Row) -> None:
    """Raise OvertakenError if the published run read its transfers later than this one, and they differ.

    A published time of reading that lies in the future is ignored: the clock has been set back since.
    """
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


def _write_in_one_transaction(bolt: Bolt, run_payload: payload.RunPayload, progress: Progress) -> bool:
    """Write the run in one transaction. False, with nothing written, if the server refuses that."""

    def write(transaction: Transaction) -> None:
        found: list[int] = []

        def write_part(which: slice) -> None:
            found.append(payload.write_scores(transaction, run_payload.run, run_payload.part(which)))

        write_in_batches(len(run_payload.keys), write_part, "Writing scores", progress)
        if transaction.value("MATCH (a:Account) RETURN count(a)") != sum(found):
            stale = Part().fill(payload.match_stale_accounts(run_payload.run))
            transaction.value(f"{stale} {payload.REMOVE_SCORES}", run=run_payload.run["id"])
        progress("Writing findings", 0, len(run_payload.findings))
        run_payload.write_run_and_findings(transaction)
        progress("Writing findings", len(run_payload.findings), len(run_payload.findings))
        payload.mark_complete(transaction, run_payload.run, sum(found))

    try:
        with divisible():
            bolt.write(write)
    except TooLargeError:
        return False
    return True
