"""Publishing a run that is too large for one transaction.

Its scores are first stored whole in (:AnomalyStage) nodes, which no query reads. One transaction then writes
the run's node and findings. Before that commit the run never happened, and after it anyone can finish it
from the database alone. Until then its status is `publishing`.
"""

import json
import zlib
from functools import partial

from neoanom.core.progress import Progress
from neoanom.store.connection import batches
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.publish import payload
from neoanom.store.runs import run_nodes

_PART = "(stage:AnomalyStage {scope: 'Account.anomaly', run: $run, first: $first})"
_DISCARD = """
MATCH (stage:AnomalyStage {scope: 'Account.anomaly'}) WITH stage LIMIT 20 DELETE stage RETURN count(*)
"""
_LEFT = """
MATCH (stage:AnomalyStage {scope: 'Account.anomaly', run: $run})
WITH stage ORDER BY stage.first RETURN collect(stage.first)
"""


def stage(bolt: Bolt, whole: payload.RunPayload, keep: int, progress: Progress) -> None:
    """Store a run so that `finish` needs nothing else."""

    def store(which: slice) -> None:
        packed = zlib.compress(json.dumps(whole.part(which)).encode(), 1)
        query = f"MERGE {_PART} SET stage.scores = $packed"
        bolt.change(query, run=whole.run["id"], first=which.start, packed=packed)

    batches.in_batches(len(whole.keys), store, "Staging scores", progress)
    bolt.write(lambda transaction: whole.write_head(transaction, keep))


def finish(bolt: Bolt, run: Row, progress: Progress) -> None:
    """Move what is left of a staged run onto the accounts, top rank first, and remove stale scores."""

    def move(first: int, transaction: Transaction) -> None:
        query = f"MATCH {_PART} WITH stage, stage.scores AS packed DELETE stage RETURN packed"
        if packed := transaction.value(query, run=run["id"], first=first):
            payload.write_scores(transaction, run, json.loads(zlib.decompress(packed)))

    for first in bolt.value(_LEFT, run=run["id"]):
        progress("Writing scores", first, run["accounts"])
        bolt.write(partial(move, first))
    progress("Writing scores", run["accounts"], run["accounts"])
    batches.until_none(bolt, f"{payload.STALE} WITH a LIMIT $limit {payload.REMOVE_SCORES}", run=run["id"])
    found = run_nodes.count_scored_accounts(bolt, run)
    bolt.write(lambda transaction: payload.write_end(transaction, run, found))


def discard(bolt: Bolt) -> None:
    """Delete all staged scores."""
    while bolt.change(_DISCARD):
        pass
