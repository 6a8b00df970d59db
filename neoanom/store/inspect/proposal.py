"""Mappings that might fit a graph of no known model, the one with the most transfers first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from neoanom.errors import InputError
from neoanom.files.vocabulary.column_names import account_rank, words
from neoanom.store.connection.bolt import Row
from neoanom.store.inspect import property_roles
from neoanom.store.inspect.survey import End, Survey
from neoanom.store.mapping.graph_mapping import Mapping


@dataclass
class _Flow:
    """Transfers that one mapping can cover."""

    count: int
    sample: list[Row]
    amount: str
    transactions: list[str]
    senders: list[End]
    """Where the sending account stands in each of its relationships."""
    receivers: list[End]
    labels: list[str]

    def can_take(self, other: _Flow) -> bool:
        shapes = [
            (bool(flow.transactions), flow.amount, flow.senders[0].is_start, flow.receivers[0].is_start)
            for flow in (self, other)
        ]
        return shapes[0] == shapes[1] and not set(self.labels).isdisjoint(other.labels)

    def take(self, other: _Flow) -> None:
        self.count, self.sample = self.count + other.count, self.sample + other.sample
        for name in ("transactions", "senders", "receivers", "labels"):
            setattr(self, name, list(dict.fromkeys(getattr(self, name) + getattr(other, name))))


def proposals(survey: Survey) -> list[Mapping]:
    """A mapping for each set of relationships or nodes that have an amount and join accounts with a key."""
    flows: list[_Flow] = []
    for flow in sorted([*_relationships(survey), *_nodes(survey)], key=lambda flow: -flow.count):
        if larger := next((each for each in flows if each.can_take(flow)), None):
            larger.take(flow)
        else:
            flows.append(flow)
    mappings = []
    for flow in sorted(flows, key=lambda flow: -flow.count):
        with suppress(InputError):  # such as one property that looks like two things
            mappings.append(_mapping(survey, flow))
    return mappings


def _relationships(survey: Survey) -> Iterator[_Flow]:
    for start in (end for end in survey.ends if end.is_start):
        sample, ends = survey.relationships(start.type), [start, start.opposite]
        labels = [label for end in ends for label in survey.ends[end] if key_of(survey, label)]
        if labels and (amount := property_roles.amount(sample)):
            sender, receiver = ends[::-1] if "from" in words(start.type) else ends
            yield _Flow(survey.degree("", start), sample, amount, [], [sender], [receiver], labels)


def _nodes(survey: Survey) -> Iterator[_Flow]:
    seen: list[str] = []
    for label in sorted(sorted(set().union(*survey.ends.values())), key=lambda label: -survey.size(label)):
        amount = property_roles.amount(survey.nodes(label))
        if amount is None or survey.is_within(label, seen):
            continue
        seen.append(label)
        legs = {
            end.opposite: _parties(survey, label, end) for end in survey.ends if label in survey.ends[end]
        }
        legs = {end: parties for end, parties in legs.items() if parties}
        senders, receivers = (_side(survey, label, legs, side) for side in ("sender", "receiver"))
        if senders and receivers:
            labels = [party for end in senders + receivers for party in legs[end]]
            yield _Flow(survey.size(label), survey.nodes(label), amount, [label], senders, receivers, labels)


def _parties(survey: Survey, transaction: str, end: End) -> list[str]:
    """The labels of the would-be accounts that transactions at this end lead to."""
    amount = property_roles.amount(survey.nodes(transaction))
    return [
        label
        for label in survey.ends[end.opposite]
        if property_roles.amount(survey.nodes(label)) != amount
        and key_of(survey, label)
        and survey.joins(transaction, end, label)
    ]


def _side(survey: Survey, transaction: str, legs: dict[End, list[str]], side: str) -> list[End]:
    """The legs whose names say this side. Failing that, the likeliest whose arrow follows the money."""
    inward = side == "sender"

    def doubt(end: End) -> tuple[bool, bool, int]:
        shared = any(other != end and set(legs[other]) & set(legs[end]) for other in legs)
        return end.is_start != inward, not shared, -survey.degree(transaction, end.opposite)

    # One type on both legs, as in (a)-[:SENT]->(t)-[:SENT]->(b), says nothing by its name.
    said = {
        end: None if end.opposite in legs else property_roles.side(end.type)
        for end in sorted(legs, key=doubt)
    }
    if named := [end for end in said if said[end] == side]:
        return [end for end in named if end.is_start == named[0].is_start]
    return [end for end in said if said[end] is None and end.is_start == inward][:1]


def key_of(survey: Survey, label: str) -> str | None:
    """The likeliest key of a label's nodes."""
    indexed = {name: unique for (owner, name), unique in survey.indexes.items() if owner == label}
    return property_roles.key(survey.nodes(label), indexed)


def _mapping(survey: Survey, flow: _Flow) -> Mapping:
    def weight(label: str) -> tuple[int, int, bool, str]:
        degree = sum(survey.degree(label, end) for end in flow.senders + flow.receivers)
        return -degree, survey.size(label), account_rank(label, None) is None, label

    labels: list[str] = []
    for label in sorted(set(flow.labels), key=weight):
        if not survey.is_within(label, labels):
            labels.append(label)
    keys = [str(key_of(survey, label)) for label in labels]
    senders, receivers = ([end.type for end in ends] for ends in (flow.senders, flow.receivers))
    shape: Row = {"type": senders}
    if flow.transactions:
        shape = {"transaction": flow.transactions, "sender": senders, "receiver": receivers}
    against = [end.type for end in flow.senders if not end.is_start]
    against += [end.type for end in flow.receivers if end.is_start and end.type not in against]
    return Mapping(
        label=labels,
        key=keys if len(set(keys)) > 1 else keys[0],
        reversed=against,
        amount=flow.amount,
        **shape | property_roles.fields(flow.sample, flow.amount),
    )
