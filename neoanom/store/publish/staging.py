"""Publishing a run that is too large for one transaction, in three steps.

1. The scores are stored, compressed, in (:AnomalyStage) nodes, which no reader looks at.
2. One transaction writes the run's node, with the status `publishing`, and its findings. If the findings are
   too large for that, they are first stored in such nodes too.
3. What is staged is moved into place batch by batch, and the status becomes `complete`.

If the process dies before step 2 commits, the previous run stands untouched. If it dies later, any neoanom
can do step 3 from what is in the database. A stage is deleted only when all of it is in place, and it may be
moved in smaller batches than it was stored in.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from neoanom.core.progress import Progress
from neoanom.store.connection import batches
from neoanom.store.connection.batches import BatchSize
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, Transaction, divisible
from neoanom.store.connection.graph_parts import remove_in_parts
from neoanom.store.publish import finding_nodes, payload
from neoanom.store.runs import long_texts, run_nodes

_POSITIONS = {"scores": "first", "findings": "firstFinding"}
"""A stage holds one batch in the property `scores` or `findings`. For each of these, this is the property
with the position of the batch's first account or finding in the ranking."""
_STAGE = "(stage:AnomalyStage {scope: 'Account.anomaly', run: $run, %s: $first})"
_REMAINING = "MATCH (stage:AnomalyStage {scope: 'Account.anomaly', run: $run}) RETURN collect(stage.%s)"
_DISCARD = "MATCH (stage:AnomalyStage {scope: 'Account.anomaly'}) WITH stage LIMIT $limit DELETE stage"


def stage(bolt: Bolt, run_payload: payload.RunPayload, progress: Progress) -> None:
    """Do steps 1 and 2, after which `finish` needs only the database."""

    def store(content: str, total: int, batch: Callable[[slice], Any]) -> None:
        def write(which: slice) -> None:
            query = f"MERGE {_STAGE % _POSITIONS[content]} SET stage.{content} = $packed"
            packed = long_texts.compressed(json.dumps(batch(which)))
            bolt.change(query, run=run_payload.run["id"], first=which.start, packed=packed)

        batches.write_in_batches(total, write, f"Staging {content}", progress)

    store("scores", len(run_payload.keys), run_payload.part)
    try:
        with divisible():
            bolt.write(run_payload.write_run_and_findings)
    except TooLargeError:
        store("findings", len(run_payload.findings), run_payload.findings.__getitem__)
        divided = replace(
            run_payload, run=run_payload.run | {"formatVersion": run_nodes.DIVIDED_FORMAT_VERSION}
        )
        long_texts.plain_or_compressed(lambda encode: bolt.write(partial(divided.write_run, encode=encode)))


def finish(bolt: Bolt, run: Row, progress: Progress) -> None:
    """Do step 3, or what is left of it, top ranks first. Then remove the scores of earlier runs."""
    size = BatchSize()
    for first, findings in _take_stages(bolt, run, "findings"):
        progress("Writing findings", first, run["findings"])
        finding_nodes.write_in_batches(bolt, findings, run, size)
        progress("Writing findings", first + len(findings), run["findings"])
    finding_nodes.drop_stale_in_batches(bolt, run)

    total, size = run_nodes.written_accounts(run), BatchSize()

    def move(first: int, part: Row, which: slice) -> None:
        def write(transaction: Transaction) -> None:
            payload.write_scores(transaction, run, payload.slice_of_part(part, which))

        progress("Writing scores", first + which.start, total)
        bolt.write(write)

    for first, part in _take_stages(bolt, run, "scores"):
        batches.in_batches(len(part["keys"]), partial(move, first, part), largest=size)
    progress("Writing scores", total, total)
    removal = f"{payload.match_stale_accounts(run)} WITH a LIMIT $limit {payload.REMOVE_SCORES}"
    remove_in_parts(bolt, removal, run=run["id"])
    found = run_nodes.count_scored_accounts(bolt, run)
    bolt.write(lambda transaction: payload.mark_complete(transaction, run, found))


def discard(bolt: Bolt) -> None:
    """Delete all stages."""
    batches.remove_in_batches(bolt, _DISCARD)


def read_stages(bolt: Bolt, run: Row, content: str) -> Iterator[tuple[int, Any]]:
    """The position and the batch of each remaining stage of `scores` or `findings`, in order."""
    match = f"MATCH {_STAGE % _POSITIONS[content]}"
    for first in sorted(bolt.value(_REMAINING % _POSITIONS[content], run=run["id"])):
        if packed := bolt.value(f"{match} RETURN stage.{content}", run=run["id"], first=first):
            yield first, long_texts.parse(packed)


def _take_stages(bolt: Bolt, run: Row, content: str) -> Iterator[tuple[int, Any]]:
    """Like `read_stages`, but each stage is deleted when the next is asked for."""
    for first, batch in read_stages(bolt, run, content):
        yield first, batch
        bolt.change(f"MATCH {_STAGE % _POSITIONS[content]} DELETE stage", run=run["id"], first=first)
