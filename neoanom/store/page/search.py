"""Searching accounts by their names, tags and other shown properties, and transfers by their ids.

A text is sought in the values of `properties` joined by spaces, so a first and a last name match together.
`cypher/page/accounts.cypher` does the same for the accounts that have a rank.
"""

from __future__ import annotations

from collections.abc import Collection

from neoanom.files.options import NO_COLUMN
from neoanom.store.connection import indexes
from neoanom.store.connection.account_keys import all_spellings, possible_stored_values
from neoanom.store.connection.batches import look_up
from neoanom.store.connection.bolt import Row
from neoanom.store.connection.graph_parts import scan_lists
from neoanom.store.extract.columns import count_transfers
from neoanom.store.mapping.stored_values import plain_time
from neoanom.store.page.session import DatabaseView
from neoanom.store.page.transfers import of_graph

MAX_TRANSFERS_SCANNED = 250_000
"""Without an index, a search by id reads every transfer, so it is made only if there are at most so many."""
MAX_MATCHES = 10
"""How many unscored accounts, and how many transfers, one search gives."""

_CONTAINS_TEXT = """toLower(reduce(joined = '', name IN $properties |
  reduce(longer = joined, value IN coalesce([] + a[name], []) |
    longer + coalesce(' ' + toStringOrNull(value), ''))
)) CONTAINS $text"""
_AMONG = f"UNWIND $keys AS key MATCH (a:Account {{id: key}}) WHERE {_CONTAINS_TEXT} RETURN collect(a.id)"
_UNSCORED = f"""
MATCH (a:Account) WHERE <accounts> AND a.anomalyRank IS NULL AND a.id IS NOT NULL AND {_CONTAINS_TEXT}
WITH a ORDER BY a.id LIMIT $limit RETURN collect(a.id)
"""
# Reading a file adds # and a digest to an id that several of its rows share.
TRANSFERS_WITH_ID = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE t.id IN $ids OR t.id STARTS WITH $prefix
RETURN t.id AS id, a.id AS source, b.id AS target, toFloatOrNull(t.amount) AS amount, t.time AS time
LIMIT $limit
"""
_FINDINGS_WITH_TRANSFER = """
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'})
WHERE finding.rank >= 1 AND any(own IN finding.transferIds WHERE own = $id OR own STARTS WITH $prefix)
RETURN collect(finding.id)
"""


def accounts_among(view: DatabaseView, keys: Collection[str], text: str, properties: list[str]) -> set[str]:
    """Those of these accounts whose properties contain the text, in upper or lower case."""
    if not (text and properties):
        return set()
    found = look_up(view.bolt, _AMONG, all_spellings(keys), text=text.lower(), properties=properties)
    return set(map(str, found))


def unscored_accounts(view: DatabaseView, text: str, properties: list[str]) -> list[str]:
    """The keys of the first accounts that have no rank, and whose properties contain the text."""
    if not (text and properties):
        return []
    found = scan_lists(view.bolt, _UNSCORED, text=text.lower(), properties=properties, limit=MAX_MATCHES)
    return list(map(str, found[:MAX_MATCHES]))


def findings_with_transfer(view: DatabaseView, id: str) -> set[str]:
    """The ids of the latest run's findings that have a transfer of this id. This needs no index."""
    return set(view.bolt.value(_FINDINGS_WITH_TRANSFER, id=id, prefix=f"{id}#")) if id else set()


def transfers_with_id(view: DatabaseView, id: str) -> Row:
    """The `transfers` with this whole id, and their `time_unit`.

    `needs_index` is true if they were not sought, because the graph is too large to scan.
    """
    bolt, rows, needs_index = view.bolt, [], False
    if id and bolt.mapping.id != NO_COLUMN:
        needs_index = count_transfers(bolt) > MAX_TRANSFERS_SCANNED and not indexes.has_transfer_id_index(
            bolt
        )
        if not needs_index:
            ids = possible_stored_values(id)
            rows = bolt.rows(TRANSFERS_WITH_ID, ids=ids, prefix=f"{id}#", limit=MAX_MATCHES)
    listed = of_graph(view, [row | {"time": plain_time(row["time"])} for row in rows])
    return listed | {"needs_index": needs_index}
