"""Read files about accounts: a table of their names, tags and other properties, or a plain list of keys."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.formats.decoding import name_of, read_content, to_utf8
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.detect import open_tables
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import unescape_formula
from neoanom.files.reading.labels import label_of
from neoanom.files.table import Table, TypedTable
from neoanom.files.vocabulary.column_names import account_rank, id_rank, words

_HEADERS = {
    "name": (
        "name, account name, display name, full name, customer name, client name, holder, holder name, "
        "account holder, owner name, name tag, label, nom, nombre, nome, naam, kontoinhaber"
    ),
    "tags": "tags, tag, labels, categories, category",
    "service": "service, known service, is service",
}
"""The headers that have a meaning, in lower case. Of several in one file, the first listed here gets it."""
_KEY_HEADERS = "account,address,id,key,iban,wallet"
"""With those above, these tell the header row from the data, all of which may be text too."""
_TAG_SEPARATORS = re.compile(r"[;,|]")
_NEEDS_PARSING = re.compile(r'[",;\t]')
"""A line of a list that has one of these may have been saved from a spreadsheet."""


@dataclass
class AccountTable:
    """What a file says of accounts. Each dict has the filled cells, by the account's key."""

    keys: list[str] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    tags: dict[str, list[str]] = field(default_factory=dict)
    is_service: dict[str, bool] = field(default_factory=dict)
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The other columns, by their headers."""
    notes: list[str] = field(default_factory=list)
    """How the file was read, for the user."""


def read_accounts(accounts: str | Path | pd.DataFrame, key_column: str | None = None) -> AccountTable:
    """Read a table with a row for each account. Rows of one account may add tags, but must not disagree."""
    if isinstance(accounts, pd.DataFrame):
        table: Table = TypedTable.from_frame(accounts)
    else:
        expected = ",".join([_KEY_HEADERS, *_HEADERS.values()])
        table = open_tables(accounts, ReadOptions(source=expected, target=key_column))[0]
    if not table.has_header:
        raise InputError(f"{table.name} has no header: begin it with a line such as account,name,tags.")
    key_positions = table.find(key_column, "--account-column") if key_column else [_key_position(table)]
    others = [at for at, header in enumerate(table.names) if header and at not in key_positions]
    meaning_of = _meanings(table, others)
    body = table.read([*key_positions, *others])
    body.raise_on_problems(table)

    key_cells = cells.join_columns([cells.as_keys(body.columns[at]) for at in key_positions], ":")
    keys = _values(table, key_cells)
    if not any(keys):
        raise InputError(f"{table.name} names no account: give a file with an account on each row.")
    result = AccountTable(list(dict.fromkeys(filter(None, keys))), notes=list(table.warnings))
    for position in others:
        meaning, column = meaning_of.get(position), body.columns[position]
        is_plain = pa.types.is_boolean(column.type) or cells.is_number(column)
        if meaning == "tags" and pa.types.is_nested(column.type):
            values = [";".join(map(str, each or ())) for each in column.to_pylist()]
        else:
            values = _values(table, column if is_plain and not meaning else cells.as_text(column))
        for key, value, line in zip(keys, values, body.lines, strict=True):
            if value is None or value == "":
                continue
            try:
                _add(result, key, meaning, table.names[position], value)
            except InputError as error:
                raise InputError(f"{table.name}, {table.line_word} {line}: {error}") from None
    found = {"accounts": key_positions[0]} | {meaning: at for at, meaning in meaning_of.items()}
    described = [f"{meaning} in {table.column_label(at)}" for meaning, at in found.items()]
    described += [f"other properties: {cells.short_list(list(result.properties))}"] * bool(result.properties)
    result.notes.append(f"{table.name}: {', '.join(described)}.")
    return result


def read_key_list(path: str | Path) -> list[str]:
    """Read account keys, one on each line. Blank lines, and lines that start with #, are skipped.

    A line with quotes or several cells gives its first cell as well, since a spreadsheet may have saved the
    list. The caller decides what to do with keys that are no account, such as a header.
    """
    text, _ = to_utf8(name_of(path), read_content(path), None)
    keys = []
    for line in map(str.strip, cells.normalise(cells.text_array(text.decode().splitlines())).to_pylist()):
        if line and not line.startswith("#"):
            keys.append(unescape_formula(line))
            if _NEEDS_PARSING.search(line):
                first_cell = next(csv.reader([re.sub(r"[;\t]", ",", line)]))[0]
                keys.append(unescape_formula(first_cell.strip()))
    if not keys:
        raise InputError(f"{name_of(path)} names no account: give a file with an account on each line.")
    return list(dict.fromkeys(filter(None, keys)))


def _key_position(table: Table) -> int:
    """The column whose header most clearly names an account, or else an id."""
    for rank_of in (lambda header: account_rank(header, None), id_rank):
        ranks = {at: rank for at, header in enumerate(table.names) if (rank := rank_of(header)) is not None}
        # In a table of customers, `address` is where they live.
        if len(ranks) > 1 or any(words(header) == ("id",) for header in table.names):
            ranks = {at: rank for at, rank in ranks.items() if words(table.names[at]) != ("address",)}
        best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1:
            return best[0]
        if best:
            break
    raise InputError(
        f"{table.name}: cannot tell which column holds the accounts. "
        f"Give --account-column, from: {table.list_columns()}."
    )


def _meanings(table: Table, positions: list[int]) -> dict[int, str]:
    """Which of these columns hold the names, the tags and the marks of services."""
    headers = [table.names[at] for at in positions]
    if repeated := [header for header in headers if headers.count(header) > 1]:
        raise InputError(f"{table.name} has two columns {repeated[0]!r}: rename or remove one.")
    position_of = {" ".join(words(table.names[at])): at for at in reversed(positions)}
    found = {
        meaning: [position_of[header] for header in spellings.split(", ") if header in position_of]
        for meaning, spellings in _HEADERS.items()
    }
    # A column `label` of ones and zeros marks known cases, and names nobody.
    found["name"] = [at for at in found["name"] if not set(table.sample(at)) <= {"", "0", "1"}]
    return {candidates[0]: meaning for meaning, candidates in found.items() if candidates}


def _values(table: Table, column: pa.Array) -> list[Any]:
    """A column's cells, without the escaping that neoanom's own CSV files have. NaN becomes None."""
    values = column.to_pylist()
    if isinstance(table, Delimited):
        return [value and unescape_formula(value) for value in values]
    return [None if pd.isna(value) else value for value in values]


def _add(result: AccountTable, key: str | None, meaning: str | None, header: str, value: Any) -> None:
    if not key:
        raise InputError("the row names no account. Fill it in, or remove the row.")
    if meaning == "tags":
        parts = _TAG_SEPARATORS.split(value)
        if value.startswith("[") and value.endswith("]"):  # a list, as JSON or Python writes it
            parts = [part.strip(" []'\"") for part in parts]
        tags = [*result.tags.get(key, ()), *map(str.strip, parts)]
        result.tags[key] = sorted(set(filter(None, tags)))
        return
    if meaning == "name":
        value = " ".join(value.split())  # so that a search finds a name with a no-break space or a line break
    if meaning == "service":
        column: dict[str, Any] = result.is_service
        if (value := label_of(value)) is None:
            return
    else:
        column = result.names if meaning == "name" else result.properties.setdefault(header, {})
    if column.setdefault(key, value) != value:
        raise InputError(
            f"{header} of the account {cells.quote_cell(key)} is {cells.quote_cell(value)}, but was "
            f"{cells.quote_cell(column[key])} on an earlier row. Keep one."
        )
