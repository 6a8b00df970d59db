"""Running one of the queries in cypher/ by name, and giving its rows as plain values."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.account_keys import spelled_as_in_graph
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.mapping.stored_values import plain_times
from neoanom.store.query import results

_DEFAULTS_FROM_RANKING = {"account": (0, "account"), "other": (1, "account"), "community": (0, "community")}
"""Parameters that default to a value from the top of the ranking, with the row and column that it is in."""
_PATH_COLUMNS = ("path", "paths")
"""The columns that are only for drawing in Neo4j Browser."""
_READS_DECISIONS = re.compile(r":Anomaly(?:Case|Verdict)")
"""Matches a query about cases or marks. They belong to no run, so it also works before the first."""


@dataclass(frozen=True)
class Answer:
    """The rows of a query, without the paths that only a browser can draw."""

    columns: list[str]
    rows: list[Row]
    parameters: dict[str, Any]
    """Every parameter with the value that was used, defaults included."""


def checked_parameters(entry: query_library.Entry, given: dict[str, Any]) -> dict[str, Any]:
    """Refuse unknown parameters, and turn text into a number where the query's default is one.

    `finding` stays as it is given, because it may be a rank or an id.
    """
    if stray := given.keys() - entry.defaults.keys():
        takes = ", ".join(entry.defaults) or "none"
        raise InputError(f"The query {entry.name} has no parameter {min(stray)!r}: it takes {takes}.")
    return {
        name: _number(name, value) if type(entry.defaults[name]) is int and name != "finding" else value
        for name, value in given.items()
    }


def with_defaults(bolt: Bolt, entry: query_library.Entry, given: dict[str, Any]) -> dict[str, Any]:
    """The parameters with which `run` runs this query: defaults are added, and keys are as stored."""
    values = entry.defaults | given
    top = bolt.rows(query_library.query("top_accounts"), limit=2)
    for name in values.keys() & _DEFAULTS_FROM_RANKING:
        place, column = _DEFAULTS_FROM_RANKING[name]
        if name in given and column == "account":
            values[name] = results.stored_key(bolt, spelled_as_in_graph(bolt, given[name]))
        elif name not in given and place < len(top) and top[place][column] is not None:
            values[name] = top[place][column]
    return values


def run(bolt: Bolt, name: str, given: dict[str, Any]) -> Answer:
    """Run a query of the library by name. All its rows come from the same scoring run."""
    entry = query_library.entry(name)
    given = checked_parameters(entry, given)

    def answer() -> Answer:
        parameters = with_defaults(bolt, entry, given)

        def read(transaction: Transaction) -> tuple[list[str], list[Any]]:
            result = transaction.stream(query_library.query(entry.name), **parameters)
            return list(result.keys()), list(result)

        names, records = bolt.read(read)
        columns = [column for column in names if column not in _PATH_COLUMNS]
        rows = [{column: record[column] for column in columns} for record in records]
        if "time" in columns:
            times = plain_times([row["time"] for row in rows], bolt.mapping)
            rows = [row | {"time": time} for row, time in zip(rows, times, strict=True)]
        return Answer(columns, rows, parameters)

    def from_run(latest: Row) -> Answer:
        return Answer(list(latest), [latest], {}) if entry.name == "latest_run" else answer()

    if _READS_DECISIONS.search(query_library.query(entry.name)):
        return answer()
    return results.read_from_one_run(bolt, from_run)


def _number(name: str, value: Any) -> int:
    text = str(value)
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise InputError(f"The parameter {name} is {value!r}: give a whole number, 0 or more.")
    return min(int(text), query_library.NO_LIMIT)
