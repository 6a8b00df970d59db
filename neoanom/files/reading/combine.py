"""From the rows of one or more tables to one set of transfers."""

from hashlib import blake2b

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.options import ReadOptions
from neoanom.files.reading import transfer_ids as identity
from neoanom.files.reading.exchange_rates import exchange, named_currencies
from neoanom.files.reading.parse_table import Part
from neoanom.files.transfers import Transfers
from neoanom.graph import TimeUnit


def combine(parts: list[Part], options: ReadOptions, warnings: list[str]) -> Transfers:
    """Give each row its id, bring the amounts to one currency, and treat negative ones as the options say."""
    rows = pa.concat_tables([part.rows for part in parts])
    amount, time = (rows[name].to_numpy() for name in ("amount", "time"))
    own = rows["id"].combine_chunks()
    ends = pa.chunked_array(rows["source"].chunks + rows["target"].chunks, pa.large_string())
    ends = ends.dictionary_encode().combine_chunks()
    sender, receiver = np.split(ends.indices.fill_null(-1).to_numpy(), 2)
    currency = named_currencies(rows["currency"].combine_chunks())
    rate, base, notes = exchange(currency, options)

    # Ids come from what the file says, so that no choice of rates or signs makes a transfer a new one.
    fields = np.split(identity.text_hashes(ends), 2)
    fields += [identity.number_hashes(amount), identity.number_hashes(time), identity.text_hashes(currency)]
    file = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part.rows) for part in parts])
    keep = ~np.isnan(rate) & ~_read_before(parts, own, fields, warnings)
    if not keep.all():
        own, fields = own.filter(keep), [field[keep] for field in fields]
        sender, receiver, amount, time, rate = (each[keep] for each in (sender, receiver, amount, time, rate))
    ids, shared = identity.unique_ids(own, fields, file[keep])
    if shared:
        warnings.append(
            f"{shared:,} transfers share their id with another. All are kept, with a suffix after #."
        )
    sender, receiver, amount = _signed(sender, receiver, amount * rate, options.negative, notes, warnings)

    unit = _time_unit(parts)
    notes = [note for part in parts for note in part.notes] + notes
    warnings += _doubtful_accounts(ends.dictionary)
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


def _time_unit(parts: list[Part]) -> TimeUnit | None:
    units = {part.time_unit: part.name for part in parts if part.time_unit}
    if len(units) > 1:
        raise InputError(
            f"{units['seconds']} has dates and {units['steps']} has steps, which cannot be compared: "
            "read them apart, or give --time none."
        )
    return next(iter(units), None)


def _read_before(
    parts: list[Part], own: pa.Array, fields: list[identity.Hashes], warnings: list[str]
) -> Bools:
    """The rows that an earlier file gave too: with the same id and content, or as part of a whole copy."""
    repeated = np.zeros(len(own), bool)
    if len(parts) == 1:
        return repeated
    codes = own.dictionary_encode().indices.fill_null(-1).to_numpy()
    content = identity.row_hashes([*fields, codes.astype(np.uint64)])
    starts = np.cumsum([len(part.rows) for part in parts])[:-1]
    files = np.split(content, starts)
    within = np.concatenate([identity.occurrences(rows) for rows in files]).astype(np.uint64)
    seen = identity.occurrences(identity.row_hashes([content, within])) > 0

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


def _signed(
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


def _doubtful_accounts(accounts: pa.Array) -> list[str]:
    """Keys are never changed, so those that look damaged are pointed out."""
    blanks = accounts.filter(cells.matches(accounts, r"(?i)null|none|nan|n/a|#n/a|\\n|-|unknown"))
    rounded = accounts.filter(cells.matches(accounts, r"\d[.,]\d+[eE]\+\d\d"))
    addresses = cells.matches(accounts, "0x[0-9a-fA-F]{40}")
    plain = pc.if_else(addresses, pc.ascii_lower(accounts), cells.normalised(accounts))
    twins = accounts[:0]
    if not plain.equals(accounts):
        twins = accounts.filter(identity.occurrences(plain.dictionary_encode().indices.to_numpy()) > 0)
    doubts = {
        "is read as an account. If it stands for an unknown one, empty those cells": blanks,
        "looks like an account number that a spreadsheet has rounded. Export that column as text": rounded,
        "is spelled in two ways that look alike, and so counts as two accounts. Use one spelling": twins,
    }
    return [f"{cells.shown(keys[0].as_py())} {doubt}." for doubt, keys in doubts.items() if len(keys)]
