"""Finding out whether a graph stores amounts as text, and with which decimal mark."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan_lists
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.mapping import fitting, stored_values
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import either, quote

SAMPLE_SIZE = 10_000
"""How many amounts each connection looks at, which takes a few hundredths of a second."""
# Values of different types do not compare in Cypher, so `>= ''` is true for text only.
_NOT_PLAIN = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE <accounts> AND <transfers>
WITH t.amount /* as stored */ AS stored WHERE stored >= '' AND toFloatOrNull(stored) IS NULL
WITH stored LIMIT $limit RETURN collect(stored)
"""


def with_sampled_decimal(bolt: Bolt, mapping: Mapping) -> Mapping:
    """Fill in `decimal`, if it is not set and the first amounts include text that needs it."""
    if mapping.decimal:
        return mapping
    texts: list[str] = []
    for pattern, name in _places_of_amounts(mapping):
        query = (
            f"MATCH {pattern} WITH t.{quote(name)} AS stored LIMIT {SAMPLE_SIZE} "
            "WITH stored WHERE stored >= '' RETURN collect(stored)"
        )
        texts += run_verbatim(bolt, query)[0][0]
    return _with_decimal_of(texts, mapping)


def with_decimal_of_whole_graph(bolt: Bolt, mapping: Mapping) -> Mapping:
    """The same, but if the first amounts have no such text, go through all transfers."""
    if (mapping := with_sampled_decimal(bolt, mapping)).decimal or mapping.has_leg_amounts:
        return mapping
    texts = scan_lists(replace(bolt, mapping=mapping), _NOT_PLAIN, limit=SAMPLE_SIZE)
    return _with_decimal_of(texts, mapping)


def _places_of_amounts(mapping: Mapping) -> Iterator[tuple[str, str]]:
    """Each pattern whose `t` has amounts, with their property."""
    if not mapping.has_leg_amounts:
        yield fitting.any_transfer_pattern(mapping), mapping.amount
    for types, name in ((mapping.sender, mapping.sender_amount), (mapping.receiver, mapping.receiver_amount)):
        if name:
            yield f"(t:{either(mapping.output)})" if mapping.output else f"()-[t:{either(types)}]->()", name


def _with_decimal_of(texts: list[str], mapping: Mapping) -> Mapping:
    if texts and stored_values.needs_decimal(cells := pa.array(texts, pa.large_string())):
        with suppress(InputError):  # the texts can be read two ways, which scoring will report
            return replace(mapping, decimal=stored_values.decimal_mark(cells, mapping))
    return mapping
