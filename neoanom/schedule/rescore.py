"""One scheduled run: read the transfers from Neo4j, score them, and write the results back.

A run stores a fingerprint, which is a digest of its transfers and settings. The next run is skipped if its
fingerprint is the same.
"""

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
from neoanom.store.runs import history, run_nodes

_EMPTY_WINDOW_FINGERPRINT = "empty window"
"""The fingerprint of a run whose time window held no transfers."""


def rescore(job: Job, report: Callable[[Event], None], before_publishing: Callable[[], object]) -> Outcome:
    """Score and publish, unless that would change nothing. With `job.only_check`, just test the set-up.

    neoanom's own errors are returned as an outcome, not raised. `report` gets each warning and new finding.
    `before_publishing` is called just before the first write.
    """
    try:
        with connect() as db:
            return (
                _check_settings(job)
                if job.only_check
                else _score_and_publish(db, job, report, before_publishing)
            )
    except OvertakenError:
        return Outcome("skipped", "Skipped: a run on later data was published meanwhile.")
    except (NoServerError, UnavailableError) as error:
        return Outcome("unreachable", str(error))
    except NeoanomError as error:
        return Outcome("failed", str(error), bad_input=isinstance(error, InputError))


def _check_settings(job: Job) -> Outcome:
    """Raise if the number of runs to keep is invalid, or the model file cannot be read."""
    history.runs_to_keep()  # called only for its check
    if job.settings.model:
        from neoanom.scoring.forest.model import load_forest

        load_forest(job.settings.model)
    return Outcome("ready", "Neo4j answers.")


def _score_and_publish(
    db: Database, job: Job, report: Callable[[Event], None], before_publishing: Callable[[], object]
) -> Outcome:
    if rescoring.is_empty(db):
        return Outcome("waiting", "The database has no transfers yet.")
    # Refuses, before the long work, a run that would lack memory or could not be published.
    rescoring.check_ahead(db, job.settings, whole=job.window is None, writing=True)
    window_text = job.window.text if job.window else None
    graph, since, empty_window = db.extract(), None, None
    try:
        if job.window:
            graph, since = slide(graph, job.window)
        fingerprint = run_nodes.fingerprint(graph, job.settings, window_text)
    except EmptyWindowError as error:
        if db.latest_run() is None:  # there are no outdated scores to remove
            return Outcome("waiting", str(error))
        fingerprint, empty_window = _EMPTY_WINDOW_FINGERPRINT, str(error)
    if run := rescoring.run_with_fingerprint(db, fingerprint):
        return Outcome("skipped", f"Skipped: nothing has changed since run {run['id']}.", _run_facts(run))
    if empty_window:
        scores = _empty_scores(job.settings, empty_window)
    else:
        # Imported here, so that a skipped run does not spend time on loading the compiled code.
        from neoanom.scoring.pipeline import score_graph

        scores = score_graph(graph, job.settings)
    del graph  # frees its memory before publishing
    before_publishing()
    # The run records its range of times. A sliding window has no end, and an empty one no start either.
    run = db.publish(scores, fingerprint=fingerprint, since=since, until=None, window=window_text)
    for warning in run["warnings"]:
        report(Event("warning", warning, "warning"))
    for finding in rescoring.new_findings(db, run):
        message = f"New finding {finding['id']}: {finding['summary']}"
        report(Event("new_finding", message, facts={"run": run["id"]} | finding))
    message = (
        f"Published run {run['id']}: {run['accounts']:,} accounts, {run['counts']['transfers']:,} transfers, "
        f"{run['findings']:,} findings, {run['newFindings']:,} of them new."
    )
    return Outcome("published", message, _run_facts(run) | {"new_findings": run["newFindings"]})


def _run_facts(run: Row) -> Row:
    sizes = {
        "accounts": run["accounts"],
        "transfers": run["counts"]["transfers"],
        "findings": run["findings"],
    }
    return {"run": run["id"], **sizes}


def _empty_scores(settings: Settings, warning: str) -> Scores:
    """Scores for no account. Publishing them removes the outdated scores from all accounts."""
    return Scores(
        accounts=pd.DataFrame(columns=["account", "rank", "score"]),
        features=pd.DataFrame(),
        extra_features=pd.DataFrame(),
        shares=pd.DataFrame(),
        findings=[],
        settings=settings,
        counts={"accounts": 0, "transfers": 0},
        warnings=[warning],
        timings={},
    )
