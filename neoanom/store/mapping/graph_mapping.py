"""Where accounts and transfers are in a user's graph."""

from __future__ import annotations

from collections import abc
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from neoanom.core.config import SECTIONS, configured
from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.files.reading.exchange_rates import read_rates
from neoanom.store.mapping import fitting
from neoanom.store.mapping.quoting import check_condition, check_name, listed

RESULTS = ("Score", "Rank", "FeatureSum", "Forest", "Community", "Reasons", "Shares", "Oddball", "Run")
"""What a run may write on an account, each after the prefix."""

Names = str | abc.Sequence[str]
"""One name or several."""

_LISTS = ("label", "key", "qualified", "type", "transaction", "sender", "receiver", "reversed")


@dataclass(frozen=True, kw_only=True)
class Mapping:
    """The settings under [graph]. A transfer has one of two shapes:

    (:label {key})-[:type {id, amount, time, currency}]->(:label)
    (:label {key})-[:sender]->(:transaction {id, amount, time, currency})-[:receiver]->(:label)
    """

    label: Names = "Account"
    key: Names = "id"
    """One for all labels, or one for each."""
    qualified: Names | None = None
    """The labels whose accounts are named `Label:key`. With None, `connect` finds those that need it."""
    type: Names = "TRANSFER"
    transaction: Names = ()
    sender: Names = ()
    receiver: Names = ()
    reversed: Names = ()
    """The relationship types whose arrows point against the money."""
    id: str = "id"
    amount: str = "amount"
    time: str = "time"
    time_format: str | None = None
    """How to read times stored as numbers or text: `steps`, `epoch` or a strptime pattern. None guesses."""
    currency: str = "currency"
    rates: str | abc.Mapping[str, float] | None = None
    only_currency: str | None = None
    filter: str | None = None
    """A Cypher condition on the transfer `t`."""
    prefix: str = "anomaly"

    def __post_init__(self) -> None:
        for setting in _LISTS:
            if (given := getattr(self, setting)) is not None:
                names = listed(given)
                for name in names:
                    check_name(name, f"The graph's {setting}")
                object.__setattr__(self, setting, names[0] if len(names) == 1 else names)
        for setting in ("id", "amount", "time", "currency", "prefix"):
            check_name(getattr(self, setting), f"The graph's {setting}")
        if self.filter is not None:
            check_condition(self.filter, "The graph's filter")
        if fault := next(self._faults(), None):
            raise InputError(f"The graph's {fault}.")

    @property
    def labels(self) -> tuple[str, ...]:
        """The accounts' labels. A node with several of them counts under the first."""
        return listed(self.label)

    @property
    def keyed(self) -> dict[str, str]:
        """Each label with its key property."""
        keys = (self.key,) * len(self.labels) if isinstance(self.key, str) else self.key
        return dict(zip(self.labels, keys, strict=True))

    @property
    def legs(self) -> list[tuple[str, ...]]:
        """The types of each relationship on the way from sender to receiver."""
        return [listed(self.sender), listed(self.receiver)] if self.transaction else [listed(self.type)]

    @property
    def scope(self) -> str:
        """Sets this mapping's runs and findings apart from those of another in the same database."""
        return f"{self.labels[0]}.{self.prefix}"

    @cached_property
    def exchange_rates(self) -> dict[str, float] | None:
        """What a unit of each currency is worth, if `rates` says so."""
        try:
            return None if self.rates is None else read_rates(self.rates)
        except InputError as error:
            raise InputError(str(error).replace("--rates", "rates under [graph]")) from None

    def fit(self, query: str) -> str:
        """A query for the default model, rewritten for this one."""
        return fitting.fit(self, query)

    def describe(self) -> str:
        """The pattern of a transfer, for messages."""
        return self.fit("(:Account)-[:TRANSFER]->(:Account)")

    def settings(self) -> dict[str, Any]:
        """The settings that are not at their default."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {each.name: values[each.name] for each in fields(self) if values[each.name] != each.default}

    def _faults(self) -> abc.Iterator[str]:
        if not self.labels or len(set(self.labels)) < len(self.labels):
            yield "label is empty or repeats a name: give each label of the accounts once"
        if len(listed(self.key)) not in (1, len(self.labels)):
            yield "key does not match its label: give one key for all labels, or one for each"
        if stray := set(listed(self.qualified)) - set(self.labels):
            yield f"qualified names {min(stray)}, which is not under label: add it there"
        if len({bool(self.transaction), bool(self.sender), bool(self.receiver)}) > 1:
            yield "transaction, sender and receiver belong together: give all three, or type alone"
        if not self.type or (self.transaction and self.type != Mapping.type):
            yield "transfers are relationships or nodes: give either type or transaction"
        if both := set(listed(self.transaction)) & set(self.labels):
            yield f"label and transaction both name {min(both)}: give each its own"
        backwards = set(listed(self.reversed))
        if stray := backwards.difference(*self.legs):
            yield f"reversed names {min(stray)}, which is not under type, sender or receiver"
        if any(backwards.intersection(leg) and not backwards.issuperset(leg) for leg in self.legs):
            yield "types under one setting must point the same way: reverse all of them or none"
        if self.time_format not in (None, "steps", "epoch") and "%" not in str(self.time_format):
            yield f"time_format is {self.time_format!r}: give steps, epoch or a pattern"
        properties = [name for name in (self.id, self.amount, self.time, self.currency) if name != NO_COLUMN]
        if len(set(properties)) < len(properties):
            yield "id, amount, time and currency name the same property twice: give each its own"
        if taken := set(listed(self.key)) & {self.prefix + result for result in RESULTS}:
            yield f"key {min(taken)} would be overwritten by scores: choose another prefix"


def graph_settings(**given: Any) -> dict[str, Any]:
    """What stands under [graph] in neoanom.toml, except for what is given."""
    if unknown := set(given) - set(SECTIONS["graph"]):
        raise InputError(f"A mapping has no {min(unknown)!r}: choose from {', '.join(SECTIONS['graph'])}.")
    return configured("graph", **given)
