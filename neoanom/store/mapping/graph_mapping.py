"""`Mapping`: where the accounts and transfers are in a user's graph, and the checks on those settings."""

from __future__ import annotations

from collections import abc
from dataclasses import dataclass, fields
from typing import Any

from neoanom.core.config import SECTIONS, configured
from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.mapping import fitting
from neoanom.store.mapping.fragments.text_amounts import DECIMAL_MARKS
from neoanom.store.mapping.graph_model import GraphModel
from neoanom.store.mapping.quoting import check_condition, check_name, listed

RESULTS = ("Score", "Rank", "FeatureSum", "Forest", "Community", "Reasons", "Shares", "Oddball", "Run")
"""The properties that a run may write on an account. Each name follows the prefix, as in `anomalyScore`."""

_LIST_SETTINGS = (
    "label",
    "key",
    "qualified",
    "type",
    "transaction",
    "sender",
    "receiver",
    "reversed",
    "output",
    "owner",
    "block",
    "name",
    "tags",
)
"""The settings that take one name or a list of names."""


@dataclass(frozen=True, kw_only=True)
class Mapping(GraphModel):
    """Where the accounts and transfers are in a Neo4j graph.

    The attributes are the settings under `[graph]` in neoanom.toml, which are also the keys of
    `connect(mapping=...)`. `Database.mapping` gives the mapping in use. A transfer is either a relationship
    between two accounts, or a node with a relationship to each:

        (:label {key})-[:type {id, amount, time, currency}]->(:label)
        (:label {key})-[:sender]->(:transaction {id, amount, time, currency})-[:receiver]->(:label)

    Attributes
    ----------
    label : str or list of str, default "Account"
        The labels of the account nodes.
    key : str or list of str, default "id"
        The property that identifies an account: one for all labels, or one for each.
    qualified : str or list of str, optional
        The labels whose accounts are named `Label:key`, because another label uses the same keys. By
        default, `connect` finds the labels that need this.
    type : str or list of str, default "TRANSFER"
        The relationship types, if a transfer is a relationship.
    transaction : str or list of str, optional
        The labels, if a transfer is a node. It needs `sender` and `receiver`.
    sender : str or list of str, optional
        The relationship types between the sending account and the transaction node.
    receiver : str or list of str, optional
        The relationship types between the transaction node and the receiving account.
    reversed : str or list of str, optional
        The relationship types whose arrows point against the flow of money.
    reversed_when : str, optional
        A Cypher condition on a transfer `t` whose money flows the other way, such as "t:CashIn".
    output : str or list of str, optional
        The labels of nodes that stand between a transaction and its accounts, as Bitcoin's outputs do.
        `sender` and `receiver` then join the transaction to these nodes. It needs `owner`.
    owner : str or list of str, optional
        The relationship types between such a node and its account, in either direction.
    block : str or list of str, optional
        The relationship types between a transaction node and the node that has its `time`.
    id : str, default "id"
        The property that holds a transfer's id, or "none" to ignore ids.
    amount : str, default "amount"
        The property that holds a transfer's amount.
    sender_amount : str, optional
        The property that holds what each sender puts into a transaction node. It is on the `sender`
        relationships, or on the `output` nodes. With this or `receiver_amount`, `amount` is not used.
    receiver_amount : str, optional
        The same for what each receiver gets.
    decimal : {"point", "comma"}, optional
        Says that amounts are stored as text, and how to read one such as "1,234". By default, `connect`
        finds that out from a sample.
    time : str, default "time"
        The property that holds a transfer's time, or "none" to ignore times.
    time_format : str, optional
        How to read times that are stored as numbers or text: "steps", "epoch" (seconds since 1970) or a
        `strptime` pattern. By default it is guessed.
    currency : str, default "currency"
        The property that holds a transfer's currency, or "none" if the amounts are converted already.
    rates : dict or str, optional
        What a unit of each currency is worth: a dict, text such as "EUR=1,USD=0.92", or a CSV file's path.
    only_currency : str, optional
        Use only the transfers in this currency.
    filter : str, optional
        A Cypher condition that a transfer `t` must meet, such as "t.status = 'settled'".
    prefix : str, default "anomaly"
        The start of the names of the properties that a run writes on accounts.
    name : str or list of str, optional
        The property that holds an account's name. Several are joined with spaces. By default, only names that
        neoanom has loaded are shown.
    tags : str or list of str, optional
        The properties that hold an account's tags, each as one text or as a list.

    Examples
    --------
    >>> import neoanom
    >>> with neoanom.connect(mapping={"label": "Customer", "type": "PAID"}) as db:
    ...     mapping = db.mapping
    >>> mapping.label, mapping.amount
    ('Customer', 'amount')
    """

    def __post_init__(self) -> None:
        for setting in _LIST_SETTINGS:
            if (given := getattr(self, setting)) is not None:
                names = listed(given)
                for name in names:
                    check_name(name, f"The graph's {setting}")
                object.__setattr__(self, setting, names[0] if len(names) == 1 else names)
        for setting in ("id", "amount", "time", "currency", "prefix"):
            check_name(getattr(self, setting), f"The graph's {setting}")
        for setting in ("sender_amount", "receiver_amount"):
            if (name := getattr(self, setting)) is not None:
                check_name(name, f"The graph's {setting}")
        for setting, condition in self.conditions.items():
            check_condition(condition, f"The graph's {setting}")
        if fault := next(self._contradictions(), None):
            raise InputError(f"The graph's {fault}.")

    def fit(self, query: str) -> str:
        """Rewrite a Cypher query that is written for the default model, so that it runs on this graph.

        Parameters
        ----------
        query : str
            A query that keeps to the conventions in `neoanom.store.mapping.conventions`: above all, it calls
            accounts `a` and `b`, and a transfer `t`. Any other query raises an `InputError`.

        Returns
        -------
        str
            The query with this mapping's labels, types, properties, exchange rates and filter.

        Examples
        --------
        >>> import neoanom
        >>> with neoanom.connect(mapping={"label": "Customer", "key": "iban"}) as db:
        ...     db.mapping.fit("MATCH (a:Account) RETURN a.id")
        'MATCH (a:Customer) RETURN a.iban'
        """
        return fitting.fit(self, query)

    def describe(self) -> str:
        """Give the Cypher pattern of one transfer, in which the money flows from left to right.

        Returns
        -------
        str
            The pattern, with labels and types but no properties.

        Examples
        --------
        >>> import neoanom
        >>> with neoanom.connect(mapping={"label": "Customer", "type": "PAID"}) as db:
        ...     db.mapping.describe()
        '(:Customer)-[:PAID]->(:Customer)'
        """
        return self.fit("(:Account)-[:TRANSFER]->(:Account)")

    def settings(self) -> dict[str, Any]:
        """Give the settings that differ from their defaults.

        Returns
        -------
        dict
            The settings by name, in the form that `connect(mapping=...)` takes.

        Examples
        --------
        >>> import neoanom
        >>> with neoanom.connect(mapping={"label": "Account", "amount": "value"}) as db:
        ...     db.mapping.settings()
        {'amount': 'value'}
        """
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {each.name: values[each.name] for each in fields(self) if values[each.name] != each.default}

    def _contradictions(self) -> abc.Iterator[str]:
        """Describe each way in which the settings do not fit together, as the end of an error message."""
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
        if not self.transaction and (self.output or self.block or self.has_leg_amounts):
            yield "output, block, sender_amount and receiver_amount are for nodes: give transaction too"
        if bool(self.output) != bool(self.owner) or (self.output and not self.has_leg_amounts):
            yield "output, owner and an amount belong together: give both, and receiver_amount"
        if both := set(listed(self.output)) & {*self.labels, *listed(self.transaction)}:
            yield f"output names {min(both)}, which is under label or transaction too: give each its own"
        if self.reversed_when and self.has_leg_amounts:
            yield "reversed_when cannot turn inputs and outputs round: leave it out, or use amount alone"
        if self.decimal not in (None, *DECIMAL_MARKS):
            yield f"decimal is {self.decimal!r}: give point or comma"
        if self.time_format not in (None, "steps", "epoch") and "%" not in str(self.time_format):
            yield f"time_format is {self.time_format!r}: give steps, epoch or a pattern"
        properties = [name for name in (self.id, self.amount, self.time, self.currency) if name != NO_COLUMN]
        if len(set(properties)) < len(properties):
            yield "id, amount, time and currency name the same property twice: give each its own"
        if taken := set(listed(self.key)) & {self.prefix + result for result in RESULTS}:
            yield f"key {min(taken)} would be overwritten by scores: choose another prefix"


def graph_settings(**given: Any) -> dict[str, Any]:
    """Read the settings under [graph] in neoanom.toml, and override them with those that are given."""
    if unknown := set(given) - set(SECTIONS["graph"]):
        raise InputError(f"A mapping has no {min(unknown)!r}: choose from {', '.join(SECTIONS['graph'])}.")
    return configured("graph", **given)
