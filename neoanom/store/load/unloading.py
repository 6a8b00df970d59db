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
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.extract.columns import count_accounts, count_transfers
from neoanom.store.load import records, removed
from neoanom.store.load.records import Sighting
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.mapping.quoting import listed
from neoanom.store.runs import lease, run_nodes

log = logging.getLogger(__name__)

_TRANSFERS_PER_SCAN = 1_000_000
"""How many transfers one scan of the graph collects. Their element ids take about 100 MB."""

_IS_MARKED = (
    "($load IN t.neoanomLoads OR any(sighting IN t.neoanomSightings WHERE sighting STARTS WITH $prefix))"
)
_MARKED = f"MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE {_IS_MARKED}"
_IS_ONLY_HOLDER = "coalesce(node.neoanomLoads = [$load], false)"
_COUNT = f"""
{_MARKED} WITH DISTINCT t AS node
RETURN count(CASE WHEN {_IS_ONLY_HOLDER} AND NOT %s THEN 1 END)
"""
_TAKE_BACK = f"""
UNWIND $elements AS element WITH [element] AS row {removed.AT_ELEMENT} AND {_IS_MARKED}
WITH DISTINCT t AS node
WITH node, {_IS_ONLY_HOLDER} AS is_only, %s AS has_additions,
     [other IN node.neoanomLoads WHERE other <> $load] AS loads,
     [sighting IN node.neoanomSightings WHERE NOT sighting STARTS WITH $prefix] AS sightings
FOREACH (once IN CASE WHEN NOT is_only OR has_additions THEN [1] END |
  SET node.neoanomLoads = CASE WHEN loads <> [] THEN loads END,
      node.neoanomSightings = CASE WHEN sightings <> [] THEN sightings END)
FOREACH (once IN CASE WHEN is_only AND NOT has_additions THEN [1] END | DETACH DELETE node)
RETURN [count(CASE WHEN is_only AND NOT has_additions THEN 1 END), count(CASE WHEN is_only THEN 1 END)]
"""
# An account that a load created, and that has nothing left but its key and what neoanom wrote.
_IS_BARE = """
a.neoanomLoad IS NOT NULL AND size(labels(a)) = 1 AND all(name IN keys(a) WHERE name IN $own)
AND COUNT { (a)--() } = COUNT { (a)<-[:ANOMALY_INVOLVES]-() }
"""
_BARE_ACCOUNTS = f"MATCH (a:Account) WHERE {_IS_BARE} RETURN a.id AS key"
_DELETE_BARE = f"""
UNWIND $keys AS key MATCH (a:Account {{id: key}}) WITH a WHERE {_IS_BARE}
WITH a, COLLECT {{ MATCH (finding:AnomalyFinding)-[:ANOMALY_INVOLVES]->(a) RETURN finding }} AS findings
FOREACH (finding IN findings | DETACH DELETE finding)
DETACH DELETE a
RETURN count(*)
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
    count = bolt.value(_COUNT % removed.has_additions(bolt), load=number, prefix=Sighting.prefix(number))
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
    bare = [row["key"] for row in bolt.rows(_BARE_ACCOUNTS, own=own)] if keys is None else keys
    counts: list[int] = []
    write_in_batches(
        len(bare),
        lambda part: counts.append(bolt.change(_DELETE_BARE, keys=bare[part], own=own)),
        "Deleting accounts",
        progress,
    )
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
    parameters = {"load": record["number"], "prefix": Sighting.prefix(record["number"])}
    scan = f"{_MARKED} WITH DISTINCT t LIMIT $limit RETURN elementId(t)"
    query = _TAKE_BACK % removed.has_additions(bolt)
    counts: list[list[int]] = []

    def take_back(elements: list[str]) -> None:
        write_in_batches(
            len(elements),
            lambda part: counts.append(bolt.change(query, elements=elements[part], **parameters)),
            "Deleting transfers",
            progress,
        )

    while elements := bolt.read(
        lambda work: work.stream(scan, limit=_TRANSFERS_PER_SCAN, **parameters).value()
    ):
        take_back(elements)
    deleted, only_held = (sum(each[at] for each in counts) for at in (0, 1))
    if kept := only_held - deleted:
        log.warning(f"Transfers that stay, because you added a label or a relationship to them: {kept:,}.")
    return deleted
