"""A list of transfers: each row names a sender and a receiver.

A wallet's export, such as PayPal's or Venmo's, is such a list too. But its amounts are signed from the point
of view of the wallet's owner, so a minus sign does not turn a payment round.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.columns.choose import ROLES, Columns, choose_columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.plan import Ends, Plan
from neoanom.files.layouts.signed_amounts import side_of
from neoanom.files.options import ReadOptions
from neoanom.files.vocabulary import column_names
from neoanom.files.vocabulary.cell_words import direction_of, type_of

_SIDES = {"source": "from", "target": "to"}
_OWNER_SHARE = 0.8
"""A wallet's owner sends at least this share of the negative amounts, and receives as much of the positive
ones. It is below 1 because an owner can have a second address."""


def recognise(header: Header, options: ReadOptions) -> Plan:
    """The plan for a list of transfers. A table that lacks its columns is refused."""
    table = header.table
    pair = [at for side in ("debit", "credit") for at in header.named(side, "amount") if side_of(header, at)]
    paired = (
        len(pair) == 2
        and options.amount is None
        and not header.named("amount value")
        and _hold_amounts(header, pair)
    )
    options = replace(options, amount=f"{pair[0] + 1},{pair[1] + 1}") if paired else options
    names = _without_misleading(header, table.names)
    try:
        columns = choose_columns(table, options, names)
        plain = not _add_from_glossary(header, columns, options) and names == table.names and not paired
    except InputError as error:
        try:
            columns, plain = (
                choose_columns(table, options, _without_misleading(header, header.english)),
                False,
            )
        except InputError as other:
            raise (other if "may be in" in str(other) else error) from None
    taken = {at for positions in columns.values() for at in positions}
    for side, word in _SIDES.items():
        named = [at for at in header.named("name", f"{word} account holder tag") if word in header.words[at]]
        columns[f"{side}_name"] = [at for at in named + _party_column(header, word) if at not in taken][:1]
    columns["direction"] = header.named("direction")[:1]
    has_balance = bool(header.named("balance", "running") or header.named("funding", "from"))
    has_balance |= "gross" in column_names.words(table.names[columns["amount"][0]])
    columns["counterparty_name"] = header.named("name")[:1] if has_balance else []

    def ends(fields: Fields) -> Ends:
        found = plain_ends(fields, bare_ibans=options.source is None and options.target is None)
        found |= {f"{side}_name": fields.text(f"{side}_name") for side in _SIDES if columns[f"{side}_name"]}
        # Whoever gives --negative has said what a sign means.
        if options.layout != "transfers" and options.negative == "skip":
            found |= _as_wallet(fields, found, has_balance or options.layout == "wallet")
        return found

    return Plan(
        "transfers", {role: at for role, at in columns.items() if at}, ROLES, ends, by_plain_names=plain
    )


def plain_ends(fields: Fields, *, bare_ibans: bool) -> Ends:
    """The accounts, amounts and currencies as they stand. Of several amounts, the largest counts."""
    values, written = fields.amounts()
    amount = values[0]
    if len(values) > 1:
        largest, rows = np.nan_to_num(np.abs(values), nan=-1).argmax(axis=0), np.arange(fields.length)
        amount = values[largest, rows]
        written = written and [pa.concat_arrays(written).take(largest * fields.length + rows)]
    stated = column_names.currency_in(fields.table.names[fields.columns["amount"][0]])
    ends = {side: fields.accounts(side, bare_ibans=bare_ibans) for side in _SIDES}
    return ends | {"amount": amount, "currency": fields.currencies(written, stated)}


def _hold_amounts(header: Header, pair: list[int]) -> bool:
    """Whether two columns hold numbers, as those of debits and credits do."""
    return all(header.holds_numbers(at) or not header.filled(at) for at in pair)


def _without_misleading(header: Header, names: list[str]) -> list[str]:
    """The column names, with those blanked or corrected that would lead to a wrong choice."""
    names = list(names)
    amounts = [at for at, name in enumerate(names) if column_names.amount_rank(name) is not None]
    fullest = max((header.filled_share(at) for at in amounts if header.holds_numbers(at)), default=0)
    has_from_and_to = {"from", "to"} <= {name.lower() for name in header.table.names}
    for at, words in enumerate(header.words):
        one_of_a_pair = words & {"in", "out", "debit", "credit"}
        mostly_empty = at in amounts and header.filled_share(at) < fullest / 2 and not one_of_a_pair
        if mostly_empty or _is_empty_account(header, at):
            names[at] = ""
        elif header.english[at] == "value date" and column_names.currency_rank(names[at], "") is not None:
            names[at] = "value date"
        elif "parent" in words and words & {"from", "to", "value", "amount"} and header.named("from"):
            names[at] = ""  # the transaction within which an internal transfer took place
        elif words in ({"to", "transaction"}, {"from", "transaction"}):
            (side,) = words - {"transaction"}
            names[at] = names[at] if header.named(side) else side
        elif has_from_and_to and words in ({"from"}, {"to"}) and header.named("funding", "from"):
            # Beside a `Funding Source`, the `Destination` is where the receiver keeps the money.
            names[at] = names[at] if header.table.names[at].lower() in ("from", "to") else ""
    return names


def _is_empty_account(header: Header, position: int) -> bool:
    """Whether a column such as `source_iban` is empty, while another names that party."""
    for side in header.words[position] & {"from", "to"}:
        others = [at for at in header.named(side, "name account id number") if at != position]
        return not header.filled(position) and bool(header.with_values(others))
    return False


def _add_from_glossary(header: Header, columns: Columns, options: ReadOptions) -> bool:
    """Add the banks and the times that only the glossary recognises, and say whether there were any."""
    taken = {at for positions in columns.values() for at in positions}
    unused = [name for at, name in enumerate(header.english) if at not in taken]
    new_banks = any(
        column_names.is_bank(english, side) and not column_names.is_bank(name, side)
        for name, english in zip(header.table.names, header.english, strict=True)
        for side in _SIDES
    )
    new_times = "time" not in columns and any(column_names.time_rank(name) is not None for name in unused)
    before = dict(columns)
    if new_banks or new_times:
        with suppress(InputError):
            found = choose_columns(header.table, options, _without_misleading(header, header.english))
            if new_banks and all(found[side][-1] == columns[side][-1] for side in _SIDES):
                columns |= {side: found[side] for side in _SIDES}
            if new_times and "time" in found and header.holds_dates(found["time"][0]):
                columns["time"] = found["time"]
    return columns != before


def _party_column(header: Header, word: str) -> list[int]:
    """A column such as `Beneficiary` that holds names, where the accounts are in another."""
    return [
        at for at in header.named(word) if header.mostly(at, lambda cell: not any(map(str.isdigit, cell)))
    ]


def _as_wallet(fields: Fields, ends: Ends, has_balance: bool) -> Ends:
    """What changes if the list is one wallet's export, or nothing if it is not.

    `has_balance` says whether it has columns that such exports have, in which case a sign is enough.
    """
    amount, source, target = ends["amount"], ends["source"], ends["target"]
    if "direction" in fields.columns:
        seen_by = fields.meanings(fields.text("direction"), lambda mark: direction_of(mark) or 0)
        if seen_by.any() and not ((amount < 0) & (seen_by >= 0)).any():
            fields.decisions["layout"] = "wallet"
            return {"amount": np.abs(amount), "seen_by": seen_by.astype(np.int8)}
    has_minus = (amount < 0).any()
    if not has_minus and not (
        has_balance and (fields.has_plus_signs() or "counterparty_name" in fields.columns)
    ):
        return {}
    if "type" in fields.columns:
        request = fields.meanings(fields.text("type"), lambda text: type_of(text) == "request")
        turned = pc.if_else(request, target, source), pc.if_else(request, source, target)
        # Elsewhere a charge is an ordinary payment, so the rows are turned only if the signs agree.
        if _owner_share(*turned, amount) >= _owner_share(source, target, amount) and (
            has_minus or fields.has_plus_signs()
        ):
            source, target = turned
    both_signs = has_minus and (amount > 0).any()
    fits = _owner_share(source, target, amount) >= (0.5 if has_balance else _OWNER_SHARE)
    if fields.options.layout != "wallet" and not (fits and (has_balance or both_signs)):
        return {}
    fields.decisions["layout"] = "wallet"
    found = {"source": source, "target": target, "amount": np.abs(amount)}
    found["seen_by"] = np.where(amount < 0, -1, 1).astype(np.int8)
    if "counterparty_name" in fields.columns:
        name = fields.text("counterparty_name")
        found |= {
            "source_name": cells.null_where(name, amount < 0),
            "target_name": cells.null_where(name, amount > 0),
        }
    return found


def _owner_share(source: pa.Array, target: pa.Array, amount: Floats) -> float:
    """How well one account fits as the sender of the negative amounts and the receiver of the others."""
    owners = pc.if_else(amount < 0, source, target)
    owner = max(
        pc.value_counts(owners.drop_null()).to_pylist(), key=lambda each: each["counts"], default=None
    )
    if owner is None:
        return 0
    fits, known = cells.to_bools(pc.equal(owners, owner["values"])), cells.to_bools(owners.is_valid())
    signs = [rows for rows in (known & (amount < 0), known & (amount > 0)) if rows.any()]
    return min((float(fits[rows].mean()) for rows in signs), default=0)
