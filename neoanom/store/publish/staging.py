"""Publishing a run that is too large for one transaction, in three steps.

1. The scores are stored, compressed, in (:AnomalyStage) nodes, which no reader looks at.
2. One transaction writes the run's node, with the status `publishing`, and its findings.
3. The scores are moved onto the accounts batch by batch, and the status becomes `complete`.

If the process dies before step 2 commits, the previous run stands untouched. If it dies later, any neoanom
can do step 3 from what is in the database.
"""

import json
import zlib
from functools import partial

from neoanom.core.progress import Progress
from neoanom.store.connection import batches
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.publish import payload
from neoanom.store.runs import run_nodes

# One batch of scores. `first` is the position of its first account in the ranking.
_PART = "(stage:AnomalyStage {scope: 'Account.anomaly', run: $run, first: $first})"
# Each node holds a whole batch of scores, so only a few are deleted in one transaction.
_DISCARD = """
MATCH (stage:AnomalyStage {scope: 'Account.anomaly'}) WITH stage LIMIT 20 DELETE stage RETURN count(*)
"""
_REMAINING_PARTS = """
MATCH (stage:AnomalyStage {scope: 'Account.anomaly', run: $run})
WITH stage ORDER BY stage.first RETURN collect(stage.first)
"""


def stage(bolt: Bolt, run_payload: payload.RunPayload, keep: int, progress: Progress) -> None:
    """Do steps 1 and 2, after which `finish` needs only the database. `keep` is the history's length."""

    def store(which: slice) -> None:
        packed = zlib.compress(json.dumps(run_payload.part(which)).encode(), zlib.Z_BEST_SPEED)
        query = f"MERGE {_PART} SET stage.scores = $packed"
        bolt.change(query, run=run_payload.run["id"], first=which.start, packed=packed)

    batches.write_in_batches(len(run_payload.keys), store, "Staging scores", progress)
    bolt.write(lambda transaction: run_payload.write_run_and_findings(transaction, keep))


def finish(bolt: Bolt, run: Row, progress: Progress) -> None:
    """Do step 3, or what is left of it, top ranks first. Then remove the scores of earlier runs."""

    def move(first: int, transaction: Transaction) -> None:
        query = f"MATCH {_PART} WITH stage, stage.scores AS packed DELETE stage RETURN packed"
        if packed := transaction.value(query, run=run["id"], first=first):
            payload.write_scores(transaction, run, json.loads(zlib.decompress(packed)))

    total = run_nodes.written_accounts(run)
    for first in bolt.value(_REMAINING_PARTS, run=run["id"]):
        progress("Writing scores", first, total)
        bolt.write(partial(move, first))
    progress("Writing scores", total, total)
    batches.remove_in_batches(
        bolt, f"{payload.MATCH_STALE_ACCOUNTS} WITH a LIMIT $limit {payload.REMOVE_SCORES}", run=run["id"]
    )
    found = run_nodes.count_scored_accounts(bolt, run)
    bolt.write(lambda transaction: payload.mark_complete(transaction, run, found))


def discard(bolt: Bolt) -> None:
    """Delete all staged scores."""
    while bolt.change(_DISCARD):
        pass
