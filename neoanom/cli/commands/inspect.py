"""`neoanom inspect`: show how files would be read, or print the mapping that fits a database."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.file_options import with_file_options
from neoanom.cli.file_preview import inspect_files
from neoanom.cli.listing import AsJson, print_json
from neoanom.cli.terminal import note, printable, warn
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions

if TYPE_CHECKING:
    from neoanom.store.inspect.inspection import Inspection

_ALWAYS_SHOWN = ("label", "key", "type", "amount")
"""The settings that are printed even if they have their default values."""


@with_file_options
def inspect(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files of transfers, or - for standard input."),
    ] = None,
    as_json: AsJson = False,
    *,
    reading: ReadOptions,
) -> None:
    """Show how files would be read, or propose the mapping of a database.

    For files, it prints their layout and columns, the first transfers, and what is left out. Without files,
    it prints the [graph] section for neoanom.toml, and warns of faults in the graph. It changes nothing.
    """
    if files:
        inspect_files(files, reading, as_json)
    elif reading != ReadOptions():
        raise InputError("These flags say how to read files: name a file, or leave them out.")
    else:
        _inspect_database(as_json)


def _inspect_database(as_json: bool) -> None:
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
    shown -= {"amount"} if found.mapping.has_leg_amounts else set()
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
