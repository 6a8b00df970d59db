"""The indexes and constraints that neoanom needs. `index_building.py` brings them into use."""

import logging
from contextlib import suppress

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.account_keys import has_unrecorded_accounts
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.index_building import (
    Index,
    are_online,
    drop,
    ensure,
    is_made_for_results,
    stored_indexes,
)
from neoanom.store.mapping.quoting import listed

log = logging.getLogger(__name__)

_VERDICTS = Index("AnomalyVerdict", ["scope", "subject", "key"], unique=True)
_CASES = (
    Index("AnomalyCase", ["scope", "number"], unique=True),
    Index("AnomalyCaseItem", ["scope", "caseNumber", "number"], unique=True),
)
_LOCK = Index("AnomalyLock", ["name"], unique=True)


def ensure_key_indexes(bolt: Bolt, *, loading: bool = False) -> None:
    """Index the accounts' keys. `loading` says that a load asks.

    A graph that neoanom has filled gets a uniqueness constraint. A user's own graph gets a plain index,
    which puts no limit on what the user may write.
    """
    wanted = [Index(label, [key], loaded=loading) for label, key in bolt.mapping.keyed.items()]
    if are_online(bolt, *wanted):
        return
    is_ours = loading and not has_unrecorded_accounts(bolt)
    for index in wanted:
        if ensure(bolt, index._replace(unique=is_ours)) and not is_ours:
            label, key = index.label, index.properties[0]
            log.warning(f"The key {key} of {label} nodes had no index, so neoanom has made one.")


def has_unique_keys(bolt: Bolt) -> bool:
    """Whether a constraint keeps two accounts from having the same key. None can span several labels."""
    first, *others = (Index(label, [key]) for label, key in bolt.mapping.keyed.items())
    with suppress(InputError):  # a user who only reads may lack the right to list indexes
        constrained = [row["covers"] for row in stored_indexes(bolt) if row["owningConstraint"]]
        return not others and first.covers in constrained
    return False


def ensure_result_indexes(bolt: Bolt) -> None:
    """Index what the queries in cypher/ look up."""
    ensure(
        bolt,
        *_score_indexes(bolt),
        Index("AnomalyRun", ["scope", "number"], unique=True),
        Index("AnomalySnapshot", ["scope", "number"]),
        Index("AnomalyFinding", ["scope", "id"], unique=True),
        Index("AnomalyFinding", ["scope", "rank"]),
        Index("AnomalyDroppedFinding", ["scope", "id"]),
    )


def ensure_transfer_id_index(bolt: Bolt) -> None:
    """Index the transfers' ids. Only the operator asks for this, since it takes disk and slows every load."""
    if bolt.mapping.id == NO_COLUMN:
        raise InputError(
            "The mapping has no ids of transfers to index: set id under [graph] in neoanom.toml."
        )
    ensure(bolt, *_transfer_indexes(bolt, bolt.mapping.id, loaded=True))


def has_transfer_id_index(bolt: Bolt) -> bool:
    """Whether a transfer can be found by its id through an index, whoever made it."""
    return are_online(bolt, *_transfer_indexes(bolt, bolt.mapping.id))


def ensure_time_index(bolt: Bolt) -> None:
    """Index the transfers' times, so that a slice is read without going through all transfers."""
    if (index := _time_index(bolt)) and ensure(bolt, index):
        name = bolt.mapping.time
        log.warning(f"The transfers' property {name} had no index, so neoanom has made one for --slice.")


def has_time_index(bolt: Bolt) -> bool:
    """Whether an index on the transfers' times is ready for use."""
    return (index := _time_index(bolt)) is not None and are_online(bolt, index)


def ensure_verdict_constraint(bolt: Bolt) -> None:
    """Allow only one verdict node for each account or finding, even if several people decide at once."""
    ensure(bolt, _VERDICTS)


def ensure_case_constraints(bolt: Bolt) -> None:
    """Allow only one case with each number, even if several people open one at once, and index the items."""
    ensure(bolt, *_CASES)


def ensure_alert_index(bolt: Bolt) -> None:
    """Index the findings that wait to be posted to the webhook."""
    ensure(bolt, Index("AnomalyAlert", ["scope", "id"]))


def ensure_lock_constraint(bolt: Bolt, *, loading: bool = False) -> None:
    """Create the uniqueness constraint that makes writers wait for each other: see `runs/lease.py`."""
    ensure(bolt, _LOCK._replace(loaded=loading))


def has_lock_constraint(bolt: Bolt) -> bool:
    """Whether the constraint on which writers wait for each other exists."""
    return are_online(bolt, _LOCK)


def drop_result_indexes(bolt: Bolt) -> None:
    """Drop this mapping's indexes on scores. If no mapping has runs left, drop the shared ones too.

    The indexes that a load made stay, and so do the constraints on verdicts and cases while there are any.
    """
    no_runs_left = not bolt.value("MATCH (run:AnomalyRun) RETURN count(run)")
    in_use = {
        index.name
        for needed in ((_VERDICTS,), _CASES)
        if bolt.value(f"MATCH (node:{needed[0].label}) RETURN count(node)")
        for index in needed
    }
    own = {index.name for index in _score_indexes(bolt)}
    for stored in stored_indexes(bolt):
        name = stored["name"]
        if is_made_for_results(stored) and (no_runs_left or name in own) and name not in in_use:
            drop(bolt, stored)


def _score_indexes(bolt: Bolt) -> list[Index]:
    names = [bolt.mapping.prefix + result for result in ("Rank", "Community")]
    return [Index(label, [name]) for label in bolt.mapping.labels for name in names]


def _transfer_indexes(bolt: Bolt, name: str, *, loaded: bool = False) -> list[Index]:
    """An index on this property for each type or label that transfers have."""
    mapping = bolt.mapping
    entity = "NODE" if mapping.transaction else "RELATIONSHIP"
    kinds = listed(mapping.transaction or mapping.type)
    return [Index(kind, [name], loaded=loaded, entity=entity) for kind in kinds]


def _time_index(bolt: Bolt) -> Index | None:
    """None if transfers have no time, or one index cannot cover it: with several types, or on blocks."""
    first, *others = _transfer_indexes(bolt, bolt.mapping.time)
    return None if others or bolt.mapping.block or bolt.mapping.time == NO_COLUMN else first
