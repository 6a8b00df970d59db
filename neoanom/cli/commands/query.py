"""neoanom query"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.listing import AsCsv, AsJson, Style, print_json, print_rows, readable, shortened, style_of
from neoanom.cli.terminal import note, warn
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.store.connection.query_library import Entry
    from neoanom.store.query.named_queries import Answer

_ONE_ROW = ("account_summary", "latest_run")
_WHY_NONE = {
    "communities": "the quick profile makes no communities",
    "community_subgraph": "`neoanom query communities` lists those that there are",
    "finding_accounts": "`neoanom findings` lists the findings that there are",
    "finding_paths": "`neoanom findings` lists the findings that there are",
    "precision": "no scored account has this label",
}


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
    style = style_of(as_json, as_csv)
    if show and (name is None or style != "table"):
        raise InputError("--show prints one query's Cypher: give its name, and neither --json nor --csv.")
    from neoanom.store.connection import query_library
    from neoanom.store.opening import open_bolt
    from neoanom.store.query import named_queries

    if name is None:
        _list(query_library.entries(), style)
        return
    entry = query_library.entry(name)
    given = named_queries.checked_parameters(entry, _parsed(values or [], entry))
    if show:
        _show(entry, given)
        return
    with open_bolt() as bolt:
        answer = named_queries.run(bolt, entry.name, given)
    taken = {key: value for key, value in answer.parameters.items() if key not in given and value is not None}
    if taken:
        note(f"With {' '.join(f'{key}={value}' for key, value in taken.items())}.")
    if not answer.rows:
        note(f"There are no rows: {why}." if (why := _WHY_NONE.get(entry.name)) else "There are no rows.")
    _print_answer(answer, style, upright=entry.name in _ONE_ROW)


def _parsed(values: list[str], entry: Entry) -> dict[str, str]:
    """Values without a name go to the query's parameters in their order."""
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


def _show(entry: Entry, given: dict[str, Any]) -> None:
    from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
    from neoanom.store.opening import open_bolt
    from neoanom.store.query import named_queries

    mapping = Mapping(**graph_settings())
    try:
        bolt = open_bolt(finish=False)
    except InputError as error:
        warn(f"{error} This query follows neoanom.toml alone.")
    else:
        with bolt:
            mapping, given = bolt.mapping, named_queries.with_defaults(bolt, entry, given)
    print(entry.ready(mapping, given), end="")


def _list(entries: list[Entry], style: Style) -> None:
    rows = [{"name": each.name, "parameters": list(each.defaults), "gives": each.title} for each in entries]
    print_rows(rows, style)


def _print_answer(answer: Answer, style: Style, *, upright: bool) -> None:
    if style == "json":
        print_json(answer.rows)
        return
    rows = [_flat(row) for row in answer.rows]
    if style == "csv":
        print_rows(rows, style, list(rows[0]) if rows else answer.columns)
        return
    if not any(row.get("mixed") for row in rows):
        rows = [row | {"mixed": None} for row in rows]
    filled = [name for name in (rows[0] if rows else ()) if any(row[name] not in (None, []) for row in rows)]
    if upright and len(rows) == 1:
        print_rows([{"column": name, "value": readable(rows[0][name])} for name in filled])
    elif rows:
        print_rows([row | {"accounts": shortened(row.get("accounts"))} for row in rows], style, filled)


def _flat(row: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`sent: {total: 5}` becomes `sent_total: 5`."""
    flat: dict[str, Any] = {}
    for name, value in row.items():
        flat |= _flat(value, f"{prefix}{name}_") if isinstance(value, dict) else {prefix + name: value}
    return flat
