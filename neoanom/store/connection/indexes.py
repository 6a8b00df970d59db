"""The indexes that neoanom needs, and dropping those that only its results needed."""

import hashlib
import logging
import re
from typing import NamedTuple

from neoanom.store.connection.bolt import Bolt
from neoanom.store.mapping.quoting import quote

log = logging.getLogger(__name__)

_SECONDS_TO_INDEX = 3600
_INDEXED = """
SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties
WHERE type = 'RANGE' AND entityType = 'NODE'
RETURN labelsOrTypes + properties AS covers
"""


class _Index(NamedTuple):
    label: str
    properties: list[str]
    unique: bool = False
    loaded: bool = False
    """Made by a load. It came with the data, so `clear` leaves it."""

    @property
    def name(self) -> str:
        """Starts with neoanom_, which tells it from a user's own."""
        digest = hashlib.sha256("\n".join([self.label, *self.properties]).encode()).hexdigest()
        words = re.findall("[A-Za-z0-9]+", self.properties[-1])
        return "_".join(["neoanom", *words, digest[:8]] + ["loaded"] * self.loaded)

    @property
    def statement(self) -> str:
        columns = ", ".join(f"n.{quote(each)}" for each in self.properties)
        start = f"{self.name} IF NOT EXISTS FOR (n:{quote(self.label)})"
        if self.unique:
            return f"CREATE CONSTRAINT {start} REQUIRE ({columns}) IS UNIQUE"
        return f"CREATE INDEX {start} ON ({columns})"


_VERDICTS = _Index("AnomalyVerdict", ["scope", "subject", "key"], unique=True)
_LOCK = _Index("AnomalyLock", ["name"], unique=True)


def index_keys(bolt: Bolt, *, loading: bool = False, imported: bool = False) -> None:
    """Make account keys quick to find: unique in a new graph, and merely indexed in a user's own."""
    is_new = imported or (loading and not bolt.value("MATCH (a:Account) RETURN count(a)"))
    for label, key in bolt.mapping.keyed.items():
        if _ensure(bolt, _Index(label, [key], unique=is_new, loaded=loading)) and not is_new:
            log.warning(f"The key {key} of {label} nodes had no index, so neoanom has made one.")


def index_results(bolt: Bolt) -> None:
    """Index what the queries in cypher/ look up."""
    _ensure(
        bolt,
        *_on_accounts(bolt),
        _Index("AnomalyRun", ["scope", "number"], unique=True),
        _Index("AnomalySnapshot", ["scope", "number"]),
        _Index("AnomalyFinding", ["scope", "id"], unique=True),
        _Index("AnomalyFinding", ["scope", "rank"]),
    )


def index_verdicts(bolt: Bolt) -> None:
    """One verdict for each account or structure, however many people decide at once."""
    _ensure(bolt, _VERDICTS)


def index_lock(bolt: Bolt, *, loading: bool = False) -> None:
    """The constraint on which writers wait for each other."""
    _ensure(bolt, _LOCK._replace(loaded=loading))


def has_lock(bolt: Bolt) -> bool:
    """Whether that constraint is there."""
    return not _missing(bolt, _LOCK)


def drop_results(bolt: Bolt) -> None:
    """Drop this mapping's indexes on results, and the shared ones if no other has runs."""
    last = not bolt.value("MATCH (run:AnomalyRun) RETURN count(run)")
    judged = bolt.value("MATCH (verdict:AnomalyVerdict) RETURN count(verdict)")
    own = {index.name for index in _on_accounts(bolt)}
    drops = [
        f"DROP {'CONSTRAINT' if row['owningConstraint'] else 'INDEX'} {name} IF EXISTS"
        for row in bolt.rows("SHOW INDEXES YIELD name, owningConstraint")
        if re.fullmatch(r"neoanom_([A-Za-z0-9]+_)*[0-9a-f]{8}", name := row["name"])
        and (last or name in own)
        and not (judged and name == _VERDICTS.name)
    ]
    for drop in drops:
        bolt.administer(drop)


def _on_accounts(bolt: Bolt) -> list[_Index]:
    names = [bolt.mapping.prefix + result for result in ("Rank", "Community")]
    return [_Index(label, [name]) for label in bolt.mapping.labels for name in names]


def _missing(bolt: Bolt, *indexes: _Index) -> list[_Index]:
    covered = [row["covers"] for row in bolt.rows(_INDEXED)]
    return [index for index in indexes if [index.label, *index.properties] not in covered]


def _ensure(bolt: Bolt, *indexes: _Index) -> bool:
    """Create the indexes whose properties no index covers yet. True if there were any."""
    if missing := _missing(bolt, *indexes):
        bolt.administer(*(index.statement for index in missing))
    for index in missing:
        bolt.administer("CALL db.awaitIndex($name, $seconds)", name=index.name, seconds=_SECONDS_TO_INDEX)
    return bool(missing)
