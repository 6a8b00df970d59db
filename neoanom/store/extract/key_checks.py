"""Checking the accounts' keys, by which transfers are read: that they exist, and that they are distinct."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan, scan_lists
from neoanom.store.connection.indexes import has_unique_keys

# Values of different types do not compare in Cypher, so each of these comparisons tests for a type.
_IS_TEXT = "{0}.id > ''"
_IS_NUMBER = "-Infinity < {0}.id < Infinity"
HAS_KEY = f"({_IS_TEXT} OR {_IS_NUMBER})"
"""Cypher that is true if the account whose variable is filled in has a key that `columns.is_key` accepts."""
_KEYED = f"MATCH (a:Account) WHERE <accounts> AND {HAS_KEY.format('a')}"
_REPEATS = f"{_KEYED} RETURN count(*) - count(DISTINCT a.id)"
_KEYS_WITH_TRANSFERS = f"""{_KEYED}
  AND (EXISTS {{ MATCH (a)-[t:TRANSFER]->(b:Account) WHERE b <> a AND toFloatOrNull(t.amount) > 0 }}
    OR EXISTS {{ MATCH (a)<-[t:TRANSFER]-(b:Account) WHERE b <> a AND toFloatOrNull(t.amount) > 0 }})
RETURN collect(a.id)
"""


class KeyCounts(NamedTuple):
    """How many accounts have a usable key of each type."""

    texts: int
    numbers: int


@contextmanager
def checked_keys(bolt: Bolt) -> Iterator[KeyCounts]:
    """Count the keys. While the block runs, check that no two accounts with transfers have the same one."""

    def count(test: str) -> int:
        return sum(scan(bolt, f"MATCH (a:Account) WHERE <accounts> AND {test.format('a')} RETURN count(*)"))

    counts = KeyCounts(count(_IS_TEXT), count(_IS_NUMBER))
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(_require_distinct_keys, bolt, counts)
        yield counts
        check.result()


def _require_distinct_keys(bolt: Bolt, counts: KeyCounts) -> None:
    """The keys are fetched only if the server sees a repeat, or if a number and a text could look alike."""
    if all(counts) or (not has_unique_keys(bolt) and sum(scan(bolt, _REPEATS))):
        listed = scan_lists(bolt, _KEYS_WITH_TRANSFERS)
        nodes = Counter(map(str, listed)) | Counter(listed)  # 1 is the same key as '1', and as 1.0
        if shared := [str(key) for key, count in nodes.items() if count > 1]:
            raise InputError(f"Two accounts have the key {min(shared)!r}: merge them, or give each its own.")
