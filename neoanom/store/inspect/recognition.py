"""Completing a mapping from what the database holds.

Three things are worked out: which of the well-known graph models it has, whether amounts are stored as text,
and which labels share keys with another label, so that their accounts must be named `Label:key` (are
*qualified*).
"""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

from neoanom.errors import InputError, NeoanomError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.account_keys import possible_stored_values
from neoanom.store.connection.bolt import Bolt, TooLargeError
from neoanom.store.connection.graph_parts import Part, accounts_in_parts
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.inspect import decimal_marks, deposits, inputs_and_outputs
from neoanom.store.inspect.survey import Survey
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
SHAPE_SETTINGS = ("label", "type", "transaction", "sender", "receiver", "reversed", "output", "owner")
"""A user who gives any of these settings has chosen a model, so none is looked for."""

_TYPES = "CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)"
_ANY_TRANSFER = "MATCH (a:Account)-[t:TRANSFER]->(b:Account) RETURN true LIMIT 1"


class SeveralModelsError(InputError):
    """The database holds more than one of the well-known models, and nothing says which is meant."""


def complete_mapping(bolt: Bolt, settings: dict[str, Any]) -> Mapping:
    """Make a mapping of the user's settings. If they choose no model, use the one in the database."""
    mapping = Mapping(**settings) if settings.keys() & SHAPE_SETTINGS else _recognised(bolt, settings)
    for setting, condition in mapping.conditions.items():
        _check_condition(bolt, mapping, setting, condition)
    return with_qualified(bolt, decimal_marks.with_sampled_decimal(bolt, mapping))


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
    if mapping.reversed_when or mapping.block or mapping.has_leg_amounts:
        raise InputError(
            "neoanom cannot write a transfer in the form of this graph: load into another database, or with "
            "a mapping that has no reversed_when, block, sender_amount or receiver_amount."
        )
    if mapping.filter or mapping.only_currency or NO_COLUMN in (mapping.id, mapping.time, mapping.currency):
        raise InputError(
            "The mapping hides part of the graph, so a load could not tell what is there already: "
            f'load with a mapping that has no filter, only_currency or "{NO_COLUMN}".'
        )


def _recognised(bolt: Bolt, settings: dict[str, Any]) -> Mapping:
    """The user's settings on top of the model that the database holds. The default model comes first."""
    types = set(bolt.value(_TYPES))
    if types <= {Mapping.type, "ANOMALY_INVOLVES"} or (Mapping.type in types and _has_transfer(bolt, {})):
        return Mapping(**settings)
    found = {
        name: model
        for name, model in KNOWN_MODELS.items()
        if all(types.issuperset(leg) for leg in Mapping(**model).legs) and _has_transfer(bolt, model)
    } or {
        each.describe(): each.settings()
        for each in inputs_and_outputs.propose_mappings(Survey(bolt))
        if each.sender_amount and each.receiver_amount
    }
    if len(found) > 1:
        raise SeveralModelsError(
            f"The database holds both {' and '.join(found)}: choose one under [graph] in neoanom.toml. "
            "`neoanom inspect` proposes the lines."
        )
    mapping = Mapping(**next(iter(found.values()), {}) | settings)
    return deposits.with_deposits_turned(bolt, mapping) if deposits.is_paysim(mapping) else mapping


def _has_transfer(bolt: Bolt, model: dict[str, Any]) -> bool:
    return bool(run_verbatim(bolt, Mapping(**model).fit(_ANY_TRANSFER)))


def _share_a_key(bolt: Bolt, mapping: Mapping, earlier: str, later: str, sizes: dict[str, int]) -> bool:
    """Whether two labels have a key in common.

    The smaller label's keys are read and sent back as a list, because a join in Cypher with no index would
    compare every pair of nodes. If the server refuses that, the larger label's keys are read too.
    """
    among = {earlier: "true", later: f"NOT a:{quote(earlier)}"}

    def keys_of(label: str) -> list[Any]:
        nodes = replace(bolt, mapping=Mapping(label=label, key=mapping.keyed[label], prefix=mapping.prefix))

        def read(part: Part) -> list[Any]:
            # Only the part's condition is fitted, because the earlier label may be called Account.
            where = nodes.mapping.fit(f"MATCH (a:Account) WHERE {part.accounts}")
            query = f"{where} AND {among[label]} RETURN collect(a.{quote(mapping.keyed[label])})"
            return run_verbatim(bolt, query, **part.parameters)[0][0]

        return [key for keys in accounts_in_parts(nodes, read) for key in keys]

    few, many = sorted(among, key=sizes.__getitem__)
    keys = keys_of(few)
    sought = [spelling for key in keys for spelling in possible_stored_values(key)]
    with suppress(TooLargeError):
        having = f"MATCH (a:{quote(many)}) WHERE a.{quote(mapping.keyed[many])} IN $keys AND {among[many]}"
        return bool(run_verbatim(bolt, f"{having} RETURN true LIMIT 1", keys=sought))
    return not set(map(str, keys)).isdisjoint(map(str, keys_of(many)))


def _check_condition(bolt: Bolt, mapping: Mapping, setting: str, condition: str) -> None:
    """Have Neo4j parse a user's condition, so that a mistake in it is reported as such on connecting."""
    try:
        run_verbatim(
            bolt, f"EXPLAIN MATCH {fitting.any_transfer_pattern(mapping)} WHERE ({condition}) RETURN t"
        )
    except NeoanomError as error:
        if "SyntaxError" not in str(error):
            raise
        reason = str(error).removeprefix("Neo4j failed: ").partition(" (line ")[0][:200]
        raise InputError(
            f"The graph's {setting} is not a condition on the transfer t, "
            f"such as t.status = 'settled': {reason}"
        ) from None
