"""The index on the transfers' times, through which a slice is read without going through all transfers."""

import hashlib
import logging

from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.bolt import Bolt
from neoanom.store.mapping.fitting import any_transfer_pattern
from neoanom.store.mapping.quoting import listed, quote

log = logging.getLogger(__name__)

_SECONDS_TO_INDEX = 4 * 3600
"""How long to wait for Neo4j to fill the index. It is generous, because there may be a billion transfers."""
_STATES = """
SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, state
WHERE type = 'RANGE' AND entityType = $entity AND labelsOrTypes = $names AND properties = [$time]
RETURN state
"""


def has_time_index(bolt: Bolt) -> bool:
    """Whether an index on the times is ready for use."""
    return not bolt.mapping.block and _state(bolt) == "ONLINE"


def ensure_time_index(bolt: Bolt) -> None:
    """Create the index unless it exists, or no index can cover the times: of several types, or on blocks.

    Its name has the form of those that `neoanom clear` drops with the last run.
    """
    mapping = bolt.mapping
    is_coverable = len(listed(mapping.transaction or mapping.type)) == 1 and not mapping.block
    if mapping.time == NO_COLUMN or not is_coverable or _state(bolt):
        return
    covered = f"FOR {any_transfer_pattern(mapping)} ON (t.{quote(mapping.time)})"
    name = f"neoanom_time_{hashlib.sha256(covered.encode()).hexdigest()[:8]}"
    bolt.administer(f"CREATE INDEX {name} IF NOT EXISTS {covered}")
    bolt.administer("CALL db.awaitIndex($name, $seconds)", name=name, seconds=_SECONDS_TO_INDEX)
    log.warning(f"The transfers' property {mapping.time} had no index, so neoanom has made one for --slice.")


def _state(bolt: Bolt) -> str | None:
    mapping = bolt.mapping
    entity, names = (
        "NODE" if mapping.transaction else "RELATIONSHIP",
        listed(mapping.transaction or mapping.type),
    )
    return bolt.value(_STATES, entity=entity, names=list(names), time=mapping.time)
