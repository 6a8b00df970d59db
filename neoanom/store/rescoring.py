"""What `score`, `watch` and `runs` ask of a database, beyond its public methods."""

from __future__ import annotations

from typing import TYPE_CHECKING

from neoanom.settings import Settings
from neoanom.store.connection import query_library as library
from neoanom.store.connection.bolt import Row, Transaction
from neoanom.store.extract import columns
from neoanom.store.publish import clear
from neoanom.store.publish import publishing as publish
from neoanom.store.runs import run_nodes as runs

if TYPE_CHECKING:
    from neoanom.store.database import Database

_NEW_FINDINGS = """
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'})
WHERE finding.rank >= 1 AND finding.firstRun = $run
WITH finding ORDER BY finding.rank
RETURN finding.id AS id, finding.rank AS rank, finding.kind AS kind,
       finding.expectedByChance AS expected_by_chance, finding.summary AS summary,
       finding.amount AS amount, finding.currency AS currency, finding.priority AS priority,
       COLLECT {
         MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account) RETURN a.id ORDER BY part.position
       } AS accounts
"""


def is_empty(db: Database) -> bool:
    """Whether the database has no relationship at all, so that no mapping could find a transfer."""
    return not db._bolt.value("MATCH ()-[link]->() RETURN count(link)")


def check_ahead(db: Database, settings: Settings, *, whole: bool, writing: bool) -> None:
    """Refuse now what would be refused after the long work. `whole` says that every transfer is scored."""
    from neoanom.scoring.memory_estimate import require_memory

    bolt = db._bolt
    if whole and not (bolt.mapping.filter or bolt.mapping.only_currency):
        transfers = columns.count_transfers(bolt)
        require_memory(settings, min(columns.count_accounts(bolt), 2 * transfers), transfers)
    if writing:
        publish.check_room(bolt)


def current_run(db: Database, fingerprint: str) -> Row | None:
    """The latest run, if it has this fingerprint and all its scores are still on their accounts."""
    run = db.latest_run()
    same = run and run.get("fingerprint") == fingerprint and run["status"] == "complete"
    return run if run and same and runs.scored_by(db._bolt, run) >= run["accounts"] else None


def new_findings(db: Database, run: Row) -> list[Row]:
    """The findings in the graph that this run was the first to make."""
    return db._bolt.rows(_NEW_FINDINGS, run=run["id"])


def changes(db: Database, top: int) -> tuple[list[Row], list[Row], list[Row]]:
    """The kept runs; the latest one's new findings; and those of its top accounts that are new or rising."""

    def work(transaction: Transaction) -> tuple[list[Row], list[Row], list[Row]]:
        while kept := runs.kept(transaction):
            findings = transaction.rows(_NEW_FINDINGS, run=kept[0]["id"])
            accounts = transaction.rows(library.query("new_and_rising"), limit=top)
            if runs.latest(transaction) == kept[0]:
                return kept, findings, accounts
        return [], [], []

    return db._bolt.read(work)


def to_clear(db: Database) -> clear.Cleared:
    """What `clear` would remove."""
    return clear.count(db._bolt)
