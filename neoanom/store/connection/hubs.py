"""Reading the transfers of an account that has too many for the server to collect into lists."""

from typing import Any

from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import Part, transfers_in_parts

_SENT = """
MATCH (a:Account {id: $account}) MATCH (a)-[t:TRANSFER]->(b:Account) WHERE <accounts> AND <transfers>
WITH b, t
"""
_RECEIVED = """
MATCH (b:Account {id: $account}) MATCH (a:Account)-[t:TRANSFER]->(b) WHERE <accounts> AND <transfers>
WITH a AS b, t
"""


def transfers_of_hub(bolt: Bolt, account: Any, values: str, limit: int, *, sent: bool) -> list[list[Any]]:
    """Up to `limit` of the transfers that an account has sent, or else received.

    `values` is the Cypher for the list that stands for a transfer `t` with the counterparty `b`. Each is sent
    as a row of its own, which is slower than a list of them all but takes none of the server's memory.
    """
    query, found = f"{_SENT if sent else _RECEIVED} LIMIT $limit RETURN {values}", list[list[Any]]()

    def read(part: Part) -> None:
        if len(found) < limit:
            given = part.parameters | {"account": account, "limit": limit - len(found)}
            found.extend(bolt.read(lambda work: [row[0] for row in work.stream(part.fill(query), **given)]))

    transfers_in_parts(bolt, read, among=Part("a.id = $hub", parameters={"hub": account}) if sent else None)
    return found
