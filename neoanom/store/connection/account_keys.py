"""Matching account keys that are given as text with keys that a graph may store as numbers.

A key from a file or the command line is text, such as "42". A user's graph may hold that account as 42.
"""

import re
from collections.abc import Collection, Iterable
from typing import Any

from neoanom.store.connection.batches import BATCH_SIZE
from neoanom.store.connection.bolt import Bolt

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
"""An integer with no leading zero and at most 19 digits, as many as a 64-bit integer in Neo4j can have."""
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
_EXISTING = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN collect(a.id)"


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
    listed, found = list(keys), {}
    for first in range(0, len(listed), BATCH_SIZE):
        stored = bolt.value(_EXISTING, keys=all_spellings(listed[first : first + BATCH_SIZE]))
        found.update({str(key): key for key in stored})
    return found


def keys_as_stored(bolt: Bolt, keys: list[Any]) -> list[Any]:
    """Convert each key to the type in which the graph stores it.

    A key that is not stored yet becomes a number if the graph has numeric keys, and text otherwise.
    """
    # Values of different types do not compare in Cypher, so `>= -Infinity` selects numbers, and `>= ''` text.
    numeric = bolt.rows("MATCH (a:Account) WHERE a.id >= -Infinity RETURN a.id AS key LIMIT 1")
    if not numeric:
        return [str(key) for key in keys]
    texts = set(bolt.value("MATCH (a:Account) WHERE a.id >= '' RETURN collect(a.id)"))
    return [str(key) if str(key) in texts else possible_stored_values(key)[-1] for key in keys]
