"""Reading labels, and reading scores back, to evaluate or train."""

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
from neoanom.files.output.tables import unescaped
from neoanom.files.reading.parse_table import BANK_GLUE
from neoanom.files.table import Body, Table
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.vocabulary import column_names as names

_YES = "true t yes y x wahr ja vrai oui si verdadero fraud illicit suspicious phishing anomalous positive"
_NO = "false f no n falsch nein faux non falso normal licit legit legitimate benign clean negative"
_BIT = re.compile(r"\+?0*([01])([.,]0*)?(e[-+]?0+)?")
_MEANINGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_UNKNOWN = (*cells.MISSING, "unknown", "?")


def read_labels(path: str | Path, account: str | None = None, label: str | None = None) -> pd.DataFrame:
    """A row per labelled account: `account` as text, and `label`, true for an anomalous one.

    The file has accounts and labels, or transfers and labels (a marked transfer marks both its ends), or
    only a list of anomalous accounts. `attrs["complete"]` is false for such a list: it names no normal one.
    """
    options = ReadOptions(source=account, target=label)
    table = open_tables(path, options)[0]
    spaced = isinstance(table, Delimited) and table.glue == " "
    if spaced and not any(_holds_labels(table, at) for at in range(len(table.names))):
        table = open_tables(path, replace(options, separator="tab"))[0]  # a list of names with spaces
    marks = table.find(label, "--label-column")[:1] if label else _label_column(table)
    ends = [table.find(account, "--account-column")] if account else _account_columns(table, marks)
    body = _sound_rows(table, sorted({*marks, *(at for end in ends for at in end)}))

    keys = [_keys(table, body, end) for end in ends]
    truth = _truth(table, body, marks[0]) if marks else [True] * len(keys[0])
    frame = pd.concat([pd.DataFrame({"account": each, "label": truth}) for each in keys]).dropna()
    if frame.empty:
        raise InputError(f"{table.name} labels no account: give a file with an account on each row.")
    frame = frame.astype({"label": bool}).groupby("account", sort=False, as_index=False)["label"].any()
    frame.attrs["complete"] = bool(marks)
    return frame


def label_of(value: object) -> bool | None:
    """What a label such as 1, `true` or `no` says, or None if it is unknown. Raises InputError for others."""
    text = _plain(value)
    if text not in _MEANINGS and text not in _UNKNOWN:
        raise InputError(
            f"{cells.shown(value)} is not a label. Write 1 or 0, true or false, or leave it empty."
        )
    return _MEANINGS.get(text)


def read_scores(path: str | Path) -> pd.DataFrame:
    """A file that `neoanom score` wrote: `account` as text, and each column of numbers."""
    table = open_tables(path, ReadOptions())[0]
    headers = [name.lower() for name in table.names]
    if "account" not in headers or len(headers) < 2:
        raise InputError(f"{table.name} is not a file of scores: give one that `neoanom score -o` wrote.")
    body = _sound_rows(table, list(range(len(table.names))))
    columns: dict[str, object] = {"account": _keys(table, body, [headers.index("account")])}
    for position, name in enumerate(headers):
        column = body.columns[position]
        if name not in ("", "account", "reasons") and not pa.types.is_nested(column.type):
            commas = table.usual_decimal is None and any("," in cell for cell in table.sample(position))
            parsed = parse_amounts(column, "comma" if commas else "point")
            if not parsed.bad.any():
                columns[name] = parsed.values
            elif parsed.bad.mean() < 0.5:
                cell = cells.shown(column[int(parsed.bad.argmax())].as_py())
                raise InputError(f"{table.name}, column {name}: {cell} is not a number. Mend it.")
    return pd.DataFrame(columns).dropna(subset="account").reset_index(drop=True)


def _sound_rows(table: Table, positions: list[int]) -> Body:
    body = table.read(positions)
    body.refuse_problems(table)
    for warning in table.warnings:
        logging.getLogger("neoanom").warning(warning)
    return body


def _plain(label: object) -> str:
    text = names.folded(cells.cell_text(label)).strip()
    return ("true" if bit[1] == "1" else "false") if (bit := _BIT.fullmatch(text)) else text


def _keys(table: Table, body: Body, positions: list[int]) -> list[str | None]:
    keys = cells.joined([cells.as_keys(body.columns[position]) for position in positions], BANK_GLUE)
    return (
        [key and unescaped(key) for key in keys.to_pylist()]
        if isinstance(table, Delimited)
        else keys.to_pylist()
    )


def _holds_labels(table: Table, position: int) -> bool:
    sample = [cell for cell in map(_plain, table.sample(position)) if cell not in _UNKNOWN]
    return len(table.names) > 1 and sum(cell in _MEANINGS for cell in sample) > len(sample) / 2


def _label_column(table: Table) -> list[int]:
    """The column of labels, or none for a plain list."""
    found = best_named(table, names.label_rank, set())
    found = found or [at for at in range(len(table.names)) if _holds_labels(table, at)]
    if len(found) > 1 or (not found and sum(any(table.sample(at)) for at in range(len(table.names))) > 1):
        raise InputError(
            f"{table.name}: cannot tell which column holds the labels. Give --label-column, from: "
            f"{table.choices()}. A plain list has one column."
        )
    return found


def _account_columns(table: Table, marks: list[int]) -> list[list[int]]:
    """The columns that spell the account or, in a file of transfers, those of each of its two."""
    others = [at for at in range(len(table.names)) if at not in marks and any(table.sample(at))]
    if len(others) <= 1:
        return [others or [0]]
    if table.headed and best_named(table, lambda name: names.account_rank(name, "target"), set(marks)):
        layout, _ = choose_columns(table, ReadOptions(amount=str(marks[0] + 1)))
        return [layout["source"], layout["target"]]
    found = best_named(table, lambda name: names.account_rank(name, None), set(marks))
    found = found or best_named(table, names.id_rank, set(marks))
    if len(found) != 1:
        raise InputError(
            f"{table.name}: cannot tell which column holds the accounts. "
            f"Give --account-column, from: {table.choices()}."
        )
    return [found]


def _truth(table: Table, body: Body, position: int) -> list[bool | None]:
    texts = cells.as_text(body.columns[position]).to_pylist()
    meanings = {}
    for text in dict.fromkeys(texts):
        try:
            meanings[text] = label_of(text)
        except InputError as error:
            line = body.lines[texts.index(text)]
            raise InputError(f"{table.name}, {table.line_word} {line}: {error}") from None
    return [meanings[text] for text in texts]
