"""What the commands `score`, `watch`, `runs` and `clear` ask of a database, beyond its public methods.

Each function here is called with a `Database` as its first argument: see `takes_database`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from neoanom.core.config import configured
from neoanom.core.durations import WindowLength, parse_seconds
from neoanom.core.progress import Progress, silent
from neoanom.localdb.home import Home
from neoanom.scoring.fingerprint import digest_of, effective_settings, fingerprint
from neoanom.settings import Settings
from neoanom.slices.cache import open_cache
from neoanom.slices.run import SlicedRun
from neoanom.store.connection import query_library
from neoanom.store.connection.account_keys import as_spelled_in_graph
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.connection.indexes import ensure_key_indexes, ensure_time_index
from neoanom.store.database import takes_database
from neoanom.store.extract import columns, extraction
from neoanom.store.extract.surveyed_graph import SurveyedGraph
from neoanom.store.extract.window import Window
from neoanom.store.publish import clear, publishing, selection
from neoanom.store.runs import run_nodes
from neoanom.store.scoring_request import Request

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

_FULL_CHECK = "7d"
"""How long a cached slice is trusted on its checksum alone, unless `full_check` says otherwise. Under a
nightly schedule, one run in seven then reads everything."""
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


@dataclass(frozen=True)
class Prepared:
    """A run whose fingerprint is known, so that it can be skipped if the graph has its results already."""

    fingerprint: str
    context: Row
    """See `Request.context`."""
    scores: Callable[[], Scores]
    """Does the rest of the work. It may be called once."""
    slices: SlicedRun | None = None


@takes_database
def server_time(bolt: Bolt) -> datetime:
    """The time on the server's clock, which `publish` needs from before `prepare`."""
    return run_nodes.server_time(bolt)


@takes_database
@contextmanager
def prepare(bolt: Bolt, request: Request, progress: Progress = silent) -> Iterator[Prepared]:
    """Read the transfers that are to be scored. In a run in slices, score those that are not cached too."""
    request = replace(request, services=frozenset(as_spelled_in_graph(bolt, request.services).values()))
    settings, window = request.settings, request.window
    if settings.slice is None:
        yield _prepare_whole(bolt, request, progress)
        return
    root, full_check_seconds = cache_settings()
    source = SurveyedGraph(bolt, progress, WindowLength.parse(settings.slice, "--slice"))
    name = digest_of(source.database_id, bolt.mapping.settings(), effective_settings(settings), window)
    chosen = request.window_in(source)
    with open_cache(root, name) as cache:
        run = SlicedRun(
            source, settings, cache, progress, limits=chosen.limits(source), services=request.services
        )
        run.update(full_check_seconds)
        context = request.context(chosen)
        scores = partial(run.join, with_features=request.with_features)
        yield Prepared(digest_of(run.fingerprint, context["window"]), context, scores, run)


def _prepare_whole(bolt: Bolt, request: Request, progress: Progress) -> Prepared:
    if request.has_all_times:
        window, graph = Window(), extraction.extract(bolt, None, progress)
    else:
        source = SurveyedGraph(bolt, progress)
        window = request.window_in(source)
        graph = window.read(source)
    # Scoring takes the graph out of this list, so that its memory is free before the results are written.
    held, context = [replace(graph, services=graph.services | request.services)], request.context(window)

    def scores() -> Scores:
        from neoanom.scoring.pipeline import score_graph  # slow to import, and a skipped run does not need it

        return score_graph(held.pop(), request.settings, progress)

    return Prepared(fingerprint(held[0], request.settings, context["window"]), context, scores)


def cache_settings() -> tuple[Path | None, float]:
    """The folder for cached slices, or None to keep none, and the seconds between full checks of a slice."""
    given = configured("slices")
    folder = given.get("cache", Home.configured().root / "slices")
    seconds = parse_seconds(given.get("full_check", _FULL_CHECK), "full_check under [slices]")
    return Path(folder).expanduser() if given.get("keep", True) else None, seconds


@takes_database
def publish(
    bolt: Bolt,
    scores: Scores,
    run: Prepared,
    read_at: datetime,
    progress: Progress = silent,
    write_top: int | None = None,
) -> Row:
    """Do `Database.publish` for a run whose `prepare` began at the `server_time` `read_at`."""
    context = run.context | ({"graph": graph} if (graph := bolt.mapping.settings()) else {})
    return publishing.publish(
        bolt, scores, context, {"readAt": read_at, "fingerprint": run.fingerprint}, progress, write_top
    )


@takes_database
def is_empty(bolt: Bolt) -> bool:
    """Whether the database has no relationship at all, so that no mapping could find a transfer."""
    return not bolt.value("MATCH ()-[link]->() RETURN count(link)")


@takes_database
def check_ahead(bolt: Bolt, settings: Settings, *, whole: bool, writing: bool) -> None:
    """Refuse, before the long work starts, a run that would lack memory or could not be published.

    `whole` says that no time range limits the transfers, so that their number is known in advance.
    `writing` says that the scores will be published. The indexes that the run needs are then made.
    """
    from neoanom.scoring.memory_estimate import require_memory

    if whole and not (settings.slice or bolt.mapping.filter or bolt.mapping.only_currency):
        transfers = columns.count_transfers(bolt)
        # Only accounts with a transfer are scored, and each transfer has two accounts.
        require_memory(settings, min(columns.count_accounts(bolt), 2 * transfers), transfers)
    if writing:
        bolt.require_write_access()
        selection.configured_write_top()  # called only for its check
        publishing.require_unused_properties(bolt, keys=[])  # `publish` looks at those that it writes
        if columns.count_accounts(bolt):  # else the first load is to make them, as constraints
            ensure_key_indexes(bolt)
        if settings.slice:
            ensure_time_index(bolt)


@takes_database
def run_with_fingerprint(bolt: Bolt, fingerprint: str, write_top: int | None) -> Row | None:
    """The latest run, if it has this fingerprint and `write_top`, and its scores are still stored."""
    run = bolt.read(run_nodes.latest)
    if run is None or run.get("fingerprint") != fingerprint or run["status"] != "complete":
        return None
    write_top = selection.effective_write_top(selection.configured_write_top(write_top), run["accounts"])
    if run.get("writeTop") != write_top:
        return None
    return run if run_nodes.count_scored_accounts(bolt, run) >= run_nodes.written_accounts(run) else None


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
