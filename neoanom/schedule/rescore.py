"""One scheduled run, from extract to publish."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from neoanom.errors import InputError, NeoanomError
from neoanom.schedule.events import Event, Job, Outcome
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.store import rescoring
from neoanom.store.connection.bolt import Row, UnavailableError
from neoanom.store.connection.login import NoServerError
from neoanom.store.database import Database, connect
from neoanom.store.extract.sliding_window import EmptyWindowError, slide
from neoanom.store.publish.publishing import OvertakenError
from neoanom.store.runs import history
from neoanom.store.runs import run_nodes as runs

_NO_TRANSFERS = "empty window"
"""The fingerprint of a run that had nothing to score."""


def rescore(job: Job, tell: Callable[[Event], None], before_publishing: Callable[[], object]) -> Outcome:
    """Score and publish, unless that would change nothing. Every fault that neoanom knows is an outcome."""
    try:
        with connect() as db:
            return _check(job) if job.only_check else _run(db, job, tell, before_publishing)
    except OvertakenError:
        return Outcome("skipped", "Skipped: a run on later data was published meanwhile.")
    except (NoServerError, UnavailableError) as error:
        return Outcome("unreachable", str(error))
    except NeoanomError as error:
        return Outcome("failed", str(error), bad_input=isinstance(error, InputError))


def _check(job: Job) -> Outcome:
    history.runs_to_keep()
    if job.settings.model:
        from neoanom.scoring.forest.model import load_forest

        load_forest(job.settings.model)
    return Outcome("ready", "Neo4j answers.")


def _run(
    db: Database, job: Job, tell: Callable[[Event], None], before_publishing: Callable[[], object]
) -> Outcome:
    if rescoring.is_empty(db):
        return Outcome("waiting", "The database has no transfers yet.")
    rescoring.check_ahead(db, job.settings, whole=job.window is None, writing=True)
    window, since, scores = job.window.text if job.window else None, None, None
    graph = db.extract()
    try:
        if job.window:
            graph, since = slide(graph, job.window)
        fingerprint = runs.fingerprint(graph, job.settings, window)
    except EmptyWindowError as error:
        if db.latest_run() is None:
            return Outcome("waiting", str(error))
        fingerprint, scores = _NO_TRANSFERS, _nothing(job.settings, str(error))
    if run := rescoring.current_run(db, fingerprint):
        return Outcome("skipped", f"Skipped: nothing has changed since run {run['id']}.", _facts(run))
    if scores is None:
        from neoanom.scoring.pipeline import score_graph  # a run that is skipped never loads the kernels

        scores = score_graph(graph, job.settings)
    del graph
    before_publishing()
    run = db.publish(scores, fingerprint=fingerprint, since=since, until=None, window=window)
    for warning in run["warnings"]:
        tell(Event("warning", warning, "warning"))
    for finding in rescoring.new_findings(db, run):
        told = f"New finding {finding['id']}: {finding['summary']}"
        tell(Event("new_finding", told, facts={"run": run["id"]} | finding))
    told = (
        f"Published run {run['id']}: {run['accounts']:,} accounts, {run['counts']['transfers']:,} transfers, "
        f"{run['findings']:,} findings, {run['newFindings']:,} of them new."
    )
    return Outcome("published", told, _facts(run) | {"new_findings": run["newFindings"]})


def _facts(run: Row) -> Row:
    sizes = {
        "accounts": run["accounts"],
        "transfers": run["counts"]["transfers"],
        "findings": run["findings"],
    }
    return {"run": run["id"], **sizes}


def _nothing(settings: Settings, why: str) -> Scores:
    """A run of no accounts, which takes the stale scores off them all."""
    accounts, empty = pd.DataFrame(columns=["account", "rank", "score"]), pd.DataFrame()
    return Scores(accounts, empty, empty, empty, [], settings, {"accounts": 0, "transfers": 0}, [why], {})
