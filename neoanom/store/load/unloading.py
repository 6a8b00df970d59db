"""Taking back a load: deleting what only it holds, and putting back what only it removed.

The record gets the status `unloading` first and `unloaded` last. Each step finds its remaining work in the
graph, so an interrupted unload is completed by running it again.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any

from neoanom.core.identity import system_user
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.store.accounts import party_names
from neoanom.store.connection.batches import in_batches, remove_in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.connection.graph_parts import remove_in_parts, scan, scan_lists
from neoanom.store.extract.columns import count_accounts, count_transfers
from neoanom.store.load import records, removed
from neoanom.store.load.records import Sighting
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.mapping.quoting import listed
from neoanom.store.runs import lease, run_nodes

log = logging.getLogger(__name__)

_TRANSFERS = "MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE <accounts> AND <transfers>"
_ONLY_HELD = f"{_TRANSFERS} AND t.neoanomLoads = [$load] WITH t AS node"
_DELETE = f"{_ONLY_HELD} WHERE NOT %s WITH node LIMIT $limit DETACH DELETE node"
_UNMARK = f"""
{_TRANSFERS}
  AND ($load IN t.neoanomLoads OR any(sighting IN t.neoanomSightings WHERE sighting STARTS WITH $prefix))
WITH t AS node LIMIT $limit
WITH node, [other IN node.neoanomLoads WHERE other <> $load] AS loads,
     [sighting IN node.neoanomSightings WHERE NOT sighting STARTS WITH $prefix] AS sightings
SET node.neoanomLoads = CASE WHEN loads <> [] THEN loads END,
    node.neoanomSightings = CASE WHEN sightings <> [] THEN sightings END
