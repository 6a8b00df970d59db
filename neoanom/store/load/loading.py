"""Writing transfers into the graph, so that each is stored once however often it is loaded.

A load holds the lease, so no other neoanom writes meanwhile. It reads the stored transfers among its
accounts, and creates those that are missing. That is quicker than a MERGE for each transfer, needs no
constraint on a user's relationships, and finds a conflict before anything is written.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.progress import Progress
from neoanom.errors import NeoanomError
from neoanom.files.convert import from_network
from neoanom.store.connection import indexes
from neoanom.store.connection.account_keys import keys_as_stored
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt, Transaction
from neoanom.store.extract.columns import count_transfers
from neoanom.store.load import bulk, generated
from neoanom.store.load.new_transfers import are_new, as_rows, check_units, stored_times
from neoanom.store.runs import lease

if TYPE_CHECKING:
    from neoanom.files.transfers import Transfers
    from neoanom.synthetic.network import Network


_MERGE_ACCOUNTS = "UNWIND $keys AS key MERGE (:Account {id: key})"
_CREATE_PLANTED = """
UNWIND range(0, size($keys) - 1) AS i
CREATE (:Account {id: $keys[i], plantedAnomaly: size($kinds[i]) > 0, plantedKinds: $kinds[i]})
"""
_CREATE_TRANSFERS = """
UNWIND range(0, size($source) - 1) AS i
MATCH (a:Account {id: $source[i]})
MATCH (b:Account {id: $target[i]})
CREATE (a)-[t:TRANSFER]->(b)
SET t.id = $id[i], t.amount /* as stored */ = $amount[i], t.time = %s, t.currency = $currency
RETURN count(*)
"""
_DATETIME = "CASE WHEN $time[i] IS NOT NULL THEN datetime.fromepoch($time[i], $nanosecond[i]) END"


@dataclass(frozen=True)
class Loaded:
    """What `Database.load` or `Database.load_network` did.

    Attributes
    ----------
    accounts : int
        How many accounts the given transfers name, whether they were new or not.
    added : int
        How many transfers were written.
    present : int
        How many of the given transfers were in the graph already.
    total : int
        How many transfers the graph holds after the load, from this load and any other.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
    >>> with neoanom.connect() as db:
    ...     db.load(transfers)
    Loaded(accounts=3, added=2, present=0, total=2)
    """

    accounts: int
    added: int
    present: int
    total: int


def load(bolt: Bolt, transfers: Transfers, replace: bool, progress: Progress) -> Loaded:
    """Add the transfers that are not there yet. Those without a usable amount are stored as they are."""
    if bulk.is_suitable(bolt, transfers):
        with lease.hold(bolt, loading=True) as holder:
            generated.delete_if_allowed(holder, replace, progress)
            check_units(holder, transfers)
        if imported := bulk.load(bolt, transfers, progress):
            indexes.ensure_lock_constraint(bolt, loading=True)
            indexes.ensure_key_indexes(bolt, loading=True, imported=True)
            return Loaded(*imported, 0, count_transfers(bolt))
    with lease.hold(bolt, loading=True) as bolt:
        generated.delete_if_allowed(bolt, replace, progress)
        return _add_new_transfers(bolt, transfers, progress)


def load_network(bolt: Bolt, network: Network, replace: bool, disposable: bool, progress: Progress) -> Loaded:
    """Write a generated network with its planted labels, where there are no other accounts."""
    keys, planted = network.accounts.tolist(), network.kinds()
    texts, kinds = [str(key) for key in keys], [planted.get(key, []) for key in keys]
    with lease.hold(bolt, loading=True) as bolt:
        generated.delete_if_allowed(bolt, replace, progress)
        generated.require_no_accounts(bolt)
        generated.mark(bolt, len(network.source), disposable=True)  # in case this load is interrupted
        indexes.ensure_key_indexes(bolt, loading=True)

        def write(part: slice) -> None:
            bolt.change(_CREATE_PLANTED, keys=texts[part], kinds=kinds[part])

        write_in_batches(len(keys), write, "Writing planted labels", progress)
        loaded = _add_new_transfers(bolt, from_network(network), progress)
        generated.mark(bolt, len(network.source), disposable=disposable)
    return loaded


def _add_new_transfers(bolt: Bolt, transfers: Transfers, progress: Progress) -> Loaded:
    check_units(bolt, transfers)
    indexes.ensure_key_indexes(bolt, loading=True)
    names, rows = as_rows(transfers)
    keys = keys_as_stored(bolt, names)
    new = rows[are_new(bolt, keys, rows, progress)] if count_transfers(bolt) else rows
    if len(new):
        needed = [keys[code] for code in np.union1d(new["source"], new["target"])]
        write_in_batches(
            len(needed),
            lambda part: bolt.change(_MERGE_ACCOUNTS, keys=needed[part]),
            "Writing accounts",
            progress,
        )
        _create_transfers(bolt, np.array(keys, object), new, transfers, progress)
    return Loaded(len(keys), len(new), len(rows) - len(new), count_transfers(bolt))


def _create_transfers(
    bolt: Bolt, keys: Any, rows: pd.DataFrame, transfers: Transfers, progress: Progress
) -> None:
    dated = transfers.time_unit == "seconds"
    times = stored_times(rows["time"].to_numpy(), transfers.time_unit)
    query = _CREATE_TRANSFERS % (_DATETIME if dated else "$time[i]")

    def write(part: slice) -> None:
        batch = rows.iloc[part]
        columns = {end: keys[batch[end].to_numpy()].tolist() for end in ("source", "target")}
        columns |= {name: pa.array(batch[name], from_pandas=True).to_pylist() for name in ("id", "amount")}
        columns |= _time_columns(times[part], dated)

        def work(transaction: Transaction) -> None:
            if transaction.value(query, currency=transfers.currency, **columns) != len(batch):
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
