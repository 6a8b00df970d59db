"""Finding deposits that are stored against the flow of money.

Some graphs draw every arrow from the customer who acts. A cash deposit then points the same way as a
withdrawal, although their money moves in opposite directions. A name alone does not show this, since other
graphs draw deposits rightly. So deposits are turned round only if they start and end where withdrawals do,
or if they are PaySim's.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from neo4j.graph import Node, Relationship

from neoanom.files.vocabulary.column_names import split_words
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import is_quotable, literal, quote

_DEPOSIT = {"cashin", "deposit", "cashdeposit", "atmdeposit", "topup", "einzahlung", "depot", "deposito"}
_WITHDRAWAL = {
    "cashout",
    "withdrawal",
    "withdraw",
    "cashwithdrawal",
    "atmwithdrawal",
    "auszahlung",
    "retrait",
}
"""Labels, types and values that mean a deposit or a withdrawal, in lower case and without separators."""
_KIND_WORDS = {"type", "kind", "category", "action", "operation"}
"""Words in the name of a property that says what kind of transfer it is."""
_SAMPLE = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH a, b, t LIMIT 2000
RETURN labels(a) + elementId(a) AS start, labels(b) + elementId(b) AS end, t AS transfer
"""
_MARGIN = 2
"""The ends of deposits must be this many times more like the same ends of withdrawals than the other ends."""


def is_paysim(mapping: Mapping) -> bool:
    """Whether a mapping has PaySim's relationships, in which a cash-in is known to start at the client."""
    return mapping.legs == [("PERFORMED",), ("TO",)] and not mapping.reversed


def with_deposits_turned(bolt: Bolt, mapping: Mapping) -> Mapping:
    """Fill in `reversed_when`, if it is not set and a sample shows deposits that point like withdrawals."""
    if mapping.reversed_when or mapping.has_leg_amounts:
        return mapping
    if is_paysim(mapping) and run_verbatim(bolt, "MATCH (t:CashIn) RETURN true LIMIT 1"):
        return replace(mapping, reversed_when="t:CashIn")
    rows = replace(bolt, mapping=mapping).rows(_SAMPLE)
    deposits: defaultdict[str, list[Row]] = defaultdict(list)
    withdrawals, turned = [], set()
    for row in rows:
        for name, condition in _kinds(row["transfer"]):
            if (joined := "".join(split_words(name))) == "cashin" and is_paysim(mapping):
                turned.add(condition)
            elif joined in _DEPOSIT:
                deposits[condition].append(row)
            elif joined in _WITHDRAWAL:
                withdrawals.append(row)
    turned.update(condition for condition, own in deposits.items() if _point_alike(own, withdrawals))
    return replace(mapping, reversed_when=" OR ".join(sorted(turned)) or None)


def _kinds(transfer: Node | Relationship) -> Iterator[tuple[str, str]]:
    """Each name that may say what kind a transfer is, with the Cypher condition that selects that kind."""
    for name in transfer.labels if isinstance(transfer, Node) else [transfer.type]:
        if is_quotable(name):
            yield name, f"t:{quote(name)}"
    for key, value in transfer.items():
        if type(value) is str and _KIND_WORDS.intersection(split_words(key)) and is_quotable(key + value):
            yield value, f"t.{quote(key)} = {literal(value)}"


def _point_alike(deposits: list[Row], withdrawals: list[Row]) -> bool:
    """Whether the two have the same accounts, or labels of accounts, at the same ends."""
    ends = [
        {mark for row in rows for mark in row[end]}
        for rows in (deposits, withdrawals)
        for end in ("start", "end")
    ]
    deposit_starts, deposit_ends, withdrawal_starts, withdrawal_ends = (
        each - set.intersection(*ends) for each in ends
    )
    alike = len(deposit_starts & withdrawal_starts) + len(deposit_ends & withdrawal_ends)
    opposite = len(deposit_starts & withdrawal_ends) + len(deposit_ends & withdrawal_starts)
    return alike > _MARGIN * opposite
