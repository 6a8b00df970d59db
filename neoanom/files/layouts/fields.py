"""Read the columns of a table, and parse them by their roles."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from neoanom.core.arrays import Bools, Floats
from neoanom.files import cells, limits
from neoanom.files.columns.choose import Columns, column_labels
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.table import SAMPLE_ROWS, Table
from neoanom.files.values import zones
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.values.keys import KEY_SEPARATOR, are_ibans
from neoanom.files.values.times import parse_times
from neoanom.graph import TimeUnit

_ZONE_IN_NAME = re.compile(r"\b(?:UTC|GMT) ?[-+]\d[\d:]*|(?<=\()[A-Z]{3,4}(?=\))")
"""A time zone in a column's name, as in `Time (CET)` and `Date UTC+8`."""
_MAX_DECIMALS = 77
"""A token's raw amount has 256 bits, which is 78 digits, so no token has more decimals than this."""


class Fields:
    """The cells of a table by role. Parsing them adds to `faults`, `notes` and `decisions`."""

    def __init__(
        self, table: Table, columns: Columns, essential: tuple[str, ...], options: ReadOptions
    ) -> None:
        self.table, self.columns, self.options = table, columns, options
        needed = {at for role in essential for at in columns.get(role, [])}
        others = {at for positions in columns.values() for at in positions} - needed
        self.body = table.read(sorted(needed), sorted(others))
        self.length = len(self.body.lines)
        self.faults: list[tuple[Bools, pa.Array, str]] = []
        """For each kind of bad cell: which rows have one, the column, and a message with {} for the cell."""
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.decisions: dict[str, Any] = {}
        """How the values were read, such as the order of day and month."""
        self.time_unit: TimeUnit = "seconds"

    def arrays(self, role: str) -> list[pa.Array]:
        """The columns of a role, as they were read."""
        return [self.body.columns[position] for position in self.columns.get(role, [])]

    def text(self, role: str, separator: str = " ") -> pa.Array:
        """The columns of a role, joined into one column of text. It is all null if there are none."""
        parts = [cells.as_keys(column) for column in self.arrays(role)]
        return cells.join_columns(parts, separator) if parts else pa.nulls(self.length, pa.large_string())

    def meanings(self, column: pa.Array, meaning: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to each distinct value of a column, and give each row's result. Empty is ""."""
        coded = (column if cells.is_text(column) else cells.as_text(column)).fill_null("").dictionary_encode()
        values = cells.as_text(coded.dictionary).fill_null("").to_pylist()
        return np.array([meaning(value) for value in values or [""]])[coded.indices.to_numpy()]

    def accounts(self, role: str, *, bare_ibans: bool = True) -> pa.Array:
        """The account keys of a role, as `bank:account` if it has two columns.

        With `bare_ibans`, an IBAN gets no bank in front of it.
        """
        *banks, account = [cells.as_keys(column) for column in self.arrays(role)] or [self.text(role)]
        if not banks:
            return account
        # A bank without an account number is no account.
        keys = cells.null_where(cells.join_columns([*banks, account], KEY_SEPARATOR), account.is_null())
        if bare_ibans and (ibans := are_ibans(account)).any():
            self.decisions["ibans_without_bank"] = True
            return pc.if_else(ibans, account, keys)
        return keys

    def check_length(self, what: str, keys: pa.Array) -> None:
        """Record a fault for each key that is too long."""
        overlong = cells.to_bools(pc.greater(pc.binary_length(keys), limits.MAX_KEY_BYTES))
        self.record_fault(
            overlong, keys, f"the {what} {{}} is longer than the limit of {limits.MAX_KEY_BYTES:,} bytes"
        )

    def amounts(self) -> tuple[Floats, list[pa.Array]]:
        """An array with a row for each column of amounts, and any currencies written in their cells."""
        columns = self.arrays("amount")
        column = (
            columns[0] if len(columns) == 1 else pa.concat_arrays([cells.as_text(each) for each in columns])
        )
        usual = self.table.usual_decimal
        parsed = parse_amounts(column, self.options.decimal, usual=usual, where=self.where("amount"))
        self._record_notes("amount", parsed)
        self.decisions["decimal"] = parsed.mark
        for each, faulty in zip(columns, np.split(parsed.bad, len(columns)), strict=True):
            self.record_fault(
                faulty, each, "the amount {} is not a number, or has another decimal mark than the rest"
            )
        starts = [] if parsed.currency is None else [self.length * index for index in range(len(columns))]
        written = [parsed.currency[start : start + self.length] for start in starts if parsed.currency]
        return self._in_whole_tokens(parsed.values.reshape(len(columns), self.length)), written

    def currencies(self, written: list[pa.Array], stated: str | None) -> pa.Array:
        """Each row's currency: from its column, else as `written` with the amount, else the one `stated`."""
        currency = cells.without_missing(self.text("currency"))
        if (self.options.currency or "").lower() == NO_COLUMN:
            return currency
        currency = pc.coalesce(currency, *written) if written else currency
        return currency.fill_null(stated) if stated else currency

    def times(self, *, with_zones: bool = True) -> Floats:
        """Each row's time, or NaN. With `with_zones`, a zone given apart from the times is applied."""
        if not (columns := self.arrays("time")):
            return np.full(self.length, np.nan)
        column = columns[0] if len(columns) == 1 else self.text("time")
        name, options = self.table.names[self.columns["time"][0]], self.options
        parsed = parse_times(
            column, options.date_order, options.time_format, name=name, where=self.where("time")
        )
        self._record_notes("time", parsed)
        hint = " (see --time-format, or give --time none)" if parsed.bad.sum() > self.length / 2 else ""
        self.record_fault(parsed.bad, column, "the time {} is not a date or step like the rest" + hint)
        self.time_unit = parsed.unit
        self.decisions |= {"time_unit": parsed.unit, "date_order": parsed.order}
        if not with_zones or parsed.unit != "seconds":
            return parsed.values
        if "clock" not in self.columns:
            return self._in_utc(parsed.values, column)
        clock = self.text("clock")
        since_midnight = parse_times(pc.replace_substring_regex(clock, "^(.)", r"1970-01-01 \1"))
        self.record_fault(since_midnight.bad, clock, "the time of day {} is not like the rest")
        self.decisions["clock_added"] = True
        return self._in_utc(parsed.values + np.nan_to_num(since_midnight.values), clock)

    def where(self, role: str) -> str:
        """What messages call the columns of a role."""
        return f"{self.table.name}, column {column_labels(self.table, self.columns[role])}"

    def record_fault(self, bad: Bools, column: pa.Array, template: str) -> None:
        if bad.any():
            self.faults.append((bad, column, template))

    def _record_notes(self, role: str, parsed: cells.Parsed) -> None:
        self.notes += [f"{self.where(role)}, {note}." for note in parsed.notes]

    def _in_utc(self, seconds: Floats, column: pa.Array) -> Floats:
        """Apply the zone that a column, the option `time_zone` or the name of the time column states."""
        name = " ".join(self.table.names[at] for at in self.columns["time"])
        stated = self.options.time_zone or next(iter(_ZONE_IN_NAME.findall(name)), "UTC")
        if "zone" in self.columns and (self.options.time_zone or "utc" not in name.lower()):
            zone, stated = cells.without_missing(self.text("zone")), "column"
        elif stated != "UTC" and zones.is_zone(stated):
            zone = pa.repeat(pa.scalar(stated, pa.large_string()), self.length)
            self.notes.append(f"{self.where('time')}, is read in the time zone {stated}.")
        else:
            return seconds
        self.decisions["time_zone"] = stated
        shifted = zones.to_utc(seconds, cells.null_where(zone, ~zones.are_local(column)))
        self.record_fault(
            np.isnan(shifted) & ~np.isnan(seconds),
            zone,
            "the time zone {} is unknown or has several meanings (give --time-zone +05:30, Asia/Dubai or "
            "such)",
        )
        return shifted

    def _in_whole_tokens(self, amounts: Floats) -> Floats:
        """Divide amounts in a token's smallest unit by the power of ten in the column of decimals."""
        if "decimals" not in self.columns:
            return amounts
        if self.options.token_decimals is None and (amounts[np.isfinite(amounts)] % 1).any():
            self.notes.append(f"{self.where('amount')}, has fractions, so it is taken to be in whole tokens.")
            return amounts
        text = self.text("decimals")
        places = self.meanings(text, lambda cell: int(cell) if re.fullmatch("[0-9]{1,2}", cell) else -1)
        unknown = (places < 0) | (places > _MAX_DECIMALS)
        self.record_fault(
            unknown & np.nan_to_num(amounts).any(axis=0),
            text,
            "the token's decimals {} are not a small whole number (see --token-decimals)",
        )
        self.decisions["in_whole_tokens"] = True
        self.notes.append(
            f"{self.where('decimals')}, turns the amounts into whole tokens, to which any rates apply. "
            "If they were whole already, give --token-decimals none."
        )
        return amounts / 10.0 ** np.where(unknown, 0, places)

    def has_plus_signs(self) -> bool:
        """Whether any of the first amounts is written with a plus sign."""
        first = cells.as_text(self.arrays("amount")[0][:SAMPLE_ROWS])
        return bool(cells.matches(first, r"\D{0,4}\+.*").any())
