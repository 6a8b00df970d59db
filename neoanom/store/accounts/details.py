"""Reading accounts' names, tags and other properties.

A user's graph may hold personal data, so only chosen properties are ever read: those named as `name` and
`tags` in the mapping, and those that neoanom itself has loaded. An (:AnomalyAccountProperties) node lists the
latter.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from neoanom.errors import InputError
from neoanom.store.connection.account_keys import all_spellings
from neoanom.store.connection.batches import look_up
from neoanom.store.connection.bolt import Bolt
from neoanom.store.mapping.quoting import listed

FORMAT_VERSION = 1
"""The version of the way in which the list of loaded properties is stored."""
NAME, TAGS = "name", "tags"
"""The properties into which names and tags are loaded, unless the mapping has others."""

_LOADED = "MATCH (list:AnomalyAccountProperties {label: $label}) RETURN properties(list)"
_RECORD_LOADED = """
MERGE (list:AnomalyAccountProperties {label: $label})
SET list.formatVersion = $version
WITH list, coalesce(list.properties, []) AS known
SET list.properties = known + [name IN $names WHERE NOT name IN known]
"""
_DETAILS = """
UNWIND $keys AS key
MATCH (a:Account {id: key})
RETURN collect([a.id, [name IN $names | a[name]], [name IN $tags | a[name]]])
"""


@dataclass(frozen=True)
class ShownProperties:
    """The properties of accounts that may be shown."""

    name: tuple[str, ...]
    """Those that make up the name, such as a first name and a last one."""
    tags: tuple[str, ...]
    others: tuple[str, ...]
    """The further properties that were loaded from a file of accounts."""

    def including(self, chosen: Collection[str]) -> list[str]:
        """All of these, the name's first, and then the properties that the user has `chosen` to show."""
        return list(dict.fromkeys([*self.name, *self.tags, *self.others, *chosen]))


@dataclass(frozen=True)
class AccountDetails:
    """How one account is presented."""

    name: str | None = None
    tags: list[str] = field(default_factory=list)


def shown_properties(bolt: Bolt) -> ShownProperties:
    """Which properties hold names and tags, and which others neoanom has loaded."""
    stored = bolt.value(_LOADED, label=bolt.mapping.labels[0]) or {}
    if stored.get("formatVersion", FORMAT_VERSION) > FORMAT_VERSION:
        raise InputError("The accounts' names in this graph were loaded by a later neoanom: upgrade to it.")
    loaded = tuple(stored.get("properties", ()))
    name = listed(bolt.mapping.name) or tuple({NAME} & set(loaded))
    tags = listed(bolt.mapping.tags) or tuple({TAGS} & set(loaded))
    return ShownProperties(name, tags, tuple(each for each in loaded if each not in name + tags))


def record_loaded(bolt: Bolt, properties: list[str]) -> None:
    """Note that neoanom has written these properties on accounts, so that they may be shown."""
    bolt.change(_RECORD_LOADED, label=bolt.mapping.labels[0], names=properties, version=FORMAT_VERSION)


def details_of(bolt: Bolt, keys: Collection[Any]) -> dict[str, AccountDetails]:
    """The name and tags of each of these accounts that has either, by its key as text."""
    shown = shown_properties(bolt)
    if not (keys and (shown.name or shown.tags)):
        return {}
    rows = look_up(bolt, _DETAILS, all_spellings(keys), names=list(shown.name), tags=list(shown.tags))
    found = {
        str(key): AccountDetails(" ".join(_texts(name)) or None, _texts(tags)) for key, name, tags in rows
    }
    return {key: details for key, details in found.items() if details != AccountDetails()}


def names_of(bolt: Bolt, keys: Collection[Any]) -> dict[str, str]:
    """The name of each of these accounts that has one, by its key as text."""
    return {key: details.name for key, details in details_of(bolt, set(keys)).items() if details.name}


def _texts(values: list[Any]) -> list[str]:
    """Stored values, each of which may be missing or a list, as one list of texts."""
    return [text for value in values for item in listed(value) if (text := str(item).strip())]
