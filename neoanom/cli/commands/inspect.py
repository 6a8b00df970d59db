"""`neoanom inspect`: print the mapping that fits a database, and warn of faults in its graph."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from neoanom.cli.listing import AsJson, print_json
from neoanom.cli.terminal import note, printable, warn

if TYPE_CHECKING:
    from neoanom.store.inspect.inspection import Inspection

_ALWAYS_SHOWN = ("label", "key", "type", "amount")
"""The settings that are printed even if they have their default values."""


def inspect(as_json: AsJson = False) -> None:
    """Propose the mapping of a database, and warn of what is wrong with its graph.

    It prints the [graph] section for neoanom.toml, and changes nothing.
    """
    from neoanom.core.config import SECTIONS
    from neoanom.store.inspect import inspection
    from neoanom.store.inspect.recognition import SeveralModelsError
    from neoanom.store.mapping.graph_mapping import graph_settings
    from neoanom.store.opening import open_bolt

    try:
        bolt = open_bolt(finish=False)
    except SeveralModelsError:
        # Naming a label turns recognition off. The inspection then lists every model that it finds.
        bolt = open_bolt(mapping={"label": "Account"}, finish=False)
    with bolt:
        found = inspection.inspect(bolt, graph_settings())
    shown = {*_ALWAYS_SHOWN, *found.mapping.settings()} - ({"type"} if found.mapping.transaction else set())
    settings = {name: getattr(found.mapping, name) for name in SECTIONS["graph"] if name in shown}
    if as_json:
        print_json(vars(found) | {"mapping": settings, "pattern": found.mapping.describe()})
    else:
        _print(found, settings)


def _print(found: Inspection, settings: dict[str, Any]) -> None:
    print(f"# {found.transfers:,} transfers among {found.accounts:,} accounts, paid from left to right:")
    print(f"# {printable(found.mapping.describe())}")
    print("[graph]")
    for name, value in settings.items():
        print(f"{name} = {_toml(value)}")
    warn(*found.warnings)
    for pattern in found.others:
        note(f"These have amounts too, and are not mapped: {pattern}")
    if found.source == "proposed":
        note("This is a proposal: check it, and put it into neoanom.toml.")
    else:
        note("neoanom uses this mapping already.")


def _toml(value: Any) -> str:
    """Write a value as TOML. Strings, numbers and lists are written as in JSON."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_toml(name)} = {_toml(rate)}' for name, rate in value.items())}}}"
    return json.dumps(value, ensure_ascii=False)
