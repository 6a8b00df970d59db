"""The labels, relationship types and properties that make up a transaction graph, as plain data.

`fitting` rewrites queries from these fields. `graph_mapping.Mapping` is the class that users see: it
documents each field, checks the values, and offers the rewriting as a method.
"""

from __future__ import annotations

from collections import abc
from dataclasses import dataclass
from functools import cached_property

from neoanom.errors import InputError
from neoanom.files.reading.exchange_rates import read_rates
from neoanom.store.mapping.quoting import listed

Names = str | abc.Sequence[str]
"""One name or several."""


@dataclass(frozen=True, kw_only=True)
class GraphModel:
    """The settings under [graph] in neoanom.toml. Their defaults describe the default model.

    A transfer is either a relationship between two accounts, or a node with a relationship to each:

        (:label {key})-[:type {id, amount, time, currency}]->(:label)
        (:label {key})-[:sender]->(:transaction {id, amount, time, currency})-[:receiver]->(:label)
    """

    label: Names = "Account"
    key: Names = "id"
    qualified: Names | None = None
    type: Names = "TRANSFER"
    transaction: Names = ()
    sender: Names = ()
    receiver: Names = ()
    reversed: Names = ()
    reversed_when: str | None = None
    output: Names = ()
    owner: Names = ()
    block: Names = ()
    id: str = "id"
    amount: str = "amount"
    sender_amount: str | None = None
    receiver_amount: str | None = None
    decimal: str | None = None
    time: str = "time"
    time_format: str | None = None
    currency: str = "currency"
    rates: str | abc.Mapping[str, float] | None = None
    only_currency: str | None = None
    filter: str | None = None
    prefix: str = "anomaly"
    name: Names = ()
    tags: Names = ()

    @property
    def labels(self) -> tuple[str, ...]:
        """The accounts' labels. A node with several of them counts under the first."""
        return listed(self.label)

    @property
    def keyed(self) -> dict[str, str]:
        """The key property of each label."""
        keys = (self.key,) * len(self.labels) if isinstance(self.key, str) else self.key
        return dict(zip(self.labels, keys, strict=True))

    @property
    def legs(self) -> list[tuple[str, ...]]:
        """The types of each relationship (leg) from sender to receiver: one leg, or two around a node."""
        return [listed(self.sender), listed(self.receiver)] if self.transaction else [listed(self.type)]

    @property
    def conditions(self) -> dict[str, str]:
        """The user's Cypher conditions on a transfer `t`, by the names of their settings."""
        given = {"filter": self.filter, "reversed_when": self.reversed_when}
        return {setting: condition for setting, condition in given.items() if condition is not None}

    @property
    def has_leg_amounts(self) -> bool:
        """Whether amounts are on the inputs or outputs of a transaction node, and not on that node."""
        return bool(self.sender_amount or self.receiver_amount)

    @property
    def amount_property(self) -> str:
        """The property of the amounts, wherever they are, to name in a message."""
        return self.receiver_amount or self.sender_amount or self.amount

    @property
    def scope(self) -> str:
        """The text, such as `Account.anomaly`, that marks the runs, findings and verdicts of this mapping."""
        return f"{self.labels[0]}.{self.prefix}"

    @cached_property
    def exchange_rates(self) -> dict[str, float] | None:
        """What a unit of each currency is worth according to `rates`, or None if that is not set."""
        try:
            return None if self.rates is None else read_rates(self.rates)
        except InputError as error:
            raise InputError(str(error).replace("--rates", "rates under [graph]")) from None
