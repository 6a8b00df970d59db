"""Cypher for transfers that are stored as a transaction node `t`, with a *leg* to each sender and receiver.

A leg is one relationship, or in Bitcoin's fuller models an output node with a relationship to its owner. A
transaction stands for a transfer from each of its senders to each of its receivers. Their amounts are:

- If only the node has an amount: equal parts of it.
- If the legs have amounts: `received * paid / max(all paid, all received)`, where `paid` is the sum of that
  sender's inputs, and `received` the sum of that receiver's outputs. So each receiver gets exactly its
  outputs, and a fee goes to nobody. If inputs are missing from the graph, no sender pays more than its own.
  What returns to the same account is change, and no transfer.
- If only the legs of one side have amounts: each is shared equally among the legs of the other side.

In the last two cases `t` does not say which transfer is meant. The pattern therefore also names the
relationships at the two accounts (`LINKS`), and `fitting` passes them on wherever a query passes on `t`.
"""

from typing import NamedTuple

from neoanom.store.mapping.fragments.text_amounts import as_number
from neoanom.store.mapping.graph_model import GraphModel
from neoanom.store.mapping.quoting import either, let, listed, quote

LINKS = ("t_sender", "t_receiver")
"""The variables of the relationships that touch a transfer's sender and its receiver."""


class _Side(NamedTuple):
    """The legs between transactions and their senders, or those between transactions and their receivers."""

    link: str
    types: str
    is_inward: bool
    """Whether their arrows point at the transaction."""
    amount: str | None

    def arrow(self, name: str = "", *, from_transaction: bool = True) -> str:
        line = f"-[{name}:{self.types}]-"
        return f"<{line}" if self.is_inward == from_transaction else f"{line}>"


def pattern(model: GraphModel, name: str, conditions: list[str], *, leftward: bool) -> str:
    """The pattern between two accounts. With no `name` for the transaction, it shows what is stored."""
    sides = _sides(model)[:: -1 if leftward else 1]
    if name and model.reversed_when:
        conditions = [*conditions, _follows_the_money(model)]
        left, right = (f"-[{side.link}:{either(sum(model.legs, ()))}]-" for side in sides)
    else:
        has_links = bool(name) and model.has_leg_amounts
        if has_links:
            conditions = [*conditions, *_is_one_pair(model)]
        left, right = (
            _leg(model, side, side.link * has_links, from_transaction=side is sides[1]) for side in sides
        )
    where = f" WHERE {' AND '.join(conditions)}" * bool(conditions)
    return f"{left}({name}:{either(model.transaction)}{where}){right}"


def number_of_pairs(model: GraphModel) -> str:
    """The number of legs from accounts to `t`, times the number of legs from `t` to accounts."""
    return " * ".join(
        f"COUNT {{ (t){_leg(model, side)}(:{either(model.labels)}) }}" for side in _sides(model)
    )


def amount(model: GraphModel, *, as_stored: bool) -> str:
    """One transfer's part of its transaction. With `as_stored`, a whole amount keeps its type."""
    if model.has_leg_amounts:
        return _amount_from_legs(model)
    stored = f"t.{quote(model.amount)}"
    number = as_number(stored, model.decimal)
    # Neo4j counts a node's relationships without reading their ends, which keeps the usual case fast.
    is_shared = f"COUNT {{ (t)-[:{either(sum(model.legs, ()))}]-() }} > 2"
    pairs = f"toFloat({number_of_pairs(model)})"
    if as_stored:
        return f"CASE WHEN {is_shared} THEN {number} / {pairs} ELSE {stored} END"
    return f"({number} / CASE WHEN {is_shared} THEN {pairs} ELSE 1.0 END)"


def time_of_block(model: GraphModel) -> str:
    """The time on the node, such as a block, that `t` belongs to."""
    time = f"t_block.{quote(model.time)}"
    return f"head([(t)-[:{either(model.block)}]-(t_block) WHERE {time} IS NOT NULL | {time}])"


def _sides(model: GraphModel) -> list[_Side]:
    (sending, receiving), against = model.legs, listed(model.reversed)
    return [
        _Side(LINKS[0], either(sending), sending[0] not in against, model.sender_amount),
        _Side(LINKS[1], either(receiving), receiving[0] in against, model.receiver_amount),
    ]


