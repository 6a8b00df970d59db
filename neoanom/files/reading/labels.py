"""Read files of labels, and files of scores that neoanom wrote, for evaluation and training."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.columns.choose import best_named, choose_columns
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.detect import open_tables
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import unescape_formula
from neoanom.files.table import Body, Table
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.values.keys import KEY_SEPARATOR, normalise_keys
from neoanom.files.vocabulary import column_names as names

_YES = "true t yes y x wahr ja vrai oui si verdadero fraud illicit suspicious phishing anomalous positive"
_NO = "false f no n falsch nein faux non falso normal licit legit legitimate benign clean negative"
_ZERO_OR_ONE = re.compile(r"\+?0*([01])([.,]0*)?(e[-+]?0+)?")
"""The number 0 or 1 in any form, such as 1.0 or 0e0."""
_MEANINGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
"""Whether each word that can be a label means anomalous."""
_UNKNOWN = (*cells.MISSING_SPELLINGS, "unknown", "?")
"""Labels that say nothing about an account."""


def read_labels(path: str | Path, account: str | None = None, label: str | None = None) -> pd.DataFrame:
    """Read a frame with a row for each labelled account: `account` as text, and `label`, true if anomalous.

    The file has accounts with labels, or transfers with labels (an anomalous transfer makes both its accounts
    anomalous), or only a list of anomalous accounts. `attrs["complete"]` is false for such a list, because it
    names no normal account. `account` and `label` name the columns, which are otherwise guessed.
    """
    # The two names are passed as options only so that the header row is recognised by them.
    options = ReadOptions(source=account, target=label)
    table = open_tables(path, options)[0]
    spaced = isinstance(table, Delimited) and table.separator == " "
    if spaced and not any(_holds_labels(table, at) for at in range(len(table.names))):
        table = open_tables(path, replace(options, separator="tab"))[0]  # a list of names with spaces
    label_columns = table.find(label, "--label-column")[:1] if label else _label_column(table)
    account_columns = (
        [table.find(account, "--account-column")] if account else _account_columns(table, label_columns)
    )
    body = _read_whole(table, sorted({*label_columns, *(at for end in account_columns for at in end)}))

    keys = [_keys(table, body, end) for end in account_columns]
    truth = _parse_labels(table, body, label_columns[0]) if label_columns else [True] * len(keys[0])
    frame = pd.concat([pd.DataFrame({"account": each, "label": truth}) for each in keys]).dropna()
    if frame.empty:
        raise InputError(f"{table.name} labels no account: give a file with an account on each row.")
    frame = frame.astype({"label": bool}).groupby("account", sort=False, as_index=False)["label"].any()
    frame.attrs["complete"] = bool(label_columns)
    return frame


def label_of(value: object) -> bool | None:
    """What a label such as 1, `true` or `no` says, or None if it is unknown. Raises InputError for others."""
    text = _normalise_label(value)
    if text not in _MEANINGS and text not in _UNKNOWN:
        raise InputError(
            f"{cells.quote_cell(value)} is not a label. Write 1 or 0, true or false, or leave it empty."
        )
    return _MEANINGS.get(text)


def read_scores(path: str | Path) -> pd.DataFrame:
    """A file that `neoanom score` wrote: `account` as text, and each column of numbers."""
    table = open_tables(path, ReadOptions())[0]
    headers = [name.lower() for name in table.names]
    if "account" not in headers or len(headers) < 2:
        raise InputError(f"{table.name} is not a file of scores: give one that `neoanom score -o` wrote.")
    body = _read_whole(table, list(range(len(table.names))))
    columns: dict[str, object] = {"account": _keys(table, body, [headers.index("account")])}
    for position, name in enumerate(headers):
        column = body.columns[position]
        if name not in ("", "account", "reasons") and not pa.types.is_nested(column.type):
            commas = table.usual_decimal is None and any("," in cell for cell in table.sample(position))
            parsed = parse_amounts(column, "comma" if commas else "point")
            if not parsed.bad.any():
                columns[name] = parsed.values
            elif parsed.bad.mean() < 0.5:
                cell = cells.quote_cell(column[int(parsed.bad.argmax())].as_py())
                raise InputError(f"{table.name}, column {name}: {cell} is not a number. Mend it.")
    return pd.DataFrame(columns).dropna(subset="account").reset_index(drop=True)


def _read_whole(table: Table, positions: list[int]) -> Body:
    """Read some columns, refusing a table with any bad line, and log its warnings."""
    body = table.read(positions)
    body.raise_on_problems(table)
    for warning in table.warnings:
        logging.getLogger("neoanom").warning(warning)
    return body


def _normalise_label(label: object) -> str:
    """A label in lower case without accents, with "true" and "false" for the numbers 1 and 0."""
    text = names.fold_text(cells.cell_text(label)).strip()
    return ("true" if bit[1] == "1" else "false") if (bit := _ZERO_OR_ONE.fullmatch(text)) else text


def _keys(table: Table, body: Body, positions: list[int]) -> list[str | None]:
    """The account keys in some columns, without the escaping that neoanom's own CSV files have."""
    parts = [cells.as_keys(body.columns[position]) for position in positions]
    keys = normalise_keys(cells.join_columns(parts, KEY_SEPARATOR))
    return (
        [key and unescape_formula(key) for key in keys.to_pylist()]
        if isinstance(table, Delimited)
        else keys.to_pylist()
    )


def _holds_labels(table: Table, position: int) -> bool:
    sample = [cell for cell in map(_normalise_label, table.sample(position)) if cell not in _UNKNOWN]
    return len(table.names) > 1 and sum(cell in _MEANINGS for cell in sample) > len(sample) / 2


def _label_column(table: Table) -> list[int]:
    """The column of labels, or none for a plain list."""
    found = best_named(table.names, names.label_rank, set())
    found = found or [at for at in range(len(table.names)) if _holds_labels(table, at)]
    if len(found) > 1 or (not found and sum(any(table.sample(at)) for at in range(len(table.names))) > 1):
        raise InputError(
            f"{table.name}: cannot tell which column holds the labels. Give --label-column, from: "
            f"{table.list_columns()}. A plain list has one column."
        )
    return found


def _account_columns(table: Table, label_columns: list[int]) -> list[list[int]]:
    """The columns that make up an account's key: one list, or two for a file of transfers."""
    others = [at for at in range(len(table.names)) if at not in label_columns and any(table.sample(at))]
    if len(others) <= 1:
        return [others or [0]]
    if table.has_header and best_named(
        table.names, lambda name: names.account_rank(name, "target"), set(label_columns)
    ):
        # `choose_columns` requires an amount, which this file may lack, so the label stands in for it.
        layout = choose_columns(table, ReadOptions(amount=str(label_columns[0] + 1)))
        return [layout["source"], layout["target"]]
    found = best_named(table.names, lambda name: names.account_rank(name, None), set(label_columns))
    found = found or best_named(table.names, names.id_rank, set(label_columns))
    if len(found) != 1:
        raise InputError(
            f"{table.name}: cannot tell which column holds the accounts. "
            f"Give --account-column, from: {table.list_columns()}."
        )
    return [found]


def _parse_labels(table: Table, body: Body, position: int) -> list[bool | None]:
    texts = cells.as_text(body.columns[position]).to_pylist()
    meanings = {}
    for text in dict.fromkeys(texts):
        try:
            meanings[text] = label_of(text)
        except InputError as error:
            line = body.lines[texts.index(text)]
            raise InputError(f"{table.name}, {table.line_word} {line}: {error}") from None
    return [meanings[text] for text in texts]
