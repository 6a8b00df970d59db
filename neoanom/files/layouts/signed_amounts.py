"""Find and read the amounts of a statement or a ledger, with a minus sign for money that leaves the account.

Files show the direction in one of three ways: by the amount's sign, by a column of marks such as DR and CR,
or by which of two columns, debit and credit, holds the amount.
"""

from functools import partial

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files.columns.choose import Columns, best_named, choose_times_and_ids, given_columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts.fields import Fields
from neoanom.files.options import ReadOptions
from neoanom.files.vocabulary.cell_words import NO, YES, direction_of
from neoanom.files.vocabulary.column_names import amount_rank, currency_in
from neoanom.files.vocabulary.glossary import in_english

_NEARLY_ALL = 0.9
"""One column of signed amounts is preferred to a debit and a credit column if it fills this share of rows."""
_FLAGGED_SIDES = {"is debit": -1, "debit flag": -1, "is credit": 1, "credit flag": 1}
"""Columns that give the direction as yes or no, each with the sign that yes stands for."""


def money_columns(header: Header, options: ReadOptions) -> Columns:
    """The roles amount, direction, time, id and currency, or nothing if there are no amounts.

    Two columns of amounts are the debits and then the credits.
    """
    columns = given_columns(header.table, options, {"amount": "amount", "direction": "direction"})
    if "amount" not in columns:
        columns["amount"] = _amount_columns(header)
    elif len(columns["amount"]) == 2 and side_of(header, columns["amount"][0]) == "credit":
        columns["amount"].reverse()
    if not columns["amount"]:
        return {}
    if "direction" not in columns and len(columns["amount"]) == 1:
        columns["direction"] = _direction_column(
            header, signed=header.negative_share(columns["amount"][0]) > 0
        )
    # The amount as it was before a conversion has a currency of its own, which is not the account's.
    names = [
        "" if words & {"original", "foreign", "own"} else " ".join(sorted(words)) for words in header.words
    ]
    columns = choose_times_and_ids(header.table, options, names, columns)
    return {role: positions for role, positions in columns.items() if positions}


def states_direction(header: Header, columns: Columns) -> bool:
    """Whether the direction is shown by marks or by two columns, so that it does not rest on signs."""
    return "direction" in columns or len(columns["amount"]) == 2


def signed_amounts(fields: Fields) -> tuple[Floats, pa.Array]:
    """Each row's amount, which is negative if it leaves the account, and its currency."""
    values, written = fields.amounts()
    if len(values) == 2:
        debit, credit = np.where(np.isnan(values), 0, values)
        amount = np.where(np.isnan(values).all(axis=0), np.nan, credit - _without_usual_minus(debit))
    elif "direction" in fields.columns:
        marks = fields.text("direction")
        meaning_of_yes = _FLAGGED_SIDES.get(in_english(fields.table.names[fields.columns["direction"][0]]))
        sign, amount = fields.meanings(marks, partial(_sign_of, meaning_of_yes=meaning_of_yes)), values[0]
        fields.record_fault(
            (sign == 0) & (np.nan_to_num(amount) != 0),
            marks,
            "the direction {} is neither debit nor credit (see --direction and --layout)",
        )
        amount = np.where(sign < 0, -_without_usual_minus(np.where(sign < 0, amount, 0)), amount)
    else:
        amount = values[0]
    stated = currency_in(in_english(fields.table.names[fields.columns["amount"][0]]))
    flip = -1 if fields.options.outgoing == "credit" else 1
    return flip * amount + 0.0, fields.currencies(written, stated or fields.table.currency)


def _sign_of(mark: str, meaning_of_yes: int | None) -> int:
    """-1 for money that leaves, 1 for money that enters, and 0 for a mark that says neither."""
    if meaning_of_yes and mark.lower() in YES | NO:
        return meaning_of_yes if mark.lower() in YES else -meaning_of_yes
    return direction_of(mark) or 0


def _without_usual_minus(debits: Floats) -> Floats:
    """Some banks write every debit with a minus. One with the rarer sign is money coming back."""
    return -debits if (debits < 0).sum() > (debits > 0).sum() else debits


def _amount_columns(header: Header) -> list[int]:
    everything = range(len(header.words))
    debits, credits = (
        [at for at in everything if side_of(header, at) == side] for side in ("debit", "credit")
    )
    pair = [debits[0], credits[0]] if debits and credits else []
    unfit = {
        at for at in everything if not header.holds_numbers(at) or header.words[at] & {"original", "foreign"}
    }
    single = best_named(header.english, amount_rank, unfit | set(pair))
    complete = bool(single) and header.filled_share(single[0]) > _NEARLY_ALL
    # If both are filled in every row beside an amount, they hold the debited and the credited account.
    hold_accounts = complete and all(
        header.filled_share(at) == 1 and not _has_zero(header, at) for at in pair
    )
    signed = complete and header.negative_share(single[0]) > 0
    if any(map(header.holds_numbers, pair)) and not signed and not hold_accounts:
        return pair
    if len(single) > 1 and header.named("balance counterparty"):
        candidates = " or ".join(map(header.table.column_label, single))
        raise InputError(f"{header.table.name}: the amounts may be in {candidates}. Choose with --amount.")
    return single if len(single) == 1 else []


def _has_zero(header: Header, position: int) -> bool:
    return any(not set(cell) & set("123456789") for cell in header.filled(position))


def side_of(header: Header, position: int) -> str | None:
    """Which side a column of amounts is on: debit as in `Paid Out`, or credit as in `Credit in CHF`."""
    words = set(header.words[position]) - {"amount", "value", "transaction", "sum"}
    if code := currency_in(header.english[position]):
        words -= {code.lower(), "in"}  # in `Amount in EUR`, the word `in` is no direction
    sides = {"debit": "debit", "out": "debit", "credit": "credit", "in": "credit"}
    return sides.get(words.pop()) if len(words) == 1 else None


def _direction_column(header: Header, signed: bool) -> list[int]:
    """A column of marks such as DR and CR. `signed` says whether some amounts are negative.

    A column that is merely called `type`, or has no name, counts only where there are no signs. So does one
    of any other name beside a counterparty, if it holds nothing but marks of both directions.
    """
    beside = "type transaction code flag amount mark or entry"
    named = header.with_values(header.named("direction debit credit", beside))
    named = [at for at in named if not header.holds_numbers(at)]
    unnamed = [at for at, words in enumerate(header.words) if not words]
    vague = [] if signed else header.with_values(header.named("type", beside) + unnamed)
    marks = {at: set(map(direction_of, set(header.filled(at)))) for at in named + vague}
    # Lone letters have many meanings, so in a vaguely named column they must show both directions.
    clear = [at for at in marks if None not in marks[at]]
    clear = [at for at in clear if at in named or len(marks[at]) > 1 or len(header.filled(at)[0]) > 1]
    # Where only some rows have a clear mark, the others become bad rows, which is safer than a guess.
    partly = [] if signed else named + [at for at in vague if {-1, 1} <= marks[at]]
    flags = header.with_values([at for at, name in enumerate(header.english) if name in _FLAGGED_SIDES])
    if clear or flags or partly or signed or not any("counterparty" in words for words in header.words):
        return (clear or flags or partly)[:1]
    return [at for at in range(len(header.words)) if _holds_both_marks(header, at)][:1]


def _holds_both_marks(header: Header, position: int) -> bool:
    values = set(header.filled(position))
    is_party = header.words[position] & {"account", "counterparty", "name"}  # which may be called C and D
    return not is_party and all(map(direction_of, values)) and len(set(map(direction_of, values))) == 2
