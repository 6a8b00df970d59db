"""`neoanom query`: list the queries in cypher/, run one, or print one for Neo4j Browser."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.listing import (
    AsCsv,
    AsJson,
    Style,
    abbreviate_accounts,
    format_value,
    output_style,
    print_json,
    print_rows,
)
from neoanom.cli.terminal import note, warn
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.store.connection.query_library import Entry
    from neoanom.store.query.named_queries import Answer

_ONE_ROW_QUERIES = ("account_summary", "latest_run")
"""Queries that give one wide row, which a table shows as a line for each column."""
_HINTS_IF_EMPTY = {
    "communities": "the quick profile makes no communities",
    "community_subgraph": "`neoanom query communities` lists those that there are",
    "finding_accounts": "`neoanom findings` lists the findings that there are",
    "finding_paths": "`neoanom findings` lists the findings that there are",
    "precision": "no scored account has this label",
}
"""What to tell the user when one of these queries gives no rows."""


def query(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The query. Without one, they are listed.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PARAMETER=VALUE]...", help="Such as account=A0042 or limit=50."),
    ] = None,
    show: Annotated[
        bool, typer.Option("--show", help="Print the Cypher, ready to paste, and do not run it.")
    ] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Run a query of the library, or print it for Neo4j Browser.

    A query that is given no account or community takes that of the top account.
    """
    style = output_style(as_json, as_csv)
    if show and (name is None or style != "table"):
        raise InputError("--show prints one query's Cypher: give its name, and neither --json nor --csv.")
    from neoanom.store.connection import query_library
    from neoanom.store.opening import open_bolt
    from neoanom.store.query import named_queries

    if name is None:
        _print_library(query_library.entries(), style)
        return
    entry = query_library.entry(name)
    given = named_queries.checked_parameters(entry, _parse_parameters(values or [], entry))
    if show:
        _print_cypher(entry, given)
        return
    with open_bolt() as bolt:
        answer = named_queries.run(bolt, entry.name, given)
    defaults_used = {
        key: value for key, value in answer.parameters.items() if key not in given and value is not None
    }
    if defaults_used:
        note(f"With {' '.join(f'{key}={value}' for key, value in defaults_used.items())}.")
    if not answer.rows:
        note(
            f"There are no rows: {why}." if (why := _HINTS_IF_EMPTY.get(entry.name)) else "There are no rows."
        )
    _print_answer(answer, style, transposed=entry.name in _ONE_ROW_QUERIES)


def _parse_parameters(values: list[str], entry: Entry) -> dict[str, str]:
    """Parse `name=value` arguments. A bare value goes to the first parameter that has no value yet."""
    given: dict[str, str] = {}
    for text in values:
        name, named, value = text.partition("=")
        if not (named and name.isidentifier()):
            free = [each for each in entry.defaults if each not in given]
            if not free:
                raise InputError(f"The query {entry.name} has no parameter left for {text!r}: leave it out.")
            name, value = free[0], text
        if name in given:
            raise InputError(f"The parameter {name} is given twice: give it once.")
        given[name] = value
    return given


def _print_cypher(entry: Entry, given: dict[str, Any]) -> None:
    """Print the query for this graph with its values filled in. With no server, follow the settings alone."""
    from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
    from neoanom.store.opening import open_bolt
    from neoanom.store.query import named_queries

    configured = Mapping(**graph_settings())
    try:
        bolt = open_bolt(finish=False)
    except InputError as error:
        warn(f"{error} This query follows neoanom.toml alone.")
        print(entry.runnable_text(configured, given), end="")
    else:
        with bolt:
            given = named_queries.with_defaults(bolt, entry, given)
            print(entry.runnable_text(bolt.mapping, given, bolt.version()), end="")


def _print_library(entries: list[Entry], style: Style) -> None:
    rows = [{"name": each.name, "parameters": list(each.defaults), "gives": each.title} for each in entries]
    print_rows(rows, style)


def _print_answer(answer: Answer, style: Style, *, transposed: bool) -> None:
    if style == "json":
        print_json(answer.rows)
        return
    rows = [_flattened(row) for row in answer.rows]
    if style == "csv":
        print_rows(rows, style, list(rows[0]) if rows else answer.columns)
        return
    # A table leaves out empty columns, and `mixed` (rows from two different runs) unless it is ever true.
    if not any(row.get("mixed") for row in rows):
        rows = [row | {"mixed": None} for row in rows]
    filled = [name for name in (rows[0] if rows else ()) if any(row[name] not in (None, []) for row in rows)]
    if transposed and len(rows) == 1:
        print_rows([{"column": name, "value": format_value(rows[0][name])} for name in filled])
    elif rows:
        print_rows(
            [row | {"accounts": abbreviate_accounts(row.get("accounts"))} for row in rows], style, filled
        )


def _flattened(row: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`sent: {total: 5}` becomes `sent_total: 5`."""
    flat: dict[str, Any] = {}
    for name, value in row.items():
        flat |= _flattened(value, f"{prefix}{name}_") if isinstance(value, dict) else {prefix + name: value}
    return flat
