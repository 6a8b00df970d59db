"""Graphs in which a transfer is not stored as it flows, each with the plain transfers that it stands for.

The plain transfers are worked out here in fractions, with no code of neoanom's.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pandas as pd

RING = ["A01", "A02", "A03", "A04", "A05"]
"""The planted accounts, in the order of the flow."""
START, DAY = 1_735_689_600, 86_400
_KEYS = [f"A{number:02}" for number in range(60)]
_SHOPS = _KEYS[50:]


@dataclass(frozen=True)
class Model:
    statements: list[str]
    """Cypher that writes the graph from `$keys` and `$rows`."""
    rows: list[dict]
    plain: list[tuple]
    """Each transfer's source, target, amount, time and id."""
    settings: dict = field(default_factory=dict)
    """What `inspect` proposes, and a user must state. Nothing if the model is recognised."""

    def build(self, cypher):
        for statement in self.statements:
            cypher(statement, keys=_KEYS, rows=self.rows)

    def frame(self):
        frame = pd.DataFrame(self.plain, columns=["source", "target", "amount", "time", "id"])
        return frame.astype({"amount": float})


def _payments():
    """Transfers with one sender and one receiver. Those to shops are deposits and withdrawals of cash."""
    rng, rows = np.random.default_rng(3), []
    for number in range(160):
        source, target = rng.choice(_KEYS[:50], 2, replace=False).tolist()
        kind = ["PAYMENT", "PAYMENT", "CASH_IN", "CASH_OUT"][number % 4]
        target = target if kind == "PAYMENT" else str(rng.choice(_SHOPS))
        rows.append((source, target, int(rng.integers(40, 8000)) / 4, START + number * DAY // 3, kind))
    for step, (source, target) in enumerate(zip(RING, RING[1:] + RING[:1], strict=True)):
        rows.append((source, target, 95_000.0 - 100 * step, START + 30 * DAY + step * 3600, "PAYMENT"))
    rows.append((RING[0], _SHOPS[0], 500.0, START + 29 * DAY, "CASH_IN"))
    names = ("source", "target", "amount", "time", "kind")
    return [dict(zip(names, row, strict=True), id=f"T{number}") for number, row in enumerate(rows)]


def _as_money_flows(rows):
    ends = {True: ("target", "source"), False: ("source", "target")}
    return [
        (*(row[end] for end in ends[row["kind"] == "CASH_IN"]), row["amount"], row["time"], row["id"])
        for row in rows
    ]


def paysim():
    rows = _payments()
    create = (
        "UNWIND $rows AS row WITH row WHERE row.kind %s 'CASH_IN' "
        "MATCH (a:Client {id: row.source}), (b:Client|Merchant {id: row.target}) "
        "CREATE (a)-[:PERFORMED]->(:Transaction:%s {id: row.id, amount: row.amount, ts: row.time})-[:TO]->(b)"
    )
    accounts = ["UNWIND $keys[..50] AS key CREATE (:Client {id: key})"]
    accounts += ["UNWIND $keys[50..] AS key CREATE (:Merchant {id: key})"]
    return Model(
        [*accounts, create % ("=", "CashIn"), create % ("<>", "Payment")], rows, _as_money_flows(rows)
    )


def relationships_with_text():
    """Deposits are told by a property, and amounts are text in three forms."""
    rows = _payments()
    forms = [
        lambda amount: f"${amount:,.2f}",
        lambda amount: f"{amount:,.2f}".translate(str.maketrans(",.", ".,")),
        lambda amount: f"{amount:,.2f} USD",
        float,
    ]
    stored = [row | {"amount": forms[at // 4 % 4](row["amount"])} for at, row in enumerate(rows)]
    create = (
        "UNWIND $rows AS row MATCH (a:Holder {id: row.source}), (b:Holder {id: row.target}) CREATE "
        "(a)-[:PAID {id: row.id, amount: row.amount, type: row.kind, "
        "time: datetime({epochSeconds: row.time})}]->(b)"
    )
    settings = {"label": "Holder", "type": "PAID", "reversed_when": "t.type = 'CASH_IN'", "decimal": "point"}
    return Model(
        ["UNWIND $keys AS key CREATE (:Holder {id: key})", create], stored, _as_money_flows(rows), settings
    )


def shared_nodes():
    """Neo4j's transaction model, in which some transactions have several senders and receivers."""
    rows, plain = _payments(), []
    for number, row in enumerate(rows):
        others = [
            key for key in _KEYS[number % 40 + 10 :] + _KEYS if key not in (row["source"], row["target"])
        ]
        extra = number < 160 and number % 5 == 0
        row["senders"] = [row["source"], *others[: extra * (number % 2)]]
        row["receivers"] = [row["target"], *others[1 : 1 + extra * (number % 3)]]
        part = Fraction(row["amount"]) / (len(row["senders"]) * len(row["receivers"]))
        plain += [(a, b, part, row["time"], row["id"]) for a in row["senders"] for b in row["receivers"]]
    create = """UNWIND $rows AS row
    CREATE (t:Transaction {transactionId: row.id, amount: row.amount,
                           date: datetime({epochSeconds: row.time})})
    FOREACH (key IN row.senders | MERGE (a:Account {accountNumber: key}) CREATE (a)-[:PERFORMS]->(t))
    FOREACH (key IN row.receivers | MERGE (b:Account {accountNumber: key}) CREATE (t)-[:BENEFITS_TO]->(b))"""
    return Model([create], rows, plain)


def _coin_transactions():
    """Inputs and outputs, each an address and a value. The inputs add up to a power of two, so that every
    share is exact as a float."""
    rng, made = np.random.default_rng(4), []
    for number in range(70):
        first, second, payee, other = rng.choice(_KEYS, 4, replace=False).tolist()
        total, part, paid = 2048, int(rng.integers(100, 900)), int(rng.integers(100, 900))
        made.append(
            [
                ([(first, total)], [(payee, paid), (first, total - paid - 8)]),  # change and a fee
                ([(first, part), (second, total - part)], [(payee, paid), (other, total - paid)]),
                ([(first, part), (first, 24), (second, total - part - 24)], [(payee, paid), (second, 1000)]),
                ([(first, total)], [(payee, paid), (payee, part), (other, 100), (None, 0)]),
                ([(None, part), (first, total - part)], [(payee, paid), (None, 1000)]),  # no address
            ][number % 5]
            + (START + number * DAY * 3 // 4,)
        )
    made.append(([], [(RING[0], 5000)], START))  # new coins
    for step, (source, target) in enumerate(zip(RING, RING[1:] + RING[:1], strict=True)):
        paid = 130_000 - 100 * step
        made.append(([(source, 2**17)], [(target, paid), (source, 1000)], START + 30 * DAY + step * 3600))
    rows, plain = [], []
    for number, (inputs, outputs, time) in enumerate(made):
        rows.append({"id": f"T{number}", "time": time, "inputs": inputs, "outputs": outputs})
        pairs = Counter()
        for source, paid in inputs:
            for target, received in outputs:
                pairs[source, target] += Fraction(paid * received, sum(value for _, value in inputs))
        plain += [(a, b, part, time, f"T{number}") for (a, b), part in pairs.items() if a and b and a != b]
    return rows, plain


def bitcoin():
    create = """UNWIND $rows AS row CREATE (t:Transaction {hash: row.id, timestamp: row.time, lock_time: 0})
    FOREACH (leg IN [leg IN row.inputs WHERE leg[0] IS NOT NULL] |
      MERGE (a:Address {address: leg[0]}) CREATE (a)-[:INPUT {value: leg[1]}]->(t))
    FOREACH (leg IN [leg IN row.inputs WHERE leg[0] IS NULL] | CREATE (:Script)-[:INPUT {value: leg[1]}]->(t))
    FOREACH (leg IN [leg IN row.outputs WHERE leg[0] IS NOT NULL] |
      MERGE (b:Address {address: leg[0]}) CREATE (t)-[:OUTPUT {value: leg[1]}]->(b))"""
    return Model([create], *_coin_transactions())


def output_nodes():
    """Bitcoin with a node for each output, and the times on blocks."""
    locked = "FOREACH (key IN [key IN leg[..1] WHERE key IS NOT NULL] | "
    locked += "MERGE (a:address {address: key}) CREATE (o)-[:locked]->(a))"
    create = f"""UNWIND $rows AS row
    CREATE (t:tx {{txid: row.id, locktime: 0}})-[:inc]->(:block {{hash: 'B' + row.id, time: row.time}})
    FOREACH (leg IN row.inputs | CREATE (o:output {{value: leg[1], index: row.id}})-[:in]->(t) {locked})
    FOREACH (leg IN row.outputs | CREATE (t)-[:out]->(o:output {{value: leg[1], index: row.id}}) {locked})"""
    return Model([create], *_coin_transactions())


MODELS = [paysim, relationships_with_text, shared_nodes, bitcoin, output_nodes]
