"""Reading cases and their items."""

from __future__ import annotations

import json

from neoanom.errors import InputError
from neoanom.store.cases.records import FORMAT_VERSION, Case, Change, Item, NoSuchCaseError
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.runs import long_texts

COLUMNS = ["number", "title", "status", "assignee", "opened_by", "opened_at", "changed_by", "changed_at"]
"""Those of a list of cases."""

MATCH_CASE = "MATCH (one:AnomalyCase {scope: 'Account.anomaly', number: $number})"
MATCH_ITEMS = """
MATCH (item:AnomalyCaseItem {scope: 'Account.anomaly', caseNumber: $number})
WHERE item.number > 0 AND item.removedAt IS NULL
"""
"""The items that are in a case now. The condition on `number` lets Neo4j use the index."""
_ALL_CASES = """
MATCH (one:AnomalyCase {scope: 'Account.anomaly'}) WHERE one.number > 0
WITH one ORDER BY one.number DESC
RETURN properties(one) AS node
"""
_CASES_OF_ACCOUNT = """
MATCH (item:AnomalyCaseItem {scope: 'Account.anomaly'})
WHERE item.caseNumber > 0 AND item.number > 0 AND item.removedAt IS NULL AND $account IN item.accounts
WITH DISTINCT item.caseNumber AS number
MATCH (one:AnomalyCase {scope: 'Account.anomaly', number: number})
WITH one ORDER BY number DESC
RETURN properties(one) AS node
"""


def all_cases(bolt: Bolt) -> list[Case]:
    """Every case, the newest first."""
    return [_as_case(row["node"]) for row in bolt.rows(_ALL_CASES)]


def with_account(bolt: Bolt, account: str) -> list[Case]:
    """The cases that hold this account, by itself or in a finding or trace, the newest first."""
    return [_as_case(row["node"]) for row in bolt.rows(_CASES_OF_ACCOUNT, account=account)]


def summary(case: Case) -> Row:
    """The `COLUMNS` of one case."""
    first, last = case.history[0], case.history[-1]
    values = case.number, case.title, case.status, case.assignee, first.by, first.at, last.by, last.at
    return dict(zip(COLUMNS, values, strict=True))


def with_items(bolt: Bolt, number: int) -> tuple[Case, list[Item]]:
    """A case, and the items that are in it now, in the order in which they were added."""
    # The case is read first. A change in between then makes its revision too old, which is safe.
    case = bolt.read(lambda transaction: read_case(transaction, number))
    nodes = [
        row["node"] for row in bolt.rows(f"{MATCH_ITEMS} RETURN properties(item) AS node", number=number)
    ]
    return case, sorted(map(_as_item, nodes), key=lambda item: item.number)


def read_case(transaction: Transaction, number: int) -> Case:
    """One case, which must exist."""
    if (node := transaction.value(f"{MATCH_CASE} RETURN properties(one)", number=number)) is None:
        raise NoSuchCaseError(f"There is no case {number}: `neoanom cases list` shows those that there are.")
    return _as_case(node)


def _as_case(node: Row) -> Case:
    _require_known_format(node)
    history = [Change(**json.loads(entry)) for entry in node["history"]]
    return Case(**{name: node[name] for name in ("number", "title", "status", "assignee")}, history=history)


def _as_item(node: Row) -> Item:
    _require_known_format(node)
    return Item(
        **{name: node[name] for name in ("number", "kind", "title", "subject", "accounts")},
        amount=node.get("amount"),
        currency=node.get("currency"),
        copy=long_texts.parse(node["copy"]),
        by=node["addedBy"],
        at=f"{node['addedAt'].to_native():%Y-%m-%dT%H:%M:%SZ}",
    )


def _require_known_format(node: Row) -> None:
    if node["formatVersion"] > FORMAT_VERSION:
        raise InputError("The cases in this graph were written by a later neoanom: upgrade to it.")
