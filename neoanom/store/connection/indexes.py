"""Creating the indexes and constraints that neoanom needs, and dropping them when its results are cleared."""

import hashlib
import logging
import re
from typing import NamedTuple

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.bolt import Bolt
from neoanom.store.mapping.quoting import listed, quote

log = logging.getLogger(__name__)

_SECONDS_TO_INDEX = 3600
"""How long to wait for Neo4j to fill a new index. It is generous, because the graph may be very large."""
_INDEXED = """
SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, state
WHERE type = 'RANGE'
RETURN [entityType] + labelsOrTypes + properties AS covers, state
"""


class _Index(NamedTuple):
    label: str
    properties: list[str]
    unique: bool = False
    loaded: bool = False
    """Whether a load made it. Such an index belongs to the data, so `clear` does not drop it."""
    entity: str = "NODE"
    """With RELATIONSHIP, `label` is a relationship type."""

    @property
    def covers(self) -> list[str]:
        """What the index is on, in the form in which `_INDEXED` lists it."""
        return [self.entity, self.label, *self.properties]

    @property
    def name(self) -> str:
        """The index's name. It starts with `neoanom_`, and has a digest of the label and the properties."""
        digest = hashlib.sha256("\n".join([self.label, *self.properties]).encode()).hexdigest()
        words = re.findall("[A-Za-z0-9]+", self.properties[-1])
        return "_".join(["neoanom", *words, digest[:8]] + ["loaded"] * self.loaded)

    @property
    def statement(self) -> str:
        columns = ", ".join(f"n.{quote(each)}" for each in self.properties)
        pattern = "(n:%s)" if self.entity == "NODE" else "()-[n:%s]-()"
        start = f"{self.name} IF NOT EXISTS FOR {pattern % quote(self.label)}"
        if self.unique:
            return f"CREATE CONSTRAINT {start} REQUIRE ({columns}) IS UNIQUE"
        return f"CREATE INDEX {start} ON ({columns})"


_VERDICTS = _Index("AnomalyVerdict", ["scope", "subject", "key"], unique=True)
_CASES = (
    _Index("AnomalyCase", ["scope", "number"], unique=True),
    _Index("AnomalyCaseItem", ["scope", "caseNumber", "number"], unique=True),
)
_LOCK = _Index("AnomalyLock", ["name"], unique=True)


def ensure_key_indexes(bolt: Bolt, *, loading: bool = False, imported: bool = False) -> None:
    """Index the accounts' keys. `loading` says that a load asks, and `imported` that it was a bulk import.

    A graph that neoanom itself fills gets a uniqueness constraint. A user's own graph gets a plain index,
    which puts no limit on what the user may write.
    """
    is_new = imported or (loading and not bolt.value("MATCH (a:Account) RETURN count(a)"))
    for label, key in bolt.mapping.keyed.items():
        if _ensure(bolt, _Index(label, [key], unique=is_new, loaded=loading)) and not is_new:
            log.warning(f"The key {key} of {label} nodes had no index, so neoanom has made one.")


def ensure_result_indexes(bolt: Bolt) -> None:
    """Index what the queries in cypher/ look up."""
    _ensure(
        bolt,
        *_score_indexes(bolt),
        _Index("AnomalyRun", ["scope", "number"], unique=True),
        _Index("AnomalySnapshot", ["scope", "number"]),
        _Index("AnomalyFinding", ["scope", "id"], unique=True),
        _Index("AnomalyFinding", ["scope", "rank"]),
        _Index("AnomalyDroppedFinding", ["scope", "id"]),
    )


def ensure_transfer_id_index(bolt: Bolt) -> None:
    """Index the transfers' ids. Only the operator asks for this, since it takes disk and slows every load."""
    if bolt.mapping.id == NO_COLUMN:
        raise InputError(
            "The mapping has no ids of transfers to index: set id under [graph] in neoanom.toml."
        )
    _ensure(bolt, *_transfer_id_indexes(bolt))


def has_transfer_id_index(bolt: Bolt) -> bool:
    """Whether a transfer can be found by its id through an index, whoever made it."""
    ready = [row["covers"] for row in bolt.rows(_INDEXED) if row["state"] == "ONLINE"]
    return all(index.covers in ready for index in _transfer_id_indexes(bolt))


def ensure_verdict_constraint(bolt: Bolt) -> None:
    """Allow only one verdict node for each account or finding, even if several people decide at once."""
    _ensure(bolt, _VERDICTS)


def ensure_case_constraints(bolt: Bolt) -> None:
    """Allow only one case with each number, even if several people open one at once, and index the items."""
    _ensure(bolt, *_CASES)


def ensure_alert_index(bolt: Bolt) -> None:
    """Index the findings that wait to be posted to the webhook."""
    _ensure(bolt, _Index("AnomalyAlert", ["scope", "id"]))


def ensure_lock_constraint(bolt: Bolt, *, loading: bool = False) -> None:
    """Create the uniqueness constraint that makes writers wait for each other: see `runs/lease.py`."""
    _ensure(bolt, _LOCK._replace(loaded=loading))


def has_lock_constraint(bolt: Bolt) -> bool:
    """Whether the constraint on which writers wait for each other exists."""
    return not _missing(bolt, _LOCK)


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
    drops = [
        f"DROP {'CONSTRAINT' if row['owningConstraint'] else 'INDEX'} {name} IF EXISTS"
        for row in bolt.rows("SHOW INDEXES YIELD name, owningConstraint")
        if re.fullmatch(r"neoanom_([A-Za-z0-9]+_)*[0-9a-f]{8}", name := row["name"])
        and (no_runs_left or name in own)
        and name not in in_use
    ]
    for drop in drops:
        bolt.administer(drop)


def _score_indexes(bolt: Bolt) -> list[_Index]:
    names = [bolt.mapping.prefix + result for result in ("Rank", "Community")]
    return [_Index(label, [name]) for label in bolt.mapping.labels for name in names]


def _transfer_id_indexes(bolt: Bolt) -> list[_Index]:
    mapping = bolt.mapping
    entity = "NODE" if mapping.transaction else "RELATIONSHIP"
    names = listed(mapping.transaction or mapping.type)
    return [_Index(name, [mapping.id], loaded=True, entity=entity) for name in names]


def _missing(bolt: Bolt, *indexes: _Index) -> list[_Index]:
    covered = [row["covers"] for row in bolt.rows(_INDEXED)]
    return [index for index in indexes if index.covers not in covered]


def _ensure(bolt: Bolt, *indexes: _Index) -> bool:
    """Create each index unless one on the same properties exists, and say whether any was created."""
    if missing := _missing(bolt, *indexes):
        bolt.administer(*(index.statement for index in missing))
    for index in missing:
        bolt.administer("CALL db.awaitIndex($name, $seconds)", name=index.name, seconds=_SECONDS_TO_INDEX)
    return bool(missing)
