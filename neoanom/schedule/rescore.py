"""One scheduled run: read the transfers from Neo4j, score them, and write the results back.

A run stores a fingerprint, which is a digest of its transfers and settings. The next run is skipped if its
fingerprint is the same.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import pandas as pd

from neoanom.errors import InputError, NeoanomError
from neoanom.schedule.delivery import deliver_new_findings
from neoanom.schedule.events import Event, Job, Outcome
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.store import rescoring
from neoanom.store.connection.bolt import Row
from neoanom.store.connection.faults.errors import NoServerError, UnavailableError
from neoanom.store.database import Database, connect, require_write_access
from neoanom.store.extract.sliding_window import EmptyWindowError
from neoanom.store.extract.window import Window
from neoanom.store.publish.publishing import OvertakenError
from neoanom.store.publish.selection import configured_write_top
from neoanom.store.runs import history
from neoanom.store.scoring_request import Request

_EMPTY_WINDOW_FINGERPRINT = "empty window"
"""The fingerprint of a run whose time window held no transfers."""


def rescore(job: Job, report: Callable[[Event], None], before_publishing: Callable[[], object]) -> Outcome:
    """Score and publish, unless that would change nothing. With `job.only_check`, just test the set-up.

    neoanom's own errors are returned as an outcome, not raised. `report` gets each warning and new finding.
    `before_publishing` is called just before the first write.
    """
    try:
        with connect() as db:
            require_write_access(db)
            # Delivering first opens the outbox before the first run, and works even if scoring fails.
            undelivered = deliver_new_findings(db, job.webhook, report) if job.webhook else None
            if job.only_check:
                outcome = _check_settings(job)
            else:
                outcome = _score_and_publish(db, job, report, before_publishing)
            if job.webhook is None:
                return outcome
            if outcome.result == "published":
                undelivered = deliver_new_findings(db, job.webhook, report)
            return replace(outcome, facts=outcome.facts | {"undelivered": undelivered})
    except OvertakenError:
        return Outcome("skipped", "Skipped: a run on later data was published meanwhile.")
    except (NoServerError, UnavailableError) as error:
        return Outcome("unreachable", str(error))
    except NeoanomError as error:
        return Outcome("failed", str(error), bad_input=isinstance(error, InputError))


def _check_settings(job: Job) -> Outcome:
    """Raise if a setting of publishing or of the cache is invalid, or the model file cannot be read."""
    history.runs_to_keep()  # called only for its check
    configured_write_top(job.write_top)
    if job.settings.slice:
        rescoring.cache_settings()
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
    request, read_at = Request(job.settings, job.window or Window()), rescoring.server_time(db)
    with ExitStack() as stack:
        try:
            prepared = stack.enter_context(rescoring.prepare(db, request))
        except EmptyWindowError as error:
            if db.latest_run() is None:  # there are no outdated scores to remove
                return Outcome("waiting", str(error))
            empty = partial(_empty_scores, job.settings, str(error))
            prepared = rescoring.Prepared(_EMPTY_WINDOW_FINGERPRINT, request.context(Window()), empty)
        if run := rescoring.run_with_fingerprint(db, prepared.fingerprint, job.write_top):
            message = f"Skipped: nothing has changed since run {run['id']}."
            return Outcome("skipped", message, _run_facts(run, prepared))
        scores = prepared.scores()
    before_publishing()
    run = rescoring.publish(db, scores, prepared, read_at, write_top=job.write_top)
    for warning in run["warnings"]:
        report(Event("warning", warning, "warning"))
    for finding in rescoring.new_findings(db, run):
        message = f"New finding {finding['id']}: {finding['summary']}"
        report(Event("new_finding", message, facts={"run": run["id"]} | finding))
    message = (
        f"Published run {run['id']}: {run['accounts']:,} accounts, {run['counts']['transfers']:,} transfers, "
        f"{run['findings']:,} findings, {run['newFindings']:,} of them new."
    )
    return Outcome("published", message, _run_facts(run, prepared) | {"new_findings": run["newFindings"]})


def _run_facts(run: Row, prepared: rescoring.Prepared) -> Row:
    sizes = {
        "accounts": run["accounts"],
        "transfers": run["counts"]["transfers"],
        "findings": run["findings"],
    }
    if sliced := prepared.slices:
        sizes |= {"slices": len(sliced.slices), "slices_read": sliced.read, "slices_scored": sliced.scored}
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
