"""Proposing mappings for transactions whose amounts are on their inputs and outputs, as Bitcoin's are.

Structure alone cannot tell such a graph from one in which two kinds of account pay each other. So the
transaction's label must name a transaction, or its relationships must name inputs and outputs.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from neoanom.errors import InputError
from neoanom.files.vocabulary import column_names
from neoanom.store.connection.bolt import Row
from neoanom.store.inspect import property_roles
from neoanom.store.inspect.survey import End, Survey
from neoanom.store.mapping.graph_mapping import Mapping

_WORDS_OF_SIDE = {
    "sender": {"in", "input", "inputs", "vin", "txin", "spend", "spends", "spent"},
    "receiver": {"out", "output", "outputs", "vout", "txout", "creates", "created"},
}
"""Words in the types that join a transaction to its inputs, and to its outputs."""
_OUTPUT_WORDS = {"utxo", "txo", "outpoint", "coin"}.union(*_WORDS_OF_SIDE.values())
"""Words in the label of a node that is an input or an output."""


class _Leg(NamedTuple):
    """One way from a transaction to accounts."""

    end: End
    """The end at which the transaction is."""
    account: str
    amount: str | None
    output: str | None = None
    owner: str | None = None


def propose_mappings(survey: Survey) -> list[Mapping]:
    """A mapping for each label whose nodes look like such transactions, the most numerous first."""
    mappings: list[Mapping] = []
    for label in sorted(survey.labels, key=lambda label: -survey.size(label)):
        if not survey.is_within(label, [str(each.transaction) for each in mappings]):  # as a Coinbase is a Tx
            with suppress(InputError):  # such as one property that looks like two things
                mappings += _mappings_of(survey, label)
    return mappings


def _mappings_of(survey: Survey, transaction: str) -> list[Mapping]:
    """The mapping in which this label is that of the transactions, if there is one."""
    is_named = column_names.is_transfer_name(transaction)
    ends = [end for end in survey.ends if transaction in survey.ends[end]]
    if not is_named:
        ends = [end for end in ends if _side_by_name(end.type)]
    legs = [leg for end in ends for leg in _legs(survey, transaction, end)]
    legs.sort(
        key=lambda leg: (not leg.amount, -survey.degree(transaction, leg.end), -survey.size(leg.account))
    )
    for sender in (leg for leg in legs if _side(leg.end) == "sender"):
        for receiver in (leg for leg in legs if _side(leg.end) == "receiver"):
            is_alike = sender.account == receiver.account and bool(sender.output) == bool(receiver.output)
            is_account = column_names.account_rank(sender.account, None) is not None
            if is_alike and (sender.amount or receiver.amount) and (is_named or is_account):
                return [_as_mapping(survey, transaction, sender, receiver)]
    return []


def _legs(survey: Survey, transaction: str, end: End) -> Iterator[_Leg]:
    for label in _neighbours(survey, transaction, end):
        amount = property_roles.guess_amount(survey.nodes(label))
        if not (amount and _OUTPUT_WORDS.intersection(column_names.words(label))):
            if survey.key(label):
                yield _Leg(end, label, property_roles.guess_amount(survey.relationships(end.type)))
            continue
        for owner in (each for each in survey.ends if label in survey.ends[each]):
            for account in _neighbours(survey, label, owner):
                if not survey.is_within(account, [transaction]) and survey.key(account):
                    yield _Leg(end, account, amount, label, owner.type)


def _neighbours(survey: Survey, label: str, end: End) -> list[str]:
    """The other labels that relationships lead to from a node of this label at this end."""
    return [
        other
        for other in survey.ends[end.opposite]
        if not survey.is_within(other, [label])
        and not column_names.is_transfer_name(other)
        and survey.joins(label, end, other)
    ]


def _side_by_name(type: str) -> str | None:
    words = column_names.words(type)
    return next((side for side, known in _WORDS_OF_SIDE.items() if known.intersection(words)), None)


def _side(end: End) -> str:
    """Whether a relationship that has the transaction at this end leads to a `sender` or a `receiver`."""
    by_arrow = "receiver" if end.is_start else "sender"
    return _side_by_name(end.type) or property_roles.guess_side(end.type) or by_arrow


def _as_mapping(survey: Survey, transaction: str, sender: _Leg, receiver: _Leg) -> Mapping:
    legs, amount = (sender, receiver), str(receiver.amount or sender.amount)
    settings: dict[str, Any] = {
        "label": sender.account,
        "key": survey.key(sender.account),
        "transaction": transaction,
        "sender": sender.end.type,
        "receiver": receiver.end.type,
        "reversed": [sender.end.type] * sender.end.is_start
        + [receiver.end.type] * (not receiver.end.is_start),
        "output": sorted({leg.output for leg in legs if leg.output}),
        "owner": sorted({leg.owner for leg in legs if leg.owner}),
        "sender_amount": sender.amount,
        "receiver_amount": receiver.amount,
    }
    settings |= property_roles.guess_other_fields(_without_lock_time(survey.nodes(transaction)), amount)
    if "time" not in settings:
        settings |= _time_of_block(survey, transaction, {sender.account, *settings["output"]}, amount)
    return Mapping(**settings)


def _without_lock_time(sample: list[Row]) -> list[Row]:
    """A transaction's lock time says from when it may happen, and is usually 0."""
    return [{name: row[name] for name in row if "lock" not in column_names.words(name)} for row in sample]


def _time_of_block(survey: Survey, transaction: str, taken: set[str], amount: str) -> dict[str, str]:
    """The settings `block` and `time`, if a transaction has one relationship to a node with a time."""
    for end in (end for end in survey.ends if transaction in survey.ends[end]):
        for label in _neighbours(survey, transaction, end):
            time = property_roles.guess_other_fields(survey.nodes(label), amount).get("time")
            is_single = survey.degree(transaction, end) <= survey.size(transaction)
            if time and is_single and not survey.is_within(label, taken):
                return {"block": end.type, "time": time}
    return {}
