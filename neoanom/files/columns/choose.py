"""Decide which columns of a table hold the senders, receivers, amounts, times, ids and currencies.

Each of these six is called a role. Columns that the options name come first. The others are guessed from
their names or, if the table has no header, from their content.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import pyarrow.compute as pc

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.columns.by_content import guess_by_content
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.table import Table
from neoanom.files.values.times import CLOCK
from neoanom.files.vocabulary import column_names as names
from neoanom.files.vocabulary.currency_names import is_currency_code

Columns: TypeAlias = dict[str, list[int]]
"""The positions of the columns in each role. A role that no column has is left out."""

REQUIRED = {"source": "senders", "target": "receivers", "amount": "amounts"}
"""The roles that every table must fill, and what messages call their contents."""
ROLES = (*REQUIRED, "time", "id", "currency")


def choose_columns(table: Table, options: ReadOptions, titles: list[str] | None = None) -> Columns:
    """The columns of a list of transfers. `titles` are the names to guess from, if not the table's own."""
    layout = given_columns(table, options, {role: role for role in ROLES})
    guess = _GuessByName(table, titles or table.names, layout)
    layout = guess.complete() if table.has_header else guess_by_content(table, layout)
    if missing := [role for role in REQUIRED if not layout.get(role)]:
        lacking = " or the ".join(REQUIRED[role] for role in missing)
        raise InputError(
            f"{table.name}: cannot tell which column holds the {lacking}. "
            f"Give {' and '.join(f'--{role}' for role in missing)}, from: {table.list_columns()}."
        )
    if layout["source"] == layout["target"]:
        raise InputError(f"{table.name}: --source and --target are the same column. Give two different ones.")
    return {role: layout[role] for role in ROLES if layout.get(role)}


def choose_times_and_ids(table: Table, options: ReadOptions, titles: list[str], chosen: Columns) -> Columns:
    """Add the roles time, id and currency to the columns that are `chosen`, which include the amounts."""
    given = given_columns(table, options, {role: role for role in ROLES if role not in REQUIRED})
    return _GuessByName(table, titles, chosen | given).complete_after_amount()


def given_columns(table: Table, options: ReadOptions, option_of_role: dict[str, str]) -> Columns:
    """The columns that the options name. A role that its option turns off with `none` has an empty list."""
    columns: Columns = {}
    for role, option in option_of_role.items():
        if (wanted := getattr(options, option)) is not None:
            off = wanted.lower() in (NO_COLUMN, "") and role not in REQUIRED and wanted not in table.names
            columns[role] = [] if off else table.find(wanted, f"--{option.replace('_', '-')}")
    return columns


def column_labels(table: Table, positions: list[int]) -> str:
    """What messages call the columns of one role, such as `From Bank + Account`."""
    return " + ".join(map(table.column_label, positions))


def best_named(titles: list[str], rank: Callable[[str], int | None], taken: set[int]) -> list[int]:
    """The positions of the columns whose `titles` have the lowest `rank`, among those not `taken`."""
    ranks = {at: rank(name) for at, name in enumerate(titles) if at not in taken}
    fitting = {at: value for at, value in ranks.items() if value is not None}
    return [at for at, value in fitting.items() if value == min(fitting.values())]