"""
# An account that a load created, and that has nothing left but its key and what neoanom wrote.
_IS_BARE = """
a.neoanomLoad IS NOT NULL AND size(labels(a)) = 1 AND all(name IN keys(a) WHERE name IN $own)
AND COUNT { (a)--() } = COUNT { (a)<-[:ANOMALY_INVOLVES]-() }
"""
_BARE_ACCOUNTS = f"MATCH (a:Account) WHERE <accounts> AND {_IS_BARE} RETURN collect(a.id)"
_DELETE_BARE = f"""
UNWIND $keys AS key MATCH (a:Account {{id: key}}) WITH a WHERE {_IS_BARE}
WITH a, COLLECT {{ MATCH (finding:AnomalyFinding)-[:ANOMALY_INVOLVES]->(a) RETURN finding }} AS findings
FOREACH (finding IN findings | DETACH DELETE finding)
DETACH DELETE a
RETURN count(*)
"""
_UNLINK_OTHER_MEMBERS = f"""
MATCH (a:Account {{id: $key}}) WITH a WHERE {_IS_BARE}
MATCH (a)<-[:ANOMALY_INVOLVES]-(:AnomalyFinding)-[part:ANOMALY_INVOLVES]->()
WITH part LIMIT $limit DELETE part
"""
_FORGET_PROPERTIES = "MATCH (list:AnomalyAccountProperties {label: $label}) DELETE list"


@dataclass(frozen=True)
class Unloaded:
    """What `Database.unload` did.

    Attributes
    ----------
    removed : int
        How many transfers were deleted, because no other load holds them.
    restored : int
        How many transfers that the load had corrected or cancelled were put back.
    accounts : int
        How many accounts were deleted, because nothing was left of them.
    total : int
        How many transfers the graph holds now.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> with neoanom.connect() as db:
    ...     loaded = db.load(pd.DataFrame({"source": ["a"], "target": ["b"], "amount": [100]}))
    ...     db.unload(loaded.load)
    Unloaded(removed=1, restored=0, accounts=2, total=0)
    """

    removed: int
    restored: int
    accounts: int
    total: int


def preview(bolt: Bolt, load: Any) -> tuple[Row, int, int]:
    """A load as it is listed, how many transfers `unload` would delete, and how many it would put back."""
    record = _find(bolt, load)
    number = record["number"]
    count = sum(
        scan(bolt, f"{_ONLY_HELD} WHERE NOT {removed.has_additions(bolt)} RETURN count(*)", load=number)
    )
    return records.as_listed(record), count, removed.count_restorable(bolt, number)


def unload(bolt: Bolt, load: Any, progress: Progress) -> Unloaded:
    """Take back the load with this number."""
    _find(bolt, load)  # a wrong number is refused without waiting for the lease
    with lease.hold(bolt, loading=True) as bolt:
        record = _find(bolt, load)
        number = record["number"]
        record |= {"status": "unloading", "unloadedBy": system_user()}
        records.save(bolt, record)
        deleted = _take_back_transfers(bolt, record, progress)
        restored = removed.take_back(bolt, number)
        party_names.take_back(bolt, number)
        accounts = delete_bare_accounts(bolt, None, progress)
        if not count_accounts(bolt):
            bolt.change(_FORGET_PROPERTIES, label=bolt.mapping.labels[0])
        records.save(bolt, record | {"status": "unloaded", "unloadedAt": records.now()})
        if (deleted or restored) and bolt.read(run_nodes.latest):
            log.warning("The scores and findings are from before this unload: run `neoanom score` again.")
        return Unloaded(deleted, restored, accounts, count_transfers(bolt))


def delete_bare_accounts(bolt: Bolt, keys: list[Any] | None, progress: Progress = silent) -> int:
    """Delete and count the accounts that loads created and of which nothing is left, among `keys` if given.

    Their scores go with them, and so does each finding that they are in. Verdicts stay.
    """
    mapping = bolt.mapping
    own = [*listed(mapping.key), "neoanomLoad", *(mapping.prefix + result for result in RESULTS)]
    bare = scan_lists(bolt, _BARE_ACCOUNTS, own=own) if keys is None else keys

    def delete(some: slice) -> int:
        progress("Deleting accounts", some.start, len(bare))
        return bolt.change(_DELETE_BARE, keys=bare[some], own=own)

    def delete_from_huge_finding(at: int) -> int:
        remove_in_batches(bolt, _UNLINK_OTHER_MEMBERS, key=bare[at], own=own)
        return delete(slice(at, at + 1))

    counts = in_batches(len(bare), delete, alone=delete_from_huge_finding)
    if bare:
        progress("Deleting accounts", len(bare), len(bare))
    return sum(counts)


def _find(bolt: Bolt, load: Any) -> Row:
    every = records.read_all(bolt)
    record = next((each for each in every if str(each["number"]) == str(load)), None)
    if record is None:
        raise InputError(f"There is no load {load}: `neoanom loads` lists the loads, with their numbers.")
    if record["status"] == "unloaded":
        raise InputError(f"Load {load} has been taken back already, by {record['unloadedBy']}.")
    if not records.of_mapping(bolt, [record]):
        raise InputError(f"Load {load} went into {record['pattern']}: unload it with that mapping.")
    return record


def _take_back_transfers(bolt: Bolt, record: Row, progress: Progress) -> int:
    """Take a load's marks off the transfers, and delete and count those that only it holds."""
    load, total, has_additions = record["number"], record["added"], removed.has_additions(bolt)

    def report(done: int) -> None:
        progress("Deleting transfers", min(done, total), total)

    deleted = remove_in_parts(bolt, _DELETE % has_additions, report, load=load)
    report(total)
    count_kept = f"{_ONLY_HELD} RETURN count(DISTINCT node)"
    kept = sum(scan(bolt, count_kept, load=load)) if bolt.mapping.transaction else 0
    remove_in_parts(bolt, _UNMARK, load=load, prefix=Sighting.prefix(load))
    if kept:
        log.warning(f"Transfers that stay, because you added a label or a relationship to them: {kept:,}.")
    return deleted
