"""The (:AnomalyRun) node: what a run was told and what came of it."""

import hashlib
import json
import secrets
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neoanom.errors import InputError
from neoanom.settings import Settings
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.version import __version__

if TYPE_CHECKING:
    from neoanom.graph import TransactionGraph
    from neoanom.scoring.result import Scores

FORMAT_VERSION = 1
"""Of all that a run stores: its node, its findings and the properties of accounts."""

ID_PATTERN = "[0-9]{8}T[0-9]{6}Z-[0-9a-f]{6}"
_JSON_PROPERTIES = ("settings", "counts", "timings")
_TIMES = ("startedAt", "readAt", "finishedAt")
_WITHOUT_EFFECT = ("jobs", "scheduler", "memory_gb")
_KEPT = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
RETURN properties(run) AS run ORDER BY run.number DESC
"""


def describe(scores: "Scores", window: dict[str, Any]) -> Row:
    """The properties of a new run. A property cannot hold a map, so maps are JSON text."""
    now = datetime.now(UTC)
    maps = {"settings": asdict(scores.settings) | window, "counts": scores.counts, "timings": scores.timings}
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
    return None if run is None else _plain(run)


def kept(transaction: Transaction) -> list[Row]:
    """The same for every run that is kept, the latest first."""
    return [_plain(row["run"]) for row in transaction.rows(_KEPT)]


def server_time(bolt: Bolt) -> datetime:
    """Now by the server's clock, which all who write to it share."""
    return bolt.value("RETURN datetime.realtime('UTC')").to_native()


def count_scored_accounts(bolt: Bolt, run: Row) -> int:
    """How many accounts carry this run's scores now."""
    return bolt.value("MATCH (a:Account) WHERE a.anomalyRun = $run RETURN count(a)", run=run["id"])


def fingerprint(graph: "TransactionGraph", settings: Settings, window: str | None = None) -> str:
    """A digest of all that scores depend on: each transfer, the settings, the model and the release."""
    told = {name: value for name, value in asdict(settings).items() if name not in _WITHOUT_EFFECT}
    about = [__version__, told, window, graph.time_unit, graph.skipped, graph.accounts.tolist()]
    digest = hashlib.sha256(as_json([*about, graph.currency]).encode())
    if settings.model and Path(settings.model).is_file():
        digest.update(Path(settings.model).read_bytes())
    for column in (graph.source, graph.target, graph.amount, graph.time):
        if column is not None:
            digest.update(column.tobytes())
    if graph.ids is not None:
        for first in range(0, len(graph.ids), 1_000_000):
            digest.update("\0".join(graph.ids[first : first + 1_000_000].fill_null("").to_pylist()).encode())
    return digest.hexdigest()[:32]


def _plain(run: Row) -> Row:
    if run["formatVersion"] > FORMAT_VERSION:
        raise InputError(f"The scores in this graph were written by neoanom {run['version']}: upgrade to it.")
    times = {name: run[name].to_native().isoformat() for name in _TIMES if name in run}
    return run | times | {name: json.loads(run[name]) for name in _JSON_PROPERTIES}


def as_json(value: Any) -> str:
    """JSON text, in which NumPy's numbers are numbers and other objects are text."""
    return json.dumps(value, default=lambda odd: odd.item() if hasattr(odd, "item") else str(odd))
