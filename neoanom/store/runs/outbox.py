"""The outbox: new findings that `neoanom watch` has yet to post to its webhook.

Each waits in an (:AnomalyAlert) node, which is deleted only after the receiver has accepted it. The
(:AnomalyOutbox) node lists the runs whose new findings have been queued. Both are in the graph, so a watcher
that is restarted, even on another machine, goes on where the last one stopped.
"""

import json
from dataclasses import dataclass

from neoanom.core.progress import silent
from neoanom.errors import InputError
from neoanom.store.connection import indexes
from neoanom.store.connection.batches import look_up, write_in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.runs import dropped_findings, history, run_nodes

FORMAT_VERSION = 1
"""The version of the stored nodes, and of the JSON that is posted."""
_ALERTS_PER_READ = 100
"""How many alerts are fetched at a time. An alert lists its accounts, which may be thousands."""

_OUTBOX = "(outbox:AnomalyOutbox {scope: 'Account.anomaly'})"
_ALERT = "(alert:AnomalyAlert {scope: 'Account.anomaly', id: %s})"
_OPEN = f"""
MERGE {_OUTBOX} ON CREATE SET outbox.queuedRuns = $runs, outbox.formatVersion = $version
RETURN properties(outbox)
"""
_ADD = f"""
UNWIND $alerts AS given
MERGE {_ALERT % "given.id"} ON CREATE SET alert += given, alert.failures = 0, alert.formatVersion = $version
"""
_CURRENT_FINDINGS = """
UNWIND $keys AS id
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: id})
RETURN collect(finding {.id, .rank, .summary, .expectedByChance, .amount, .currency, .priority})
"""
# An alert that was refused goes to the back, so that one which the receiver never accepts holds up no other.
_WAITING = """
MATCH (alert:AnomalyAlert {scope: 'Account.anomaly'})
WITH alert ORDER BY alert.failures, alert.runNumber, alert.place LIMIT $limit
RETURN alert.id AS id, alert.body AS body
"""


@dataclass(frozen=True)
class Alert:
    """One new finding of one run, ready to post."""

    id: str
    """The same at every attempt to post it, so that the receiver can drop a repeat."""
    body: str
    """JSON text."""


def queue_new_findings(bolt: Bolt) -> None:
    """Queue the new findings of each run in the history that has not been queued, whoever published it.

    The first call opens the outbox and queues nothing, since the findings that are there already are no news.
    """
    # The findings of a run that is still publishing may not be written yet.
    runs = [run for run in bolt.read(run_nodes.kept)[::-1] if run["status"] != "publishing"]
    ids = [run["id"] for run in runs]
    outbox = bolt.change(_OPEN, runs=ids, version=FORMAT_VERSION)
    if outbox["formatVersion"] > FORMAT_VERSION:
        raise InputError("The webhook's outbox in this graph was written by a later neoanom: upgrade to it.")
    if not (unqueued := [run for run in runs if run["id"] not in outbox["queuedRuns"]]):
        return
    indexes.ensure_alert_index(bolt)
    alerts = _alerts(bolt, unqueued)
    write_in_batches(
        len(alerts),
        lambda which: bolt.change(_ADD, alerts=alerts[which], version=FORMAT_VERSION),
        "Queueing findings",
        silent,
    )
    bolt.change(f"MATCH {_OUTBOX} SET outbox.queuedRuns = $runs", runs=ids)


def waiting(bolt: Bolt) -> list[Alert]:
    """The next alerts to post: those of the oldest run first, and within a run by falling priority."""
    return [Alert(**row) for row in bolt.rows(_WAITING, limit=_ALERTS_PER_READ)]


def count(bolt: Bolt) -> int:
    """How many alerts are waiting."""
    return bolt.value("MATCH (alert:AnomalyAlert {scope: 'Account.anomaly'}) RETURN count(alert)")


def mark_delivered(bolt: Bolt, alert: Alert) -> None:
    """Take an alert out of the outbox."""
    bolt.change(f"MATCH {_ALERT % '$id'} DELETE alert", id=alert.id)


def mark_failed(bolt: Bolt, alert: Alert) -> None:
    """Count a failed attempt to post an alert."""
    bolt.change(f"MATCH {_ALERT % '$id'} SET alert.failures = alert.failures + 1", id=alert.id)


def _alerts(bolt: Bolt, runs: list[Row]) -> list[Row]:
    """The properties of an alert for each finding that one of these runs was the first to make."""
    numbers = {run["id"]: run["number"] for run in runs}
    new = [each for number, each in history.past_findings(bolt) if numbers.get(each.first_run) == number]
    current = {row["id"]: row for row in look_up(bolt, _CURRENT_FINDINGS, [each.id for each in new])}
    bodies = [_body(each, current.get(each.id) or dropped_findings.read(bolt, each.id) or {}) for each in new]
    bodies.sort(key=lambda body: -(body["priority"] or 0))
    return [
        {
            "id": f"{body['run']}-{body['id']}",
            "runNumber": numbers[body["run"]],
            "place": place,
            "body": json.dumps(body),
        }
        for place, body in enumerate(bodies)
    ]


def _body(finding: history.Identity, stored: Row) -> Row:
    """What is posted about a finding. `stored` has the properties of its node, or of its copy if dropped."""
    return {
        "format_version": FORMAT_VERSION,
        "event": "new_finding",
        "run": finding.first_run,
        "id": finding.id,
        "kind": finding.kind,
        "expected_by_chance": stored.get("expectedByChance"),
        **{name: stored.get(name) for name in ("rank", "summary", "amount", "currency", "priority")},
        "accounts": finding.accounts,
    }
