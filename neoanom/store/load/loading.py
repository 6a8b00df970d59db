"""Writing transfers into the graph, so that each is stored once however often it is loaded.

A load holds the lease, so no other neoanom writes meanwhile. It compares its transfers with the stored ones,
and creates those that are missing. That is quicker than a MERGE for each transfer, needs no constraint on a
user's relationships, and finds a conflict before anything is written.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.files.convert import from_network
from neoanom.store.accounts import party_names
from neoanom.store.connection import indexes
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.extract.columns import count_transfers
from neoanom.store.load import bulk, generated, records, unloading, writing
from neoanom.store.load.compare import plan as plans
from neoanom.store.load.compare import repeats
from neoanom.store.load.rows import as_rows, check_units
from neoanom.store.runs import lease

if TYPE_CHECKING:
    from neoanom.files.transfers import Transfers
    from neoanom.synthetic.network import Network

log = logging.getLogger(__name__)

_CREATE_PLANTED = """
UNWIND range(0, size($keys) - 1) AS i
CREATE (:Account {id: $keys[i], plantedAnomaly: size($kinds[i]) > 0, plantedKinds: $kinds[i]})
"""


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
    load : int or None
        The load's number, which `Database.unload` takes. If the files were loaded before, it is that load's.
        None for a generated network, and if several earlier loads have the files between them.
    corrected : int
        How many stored transfers were replaced or removed as corrections.
    cancelled : int
        How many stored transfers were removed because the files show them as reversed.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
    >>> with neoanom.connect() as db:
    ...     db.load(transfers)
    Loaded(accounts=3, added=2, present=0, total=2, load=1, corrected=0, cancelled=0)
    """

    accounts: int
    added: int
    present: int
    total: int
    load: int | None = field(default=None, compare=False)
    corrected: int = 0
    cancelled: int = 0


def choose_on_conflict(correct: bool, keep_both: bool) -> plans.OnConflict:
    """What to do with a row whose id is stored with other content, given the two flags that decide it."""
    if correct and keep_both:
        raise InputError("--correct and --keep-both exclude each other: give one.")
    return "correct" if correct else "keep_both" if keep_both else "refuse"


def load(
    bolt: Bolt, transfers: Transfers, replace: bool, on_conflict: plans.OnConflict, progress: Progress
) -> Loaded:
    """Add the transfers that are not there yet. Those without a usable amount are stored as they are."""
    if bulk.is_suitable(bolt, transfers):
        with lease.hold(bolt, loading=True) as holder:
            generated.delete_if_allowed(holder, replace, progress)
            check_units(holder, transfers)
        if record := bulk.load(bolt, transfers, progress):
            return _finish_import(bolt, transfers, record, progress)
    with lease.hold(bolt, loading=True) as bolt:
        generated.delete_if_allowed(bolt, replace, progress)
        return _load_over_bolt(bolt, transfers, on_conflict, progress)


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
        transfers = from_network(network)
        named, rows, currency = (
            transfers.accounts.to_pylist(),
            as_rows(transfers),
            check_units(bolt, transfers),
        )
        writing.create(bolt, None, named, rows, transfers.time_unit, currency, progress)
        generated.mark(bolt, len(network.source), disposable=disposable)
        return Loaded(len(named), len(rows), 0, count_transfers(bolt))


def _finish_import(bolt: Bolt, transfers: Transfers, record: Row, progress: Progress) -> Loaded:
    with lease.hold(bolt, loading=True) as bolt:
        indexes.ensure_key_indexes(bolt, loading=True)
        # Nobody holds the lease during an import, so another command may have finished or unloaded it.
        if any(
            each["number"] == record["number"] and each["status"] == "loading"
            for each in records.read_all(bolt)
        ):
            _finish(bolt, record, [list(each) for each in transfers.names.items()], progress)
        return Loaded(len(transfers.accounts), record["added"], 0, count_transfers(bolt), record["number"])


def _load_over_bolt(
    bolt: Bolt, transfers: Transfers, on_conflict: plans.OnConflict, progress: Progress
) -> Loaded:
    currency = check_units(bolt, transfers)
    indexes.ensure_key_indexes(bolt, loading=True)
    all_records = records.read_all(bolt)
    earlier, fresh = records.of_mapping(bolt, all_records), records.new(bolt, all_records, transfers)
    same = repeats.load_of_same_files(fresh, earlier)
    number = (same or fresh)["number"]
    _warn_of_interrupted([each for each in earlier if each is not same])
    plan = plans.make(bolt, transfers, fresh | {"number": number}, earlier, on_conflict, progress)
    writing.require_removable(bolt, plan)

    counts = {"added": len(plan.new), "present": plan.present}
    removals = {why: int((plan.removing["why"] == why).sum()) for why in ("corrected", "cancelled")}
    is_repeat = not plan.changes_transfers and repeats.are_all_loaded(fresh, earlier)
    is_resumed = same is not None and same["status"] != "complete"
    if is_resumed or not is_repeat:
        record = same or fresh | counts | removals | {"transfers": len(plan.new) + plan.present}
        if same and not is_resumed:
            record |= {why: same[why] + count for why, count in removals.items()}
        record |= {"status": "loading", "unloadedBy": None}
        records.save(bolt, record)
        writing.change_stored(bolt, number, plan, progress)
        writing.create(bolt, number, plan.keys, plan.new, transfers.time_unit, currency, progress)
        ends = [plan.keys[code] for code in np.union1d(plan.removing["source"], plan.removing["target"])]
        # An interrupted attempt may have removed transfers of any account.
        unloading.delete_bare_accounts(bolt, None if is_resumed else ends)
        _finish(bolt, record, plan.names, progress)
    elif same is None:
        number = repeats.load_with_all_files(fresh, earlier)
    return Loaded(len(transfers.accounts), **counts, total=count_transfers(bolt), load=number, **removals)


def _finish(bolt: Bolt, record: Row, names: list[list[str]], progress: Progress) -> None:
    party_names.give(bolt, record["number"], names, progress)
    records.save(bolt, record | {"status": "complete", "finishedAt": records.now()})


def _warn_of_interrupted(others: list[Row]) -> None:
    for record in others:
        if record["status"] != "complete":
            log.warning(records.advice_on_unfinished(record["number"], record["status"]))
