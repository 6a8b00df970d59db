"""`neoanom inspect`: which mapping fits a database, and what stands in the way of scoring it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.bolt import Bolt
from neoanom.store.inspect import checks, decimal_marks, deposits, property_roles, recognition
from neoanom.store.inspect.proposal import propose_mappings
from neoanom.store.inspect.survey import Survey
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed

_MODEL_INDEPENDENT = ("decimal", "time_format", "rates", "only_currency", "prefix")
"""The settings that apply to a graph of any shape, so that a proposal keeps the user's values for them."""


@dataclass(frozen=True)
class Inspection:
    """A mapping that fits the database, with the counts and warnings that the graph gives under it."""

    mapping: Mapping
    source: Literal["in use", "proposed"]
    """Whether the other commands use this mapping already."""
    accounts: int
    transfers: int
    warnings: list[str]
    others: list[str]
    """The Cypher patterns of other relationships or nodes that look like transfers, but are not mapped."""


def inspect(bolt: Bolt, settings: dict[str, Any]) -> Inspection:
    """Find a mapping that fits, and check the whole graph under it. `settings` are the user's own."""
    survey, warnings = Survey(bolt), []
    candidates = propose_mappings(survey)
    if not (mapping := _with_guessed_properties(bolt, survey, settings)):
        if not candidates:
            raise InputError(_nothing_found(survey))
        if settings.keys() & {*recognition.SHAPE_SETTINGS, "filter"}:
            warnings.append(f"The mapping in neoanom.toml finds no transfer as {bolt.mapping.describe()}.")
        mapping = replace(
            candidates[0], **{name: settings[name] for name in _MODEL_INDEPENDENT if name in settings}
        )
    mapping = _with_leg_amounts(mapping, candidates, settings)
    mapping = deposits.with_deposits_turned(bolt, mapping)
    mapping = recognition.with_qualified(bolt, decimal_marks.with_decimal_of_whole_graph(bolt, mapping))
    fitted = replace(bolt, mapping=mapping)
    accounts, account_warnings = checks.check_accounts(fitted, survey.indexes)
    transfers, transfer_warnings = checks.check_transfers(fitted)
    others = [each.describe() for each in candidates if not _transfer_names(each) & _transfer_names(mapping)]
    source: Literal["in use", "proposed"] = "in use" if mapping == bolt.mapping else "proposed"
    return Inspection(
        mapping, source, accounts, transfers, warnings + account_warnings + transfer_warnings, others
    )


def _with_guessed_properties(bolt: Bolt, survey: Survey, settings: dict[str, Any]) -> Mapping | None:
    """The mapping in use, with a guess for each property that is missing. None if it finds no transfer."""
    mapping, sample = bolt.mapping, checks.sample_transfers(bolt)
    if not sample:
        return None
    present = {name for row in sample for name in row}
    amount = mapping.amount
    if amount not in present and not mapping.has_leg_amounts:
        amount = property_roles.guess_amount(sample) or amount
    guesses: dict[str, Any] = {"amount": amount} | {
        setting: name
        for setting, name in property_roles.guess_other_fields(sample, amount).items()
        if setting not in settings and (getattr(mapping, setting) not in present or name == NO_COLUMN)
    }
    if mapping.block:
        guesses.pop("time", None)
    keys = [
        key if any(key in row for row in survey.nodes(label)) else survey.key(label) or key
        for label, key in mapping.keyed.items()
    ]
    if keys != list(mapping.keyed.values()):
        guesses |= {"key": keys if len(set(keys)) > 1 else keys[0], "qualified": settings.get("qualified")}
    try:
        return replace(mapping, **guesses)
    except InputError:  # a guess is a property that has another role already
        return mapping


def _with_leg_amounts(mapping: Mapping, candidates: list[Mapping], settings: dict[str, Any]) -> Mapping:
    """Take the amounts from the legs of the transaction nodes if they have any, unless the user chose."""
    if not (mapping.has_leg_amounts or mapping.reversed_when or "amount" in settings):
        for each in candidates:
            if each.has_leg_amounts and each.describe() == mapping.describe():
                return replace(
                    mapping, sender_amount=each.sender_amount, receiver_amount=each.receiver_amount
                )
    return mapping


def _transfer_names(mapping: Mapping) -> set[str]:
    """The relationship types or node labels that a mapping takes for transfers."""
    return set(listed(mapping.transaction or mapping.type))


def _nothing_found(survey: Survey) -> str:
    if not (types := sorted({end.type for end in survey.ends})):
        return "The database is empty of transfers: run `neoanom load FILE` or `neoanom demo`."
    return (
        f"The database has {', '.join(types[:8])} relationships, but nothing with a property that is named "
        "like an amount joins two nodes that have a key: name label, type and amount under [graph] in "
        "neoanom.toml, and inspect again."
    )