class _GuessByName:
    """Completes a layout: each role that it lacks gets the unused column whose name fits best."""

    def __init__(self, table: Table, titles: list[str], layout: Columns) -> None:
        self.table, self.titles, self.layout = table, titles, dict(layout)

    def complete(self) -> Columns:
        self._choose_accounts()
        if "amount" not in self.layout:
            found = self._best(names.amount_rank)
            word_sets = [set(names.words(self.titles[at])) for at in found]
            in_and_out = len(found) == 2 and word_sets[0] ^ word_sets[1] == {"in", "out"}
            self.layout["amount"] = found if in_and_out else self._require_unique(found, "amount")
        return self.complete_after_amount()

    def complete_after_amount(self) -> Columns:
        amount = self.titles[self.layout["amount"][0]] if self.layout["amount"] else ""
        if "currency" not in self.layout and not names.currency_in(amount):
            named = self._best(lambda name: names.currency_rank(name, amount))
            self.layout["currency"] = (named or self._columns_of_currency_codes())[:1]
        if "time" not in self.layout:
            self.layout["time"] = self._time_columns()
        if "id" not in self.layout:
            self.layout["id"] = self._best(names.id_rank)[:1]
        return self.layout

    def _taken(self) -> set[int]:
        return {at for positions in self.layout.values() for at in positions}

    def _best(self, rank: Callable[[str], int | None]) -> list[int]:
        return best_named(self.titles, rank, self._taken())

    def _require_unique(self, found: list[int], role: str) -> list[int]:
        """Return `found`, or raise an error if several columns fit the role equally well."""
        if len(found) > 1:
            candidates = " or ".join(map(self.table.column_label, found))
            raise InputError(
                f"{self.table.name}: the {REQUIRED[role]} may be in {candidates}. Choose with --{role}."
            )
        return found

    def _choose_accounts(self) -> None:
        """Fill the roles source and target. Columns with exactly those names always win."""
        sides = [side for side in ("source", "target") if side not in self.layout]
        plain = [name.lower() for name in self.titles]
        if plain.count("source") == plain.count("target") == 1:
            self.layout |= {side: [plain.index(side)] for side in sides}
            return
        banks = {side: self._best(partial(_bank_rank, side=side))[:1] for side in sides}
        for side in sides:
            self.layout[side] = self._account_column(side, banks[side])
        for side in sides:  # a plain `account` is on whichever side has no other
            if not self.layout[side] and any(self.layout[other] for other in ("source", "target")):
                self.layout[side] = self._require_unique(
                    self._best(partial(names.account_rank, side=None)), side
                )
        if all(self.layout[side] for side in sides):
            self._add_banks(
                {side: bank for side, bank in banks.items() if bank and bank != self.layout[side]}
            )

    def _account_column(self, side: str, bank: list[int]) -> list[int]:
        """The column of one side's accounts. `bank` is the column of that side's bank, if there is one."""
        found = self._best(partial(names.account_rank, side=side))
        following = self.titles[bank[0] + 1 : bank[0] + 2] if bank else []
        if found == bank and following and names.account_rank(following[0], None) == 0:
            return [bank[0] + 1]  # as in: From Bank, Account, To Bank, Account
        return self._require_unique(found, side)

    def _add_banks(self, banks: Columns) -> None:
        """Put each side's bank in front of its account number, which is unique only within a bank.

        This is not done for IBANs, which are unique already. Nor is it done if only one side has a bank and
        some account occurs on both sides, since that account would get two different keys.
        """
        source, target = self.layout["source"][-1], self.layout["target"][-1]
        name_words = names.words(f"{self.titles[source]} {self.titles[target]}")
        if not banks or {"iban", "bank"}.intersection(name_words):
            return
        if len(banks) == 1:
            columns = self.table.read([source, target]).columns.values()
            senders, receivers = (cells.as_keys(column).drop_null() for column in columns)
            if cells.to_bools(pc.is_in(receivers, senders)).any():
                return
        self.layout |= {side: bank + self.layout[side] for side, bank in banks.items()}

    def _columns_of_currency_codes(self) -> list[int]:
        """Unused columns that hold only currency codes. Ignoring one could add up different currencies."""
        free = (at for at in range(len(self.titles)) if at not in self._taken())
        values = {at: set(self.table.sample(at)) - {""} for at in free}
        return [at for at, each in values.items() if each and all(map(is_currency_code, each))]

    def _time_columns(self) -> list[int]:
        """The column whose name best fits a time, and the column of the time of day if that is separate."""
        timed = [at for at, name in enumerate(self.titles) if names.time_rank(name) is not None]
        clocks = {at for at in timed if self._holds_clocks(at)} - self._taken()
        date = best_named(self.titles, names.time_rank, self._taken() | clocks)[:1]
        if date and clocks and not self._includes_time_of_day(date[0]):
            # The nearest column of clock times. The 0.5 breaks a tie in favour of the one after the date.
            return [*date, min(clocks, key=lambda at: abs(at - date[0] - 0.5))]
        return date

    def _includes_time_of_day(self, position: int) -> bool:
        """Whether any cell has a clock time, or is a number other than an 8-digit date such as 20250304."""
        return any(":" in cell or (cell.isdigit() and len(cell) != 8) for cell in self.table.sample(position))

    def _holds_clocks(self, position: int) -> bool:
        """Whether most cells hold only a time of day, such as 10:35."""
        sample = cells.text_array(list(filter(None, self.table.sample(position))))
        return bool(cells.matches(sample, CLOCK).sum() > len(sample) / 2)


def _bank_rank(name: str, side: str) -> int | None:
    return names.account_rank(name, side) if names.is_bank(name, side) else None
