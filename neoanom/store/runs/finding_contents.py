"""A stored finding's transfers and its accounts' roles. They are bulky, so lists of findings omit them."""

import json
from dataclasses import dataclass, field

from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Row, Transaction

_COPIED = {"transfers": "[]", "outsideTransfers": "[]", "roles": "{}"}
"""The properties in which a verdict stores the fields of `Contents`, in order, each with its default."""


@dataclass(frozen=True)
class Contents:
    """A finding's transfers and roles. Each transfer is a dict with the fields of a `Transfer`."""

    transfers: list[Row] = field(default_factory=list)
    outside_transfers: list[Row] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    """By the account's key as text. Empty for a finding that was stored without roles."""

    @property
    def all_transfers(self) -> list[Row]:
        """The transfers among the members, and then those with one end outside."""
        return self.transfers + self.outside_transfers


def of_findings(transaction: Transaction, ids: list[str]) -> dict[str, Contents]:
    """The contents of the latest run's findings, by id. An id that the run does not have is left out."""
    return {
        row["id"]: Contents(
            json.loads(row["transfers"]),
            json.loads(row["outside_transfers"] or "[]"),
            {str(key): role for key, role in row["roles"]},
        )
        for row in transaction.rows(query_library.query("page/finding_transfers"), findings=ids)
    }


def of_verdict(verdict: Row) -> Contents:
    """Read the copy of a finding's contents that a verdict's node holds."""
    return Contents(*(json.loads(verdict.get(name, empty)) for name, empty in _COPIED.items()))


def as_properties(contents: Contents) -> Row:
    """Convert contents to the properties in which a verdict's node keeps its copy."""
    values = contents.transfers, contents.outside_transfers, contents.roles
    return {name: json.dumps(value) for name, value in zip(_COPIED, values, strict=True)}
