"""Carrying out the plan of a load with ordinary queries. Each step can be repeated after an interruption."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.progress import Progress
from neoanom.errors import InputError, NeoanomError
from neoanom.graph import TimeUnit
from neoanom.store.connection.batches import in_batches, write_in_batches
from neoanom.store.connection.bolt import Bolt, Transaction
from neoanom.store.load import removed
from neoanom.store.load.compare.plan import Plan
from neoanom.store.load.rows import stored_times

_MERGE_ACCOUNTS = "UNWIND $keys AS key MERGE (a:Account {id: key}) ON CREATE SET a.neoanomLoad = $load"
_CREATE_TRANSFERS = """
UNWIND range(0, size($source) - 1) AS i
MATCH (a:Account {id: $source[i]})
MATCH (b:Account {id: $target[i]})
CREATE (a)-[t:TRANSFER]->(b)
SET t.id = $id[i], t.amount /* as stored */ = $amount[i], t.time = %s, t.currency = $currency,
    t.neoanomLoads = $loads, t.neoanomSightings = CASE WHEN $sighting[i] <> '' THEN [$sighting[i]] END
RETURN count(*)
"""
_DATETIME = "CASE WHEN $time[i] IS NOT NULL THEN datetime.fromepoch($time[i], $nanosecond[i]) END"
# A list plus an item is null if the list is, so a transfer that no load wrote gains no holder.
_CLAIM = """
SET held.neoanomLoads = [other IN held.neoanomLoads WHERE other <> $load] + $load,
    held.neoanomSightings = CASE WHEN row[2] = '' THEN held.neoanomSightings ELSE
      [other IN coalesce(held.neoanomSightings, []) WHERE other <> row[2]] + row[2] END
RETURN count(*)
"""
_CLAIM_TRANSFERS = (
    f"UNWIND $rows AS row {removed.AT_ELEMENT} AND {removed.HAS_SAME_ID} WITH row, t AS held {_CLAIM}"
)
_CLAIM_REMOVED = (
    f"UNWIND $rows AS row MATCH (held:AnomalyRemovedTransfer) WHERE elementId(held) = row[0] {_CLAIM}"
)
_FIRST_WITH_ADDITIONS = f"""
UNWIND $rows AS row {removed.AT_ELEMENT} WITH row, t AS node WHERE %s RETURN row[1] LIMIT 1
"""


def require_removable(bolt: Bolt, plan: Plan) -> None:
    """Refuse to correct or cancel a transaction node to which the user has added something."""
    rows = plan.removing[["element", "id"]].to_numpy().tolist() if bolt.mapping.transaction else []
    query = _FIRST_WITH_ADDITIONS % removed.has_additions(bolt)
    for found in in_batches(len(rows), lambda some: bolt.value(query, rows=rows[some])):
        if found is not None:
            raise InputError(
                f"Transfer {found} would be corrected or cancelled, but its node has a label or a "
                "relationship of your own, which would be lost. Nothing was loaded: remove those first, "
                "or edit the node."
            )


def change_stored(bolt: Bolt, load: int, plan: Plan, progress: Progress) -> None:
    """Mark the stored transfers that a load holds too, and remove those that it corrects or cancels."""
    removed.keep_out(bolt, load, plan.kept_out)
    is_live = plan.claimed["reason"] == ""
    for query, claimed in (
        (_CLAIM_TRANSFERS, plan.claimed[is_live]),
        (_CLAIM_REMOVED, plan.claimed[~is_live]),
    ):
        rows = claimed[["element", "id", "sighting"]]
        removed.change_each(bolt, query, rows, "Marking transfers that are stored", progress, load=load)
    removed.remove(bolt, load, plan.removing[["element", "id", "why", "reversed_at"]], progress)


def create(
    bolt: Bolt,
    load: int | None,
    keys: list[Any],
    rows: pd.DataFrame,
    unit: TimeUnit,
    currency: str | None,
    progress: Progress,
) -> None:
    """Write transfers and their accounts. `load` is None for a generated network, which has no record."""
    if rows.empty:
        return
    needed = [keys[code] for code in np.union1d(rows["source"], rows["target"])]
    write_in_batches(
        len(needed),
        lambda part: bolt.change(_MERGE_ACCOUNTS, keys=needed[part], load=load),
        "Writing accounts",
        progress,
    )
    key_of, times = np.array(keys, object), stored_times(rows["time"].to_numpy(), unit)
    query = _CREATE_TRANSFERS % (_DATETIME if unit == "seconds" else "$time[i]")
    has_sightings = "sighting" in rows and (rows["sighting"] != "").any()

    def write(part: slice) -> None:
        batch = rows.iloc[part]
        columns = {end: key_of[batch[end].to_numpy()].tolist() for end in ("source", "target")}
        columns |= {name: pa.array(batch[name], from_pandas=True).to_pylist() for name in ("id", "amount")}
        columns |= _time_columns(times[part], unit == "seconds")
        columns["sighting"] = batch["sighting"].tolist() if has_sightings else []

        def work(transaction: Transaction) -> None:
            if transaction.value(query, currency=currency, loads=load and [load], **columns) != len(batch):
                raise NeoanomError(
                    "The load stopped at an account that was deleted meanwhile, or whose key is on two "
                    "nodes: merge such nodes, then load again to add the remaining transfers."
                )

        bolt.write(work)

    write_in_batches(len(rows), write, "Writing transfers", progress)


def _time_columns(times: pa.Array, dated: bool) -> dict[str, list[Any]]:
    """The query's parameters for the times. Dates go as whole seconds and nanoseconds: quick and exact."""
    if not dated:
        return {"time": times.to_pylist()}
    whole, micros = np.divmod(times.cast(pa.int64()).fill_null(0).to_numpy(), 10**6)
    missing = times.is_null().to_numpy(zero_copy_only=False)
    return {"time": pa.array(whole, mask=missing).to_pylist(), "nanosecond": (1000 * micros).tolist()}
