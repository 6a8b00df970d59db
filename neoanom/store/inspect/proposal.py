"""Proposing mappings for a graph that has none of the well-known models.

Relationships with an amount that join two nodes with a key may be transfers. So may nodes with an amount
that have a relationship to a sender and another to a receiver. Each such type or label is a candidate, and
candidates of the same shape that share an account label are merged into one mapping. Transactions whose
amounts are on their inputs and outputs are left to `inputs_and_outputs`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from neoanom.errors import InputError
from neoanom.files.vocabulary.column_names import account_rank, words
from neoanom.store.connection.bolt import Row
from neoanom.store.inspect import inputs_and_outputs, property_roles
from neoanom.store.inspect.survey import End, Survey
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed


@dataclass
class _Candidate:
    """Relationships or nodes that look like transfers, and that one mapping can cover."""

    count: int
    """How many there are."""
    sample: list[Row]
    """The properties of some of them."""
    amount: str
    """The property that holds their amounts."""
    transactions: list[str]
    """Their labels if they are nodes, and empty if they are relationships."""
    senders: list[End]
    """For each relationship type that touches a sending account, the end at which that account is."""
    receivers: list[End]
    """The same for the receiving accounts."""
    labels: list[str]
    """The labels of the accounts."""

    def can_merge(self, other: _Candidate) -> bool:
        """Whether the two have the same shape, directions and amount property, and share an account label."""
        shapes = [
            (
                bool(candidate.transactions),
                candidate.amount,
                candidate.senders[0].is_start,
                candidate.receivers[0].is_start,
            )
            for candidate in (self, other)
        ]
        return shapes[0] == shapes[1] and not set(self.labels).isdisjoint(other.labels)

    def merge(self, other: _Candidate) -> None:
        self.count, self.sample = self.count + other.count, self.sample + other.sample
        for name in ("transactions", "senders", "receivers", "labels"):
            setattr(self, name, list(dict.fromkeys(getattr(self, name) + getattr(other, name))))


def propose_mappings(survey: Survey) -> list[Mapping]:
    """A mapping for each group of relationships or nodes that look like transfers, the largest first."""
    shared = inputs_and_outputs.propose_mappings(survey)
    taken = {name for each in shared for names in (*each.legs, each.owner) for name in listed(names)}
    candidates: list[_Candidate] = []
    for candidate in sorted(
        [*_relationship_candidates(survey), *_node_candidates(survey)], key=lambda candidate: -candidate.count
    ):
        if taken.intersection(end.type for end in candidate.senders + candidate.receivers):
            continue
        if larger := next((each for each in candidates if each.can_merge(candidate)), None):
            larger.merge(candidate)
        else:
            candidates.append(candidate)
    counted = [(survey.size(str(each.transaction)), each) for each in shared]
    for candidate in candidates:
        with suppress(InputError):  # such as one property that looks like two things
            counted.append((candidate.count, _as_mapping(survey, candidate)))
    return [mapping for _, mapping in sorted(counted, key=lambda each: -each[0])]


def _relationship_candidates(survey: Survey) -> Iterator[_Candidate]:
    for start in (end for end in survey.ends if end.is_start):
        sample, ends = survey.relationships(start.type), [start, start.opposite]
        labels = [label for end in ends for label in survey.ends[end] if survey.key(label)]
        if labels and (amount := property_roles.guess_amount(sample)):
            sender, receiver = ends[::-1] if "from" in words(start.type) else ends
            yield _Candidate(survey.degree("", start), sample, amount, [], [sender], [receiver], labels)


def _node_candidates(survey: Survey) -> Iterator[_Candidate]:
    seen: list[str] = []
    for label in sorted(survey.labels, key=lambda label: -survey.size(label)):
        amount = property_roles.guess_amount(survey.nodes(label))
        if amount is None or survey.is_within(label, seen):
            continue
        seen.append(label)
        legs = {
            end.opposite: _account_labels(survey, label, end)
            for end in survey.ends
            if label in survey.ends[end]
        }
        legs = {end: parties for end, parties in legs.items() if parties}
        senders, receivers = (_legs_of_side(survey, label, legs, side) for side in ("sender", "receiver"))
        if senders and receivers:
            labels = [party for end in senders + receivers for party in legs[end]]
            yield _Candidate(
                survey.size(label), survey.nodes(label), amount, [label], senders, receivers, labels
            )


def _account_labels(survey: Survey, transaction: str, end: End) -> list[str]:
    """The labels that could be accounts, among those that a transaction node at this end is joined to."""
    amount = property_roles.guess_amount(survey.nodes(transaction))
    return [
        label
        for label in survey.ends[end.opposite]
        if property_roles.guess_amount(survey.nodes(label)) != amount
        and survey.key(label)
        and survey.joins(transaction, end, label)
    ]


def _legs_of_side(survey: Survey, transaction: str, legs: dict[End, list[str]], side: str) -> list[End]:
    """Choose the relationships (legs) that join a transaction node to its `side`: sender or receiver.

    These are the legs whose type names that side. If there is none, it is the likeliest leg whose arrow
    points the way that the money would flow.
    """
    inward = side == "sender"

    def unlikeliness(end: End) -> tuple[bool, bool, int]:
        # Senders and receivers are usually nodes of one label, so a leg that shares a label is likelier.
        shared = any(other != end and set(legs[other]) & set(legs[end]) for other in legs)
        return end.is_start != inward, not shared, -survey.degree(transaction, end.opposite)

    # One type on both legs, as in (a)-[:SENT]->(t)-[:SENT]->(b), says nothing by its name.
    side_by_name = {
        end: None if end.opposite in legs else property_roles.guess_side(end.type)
        for end in sorted(legs, key=unlikeliness)
    }
    if named := [end for end in side_by_name if side_by_name[end] == side]:
        return [end for end in named if end.is_start == named[0].is_start]
    return [end for end in side_by_name if side_by_name[end] is None and end.is_start == inward][:1]


def _as_mapping(survey: Survey, candidate: _Candidate) -> Mapping:
    def label_order(label: str) -> tuple[int, int, bool, str]:
        # The label with the most transfers comes first. Of two with as many, the smaller and more specific.
        degree = sum(survey.degree(label, end) for end in candidate.senders + candidate.receivers)
        return -degree, survey.size(label), account_rank(label, None) is None, label

    labels: list[str] = []
    for label in sorted(set(candidate.labels), key=label_order):
        if not survey.is_within(label, labels):
            labels.append(label)
    keys = [str(survey.key(label)) for label in labels]
    senders, receivers = ([end.type for end in ends] for ends in (candidate.senders, candidate.receivers))
    shape: Row = {"type": senders}
    if candidate.transactions:
        shape = {"transaction": candidate.transactions, "sender": senders, "receiver": receivers}
    against = [end.type for end in candidate.senders if not end.is_start]
    against += [end.type for end in candidate.receivers if end.is_start and end.type not in against]
    return Mapping(
        label=labels,
        key=keys if len(set(keys)) > 1 else keys[0],
        reversed=against,
        amount=candidate.amount,
        **shape | property_roles.guess_other_fields(candidate.sample, candidate.amount),
    )
