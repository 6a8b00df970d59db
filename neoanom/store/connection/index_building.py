"""Bringing an index into use: creating it, waiting until Neo4j has filled it, and rebuilding one that failed.

An index is recognised by what it covers, so one that the user has made serves too. `indexes.py` says which
indexes neoanom needs.
"""

import hashlib
import logging
import re
import time
from typing import NamedTuple

from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.mapping.quoting import quote

log = logging.getLogger(__name__)

_OWN_NAME = re.compile(r"neoanom_([A-Za-z0-9]+_)*[0-9a-f]{8}(?P<loaded>_loaded)?")
_STORED = """
SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, state, owningConstraint, failureMessage
WHERE type = 'RANGE'
RETURN name, [entityType] + labelsOrTypes + properties AS covers, state, owningConstraint, failureMessage
"""
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 2.0
"""The seconds between looks at an index that is being filled. The pause doubles, so a small index is ready
at once. `db.awaitIndex` is not used, since a server's timeout on transactions would end it."""
_SECONDS_BEFORE_WARNING = 10
"""A shorter wait is not worth telling the user about."""
_SHOWN_CHARACTERS = 40
"""How much of a value that is too long to index is quoted, which is enough to search for it."""


class Index(NamedTuple):
    """A range index, or with `unique` a uniqueness constraint."""

    label: str
    properties: list[str]
    unique: bool = False
    loaded: bool = False
    """Whether a load made it. Such an index belongs to the data, so `clear` does not drop it."""
    entity: str = "NODE"
    """With RELATIONSHIP, `label` is a relationship type."""

    @property
    def covers(self) -> list[str]:
        """What the index is on, in the form in which `stored_indexes` lists it."""
        return [self.entity, self.label, *self.properties]

    @property
    def name(self) -> str:
        """The index's name. It starts with `neoanom_`, and has a digest of the label and the properties."""
        digest = hashlib.sha256("\n".join([self.label, *self.properties]).encode()).hexdigest()
        words = re.findall("[A-Za-z0-9]+", self.properties[-1])
        return "_".join(["neoanom", *words, digest[:8]] + ["loaded"] * self.loaded)

    @property
    def pattern(self) -> str:
        """The Cypher that matches what is indexed as `n`."""
        return ("(n:%s)" if self.entity == "NODE" else "()-[n:%s]-()") % quote(self.label)

    @property
    def statement(self) -> str:
        columns = ", ".join(f"n.{quote(each)}" for each in self.properties)
        start = f"{self.name} IF NOT EXISTS FOR {self.pattern}"
        if self.unique:
            return f"CREATE CONSTRAINT {start} REQUIRE ({columns}) IS UNIQUE"
        return f"CREATE INDEX {start} ON ({columns})"


def stored_indexes(bolt: Bolt) -> list[Row]:
    """The database's range indexes. Each has a `name`, what it `covers`, and a `state`."""
    return bolt.rows(_STORED)


def is_made_for_results(stored: Row) -> bool:
    """Whether neoanom made this index, and not as part of a load."""
    return bool((own := _OWN_NAME.fullmatch(stored["name"])) and not own["loaded"])


def are_online(bolt: Bolt, *indexes: Index) -> bool:
    """Whether queries can use all of these indexes now."""
    online = [row["covers"] for row in stored_indexes(bolt) if row["state"] == "ONLINE"]
    return all(index.covers in online for index in indexes)


def drop(bolt: Bolt, stored: Row) -> None:
    """Drop an index, or the constraint that it serves."""
    kind = "CONSTRAINT" if stored["owningConstraint"] else "INDEX"
    bolt.administer(f"DROP {kind} {quote(stored['name'])} IF EXISTS")


def ensure(bolt: Bolt, *indexes: Index) -> bool:
    """Make these indexes usable, and say whether any had to be created.

    One of neoanom's that has failed is built again. One of the user's is left alone, with a warning.
    """
    stored, missing, unready = stored_indexes(bolt), [], []
    for index in indexes:
        found = _find(stored, index)
        if found is None:
            missing.append(index)
        elif found["state"] == "POPULATING":
            unready.append(index)
        elif found["state"] == "FAILED" and _OWN_NAME.fullmatch(found["name"]):
            drop(bolt, found)
            is_unique = index.unique or bool(found["owningConstraint"])
            missing.append(index._replace(unique=is_unique, loaded=not is_made_for_results(found)))
        elif found["state"] == "FAILED":
            _report_failure(bolt, index, found)
    if missing:
        bolt.administer(*(index.statement for index in missing))
    for index in missing + unready:
        if (found := _wait_until_filled(bolt, index)) and found["state"] == "FAILED":
            _report_failure(bolt, index, found)
    return bool(missing)


def _find(stored: list[Row], index: Index) -> Row | None:
    return next((row for row in stored if row["covers"] == index.covers), None)


def _wait_until_filled(bolt: Bolt, index: Index) -> Row | None:
    """The stored index once it is online or has failed, or None if someone has dropped it meanwhile."""
    pause, waited = _FIRST_PAUSE, 0.0
    while (found := _find(stored_indexes(bolt), index)) and found["state"] == "POPULATING":
        if waited <= _SECONDS_BEFORE_WARNING < waited + pause:
            log.warning(f"Waiting for Neo4j to fill the index {found['name']}.")
        time.sleep(pause)
        pause, waited = min(2 * pause, _LONGEST_PAUSE), waited + pause
    return found


def _report_failure(bolt: Bolt, index: Index, stored: Row) -> None:
    """Warn of a user's index that has failed. Drop one of neoanom's, and raise an error."""
    failure = stored["failureMessage"].partition("\n")[0]
    too_long = _describe_long_value(bolt, index, failure)
    if not _OWN_NAME.fullmatch(stored["name"]):
        log.warning(
            f"The index {stored['name']} has failed, which makes neoanom slow, since {too_long or failure}: "
            "correct that, and drop the index."
        )
        return
    drop(bolt, stored)
    start = f"Neo4j cannot index {', '.join(index.properties)} of {index.label}"
    if too_long:
        raise InputError(f"{start}, since {too_long}: shorten or remove that value, and run this again.")
    raise NeoanomError(f"{start} ({failure}): check its disk and its debug.log, and run this again.")


def _describe_long_value(bolt: Bolt, index: Index, failure: str) -> str | None:
    """Name the node or relationship whose value was too long, if that is why the index failed."""
    if "too large to index" not in failure:
        return None
    value = f"toStringOrNull(n.{quote(index.properties[-1])})"
    # The failure has an element id only on later servers, and the id may have been given away since.
    query = (
        f"MATCH {index.pattern} WITH {value} AS text WHERE text IS NOT NULL "
        "RETURN left(text, $shown), size(text) ORDER BY size(text) DESC LIMIT 1"
    )
    try:
        [(start, length)] = bolt.read(lambda work: work.verbatim(query, shown=_SHOWN_CHARACTERS).values())
    except (NeoanomError, ValueError):  # the search took too long for the server, or no value is text
        return f"a value is longer than the 8,000 bytes that an index takes ({failure})"
    return (
        f"the {index.label} whose {index.properties[-1]} starts with {start!r} has {length:,} characters "
        "there, and an index takes about 8,000 bytes"
    )
