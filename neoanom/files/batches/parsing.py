"""Parse the batches of a file, all in one way.

A sample from all parts of the file settles the layout, the columns, the decimal mark, the order of dates and
the unit of times. A batch that contradicts what the sample left open stops the reading in batches.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from neoanom.errors import InputError
from neoanom.files.batches.splitting import NeedsWholeFileError, split_file
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.reading.parse_table import ParsedTable, parse_table
from neoanom.files.table import Table

_MUST_AGREE = ("layout", "columns", "decimal", "time_unit", "date_order", "in_whole_tokens")
"""The entries of `SourceFile.reading` in which a batch must not differ from the sample, if it has them."""
_UNIT_NOTE = re.compile(r", counts (?!steps)")
"""Marks the note that says in which unit numbers were read as dates."""
_PASSED_OVER = re.compile(r": passed over ([\d,]+) headings")
"""Marks the note on rows that are not data, whose count and line are those of one batch."""
_LINES_NAMED = 5
"""How many further bad lines an error message lists."""


@dataclass
class Remarks:
    """What the user is told of the reading, and the bad rows that were skipped."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rejected: list[tuple[str, int, str, str]] = field(default_factory=list)
    """The file, line, problem and text of each."""


def parse_in_batches(path: Path, options: ReadOptions, remarks: Remarks) -> Iterator[ParsedTable]:
    """Each batch of a file, parsed. A bad row is an error, unless the options say to skip it."""
    try:
        table, batches = split_file(path, options)
        sample = parse_table(table, options)
    except (InputError, OSError) as error:  # the whole file may settle it, or else gives the right message
        raise NeedsWholeFileError(f"a sample does not settle how to read {path}") from error
    _require_plain_list(sample, options)
    remarks.notes += [note for note in sample.notes if not _PASSED_OVER.search(note)]
    settled, passed_over = _settled_options(table, sample, options), 0
    for batch, offset in batches:
        try:
            part = parse_table(batch, settled)
        except InputError as error:
            raise NeedsWholeFileError(f"a sample does not settle how to read {path}") from error
        _require_plain_list(part, options)
        _require_agreement(part, sample)
        if part.problems and not options.skip_bad:
            raise InputError(_bad_rows_message(batch, part, offset))
        texts = batch.row_texts(set(part.problems)) if part.problems else {}
        remarks.rejected += [(batch.name, at + offset, part.problems[at], texts[at]) for at in sorted(texts)]
        remarks.warnings += [warning for warning in batch.warnings if warning not in remarks.warnings]
        counts = (_PASSED_OVER.search(note) for note in part.notes)
        passed_over += sum(int(count[1].replace(",", "")) for count in counts if count)
        yield part
    if passed_over:
        remarks.notes.append(f"{path}: passed over {passed_over:,} headings, comments or totals.")


def _settled_options(table: Table, sample: ParsedTable, options: ReadOptions) -> ReadOptions:
    """The options, with those added that the sample settles."""
    reading = sample.source.reading
    other_mark = replace(options, decimal="comma" if reading["decimal"] == "point" else "point")
    settled: dict[str, Any] = {
        "decimal": len(parse_table(table, other_mark).problems) > len(sample.problems) and reading["decimal"],
        "date_order": reading.get("date_order"),
        "time_format": sample.time_unit == "steps" and "steps",
    }
    added = {name: value for name, value in settled.items() if value and getattr(options, name) is None}
    return replace(options, **added)


def _require_plain_list(part: ParsedTable, options: ReadOptions) -> None:
    """Stop unless each row is a transfer that can be judged without the rows of other times."""
    columns, layout = part.rows.column_names, part.source.reading["layout"]
    if layout != "transfers":
        raise NeedsWholeFileError(f"{part.name} is a {layout}, whose rows are matched with each other")
    if "reversal" in columns and (options.status or "").lower() != NO_COLUMN:
        raise NeedsWholeFileError(f"{part.name} has reversals, which are matched with what they reverse")
    if "contract" in columns:
        raise NeedsWholeFileError(f"{part.name} has tokens, which are told apart over all rows")


def _require_agreement(part: ParsedTable, sample: ParsedTable) -> None:
    ours, theirs = part.source.reading, sample.source.reading
    # A batch in which no row has a time says nothing of how times are read.
    names = [name for name in _MUST_AGREE if part.time_unit or name not in ("time_unit", "date_order")]
    differs = any(ours.get(name) not in (None, theirs.get(name)) for name in names)
    units = [{note for note in each.notes if _UNIT_NOTE.search(note)} for each in (part, sample)]
    if differs or (part.time_unit and units[0] != units[1]):
        raise NeedsWholeFileError(f"the parts of {part.name} would be read in different ways")


def _bad_rows_message(batch: Table, part: ParsedTable, offset: int) -> str:
    first, *others = sorted(part.problems)
    lines = ", ".join(str(line + offset) for line in others[:_LINES_NAMED])
    more = f" Also bad: {batch.line_word} {lines}{', ...' * (len(others) > _LINES_NAMED)}." if others else ""
    return (
        f"{batch.name}, {batch.line_word} {first + offset}: {part.problems[first]}.{more} "
        "Nothing was read: mend the file, or give --skip-bad to read the rest."
    )
