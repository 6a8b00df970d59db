"""What the commands `score`, `watch`, `runs` and `clear` ask of a database, beyond its public methods.

Each function here is called with a `Database` as its first argument: see `takes_database`.
"""

from neoanom.settings import Settings
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.database import takes_database
from neoanom.store.extract import columns
from neoanom.store.publish import clear, publishing
from neoanom.store.runs import run_nodes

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


@takes_database
def is_empty(bolt: Bolt) -> bool:
    """Whether the database has no relationship at all, so that no mapping could find a transfer."""
    return not bolt.value("MATCH ()-[link]->() RETURN count(link)")


@takes_database
def check_ahead(bolt: Bolt, settings: Settings, *, whole: bool, writing: bool) -> None:
    """Refuse, before the long work starts, a run that would lack memory or could not be published.

    `whole` says that no time range limits the transfers, so that their number is known in advance.
    `writing` says that the scores will be published.
    """
    from neoanom.scoring.memory_estimate import require_memory

    if whole and not (bolt.mapping.filter or bolt.mapping.only_currency):
        transfers = columns.count_transfers(bolt)
        # Only accounts with a transfer are scored, and each transfer has two accounts.
        require_memory(settings, min(columns.count_accounts(bolt), 2 * transfers), transfers)
    if writing:
        publishing.require_unused_properties(bolt)


@takes_database
def run_with_fingerprint(bolt: Bolt, fingerprint: str) -> Row | None:
    """The latest run, if it has this fingerprint and all its scores are still on their accounts."""
    run = bolt.read(run_nodes.latest)
    if run is None or run.get("fingerprint") != fingerprint or run["status"] != "complete":
        return None
    return run if run_nodes.count_scored_accounts(bolt, run) >= run["accounts"] else None


@takes_database
def new_findings(bolt: Bolt, run: Row) -> list[Row]:
    """The findings in the graph that this run was the first to make."""
    return bolt.rows(_NEW_FINDINGS, run=run["id"])


@takes_database
def changes(bolt: Bolt, top: int) -> tuple[list[Row], list[Row], list[Row]]:
    """The runs in the history, the latest one's new findings, and its accounts that are new or have risen.

    Only the first `top` accounts are looked at. If a run is published meanwhile, all three are read again.
    """

    def work(transaction: Transaction) -> tuple[list[Row], list[Row], list[Row]]:
        while kept := run_nodes.kept(transaction):
            findings = transaction.rows(_NEW_FINDINGS, run=kept[0]["id"])
            accounts = transaction.rows(query_library.query("new_and_rising"), limit=top)
            if run_nodes.latest(transaction) == kept[0]:
                return kept, findings, accounts
        return [], [], []

    return bolt.read(work)


@takes_database
def to_clear(bolt: Bolt) -> clear.Cleared:
    """Count what `Database.clear` would remove."""
    return clear.count(bolt)
