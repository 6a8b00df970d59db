"""Read transfers from files. This is the entry point that runs every step of reading."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from neoanom.errors import InputError
from neoanom.files.formats.decoding import STDIN, name_of, read_content
from neoanom.files.formats.detect import tables_in
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import write_csv
from neoanom.files.reading.coded_rows import Respell
from neoanom.files.reading.combine import combine
from neoanom.files.reading.parse_table import ParsedTable, parse_table
from neoanom.files.source_file import digest_of
from neoanom.files.table import Table
from neoanom.files.transfers import Transfers


def read_transfers(paths: str | Path | Iterable[str | Path], options: ReadOptions | None = None) -> Transfers:
    """Read one file or several, each in its own format and layout. `-` is standard input."""
    options = options or ReadOptions()
    files = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not all(isinstance(file, str | PathLike) for file in files):
        raise InputError(
            f"Transfers cannot be read from a {type(paths).__name__} like this: give a pandas DataFrame, "
            "a path or a list of paths."
        )
    if not files:
        raise InputError("There is nothing to read: name a file, or - for standard input.")
    rejects = rejects_path(files[0], options)
    if options.skip_bad and rejects.resolve() in [Path(file).resolve() for file in files]:
        raise InputError(f"The list of bad rows would overwrite {rejects}: give --rejects another file.")
    return read_tables((table for file in files for table in _open(file, options)), options, rejects)


def _open(path: str | Path, options: ReadOptions) -> list[Table]:
    """The tables of a file, each with a function that gives the file's digest."""
    data = read_content(path)
    tables, digest = tables_in(name_of(path), data, options), digest_of(path, data)
    for table in tables:
        table.digest = digest
    return tables


def rejects_path(first_file: str | Path, options: ReadOptions) -> Path:
    """Where the rows that `skip_bad` skips are listed."""
    stem = "stdin" if str(first_file) == STDIN else Path(first_file).name.split(".")[0]
    return Path(options.rejects or f"{stem}.rejects.csv")


def read_tables(
    tables: Iterable[Table], options: ReadOptions, rejects: Path | None, respell: Respell = "always"
) -> Transfers:
    """The transfers of some tables. Bad rows stop the reading or, under `skip_bad`, go to `rejects`."""
    parts: list[ParsedTable] = []
    warnings: list[str] = []
    rejected: list[tuple[str, int, str, str]] = []
    for table in tables:
        parts.append(part := parse_table(table, options))
        warnings += table.warnings
        if part.problems and not (options.skip_bad and len(part.rows)):
            raise InputError(_bad_rows_message(table, part))
        rejected += _rejected_rows(table, part) if part.problems else []
    if not any(len(part.rows) or part.left_out for part in parts):
        raise InputError(f"{parts[0].name} has no transfers: give one with rows below its header.")
    # Beside a statement with the same header, a table whose amounts are all positive is a statement too.
    headers = [
        part.table.names for part in parts if part.table and part.source.reading["layout"] == "statement"
    ]
    for at, part in enumerate(parts):
        if part.may_be_statement and part.table and part.table.names in headers:
            parts[at] = parse_table(part.table, replace(options, layout="statement"))
    transfers = combine(parts, options, warnings, respell)
    if rejected:
        name, line, problem, _ = rejected[0]
        listing = (
            f"They are listed in {rejects}" if rejects else f"The first is {name}, row {line}: {problem}"
        )
        if rejects:
            write_csv(pd.DataFrame(rejected, columns=["file", "line", "problem", "row"]), rejects)
        transfers.left_out["bad_row"] = len(rejected)
        transfers.warnings.append(f"Skipped {len(rejected):,} bad row{'s' * (len(rejected) > 1)}. {listing}.")
    return transfers


def _bad_rows_message(table: Table, part: ParsedTable) -> str:
    """An error message that explains the first bad row, and gives the lines of the next five."""
    first, *others = sorted(part.problems)
    lines = ", ".join(map(str, others[:5])) + ", ..." * (len(others) > 5)
    more = f" Also bad: {table.line_word} {lines} ({len(others) + 1:,} in all)." if others else ""
    fix = "mend the file, or give --skip-bad to read the rest" if len(part.rows) else "no row is sound"
    return f"{table.name}, {table.line_word} {first}: {part.problems[first]}.{more} Nothing was read: {fix}."


def _rejected_rows(table: Table, part: ParsedTable) -> Iterator[tuple[str, int, str, str]]:
    """The file, line, problem and text of each bad row."""
    rows = table.row_texts(set(part.problems))
    return ((table.name, line, part.problems[line], rows[line]) for line in sorted(part.problems))
