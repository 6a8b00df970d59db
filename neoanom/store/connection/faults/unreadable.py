"""Reading the results of a query although some stored values have no counterpart in Python.

Neo4j stores years up to 999,999,999 and time zones that the driver may not know. The driver puts a stand-in
in the place of such a value, and raises when it is read. Here it becomes a text, so it is shown and counted
like any other text that is not a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import neo4j

UNREADABLE = "unreadable"
"""What is shown in place of a stored value that cannot be read, which in practice is a time."""
_PLAIN_TYPES = frozenset({int, float, str, bool, type(None)})
"""Values of these types are never broken. Most results hold no others, and are passed on as they are."""


@dataclass(frozen=True)
class Records:
    """The records of a query as they arrive, with the methods of `neo4j.Result` that neoanom uses."""

    _result: neo4j.Result

    def __iter__(self) -> Iterator[neo4j.Record]:
        for record in self._result:
            # The record's own iterator would raise at a broken value.
            if _PLAIN_TYPES.issuperset(map(type, tuple.__iter__(record))):
                yield record
            else:
                mended = zip(record.keys(), map(_readable, tuple.__iter__(record)), strict=True)
                yield neo4j.Record(mended)  # type: ignore[no-untyped-call]

    def keys(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self._result.keys()

    def value(self) -> list[Any]:
        """The first value of each record."""
        return [record[0] for record in self]

    def values(self) -> list[list[Any]]:
        """Each record as a list."""
        return [record.values() for record in self]

    def consume(self) -> neo4j.ResultSummary:
        """Wait for the end of the query, and drop its records."""
        return self._result.consume()


def _readable(value: Any) -> Any:
    """Replace the driver's stand-ins for broken values, at any depth.

    The driver may wrap a list or map that holds a stand-in in another, with the list or map as `raw_data`.
    """
    content = getattr(value, "raw_data", value)
    if isinstance(content, dict):
        return {name: _readable(each) for name, each in content.items()}
    if isinstance(content, list):
        return content if _PLAIN_TYPES.issuperset(map(type, content)) else list(map(_readable, content))
    return value if content is value else UNREADABLE
