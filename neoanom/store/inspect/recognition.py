"""Completing a mapping from what the database holds.

Two things are worked out: which of the well-known graph models it has, and which labels share keys with
another label, so that their accounts must be named `Label:key` (are *qualified*).
"""

from dataclasses import replace
from itertools import combinations
from typing import Any

from neoanom.errors import InputError, NeoanomError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.account_keys import possible_stored_values
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.mapping import fitting
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed, quote

KNOWN_MODELS: dict[str, dict[str, Any]] = {
    "Neo4j's transaction model": {
        "key": "accountNumber",
        "transaction": "Transaction",
        "sender": "PERFORMS",
        "receiver": "BENEFITS_TO",
        "id": "transactionId",
        "time": "date",
    },
    "the PaySim model": {
        "label": ("Client", "Merchant", "Bank"),
        "transaction": "Transaction",
        "sender": "PERFORMED",
        "receiver": "TO",
        "time": "ts",
    },
    "the FinCEN model": {
        "label": "Entity",
        "transaction": "Filing",
        "sender": "ORIGINATOR",
        "receiver": "BENEFITS",
        "reversed": "ORIGINATOR",
        "time": "begin",
    },
    "the P2P model": {
        "label": "User",
        "key": "guid",
        "type": "P2P",
        "amount": "totalAmount",
        "time": "transactionDateTime",
    },
}
"""The settings of each model that is recognised without a mapping, by its name in messages."""
SHAPE_SETTINGS = ("label", "type", "transaction", "sender", "receiver", "reversed")
"""A user who gives any of these settings has chosen a model, so none is looked for."""

_ANY_TRANSFER = "MATCH (a:Account)-[t:TRANSFER]->(b:Account) RETURN true LIMIT 1"


class SeveralModelsError(InputError):
    """The database holds more than one of the well-known models, and nothing says which is meant."""


def complete_mapping(bolt: Bolt, settings: dict[str, Any]) -> Mapping:
    """Make a mapping of the user's settings. If they choose no model, use the one in the database."""
    types = bolt.value("CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)")
    mapping = Mapping(**settings)
    if not settings.keys() & SHAPE_SETTINGS and (found := _known_models(bolt, set(types))):
        if len(found) > 1:
            raise SeveralModelsError(
                f"The database holds both {' and '.join(found)}: choose one under [graph] in neoanom.toml. "
                "`neoanom inspect` proposes the lines."
            )
        mapping = Mapping(**KNOWN_MODELS[found[0]] | settings)
    if mapping.filter:
        _check_filter(bolt, mapping)
    return with_qualified(bolt, mapping)


def with_qualified(bolt: Bolt, mapping: Mapping) -> Mapping:
    """Fill in `qualified`, if it is not set, with each label that shares a key with a label before it."""
    if mapping.qualified is not None or len(mapping.labels) == 1:
        return mapping
    sizes = {
        each: run_verbatim(bolt, f"MATCH (a:{quote(each)}) RETURN count(a)")[0][0] for each in mapping.labels
    }
    colliding = {
        later
        for earlier, later in combinations(filter(sizes.get, mapping.labels), 2)
        if _share_a_key(bolt, mapping, earlier, later, sizes)
    }
    return replace(mapping, qualified=[label for label in mapping.labels if label in colliding])


def is_loadable(mapping: Mapping, given: Mapping) -> bool:
    """Whether `require_loadable` allows a load."""
    try:
        require_loadable(mapping, given)
    except InputError:
        return False
    return True


def require_loadable(mapping: Mapping, given: Mapping) -> None:
    """Refuse a load if it is unclear where new transfers belong, or if they could not be found again.

    `mapping` is the one in use, and `given` is what the user set, before any model was recognised.
    """
    if mapping.describe() != given.describe():
        raise InputError(
            f"The database holds a graph of your own, {mapping.describe()}: use another database, or to add "
            "to this graph, put the mapping that `neoanom inspect` prints into neoanom.toml."
        )
    if max(map(len, [mapping.labels, listed(mapping.transaction), *mapping.legs])) > 1 or mapping.qualified:
        raise InputError(
            "neoanom cannot tell which of the mapping's labels and types a new transfer should get: "
            "load with a mapping that names one of each."
        )
    if mapping.filter or mapping.only_currency or NO_COLUMN in (mapping.id, mapping.time, mapping.currency):
        raise InputError(
            "The mapping hides part of the graph, so a load could not tell what is there already: "
            f'load with a mapping that has no filter, only_currency or "{NO_COLUMN}".'
        )


def _known_models(bolt: Bolt, types: set[str]) -> list[str]:
    """The known models of which the database has a transfer. None counts if the default model has one."""
    mappings = {name: Mapping(**model) for name, model in KNOWN_MODELS.items()}
    found = [
        name
        for name, mapping in mappings.items()
        if all(types.issuperset(leg) for leg in mapping.legs)
        and run_verbatim(bolt, mapping.fit(_ANY_TRANSFER))
    ]
    return [] if not found or run_verbatim(bolt, _ANY_TRANSFER) else found


def _share_a_key(bolt: Bolt, mapping: Mapping, earlier: str, later: str, sizes: dict[str, int]) -> bool:
    """Whether two labels have a key in common.

    The smaller label's keys are read and sent back as a list, because a join in Cypher with no index would
    compare every pair of nodes.
    """
    among = {earlier: quote(earlier), later: f"{quote(later)}&!{quote(earlier)}"}
    (few, their_key), (many, key) = (
        (among[label], quote(mapping.keyed[label])) for label in sorted(among, key=sizes.__getitem__)
    )
    keys = run_verbatim(bolt, f"MATCH (a:{few}) RETURN collect(a.{their_key})")[0][0]
    sought = [spelling for each in keys for spelling in possible_stored_values(each)]
    return bool(
        run_verbatim(bolt, f"MATCH (a:{many}) WHERE a.{key} IN $keys RETURN true LIMIT 1", keys=sought)
    )


def _check_filter(bolt: Bolt, mapping: Mapping) -> None:
    """Have Neo4j parse the user's filter, so that a mistake in it is reported as such on connecting."""
    try:
        run_verbatim(
            bolt, f"EXPLAIN MATCH {fitting.any_transfer_pattern(mapping)} WHERE ({mapping.filter}) RETURN t"
        )
    except NeoanomError as error:
        if "SyntaxError" not in str(error):
            raise
        reason = str(error).removeprefix("Neo4j failed: ").partition(" (line ")[0][:200]
        raise InputError(
            f"The graph's filter is not a condition on the transfer t, such as t.status = 'settled': {reason}"
        ) from None
