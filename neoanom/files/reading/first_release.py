"""Work out what neoanom's first release stored for some files, so that loading them again adds nothing.

That release took every table for a list of transfers. It went by the plain names of the columns, kept each
key as it was written, and left no row out for its status.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Floats, Ints
from neoanom.errors import InputError
from neoanom.files.columns.choose import ROLES, choose_columns
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.transfer_list import plain_ends
from neoanom.files.options import ReadOptions
from neoanom.files.reading.coded_rows import CodedRows, apply_negative
from neoanom.files.reading.exchange_rates import conversion_factors
from neoanom.files.reading.parse_table import ParsedTable, are_blank, sound_rows
from neoanom.files.reading.transfer_ids import unique_ids
from neoanom.files.table import Table
from neoanom.files.values.keys import KEY_SEPARATOR


def as_first_released(
    parts: list[ParsedTable], options: ReadOptions, file: Ints, line: Ints
) -> list[pd.DataFrame]:
    """See `Transfers.as_first_released`. `file` and `line` say where each of today's transfers stands."""
    today = pd.DataFrame({"file": file, "line": line, "transfer": np.arange(len(file))})
    today = today.drop_duplicates(["file", "line"])
    same = [part.rows if part.table is None else _read(part.table, options) for part in parts]
    advised = [_read_as_advised(part, options) for part in parts]
    found = [_stored(same, options), _stored(advised, replace(options, negative="reverse"))]
    frames = [each.merge(today, how="left") for each in found if each is not None]
    return [
        each.fillna({"transfer": -1}).astype({"transfer": int}).drop(columns=["file", "line"])
        for each in frames
    ]


def _read(table: Table, options: ReadOptions) -> pa.Table | None:
    """The rows that the release read from a table, or None if it refused the table."""
    if table.layout:  # it did not know this format
        return None
    try:
        fields = Fields(table, choose_columns(table, options), ROLES, options)
        ends = plain_ends(fields, bare_ibans=False)
        ends |= {"id": fields.text("id", KEY_SEPARATOR), "time": fields.times(with_zones=False)}
    except InputError:
        return None
    return sound_rows(fields, ends, ~are_blank(ends))


def _read_as_advised(part: ParsedTable, options: ReadOptions) -> pa.Table | None:
    """A statement's rows with the other party as the sender, as that release's manual advised."""
    if part.table is None or not {"owner", "counterparty"} <= part.columns.keys():
        return None
    source, target = (str(part.columns[role][-1] + 1) for role in ("counterparty", "owner"))
    return _read(part.table, replace(options, source=source, target=target))


def _stored(tables: list[pa.Table | None], options: ReadOptions) -> pd.DataFrame | None:
    read = [at for at, table in enumerate(tables) if table is not None and len(table)]
    if not read:
        return None
    rows = CodedRows([tables[at] for at in read], "never")
    rows.keep(~rows.repeated_across_files([]))
    rate: Floats = np.ones(len(rows.amount))
    with suppress(InputError):  # the options may name a token by its contract, which the release could not
        rate = conversion_factors(rows.currency, options)[0]
    rows.keep(~np.isnan(rate))
    if not len(rows.amount):
        return None
    ids, _ = unique_ids(rows.text("id"), rows.hashes, rows.file)
    sender, receiver, amount = apply_negative(rows, rate[~np.isnan(rate)], options.negative)
    stored = (sender >= 0) & (receiver >= 0)
    columns = {"source": rows.accounts.take(sender[stored]), "target": rows.accounts.take(receiver[stored])}
    columns |= {"amount": amount[stored], "time": rows.time[stored], "id": ids.filter(stored)}
    columns |= {"file": np.array(read)[rows.file[stored]], "line": rows.numbers("line")[stored]}
    return pa.table(columns).to_pandas()
