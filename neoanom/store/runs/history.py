"""The history of runs. Each run leaves an (:AnomalySnapshot) node with its top accounts and its findings.

The snapshots let a later run tell which accounts have risen, and which findings it has seen before.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from neoanom.core.config import configured
from neoanom.errors import InputError
from neoanom.findings.finding import Finding
from neoanom.store.connection.batches import look_up, remove_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.runs import long_texts
from neoanom.store.runs.finding_identity import pair_grown_schemes, pair_similar

DEFAULT_KEEP_RUNS = 30
"""How many runs the history holds unless `keep_runs` is set: a month of nightly runs."""
SNAPSHOT_ACCOUNTS = 10_000
"""How many top accounts a snapshot holds. The limit keeps the history small on a large graph."""

# This has no WHERE on the rank on purpose. With one, a query plan that was made while no account had a rank
# would scan the index on ranks once for every key.
_PREVIOUS_RANKS = """
UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN collect([key, a.anomalyRank])
"""
_LATEST_TOP_ACCOUNTS = """
MATCH (snapshot:AnomalySnapshot {scope: 'Account.anomaly'}) WHERE snapshot.number >= 1
WITH snapshot ORDER BY snapshot.number DESC LIMIT 1 RETURN snapshot.accounts
"""
_FINDINGS = """
MATCH (snapshot:AnomalySnapshot {scope: 'Account.anomaly'}) WHERE snapshot.number >= 1
RETURN snapshot.number AS number, snapshot.findings AS findings
"""
_PRUNE = """
MATCH (old:%s {scope: 'Account.anomaly'}) WHERE old.number <= $last WITH old LIMIT $limit DETACH DELETE old
"""


class Identity(NamedTuple):
    """What a snapshot keeps of a finding, so that later runs can recognise it. `first_run` is a run's id."""

    id: str
    first_run: str
    kind: str
    accounts: list[str]


def past_findings(bolt: Bolt) -> Iterator[tuple[int, Identity]]:
    """Each finding of each run in the history, with the run's number, the latest run first."""
    for row in sorted(bolt.rows(_FINDINGS), key=lambda row: -row["number"]):
        yield from ((row["number"], Identity(*each)) for each in long_texts.parse(row["findings"]))


def identify(bolt: Bolt, findings: list[Finding], run: str) -> list[Identity]:
    """Give each finding the id and first run of the same structure in the history, if there is one.

    A scheme that has grown out of a much smaller finding takes over its id, so that links to that finding
    lead to the scheme. It still counts as new, since most of its accounts were never reported.
    """
    known: dict[str, Identity] = {}
    for _, each in past_findings(bolt):
        known.setdefault(each.id, each)
    old = list(known.values())
    new = [Identity(each.id, run, each.kind, [str(key) for key in each.accounts]) for each in findings]
    now, before = ([(each.kind, each.accounts) for each in identities] for identities in (new, old))
    paired = pair_similar(now, before)
    grown_from = pair_grown_schemes(now, before, paired)
    for place, each in enumerate(new):
        if place in paired:
            new[place] = each._replace(id=old[paired[place]].id, first_run=old[paired[place]].first_run)
        elif place in grown_from:
            new[place] = each._replace(id=old[grown_from[place]].id)
        elif each.id in known:
            # An earlier finding began with these accounts, and kept the id while its accounts changed.
            new[place] = each._replace(id=hashlib.sha256(f"{each.id} {run}".encode()).hexdigest()[:16])
    return new


def previous_ranks(bolt: Bolt, keys: list[Any]) -> list[int]:
    """The rank that each of these accounts has in the run before the new one, or 0 if none is stored.

    With `write_top` an account may have no properties, and yet be in that run's snapshot.
    """
    ranks = dict(look_up(bolt, _PREVIOUS_RANKS, keys))
    in_snapshot = {key: rank for rank, key in enumerate(bolt.value(_LATEST_TOP_ACCOUNTS) or (), 1)}
    return [ranks.get(key) or in_snapshot.get(str(key), 0) for key in keys]


def runs_to_keep() -> int:
    """How many runs the history holds, the latest included."""
    if (count := configured("publish").get("keep_runs", DEFAULT_KEEP_RUNS)) < 1:
        raise InputError(f"keep_runs is {count}: give 1 or more.")
    return count


def prune(bolt: Bolt, last: int) -> None:
    """Delete the runs up to this number, with their snapshots."""
    for label in ("AnomalySnapshot", "AnomalyRun"):
        remove_in_batches(bolt, _PRUNE % label, last=last)
