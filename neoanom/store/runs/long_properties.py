"""Writing the properties of a finding that is too large for one transaction, one property at a time."""

import logging

from neoanom.store.connection.bolt import Bolt, Row, TooLargeError
from neoanom.store.connection.faults.errors import TimedOutError
from neoanom.store.runs import long_texts

log = logging.getLogger(__name__)

NAMES = (
    *("transfers", "transferIds", "transferSenders", "transferReceivers", "transferAmounts"),
    *("outsideTransfers", "outsidePayers", "outsidePayees"),
)
"""The properties that grow with a finding's transfers. Those that hold text hold JSON."""


def without_long(properties: Row) -> Row:
    """The other properties, which are small."""
    return {name: value for name, value in properties.items() if name not in NAMES}


def write_long(bolt: Bolt, label: str, id: str, properties: Row) -> None:
    """Set those of the properties that are long on the finding's node with this label."""
    query = f"MATCH (node:{label} {{scope: 'Account.anomaly', id: $id}}) SET node += $given"

    def store(name: str, value: object) -> None:
        bolt.change(query, id=id, given={name: value})

    def store_json(name: str, text: str) -> None:
        long_texts.plain_or_compressed(lambda encode: store(name, encode(text)))

    for name in NAMES:
        if name not in properties:
            continue
        store(name, None)  # replacing a value takes the memory for both
        try:
            (store_json if isinstance(properties[name], str) else store)(name, properties[name])
        except TimedOutError:  # perhaps for another client's lock, so a later attempt may succeed
            raise
        except TooLargeError:
            # Raising would leave the run unfinished for good.
            log.warning(
                f"Finding {id} is stored without its {name}, which Neo4j refused as too large: raise "
                "db.memory.transaction.max and score again, or write the findings to a file with --findings."
            )
