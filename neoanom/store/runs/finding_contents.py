"""A stored finding's transfers and its accounts' roles. They are bulky, so lists of findings omit them."""

import json
from dataclasses import dataclass, field

from neoanom.store.connection import query_library
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.runs import long_texts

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


def of_findings(bolt: Bolt, ids: list[str]) -> dict[str, Contents]:
    """The contents of the latest run's findings, by id. An id that the run does not have is left out."""
    query = query_library.query("page/finding_transfers")
    batches = in_batches(len(ids), lambda some: bolt.rows(query, findings=ids[some]))
    return {
        row["id"]: Contents(
            long_texts.parse(row["transfers"] or "[]"),
            long_texts.parse(row["outside_transfers"] or "[]"),
            {str(key): role for key, role in row["roles"]},
        )
        for rows in batches
        for row in rows
    }


def of_verdict(verdict: Row) -> Contents:
    """Read the copy of a finding's contents that a verdict's node holds."""
    return Contents(*(long_texts.parse(verdict.get(name, empty)) for name, empty in _COPIED.items()))


def as_properties(contents: Contents, encode: long_texts.Encoding) -> Row:
    """Convert contents to the properties in which a verdict's node keeps its copy."""
    values = contents.transfers, contents.outside_transfers, contents.roles
    return {name: encode(json.dumps(value)) for name, value in zip(_COPIED, values, strict=True)}
