"""Matching account keys that are given as text with the keys that a graph stores.

A key from a file or the command line is text, such as "42". A user's graph may hold that account as 42. It
may also spell a key in another way, such as an IBAN with spaces: see `files/values/spellings.py`.
"""

import re
from collections.abc import Collection, Iterable
from typing import Any

from neoanom.files.values.spellings import spellings_among, with_other_spellings
from neoanom.store.connection.batches import in_batches, look_up
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan, scan_lists

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
"""An integer with no leading zero and at most 19 digits, as many as a 64-bit integer in Neo4j can have."""
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
_EXISTING = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN collect(a.id)"
# Finds every spelling of the keys, and perhaps a few other keys, which `spellings_among` then rejects.
_SIMILAR = """
MATCH (a:Account) WHERE <accounts>
WITH a.id AS key, toLower(last(split(toStringOrNull(a.id), ':'))) AS text
WHERE $compact[replace(replace(replace(text, ' ', ''), '-', ''), $no_break_space, '')]
RETURN collect(key)
"""
KEYS_PER_SCAN = 200_000
"""How many values one scan of the graph looks for. They take tens of megabytes of the server's heap. They
are sent as the keys of a map: for `IN` a list, the server would build a set in the transaction's memory."""


def possible_stored_values(key: Any) -> list[Any]:
    """The key as text, and as a number too if that prints as the same text ("42" does, "042" does not)."""
    text = str(key)
    if _INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return [text, int(text)]
    if isinstance(key, float) or (_DECIMAL.fullmatch(text) and repr(float(text)) == text):
        return [text, float(text)]
    return [text]


def all_spellings(keys: Iterable[Any]) -> list[Any]:
    """The `possible_stored_values` of several keys, as one list."""
    return [spelling for key in keys for spelling in possible_stored_values(key)]


def existing_keys(bolt: Bolt, keys: Collection[Any]) -> dict[str, Any]:
    """The stored key of each of these accounts that is in the graph, by its key as text."""
    return {str(key): key for key in look_up(bolt, _EXISTING, all_spellings(keys))}


def stored_spellings(bolt: Bolt, keys: Collection[str]) -> dict[str, list[Any]]:
    """All stored keys that spell each of these, the closest first. A key that has none is left out.

    If any key can be spelled in several ways, this reads the keys of all accounts.
    """
    compact = [key.lower() for key in with_other_spellings(keys)]

    def similar(some: slice) -> list[Any]:
        return scan_lists(bolt, _SIMILAR, compact=dict.fromkeys(compact[some], True), no_break_space="\xa0")

    candidates = set(existing_keys(bolt, keys).values())
    candidates.update(*in_batches(len(compact), similar, largest=KEYS_PER_SCAN))
    return spellings_among(keys, candidates)


def as_spelled_in_graph(bolt: Bolt, keys: Collection[str]) -> dict[str, str]:
    """Each key as the graph spells it, or unchanged if it is not there. Use it on keys that a user gives.

    A key that is stored as given, or in its standard spelling, is found through the index.
    """
    if not (standard := with_other_spellings(keys)):
        return {key: key for key in keys}
    found = spellings_among(keys, existing_keys(bolt, {*keys, *standard}).values())
    found |= stored_spellings(bolt, [key for key in keys if key not in found])
    return {key: str(found.get(key, [key])[0]) for key in keys}


def spelled_as_in_graph(bolt: Bolt, key: Any) -> Any:
    """`as_spelled_in_graph` for a single key, which stays as it is if it is a number."""
    return as_spelled_in_graph(bolt, [key])[key] if isinstance(key, str) else key


def keys_as_stored(bolt: Bolt, keys: list[Any]) -> list[Any]:
    """Convert each key to the type in which the graph stores it.

    A key that is not stored yet becomes a number if the graph has numeric keys, and text otherwise.
    """
    # Values of different types do not compare in Cypher, so `>= -Infinity` selects numbers, and `>= ''` text.
    if not scan(bolt, "MATCH (a:Account) WHERE <accounts> AND a.id >= -Infinity RETURN true LIMIT 1"):
        return [str(key) for key in keys]
    texts = set(scan_lists(bolt, "MATCH (a:Account) WHERE <accounts> AND a.id >= '' RETURN collect(a.id)"))
    return [str(key) if str(key) in texts else possible_stored_values(key)[-1] for key in keys]


def has_unrecorded_accounts(bolt: Bolt) -> bool:
    """Whether any account was not created by a recorded load, so that its key may be spelled in any way."""
    return any(scan(bolt, "MATCH (a:Account) WHERE <accounts> AND a.neoanomLoad IS NULL RETURN true LIMIT 1"))
