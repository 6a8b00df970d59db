"""Combine the parsed rows of one or more tables into one set of transfers."""

from hashlib import blake2b

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.options import ReadOptions
from neoanom.files.reading import transfer_ids
from neoanom.files.reading.exchange_rates import conversion_factors, named_currencies
from neoanom.files.reading.parse_table import ParsedTable
from neoanom.files.transfers import Transfers
from neoanom.graph import TimeUnit


def combine(parts: list[ParsedTable], options: ReadOptions, warnings: list[str]) -> Transfers:
    """Give each row an id, convert the amounts to one currency, and treat negative ones as the options say.

    `warnings` has the warnings so far. It is extended, and becomes that of the result.
    """
    rows = pa.concat_tables([part.rows for part in parts])
    amount, time = (rows[name].to_numpy() for name in ("amount", "time"))
    own_ids = rows["id"].combine_chunks()
    ends = pa.chunked_array(rows["source"].chunks + rows["target"].chunks, pa.large_string())
    ends = ends.dictionary_encode().combine_chunks()
    sender, receiver = np.split(ends.indices.fill_null(-1).to_numpy(), 2)
    currency = named_currencies(rows["currency"].combine_chunks())
    rate, base, notes = conversion_factors(currency, options)

    # Ids are hashed from the values before conversion, so they do not depend on --rates or --negative.
    fields = np.split(transfer_ids.text_hashes(ends), 2)
    fields += [
        transfer_ids.number_hashes(amount),
        transfer_ids.number_hashes(time),
        transfer_ids.text_hashes(currency),
    ]
    file = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part.rows) for part in parts])
    keep = ~np.isnan(rate) & ~_repeated_across_files(parts, own_ids, fields, warnings)
    if not keep.all():
        own_ids, fields = own_ids.filter(keep), [field[keep] for field in fields]
        sender, receiver, amount, time, rate = (each[keep] for each in (sender, receiver, amount, time, rate))
    ids, shared = transfer_ids.unique_ids(own_ids, fields, file[keep])
    if shared:
        warnings.append(
            f"{shared:,} transfers share their id with another. All are kept, with a suffix after #."
        )
    sender, receiver, amount = _handle_negative_amounts(
        sender, receiver, amount * rate, options.negative, notes, warnings
    )

    unit = _time_unit(parts)
    notes = [note for part in parts for note in part.notes] + notes
    warnings += _warn_of_damaged_keys(ends.dictionary)
    return Transfers(
        ends.dictionary,
        sender,
        receiver,
        amount,
        time if unit else None,
        unit or "seconds",
        ids,
        base,
        notes,
        warnings,
    )


def _time_unit(parts: list[ParsedTable]) -> TimeUnit | None:
    """The unit of time that all tables share, or None if none has times."""
    units = {part.time_unit: part.name for part in parts if part.time_unit}
    if len(units) > 1:
        raise InputError(
            f"{units['seconds']} has dates and {units['steps']} has steps, which cannot be compared: "
            "read them apart, or give --time none."
        )
    return next(iter(units), None)


def _repeated_across_files(
    parts: list[ParsedTable], own_ids: pa.Array, fields: list[transfer_ids.Hashes], warnings: list[str]
) -> Bools:
    """Mark the rows that repeat a transfer of an earlier file, and so are read only once.

    A row is a repeat if an earlier file has a row with the same id and content. A row without an id is a
    repeat only if its whole file is a copy of an earlier one, since two real transfers can look the same.
    """
    repeated = np.zeros(len(own_ids), bool)
    if len(parts) == 1:
        return repeated
    codes = own_ids.dictionary_encode().indices.fill_null(-1).to_numpy()
    content = transfer_ids.row_hashes([*fields, codes.astype(np.uint64)])
    starts = np.cumsum([len(part.rows) for part in parts])[:-1]
    files = np.split(content, starts)
    # Identical rows are numbered within each file, so that the nth matches only the nth of another file.
    within = np.concatenate([transfer_ids.occurrences(rows) for rows in files]).astype(np.uint64)
    seen = transfer_ids.occurrences(transfer_ids.row_hashes([content, within])) > 0

    digests = [blake2b(np.sort(rows).tobytes()).digest() for rows in files]
    copies = [digest in digests[:index] for index, digest in enumerate(digests)]
    repeated = seen & ((codes >= 0) | np.repeat(copies, list(map(len, files))))
    if count := repeated.sum():
        warnings.append(f"{count:,} transfers stand in more than one of the files, and are read once.")
    if count := (seen & ~repeated).sum():
        warnings.append(
            f"{count:,} rows without an id are the same as a row of an earlier file, and count as further "
            "transfers. If the files overlap, load them one at a time."
        )
    return repeated


def _handle_negative_amounts(
    sender: Ints, receiver: Ints, amount: Floats, negative: str, notes: list[str], warnings: list[str]
) -> tuple[Ints, Ints, Floats]:
    below = amount < 0
    if not (count := below.sum()):
        return sender, receiver, amount
    if negative == "skip":
        warnings.append(
            f"{count:,} amounts are negative, and are not scored. With --negative reverse they run from "
            "receiver to sender, and with --negative absolute they lose their sign."
        )
        return sender, receiver, amount
    if negative == "reverse":
        notes.append(f"{count:,} negative amounts run from receiver to sender.")
        return np.where(below, receiver, sender), np.where(below, sender, receiver), np.abs(amount)
    notes.append(f"{count:,} negative amounts lost their sign.")
    return sender, receiver, np.abs(amount)


def _warn_of_damaged_keys(accounts: pa.Array) -> list[str]:
    """Warnings about account keys that look damaged. The keys themselves are never changed."""
    placeholders = accounts.filter(cells.matches(accounts, r"(?i)null|none|nan|n/a|#n/a|\\n|-|unknown"))
    rounded = accounts.filter(cells.matches(accounts, r"\d[.,]\d+[eE]\+\d\d"))
    addresses = cells.matches(accounts, "0x[0-9a-fA-F]{40}")  # Ethereum addresses ignore case
    plain = pc.if_else(addresses, pc.ascii_lower(accounts), cells.normalise(accounts))
    lookalikes = accounts[:0]
    if not plain.equals(accounts):
        lookalikes = accounts.filter(
            transfer_ids.occurrences(plain.dictionary_encode().indices.to_numpy()) > 0
        )
    problems = {
        "is read as an account. If it stands for an unknown one, empty those cells": placeholders,
        "looks like an account number that a spreadsheet has rounded. Export that column as text": rounded,
        "is spelled in two ways that look alike, and so counts as two accounts. Use one spelling": lookalikes,
    }
    return [
        f"{cells.quote_cell(keys[0].as_py())} {problem}." for problem, keys in problems.items() if len(keys)
    ]