def _leg(model: GraphModel, side: _Side, link: str = "", *, from_transaction: bool = True) -> str:
    """The pattern of one leg. `link` names its relationship at the account."""
    if not model.output:
        return side.arrow(link, from_transaction=from_transaction)
    steps = [
        side.arrow(from_transaction=from_transaction),
        f"(:{either(model.output)})",
        f"-[{link}:{either(model.owner)}]-",
    ]
    return "".join(steps if from_transaction else steps[::-1])


def _follows_the_money(model: GraphModel) -> str:
    """The condition that the sender's link is a sending leg, or under `reversed_when` a receiving one."""

    def are_legs(links: tuple[str, ...]) -> str:
        return " AND ".join(
            f"{link}:{side.types} AND {'endNode' if side.is_inward else 'startNode'}({link}) = t"
            for link, side in zip(links, _sides(model), strict=True)
        )

    return f"CASE WHEN ({model.reversed_when}) THEN {are_legs(LINKS[::-1])} ELSE {are_legs(LINKS)} END"


def _account(model: GraphModel, side: _Side) -> str:
    """The account that a side's link touches."""
    start, end = f"startNode({side.link})", f"endNode({side.link})"
    if model.output:
        return f"CASE WHEN {start}:{either(model.output)} THEN {end} ELSE {start} END"
    return start if side.is_inward else end


def _is_one_pair(model: GraphModel) -> list[str]:
    """Conditions that leave out change, and let one leg stand for an account that has several on a side."""
    sides = _sides(model)
    conditions = [" <> ".join(_account(model, side) for side in sides)]
    for side in sides:
        earlier = f"{side.link}_earlier"  # Neo4j would warn if both sides used one name
        conditions.append(
            f"NOT EXISTS {{ (t){_leg(model, side, earlier)}(t_account) "
            f"WHERE t_account = {_account(model, side)} AND elementId({earlier}) < elementId({side.link}) }}"
        )
    return conditions


def _amount_from_legs(model: GraphModel) -> str:
    """The formulas at the top of this file. The result is null unless it is positive."""
    paid, all_paid, received, all_received = (f"t_sums[{side}][{at}]" for side in (0, 1) for at in (0, 1))
    # The division comes first, so that a single sender passes on exactly what is stored.
    if not model.sender_amount:
        share = f"{received} * ({paid} / {all_paid})"
    elif not model.receiver_amount:
        share = f"{paid} * ({received} / {all_received})"
    else:
        larger = f"CASE WHEN {all_paid} > {all_received} THEN {all_paid} ELSE {all_received} END"
        share = f"{received} * ({paid} / {larger})"
    sums = ", ".join(_own_and_all(model, side) for side in _sides(model))
    return let("t_sums", f"[{sums}]", f"CASE WHEN {paid} * {received} > 0 THEN {share} END")


def _own_and_all(model: GraphModel, side: _Side) -> str:
    """A list of two sums of positive amounts: over the legs of the transfer's account, and over all legs.

    If the legs of this side have no amounts, each counts as 1.
    """
    account, labels = _account(model, side), either(model.labels)
    if model.output:
        legs, holder = f"(t){side.arrow()}(t_output:{either(model.output)})", "t_output"
        owners = f"[(t_output)-[:{either(model.owner)}]-(t_owner:{labels}) | t_owner]"
        owned = let(
            "t_owners", owners, f"CASE WHEN {account} IN t_owners THEN 1.0 / size(t_owners) ELSE 0 END"
        )
    else:
        legs, holder = f"(t){side.arrow('t_link')}(t_account{'' if side.amount else ':' + labels})", "t_link"
        owned = f"CASE WHEN t_account = {account} THEN 1 ELSE 0 END"
    value = as_number(f"{holder}.{quote(side.amount)}", model.decimal) if side.amount else "1.0"
    added = "[t_sum[0] + t_leg[0] * t_leg[1], t_sum[1] + t_leg[0]]"
    return (
        f"reduce(t_sum = [0.0, 0.0], t_leg IN [{legs} | [{value}, {owned}]] | "
        f"CASE WHEN t_leg[0] > 0 THEN {added} ELSE t_sum END)"
    )
