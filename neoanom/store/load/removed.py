"""Removing a transfer that a load corrects or cancels, in such a way that `unload` can put it back.

An (:AnomalyRemovedTransfer) node takes the transfer's place, in the same transaction. It has no
relationships. It has all the transfer's properties, and these:

- `neoanomPattern`: the labels and types of the mapping, as in the record of a load.
- `neoanomSource`, `neoanomTarget`: the keys of the two accounts.
- `neoanomReason`: "corrected" or "cancelled".
- `neoanomReversedAt`: the time of the reversal, if that came without its original.
- `neoanomRemovedBy`: the loads that keep the transfer out of the graph. It returns when none is left.
"""

from typing import Any

import pandas as pd

from neoanom.core.progress import Progress, silent
from neoanom.errors import NeoanomError
from neoanom.store.connection.batches import remove_in_batches, write_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.load.records import Sighting

MATCH = "MATCH (copy:AnomalyRemovedTransfer {neoanomPattern: $pattern})"
AT_ELEMENT = "MATCH (a)-[t:TRANSFER]->(b) WHERE elementId(t) = row[0]"
"""Finds a transfer by the element id in `row`. Neo4j may reuse an id after a deletion, so every query that
starts like this also checks that it has the transfer that was meant."""
HAS_SAME_ID = "coalesce(toStringOrNull(t.id), '') = row[1]"

_REMOVE = f"""
UNWIND $rows AS row {AT_ELEMENT} AND {HAS_SAME_ID}
CREATE (copy:AnomalyRemovedTransfer) SET copy = properties(t)
SET copy.neoanomPattern = $pattern, copy.neoanomSource = a.id, copy.neoanomTarget = b.id,
    copy.neoanomReason = row[2], copy.neoanomReversedAt = row[3], copy.neoanomRemovedBy = [$load]
DETACH DELETE t
RETURN count(*)
"""
_KEEP_OUT = """
UNWIND $elements AS element
MATCH (copy:AnomalyRemovedTransfer) WHERE elementId(copy) = element AND NOT $load IN copy.neoanomRemovedBy
SET copy.neoanomRemovedBy = copy.neoanomRemovedBy + $load
"""
_FORGET = f"{MATCH} WHERE copy.neoanomLoads = [$load] WITH copy LIMIT $limit DELETE copy"
_RELEASE = f"""
{MATCH} WHERE $load IN copy.neoanomLoads OR $load IN copy.neoanomRemovedBy AND size(copy.neoanomRemovedBy) > 1
  OR any(sighting IN copy.neoanomSightings WHERE sighting STARTS WITH $prefix)
WITH copy LIMIT $limit
WITH copy, [sighting IN copy.neoanomSightings WHERE NOT sighting STARTS WITH $prefix] AS sightings
SET copy.neoanomLoads = [other IN copy.neoanomLoads WHERE other <> $load],
    copy.neoanomSightings = CASE WHEN sightings <> [] THEN sightings END,
    copy.neoanomRemovedBy = CASE WHEN size(copy.neoanomRemovedBy) = 1 THEN copy.neoanomRemovedBy
                                 ELSE [other IN copy.neoanomRemovedBy WHERE other <> $load] END
"""
_RESTORE = f"""
{MATCH} WHERE copy.neoanomRemovedBy = [$load] WITH copy LIMIT $limit
MERGE (a:Account {{id: copy.neoanomSource}}) ON CREATE SET a.neoanomLoad = $load
MERGE (b:Account {{id: copy.neoanomTarget}}) ON CREATE SET b.neoanomLoad = $load
CREATE (a)-[t:TRANSFER]->(b)
WITH copy, t AS restored
SET restored = properties(copy)
REMOVE restored.neoanomPattern, restored.neoanomSource, restored.neoanomTarget, restored.neoanomReason,
       restored.neoanomReversedAt, restored.neoanomRemovedBy
DELETE copy
"""
_COUNT_RESTORABLE = f"""
{MATCH} WHERE copy.neoanomRemovedBy = [$load] AND coalesce(copy.neoanomLoads <> [$load], true)
RETURN count(copy)
"""


def has_additions(bolt: Bolt) -> str:
    """The condition that the transfer `node` has a label or a relationship that the user added.

    Such a transfer is never deleted. Only a transfer that is a node can have either.
    """
    return "(size(labels(node)) > 1 OR COUNT { (node)--() } > 2)" if bolt.mapping.transaction else "false"


def change_each(
    bolt: Bolt, query: str, rows: pd.DataFrame, stage: str, progress: Progress, **parameters: Any
) -> None:
    """Run a query that changes the transfer of each of its `$rows`, and that returns how many it found."""

    def write(part: slice) -> None:
        batch = rows.iloc[part].astype(object)
        values = batch.where(batch.notna(), None).to_numpy().tolist()
        if bolt.change(query, rows=values, **parameters) < len(values):
            raise NeoanomError("The load stopped at a transfer that was changed meanwhile: load again.")

    write_in_batches(len(rows), write, stage, progress)


def remove(bolt: Bolt, load: int, rows: pd.DataFrame, progress: Progress) -> None:
    """Remove transfers. Each row has an element id, the id or "", the reason, and the reversal's time."""
    change_each(bolt, _REMOVE, rows, "Applying corrections", progress, **_parameters(bolt, load))


def keep_out(bolt: Bolt, load: int, elements: list[str]) -> None:
    """Note that this load too calls for the removal of transfers that are removed already."""
    write_in_batches(
        len(elements), lambda part: bolt.change(_KEEP_OUT, elements=elements[part], load=load), "", silent
    )


def count_restorable(bolt: Bolt, load: int) -> int:
    """How many transfers `take_back` would put back."""
    return bolt.value(_COUNT_RESTORABLE, **_parameters(bolt, load))


def take_back(bolt: Bolt, load: int) -> int:
    """Forget removed transfers that only this load held. Put back and count those that only it removed."""
    remove_in_batches(bolt, _FORGET, **_parameters(bolt, load))
    remove_in_batches(bolt, _RELEASE, **_parameters(bolt, load))
    return remove_in_batches(bolt, _RESTORE, **_parameters(bolt, load))


def _parameters(bolt: Bolt, load: int) -> dict[str, Any]:
    return {"load": load, "pattern": bolt.mapping.describe(), "prefix": Sighting.prefix(load)}
