"""The (:AnomalyRun) node, which records one scoring run: its settings, its status, its counts and times."""

import json
import secrets
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.connection.graph_parts import scan
from neoanom.version import __version__

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

FORMAT_VERSION = 1
"""The version of the way in which a run is usually stored."""
DIVIDED_FORMAT_VERSION = 2
"""The version of a run whose findings were too large for one transaction. They may be in stages, and its long
JSON may be compressed. Results of a later version are not read or replaced."""

ID_PATTERN = "[0-9]{8}T[0-9]{6}Z-[0-9a-f]{6}"
"""What a run's id looks like: the time in UTC and six random digits, as in 20250304T103000Z-1a2b3c."""
_JSON_PROPERTIES = ("settings", "counts", "timings")
"""The properties that hold a dict as JSON text."""
_TIMES = ("startedAt", "readAt", "finishedAt")
_KEPT = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
RETURN properties(run) AS run ORDER BY run.number DESC
"""


def new_run_properties(scores: "Scores", context: dict[str, Any]) -> Row:
    """The properties of a new run's node. `context` is added to its settings. Dicts become JSON text."""
    now = datetime.now(UTC)
    maps = {"settings": asdict(scores.settings) | context, "counts": scores.counts, "timings": scores.timings}
    return {
        "id": f"{now:%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}",
        "status": "publishing",
        "startedAt": now - timedelta(seconds=sum(scores.timings.values())),
        "profile": scores.settings.profile,
        "seed": int(scores.settings.seed),
        "version": __version__,
        "formatVersion": FORMAT_VERSION,
        "accounts": len(scores.accounts),
        "findings": len(scores.findings),
        "modules": [str(module) for module in scores.shares.columns],
        "warnings": list(scores.warnings),
    } | {name: as_json(value) for name, value in maps.items()}


def latest(transaction: Transaction) -> Row | None:
    """The latest run's properties as plain Python values, or None before the first run."""
    run = transaction.value(query_library.query("latest_run"))
    return None if run is None else _as_python_values(run)


def kept(transaction: Transaction) -> list[Row]:
    """The properties of every run in the history, as plain Python values, the latest first."""
    return [_as_python_values(row["run"]) for row in transaction.rows(_KEPT)]


def server_time(bolt: Bolt) -> datetime:
    """The present time on the server's clock, which is the same for every client."""
    return bolt.value("RETURN datetime.realtime('UTC')").to_native()


def written_accounts(run: Row) -> int:
    """How many accounts were to get this run's scores as properties: fewer than it scored with `writeTop`."""
    return run["writtenAccounts" if "writeTop" in run else "accounts"]


def describe_write_top(run: Row) -> str:
    """A sentence that says which accounts have the scores of a run with `writeTop`."""
    return (
        f"Run {run['id']} stored the scores of only its first {run['writeTop']:,} accounts and of those in "
        f"findings (--write-top), out of {run['accounts']:,}."
    )


def match_scored(run: Row) -> str:
    """The start of a query on a part of the graph, to be narrowed with AND to accounts that have scores.

    With `writeTop` those are few, and the index on ranks finds them. Otherwise a scan is faster.
    """
    return "MATCH (a:Account) WHERE <accounts>" + " AND a.anomalyRank >= 1" * ("writeTop" in run)


def count_scored_accounts(bolt: Bolt, run: Row) -> int:
    """How many accounts carry this run's scores now."""
    return sum(scan(bolt, f"{match_scored(run)} AND a.anomalyRun = $run RETURN count(a)", run=run["id"]))


def _as_python_values(run: Row) -> Row:
    if run["formatVersion"] > DIVIDED_FORMAT_VERSION:
        raise InputError(f"The scores in this graph were written by neoanom {run['version']}: upgrade to it.")
    times = {name: run[name].to_native().isoformat() for name in _TIMES if name in run}
    return run | times | {name: json.loads(run[name]) for name in _JSON_PROPERTIES}


def as_json(value: Any) -> str:
    """JSON text, in which NumPy's numbers are numbers and other objects are text."""
    return json.dumps(value, default=lambda odd: odd.item() if hasattr(odd, "item") else str(odd))
