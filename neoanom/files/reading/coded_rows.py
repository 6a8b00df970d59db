"""`CodedRows`: the rows of several tables in one set of arrays, with a number for each account."""

from collections import Counter
from hashlib import blake2b
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.files import cells
from neoanom.files.reading import transfer_ids
from neoanom.files.reading.exchange_rates import named_currencies
from neoanom.files.screening import mints
from neoanom.files.values.keys import normalise_keys

Respell = Literal["always", "if_split", "never"]
"""With `if_split`, keys stay as they are written unless some account is written in two ways."""


class CodedRows:
    """The `rows` of some `ParsedTable`s. `respell` says when keys get their standard spelling."""

    def __init__(self, tables: list[pa.Table], respell: Respell) -> None:
        self._table = pa.concat_tables(tables, promote_options="default")
        self._lengths = [len(table) for table in tables]
        self.file = np.repeat(np.arange(len(tables), dtype=np.int32), self._lengths)
        self.amount, self.time = (self._table[name].to_numpy() for name in ("amount", "time"))
        ends = pa.chunked_array(
            self._table["source"].chunks + self._table["target"].chunks, pa.large_string()
        )
        ends = ends.dictionary_encode().combine_chunks()
        written = ends.dictionary
        standard = written if respell == "never" else normalise_keys(written)
        self.respelled = standard is not written and (
            respell == "always" or len(pc.unique(standard)) < len(written)
        )
        if self.respelled:
            merged = standard.dictionary_encode()
            ends = pa.DictionaryArray.from_arrays(merged.indices.take(ends.indices), merged.dictionary)
        self.accounts = ends.dictionary
        self._hashes_other_spelling = standard is not written and not self.respelled
        self.sender, self.receiver = np.split(ends.indices.fill_null(-1).to_numpy(), 2)
        self.currency = named_currencies(self.text("currency"))
        self.party_names = [
            self._named(codes, self.text(name))
            for codes, name in ((self.sender, "source_name"), (self.receiver, "target_name"))
            if self.has(name)
        ]
        """Tables of `key` and `name`, with a row for each mention of a name, even in a dropped row."""

    def hashes(self) -> list[transfer_ids.Hashes]:
        """A hash of each row's sender, receiver, amount, time and currency. This is slow.

        They are of the values before conversion, so that ids do not depend on --rates or --negative.
        With `if_split` they are of the standard keys, so that a DataFrame and its file give the same ids.
        """
        codes = np.concatenate([self.sender, self.receiver])
        keys = normalise_keys(self.accounts) if self._hashes_other_spelling else self.accounts
        ends = pa.DictionaryArray.from_arrays(codes, keys, mask=codes < 0)
        upper_case = cells.text_array([name.upper() for name in self.currency.dictionary.to_pylist()])
        return [
            *np.split(transfer_ids.text_hashes(ends), 2),
            transfer_ids.number_hashes(self.amount),
            transfer_ids.number_hashes(self.time),
            transfer_ids.text_hashes(pa.DictionaryArray.from_arrays(self.currency.indices, upper_case)),
        ]

    def has(self, column: str) -> bool:
        return column in self._table.column_names

    def text(self, column: str) -> pa.Array:
        """A column of text, which is null in the rows of tables that lack it."""
        if not self.has(column):
            return pa.nulls(len(self.amount), pa.large_string())
        chunked = self._table[column]
        return chunked.chunk(0) if chunked.num_chunks == 1 else chunked.combine_chunks()

    def numbers(self, column: str) -> Ints:
        """A column of whole numbers, which is 0 in the rows of tables that lack it."""
        return (
            self._table[column].fill_null(0).to_numpy()
            if self.has(column)
            else np.zeros(len(self.amount), np.int8)
        )

    def keep(self, rows: Bools) -> None:
        """Drop all other rows, and the accounts that only those name."""
        if rows.all():
            return
        self._table, self.currency = self._table.filter(rows), self.currency.filter(rows)
        self.currency = self.currency.dictionary_decode().dictionary_encode()
        self.file, self.amount, self.time = self.file[rows], self.amount[rows], self.time[rows]
        used = np.zeros(len(self.accounts) + 1, bool)  # the last place is for -1, a missing account
        used[self.sender[rows]] = used[self.receiver[rows]] = True
        position = np.append(np.cumsum(used[:-1]) - 1, -1).astype(np.int32)
        self.accounts = self.accounts.filter(used[:-1])
        self.sender, self.receiver = position[self.sender[rows]], position[self.receiver[rows]]

    def to_frame(self) -> pd.DataFrame:
        """The columns by which `neoanom.files.screening` compares rows."""
        columns = {name: getattr(self, name) for name in ("sender", "receiver", "amount", "time", "file")}
        columns |= {name: self.numbers(name) for name in ("seen_by", "reversal")}
        columns |= {name: self.text(name) for name in ("id", "reverses")}
        return pa.table(columns | {"currency": self.currency.indices}).to_pandas()

    def screen(self, left_out: Counter[str], warnings: list[str]) -> Bools:
        """Which rows neither repeat an earlier file's, nor mint or burn. `left_out` counts the others."""
        repeated = self.repeated_across_files(warnings)
        nobody = np.append(mints.are_nobody(self.accounts), False)  # for the position -1 of a missing account
        minted = (nobody[self.sender] | nobody[self.receiver]) & ~repeated
        left_out += Counter(repeated=int(repeated.sum()), mint_or_burn=int(minted.sum()))
        return ~repeated & ~minted

    def repeated_across_files(self, warnings: list[str]) -> Bools:
        """Mark the rows that repeat a transfer of an earlier file, and so are read only once.

        A row is a repeat if an earlier file has a row with the same id and content. A row without an id is a
        repeat only if its whole file is a copy of an earlier one, since two real transfers can look the same.
        The rows of statements are left to `neoanom.files.screening.statements`.
        """
        if len(self._lengths) == 1:
            return np.zeros(len(self.amount), bool)
        codes = self.text("id").dictionary_encode().indices.fill_null(-1).to_numpy()
        seen_by = self.numbers("seen_by")
        content = transfer_ids.row_hashes(
            [*self.hashes(), codes.astype(np.uint64), seen_by.astype(np.uint64)]
        )
        files = np.split(content, np.cumsum(self._lengths)[:-1])
        # Identical rows are numbered within each file, so that the nth matches only the nth of another file.
        within = np.concatenate([transfer_ids.occurrences(rows) for rows in files]).astype(np.uint64)
        seen = (transfer_ids.occurrences(transfer_ids.row_hashes([content, within])) > 0) & (seen_by == 0)

        digests = [blake2b(np.sort(rows).tobytes()).digest() for rows in files]
        copies = [digest in digests[:index] for index, digest in enumerate(digests)]
        repeated = seen & ((codes >= 0) | np.repeat(copies, self._lengths))
        if count := (seen & ~repeated).sum():
            warnings.append(
                f"{count:,} rows without an id are the same as a row of an earlier file, and count as "
                f"further "
                "transfers. If the files overlap, load them one at a time."
            )
        return repeated

    def _named(self, codes: Ints, names: pa.Array) -> pa.Table:
        names = cells.without_missing(names)
        known = (codes >= 0) & cells.to_bools(pc.is_valid(names))
        return pa.table({"key": self.accounts.take(codes[known]), "name": names.filter(known)})


def apply_negative(rows: CodedRows, rate: Floats, negative: str) -> tuple[Ints, Ints, Floats]:
    """The senders, receivers and converted amounts, with the option `negative` applied."""
    sender, receiver, amount = rows.sender, rows.receiver, rows.amount * rate
    if negative == "skip" or not (below := amount < 0).any():
        return sender, receiver, amount
    if negative == "reverse":
        return np.where(below, receiver, sender), np.where(below, sender, receiver), np.abs(amount)
    return sender, receiver, np.abs(amount)


def tell_of_negative(count: int, negative: str, notes: list[str], warnings: list[str]) -> None:
    """Add the note or warning that says what `apply_negative` did with so many negative amounts."""
    if count and negative == "skip":
        warnings.append(
            f"{count:,} amounts are negative, and are not scored. With --negative reverse they run from "
            "receiver to sender, and with --negative absolute they lose their sign."
        )
    elif count:
        outcome = "run from receiver to sender" if negative == "reverse" else "lost their sign"
        notes.append(f"{count:,} negative amounts {outcome}.")
