"""Write tables as CSV or Parquet, findings as JSON, and generated networks as CSV files."""

from __future__ import annotations

import gzip
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.output.atomic import open_atomically, write_atomically

if TYPE_CHECKING:
    from neoanom.findings.finding import Finding
    from neoanom.synthetic.network import Network

LIST_SEPARATOR = "; "
"""What stands between the items of a list, such as an account's reasons, in one cell."""
_SUFFIXES = (".csv", ".csv.gz", ".parquet")
_FORMULA = re.compile(r"'*(?![-+][0-9]+(\.[0-9]+)?\Z)([\t\r\n]|\s*[-+=@])")
"""Text that a spreadsheet would run as a formula. A signed number is not such text.

It is escaped with a leading apostrophe. Text that already has apostrophes before a formula matches too, and
gets one more, so that removing one always restores the original.
"""
_GZIP_LEVEL = 6
"""The default of the gzip program. Python's default, 9, is much slower for little gain."""


def check_table_path(path: str | Path) -> None:
    """Refuse a place that `write_table` could not write to, before any long work is done."""
    if not str(path).lower().endswith(_SUFFIXES):
        raise InputError(f"Cannot tell what to write to {path}: end its name in .csv, .csv.gz or .parquet.")
    check_writable(path)


def check_writable(path: str | Path) -> None:
    """Refuse a path that is a folder, or lies in one that cannot be written to."""
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
    folder = next(parent for parent in Path(path).absolute().parents if os.path.exists(parent))
    if not os.access(path if os.path.exists(path) else folder, os.W_OK) or not folder.is_dir():
        raise InputError(f"Cannot write {path}: {folder} is not a writable folder. Choose another place.")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write the columns of a frame as CSV or Parquet, by the suffix of `path`."""
    check_table_path(path)
    if not str(path).lower().endswith(".parquet"):
        return write_csv(frame, Path(path))
    import pyarrow.parquet as pq

    with open_atomically(Path(path)) as file:
        pq.write_table(pa.table({str(name): _parquet_column(column) for name, column in frame.items()}), file)
    return None


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame as `csv_text` gives it, compressed if `path` ends in .gz."""
    content = csv_text(frame).encode(errors="backslashreplace")
    write_atomically(
        path, gzip.compress(content, _GZIP_LEVEL, mtime=0) if path.suffix.lower() == ".gz" else content
    )


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which lists are joined, and text that a spreadsheet would run as a formula starts with '."""
    safe = frame.copy(deep=False)
    for name, column in frame.items():
        if column.dtype.kind == "O":
            safe[name] = pd.Series([_csv_cell(value) for value in column.tolist()], frame.index, object)
    return safe.to_csv(index=False, lineterminator="\n")


def unescape_formula(text: str) -> str:
    """Remove the apostrophe that `csv_text` puts before text that looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_findings(findings: Iterable[Finding], path: str | Path) -> None:
    """Write a JSON list with an object for each finding.

    The keys of a JSON object are text, so `roles` has each account as text: the account 42 is under "42".
    """
    listed = [
        finding.to_dict() | {"roles": {str(key): role for key, role in finding.roles.items()}}
        for finding in findings
    ]
    text = json.dumps(listed, indent=2, ensure_ascii=False, default=_json_value)
    write_atomically(Path(path), f"{text}\n".encode(errors="backslashreplace"))


def write_network(network: Network, folder: str | Path) -> tuple[Path, Path]:
    """Write transfers.csv and labels.csv, which has every account. Returns their paths."""
    transfers, labels = Path(folder, "transfers.csv"), Path(folder, "labels.csv")
    table = network_table(network)
    with open_atomically(transfers) as file:
        file.write(f"{','.join(table.column_names)}\n".encode())
        plain = not any(re.search(r'[",\r\n]', str(key)) for key in network.accounts)
        style = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none" if plain else "needed")
        pyarrow.csv.write_csv(table, pa.PythonFile(file, "w"), style)
    planted = network.kinds()
    kinds = [planted.get(key, []) for key in network.accounts]
    frame = pd.DataFrame(
        {"account": network.accounts, "label": [int(bool(each)) for each in kinds], "kinds": kinds}
    )
    write_csv(frame, labels)
    return transfers, labels


def network_table(network: Network) -> pa.Table:
    """A network's transfers as the columns `source`, `target`, `amount` and, if it has times, `time`."""
    keys = cells.text_array([str(key) for key in network.accounts])
    columns = {
        "source": keys.take(network.source),
        "target": keys.take(network.target),
        "amount": network.amount,
    }
    if network.time is not None and network.time_unit == "steps":
        columns["step"] = pa.array(network.time, from_pandas=True)
    elif network.time is not None:
        unit, per_second = ("us", 1e6) if np.any(network.time % 1 > 0) else ("s", 1)
        ticks = pa.array(np.round(network.time * per_second), from_pandas=True)
        columns["time"] = ticks.cast(pa.int64(), safe=False).cast(pa.timestamp(unit))
    return pa.table(columns)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        value = LIST_SEPARATOR.join(map(str, value))
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _parquet_column(column: pd.Series) -> pa.Array:
    """A column for Parquet. Keys of mixed types become text, and lists that are all empty are of text."""
    try:
        typed = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array(map(str, column), pa.string())
    return typed.cast(pa.list_(pa.string())) if typed.type == pa.list_(pa.null()) else typed


def _json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
