"""`neoanom inspect`: which mapping fits a database, and what stands in the way of scoring it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.bolt import Bolt
from neoanom.store.inspect import checks, property_roles, recognition
from neoanom.store.inspect.proposal import key_of, proposals
from neoanom.store.inspect.survey import Survey
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed

_KEPT = ("time_format", "rates", "only_currency", "prefix")
"""The user's settings that hold whatever the model is."""


@dataclass(frozen=True)
class Inspection:
    """A mapping that fits, and what the graph looks like through it."""

    mapping: Mapping
    source: Literal["in use", "proposed"]
    """Whether the other commands use this mapping already."""
    accounts: int
    transfers: int
    warnings: list[str]
    others: list[str]
    """The patterns of other things that look like transfers."""


def inspect(bolt: Bolt, settings: dict[str, Any]) -> Inspection:
    """Read the whole graph once, and write nothing. `settings` are those that the user has given."""
    survey, warnings = Survey(bolt), []
    candidates = proposals(survey)
    if not (mapping := _amended(bolt, survey, settings)):
        if not candidates:
            raise InputError(_nothing_found(survey))
        if settings.keys() & {*recognition.SHAPE, "filter"}:
            warnings.append(f"The mapping in neoanom.toml finds no transfer as {bolt.mapping.describe()}.")
        mapping = replace(candidates[0], **{name: settings[name] for name in _KEPT if name in settings})
    mapping = recognition.with_qualified(bolt, mapping)
    fitted = replace(bolt, mapping=mapping)
    accounts, faults = checks.of_accounts(fitted, survey.indexes)
    transfers, odd = checks.of_transfers(fitted)
    others = [each.describe() for each in candidates if not _kinds(each) & _kinds(mapping)]
    source: Literal["in use", "proposed"] = "in use" if mapping == bolt.mapping else "proposed"
    return Inspection(mapping, source, accounts, transfers, warnings + faults + odd, others)


def _amended(bolt: Bolt, survey: Survey, settings: dict[str, Any]) -> Mapping | None:
    """The mapping in use, with likely properties in place of absent ones. None if its shape does not fit."""
    mapping, sample = bolt.mapping, checks.sample(bolt)
    if not sample:
        return None
    present = {name for row in sample for name in row}
    amount = mapping.amount if mapping.amount in present else property_roles.amount(sample) or mapping.amount
    guesses: dict[str, Any] = {"amount": amount} | {
        setting: name
        for setting, name in property_roles.fields(sample, amount).items()
        if setting not in settings and (getattr(mapping, setting) not in present or name == NO_COLUMN)
    }
    keys = [
        key if any(key in row for row in survey.nodes(label)) else key_of(survey, label) or key
        for label, key in mapping.keyed.items()
    ]
    if keys != list(mapping.keyed.values()):
        guesses |= {"key": keys if len(set(keys)) > 1 else keys[0], "qualified": settings.get("qualified")}
    try:
        return replace(mapping, **guesses)
    except InputError:  # a guess is a property that has another role already
        return mapping


def _kinds(mapping: Mapping) -> set[str]:
    return set(listed(mapping.transaction or mapping.type))


def _nothing_found(survey: Survey) -> str:
    if not (types := sorted({end.type for end in survey.ends})):
        return "The database is empty of transfers: run `neoanom load FILE` or `neoanom demo`."
    return (
        f"The database has {', '.join(types[:8])} relationships, but nothing with a property that is named "
        "like an amount joins two nodes that have a key: name label, type and amount under [graph] in "
        "neoanom.toml, and inspect again."
    )
