"""An account's statement: each row is money that entered or left the account, and names the other party."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.columns.choose import Columns, column_labels, given_columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.parties import Parties
from neoanom.files.layouts.plan import Ends, Plan
from neoanom.files.layouts.signed_amounts import money_columns, signed_amounts, states_direction
from neoanom.files.layouts.title_rows import owner_in
from neoanom.files.options import ReadOptions
from neoanom.files.table import Table
from neoanom.files.values.amounts import parse_amounts
from neoanom.files.vocabulary.cell_words import BALANCE_ROW, direction_of

_OTHER_PARTY = ("counterparty", "payer", "payee", "counterparty_name", "payer_name", "payee_name", "merchant")
"""The roles that can name the other party. In each row the first that is filled gives its key."""
_MIN_NEGATIVE_SHARE = 0.1
"""Beside a column such as `to_account`, which states a direction, signs mean a statement only if this share
of the amounts is negative. Fewer are more likely to be corrections in a list of payments."""


def recognise(header: Header, options: ReadOptions) -> Plan | None:
    """The plan for a statement, or None if the table is not one. One that lacks a party is refused."""
    table = header.table
    declared = "statement" in (options.layout, table.layout)
    title = owner_in(table.titles)
    parties = Parties(header, set())
    # A statement may name both payer and payee, and then give the other party's account in a plain column.
    titled = title.account and parties.of("plain", "account") and not parties.of("from to", "account")
    if not declared and parties.names_both_ends() and not titled and options.counterparty is None:
        return None
    if not (columns := money_columns(header, options)):
        if declared:
            raise InputError(
                f"{table.name}: cannot tell the amounts. Give --amount, from: {table.list_columns()}."
            )
        return None
    taken = {at for positions in columns.values() for at in positions}
    columns |= Parties(header, taken).statement_columns(title)
    if options.counterparty is not None:
        columns = {role: at for role, at in columns.items() if role not in _OTHER_PARTY}
        columns |= given_columns(table, options, {"counterparty": "counterparty"})
    owner = title.account or title.name
    if given := _given_owner(table, options):
        columns.pop("owner", None)
        owner = given
        if given in table.names:
            columns["owner"] = table.find(given, "--owner")
    if balances := header.with_values(header.named("balance", "running after transaction amount")):
        columns["balance"] = balances[:1]
    declared |= bool(given or options.counterparty)
    if not declared and not _looks_like_statement(header, parties, columns, bool(owner)):
        return None
    _require_parties(header, columns, owner)
    if title.account and not given and "owner" not in columns:
        _refuse_second_owner(table, title.account)
    table.currency = table.currency or title.currency
    decisions = {} if "owner" in columns else {"owner": owner}
    essential = ("time", "amount") if len(columns["amount"]) == 1 or "time" not in columns else ("time",)
    signs_are_sure = "statement" in (options.layout, table.layout) or options.outgoing is not None
    of_card = "merchant" in columns or bool(header.named("card", "number holder last four digits"))
    check = (
        None
        if signs_are_sure or states_direction(header, columns)
        else partial(_check_signs, of_card=of_card)
    )
    ends = partial(_ends, owner=owner, owner_name=title.name, check=check)
    return Plan("statement", columns, essential, ends, decisions=decisions)


def _given_owner(table: Table, options: ReadOptions) -> str | None:
    """What the option `owner` says for this table. It is one owner, or a list of `FILE=OWNER`."""
    if not options.owner or "=" not in options.owner:
        return options.owner
    owners = {
        file.strip(): owner.strip()
        for file, _, owner in (each.partition("=") for each in options.owner.split(","))
    }
    return owners.get(table.name) or owners.get(Path(table.name).name)


def _refuse_second_owner(table: Table, account: str) -> None:
    for titles in table.later_titles():
        if (other := owner_in(titles).account) not in (None, account):
            raise InputError(
                f"{table.name} holds the statements of both {account} and {other}: put each in a file of "
                f"its own."
            )


def _looks_like_statement(header: Header, parties: Parties, columns: Columns, has_title: bool) -> bool:
    if states_direction(header, columns):
        return True
    negative = header.negative_share(columns["amount"][0])
    owners = set(header.filled(columns["owner"][-1])) if "owner" in columns else set()
    if ("balance" in columns and len(owners) <= 1) or (has_title and not owners and not parties.of("from")):
        return True
    if parties.of("from to") and not parties.of("counterparty"):
        return negative >= _MIN_NEGATIVE_SHARE
    if negative or header.has_negative_amounts:
        return bool(parties.of("counterparty plain merchant") or "time" in columns)
    has_text = any("description" in words for words in header.words)
    return "time" in columns and has_text and not parties.of("counterparty")


def _require_parties(header: Header, columns: Columns, owner: str | None) -> None:
    """Refuse a statement that does not say whose it is, or has no column for the other party."""
    table = header.table
    if "owner" in columns or owner:
        whose = f"in column {column_labels(table, columns['owner'])}" if "owner" in columns else repr(owner)
        advice = f"The owner is {whose}, unless you name another with --owner ACCOUNT."
    else:
        advice = (
            "Name its owner with --owner ACCOUNT, or for several files --owner FILE=ACCOUNT,FILE=ACCOUNT."
        )
    if not (owner or table.layout or "balance" in columns or states_direction(header, columns)):
        advice += (
            " If it lists senders and receivers after all, name their columns with --source and --target."
        )
    is_statement = f"{table.name} is one account's statement"
    if any(header.filled(columns[role][-1]) for role in _OTHER_PARTY if role in columns) or not table.sample(
        0
    ):
        if "owner" not in columns and not owner:
            raise InputError(f"{is_statement}, but does not say whose. {advice}")
        return
    texts = [at for at, words in enumerate(header.words) if "description" in words and header.filled(at)]
    texts = [at for at in texts if not header.mostly(at, lambda cell: " " not in cell and direction_of(cell))]
    if texts:
        text = max(texts, key=lambda at: sum(map(len, set(header.filled(at)))))
        name = table.names[text] if table.names.count(table.names[text]) == 1 else str(text + 1)
        raise InputError(
            f"{is_statement}, in which the other party appears only in free text "
            f"({table.column_label(text)}). "
            f"To take each distinct text there for an account, give --counterparty {shlex.quote(name)}. "
            f"{advice}"
        )
    if table.layout:
        raise InputError(f"{table.name} does not name the other party of any entry: export it with details.")
    raise InputError(
        f"{is_statement}, but no column is known to name the other party. If one does, give --counterparty, "
        f"from: {table.list_columns()}. {advice}"
    )


def _ends(
    fields: Fields, owner: str | None, owner_name: str | None, check: Callable[[Fields, Floats], None] | None
) -> Ends:
    amount, currency = signed_amounts(fields)
    if check:
        check(fields, amount)
    out = amount < 0

    def by_direction(leaving: pa.Array, entering: pa.Array) -> pa.Array:
        return pc.if_else(out, leaving, entering)

    name = pc.coalesce(
        fields.text("counterparty_name"),
        by_direction(fields.text("payee_name"), fields.text("payer_name")),
        fields.text("merchant"),
    )
    account = pc.coalesce(
        fields.accounts("counterparty"), by_direction(fields.accounts("payee"), fields.accounts("payer"))
    )
    account = cells.as_text(
        pc.utf8_trim(account, "'")
    )  # apostrophes keep spreadsheets from rounding a number
    # Banks fill the account of a card payment or a fee with a placeholder, which would join strangers.
    account = cells.null_where(
        account, cells.matches(account, r"(?i)(.*:)?(0+|-+|n/?a|not ?provided|nonref)")
    )
    other = pc.coalesce(account, name)
    is_balance = cells.matches(other, rf"(?i)({BALANCE_ROW})\b.*")
    other, amount = cells.null_where(other, is_balance), np.where(is_balance, np.nan, amount)
    if (nameless := int((cells.to_bools(other.is_null()) & ~np.isnan(amount)).sum())) > fields.length / 2:
        fields.warnings.append(
            f"{fields.table.name}: {nameless:,} rows name no other party, and are not scored. If a column of "
            "free text names it, give that with --counterparty."
        )
    own, own_name = fields.accounts("owner"), fields.text("owner_name")
    own = own if "owner" in fields.columns else own.fill_null(owner)
    own = cells.null_where(own, np.isnan(amount) & cells.to_bools(other.is_null()))  # such a row is blank
    own_name = own_name.fill_null(owner_name) if owner_name and "owner" not in fields.columns else own_name
    return {
        "source": by_direction(own, other),
        "target": by_direction(other, own),
        "source_name": by_direction(own_name, name),
        "target_name": by_direction(name, own_name),
        "amount": np.abs(amount),
        "currency": currency,
        "seen_by": np.where(out, -1, 1).astype(np.int8),
    }


def _check_signs(fields: Fields, amount: Floats, of_card: bool) -> None:
    """Refuse signs that may not mean what they usually do, unless the running balance confirms them.

    That is so if all are positive, and if most are in a statement `of_card`, which may count the debt.
    """
    negative, positive = (amount < 0).sum(), (amount > 0).sum()
    if not positive or (negative and (not of_card or negative >= positive or "balance" in fields.columns)):
        return
    if "balance" in fields.columns and fields.length > 1:
        balance = parse_amounts(fields.arrays("balance")[0], fields.decisions["decimal"] or "point").values
        times = fields.times()
        fields.notes.clear()  # the times are parsed again later
        oldest_first, newest_first = (
            np.allclose(np.diff(balance), amount[1:]),
            np.allclose(-np.diff(balance), amount[:-1]),
        )
        if (oldest_first and not times[0] > times[-1]) or (newest_first and not times[0] < times[-1]):
            return
    raise InputError(
        f"{fields.table.name} is one account's statement, but nothing shows which amounts went out. Name "
        "the column of debit and credit marks with --direction. Or give --outgoing debit if the positive "
        "amounts came in, and --outgoing credit if they went out."
    )
