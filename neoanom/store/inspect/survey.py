"""What a database holds, from its schema, its counts and a small sample of each label and type."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from neoanom.store.connection.batches import BatchSize
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.inspect import property_roles
from neoanom.store.mapping.quoting import is_quotable, quote

SAMPLE_SIZE = 200
"""How many nodes of a label, or relationships of a type, are read: enough to see their usual properties."""
_MOST_SEARCHED = 2**20
"""How many relationships are searched for one that joins two labels. That takes about a second."""
_INDEXES = """
SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, owningConstraint
WHERE type = 'RANGE' AND entityType = 'NODE' AND size(properties) = 1
RETURN labelsOrTypes[0], properties[0], owningConstraint IS NOT NULL
"""


class End(NamedTuple):
    """The start or the end of the relationships of one type."""

    type: str
    is_start: bool

    @property
    def opposite(self) -> End:
        return End(self.type, not self.is_start)

    def pattern(self, near: str) -> str:
        """The pattern from a node of the label `near` at this end to a node `far`. '' matches any label."""
        line, label = f"-[:{quote(self.type)}]-", near and f":{quote(near)}"
        return f"({label}){line}>(far)" if self.is_start else f"({label})<{line}(far)"


class Survey:
    """Answers questions about a database, and runs each query only once. It ignores neoanom's own nodes."""

    def __init__(self, bolt: Bolt) -> None:
        self._bolt = bolt
        self._answers: dict[str, list[list[Any]]] = {}

    @cached_property
    def ends(self) -> dict[End, list[str]]:
        """The labels at each end of each relationship type."""
        found: defaultdict[End, set[str]] = defaultdict(set)
        for link in self._cached_rows(
            "CALL db.schema.visualization() YIELD nodes, relationships RETURN relationships, nodes"
        )[0][0]:
            if link.type != "ANOMALY_INVOLVES":
                found[End(link.type, True)] |= link.start_node.labels
                found[End(link.type, False)] |= link.end_node.labels
        return {
            end: sorted(filter(is_quotable, found[end])) for end in sorted(found) if is_quotable(end.type)
        }

    @cached_property
    def labels(self) -> list[str]:
        """The labels of the nodes that have relationships."""
        return sorted(set().union(*self.ends.values()))

    @cached_property
    def indexes(self) -> dict[tuple[str, str], bool]:
        """Each label and property that has a range index, and whether it is unique."""
        return {(label, name): unique for label, name, unique in self._cached_rows(_INDEXES)}

    def key(self, label: str) -> str | None:
        """The likeliest key of a label's nodes."""
        indexed = {name: unique for (owner, name), unique in self.indexes.items() if owner == label}
        return property_roles.guess_key(self.nodes(label), indexed)

    def size(self, label: str) -> int:
        """How many nodes have a label."""
        return self._cached_rows(f"MATCH (n:{quote(label)}) RETURN count(n)")[0][0]

    def degree(self, label: str, end: End) -> int:
        """How many relationships have a node of this label at this end."""
        return self._cached_rows(f"MATCH {end.pattern(label)} RETURN count(*)")[0][0]

    def joins(self, near: str, end: End, far: str) -> bool:
        """Whether any relationship has the one label at this end and the other at the other."""
        if (degree := self.degree(near, end)) + self.degree(far, end.opposite) > self.degree("", end):
            return True  # the counts that Neo4j keeps show it

        def search(limit: int) -> bool:
            found = f"MATCH {end.pattern(near)} WITH far LIMIT {limit} WITH far WHERE far:{quote(far)}"
            return bool(self._cached_rows(f"{found} RETURN true LIMIT 1"))

        return degree > 0 and BatchSize(_MOST_SEARCHED).fit(search)

    def nodes(self, label: str) -> list[Row]:
        """The properties of some nodes."""
        return [_usable(row[1]) for row in self._nodes(label)]

    def relationships(self, type: str) -> list[Row]:
        """The properties of some relationships."""
        rows = self._cached_rows(f"MATCH ()-[r:{quote(type)}]->() RETURN properties(r) LIMIT {SAMPLE_SIZE}")
        return [_usable(row[0]) for row in rows]

    def is_within(self, label: str, others: Iterable[str]) -> bool:
        """Whether every sampled node of a label has one of the `others` too, as every Mule is a Client."""
        wanted = set(others)
        return all(wanted.intersection(row[0]) for row in self._nodes(label))

    def _nodes(self, label: str) -> list[list[Any]]:
        return self._cached_rows(
            f"MATCH (n:{quote(label)}) RETURN labels(n), properties(n) LIMIT {SAMPLE_SIZE}"
        )

    def _cached_rows(self, query: str) -> list[list[Any]]:
        if query not in self._answers:
            self._answers[query] = run_verbatim(self._bolt, query)
        return self._answers[query]


def _usable(properties: Row) -> Row:
    return {name: value for name, value in properties.items() if is_quotable(name)}
