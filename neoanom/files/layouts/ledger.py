"""A double-entry ledger: each row is one leg of an entry, and the legs of an entry add up to zero."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.columns.choose import Columns, given_columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.parties import Parties
from neoanom.files.layouts.plan import Ends, Plan
from neoanom.files.layouts.signed_amounts import money_columns, signed_amounts, states_direction
from neoanom.files.options import ReadOptions
from neoanom.files.table import SAMPLE_ROWS

_TOLERANCE = 1e-9
"""An entry balances if its legs add up to less than this share of their size, which allows for rounding."""
_MAX_PAIRS = 10_000
"""An entry with more pairs of payer and receiver than this is a batch, which hides who paid whom."""


def recognise(header: Header, options: ReadOptions) -> Plan | None:
    """The plan for a ledger, or None if the table is not one."""
    table, declared = header.table, options.layout == "ledger" or options.entry is not None
    parties = Parties(header, set())
    if not declared and (
        parties.names_both_ends() or parties.of("counterparty", "account") or options.counterparty
    ):
        return None
    columns = money_columns(header, options)
    accounts = header.with_values(
        header.named("account iban", "number id code name full ledger gl own holder")
    )
    accounts.sort(key=lambda at: "name" in header.words[at] and "full" not in header.words[at])
    accounts = table.find(options.owner, "--owner") if declared and options.owner else accounts[:1]
    entries = given_columns(table, options, {"entry": "entry"}).get("entry")
    if columns and accounts and not entries:
        signed = states_direction(header, columns) or header.negative_share(columns["amount"][0]) > 0
        entries = _entry_column(header, accounts[-1]) if signed or declared else None
    if not (columns and accounts and entries):
        if not declared:
            return None
        flag = "--amount" if not columns else "--owner" if not accounts else "--entry"
        raise InputError(
            f"{table.name}: a ledger needs an entry, an account and an amount. Give {flag}, from: "
            f"{table.list_columns()}."
        )
    names = [
        at
        for at in header.named("name", "account holder")
        if at not in accounts and len(header.words[at]) > 1
    ]
    columns = {role: at for role, at in columns.items() if role != "id"}
    roles: Columns = (
        {"entry": entries, "owner": accounts} | columns | ({"owner_name": names[:1]} if names else {})
    )
    return Plan("ledger", roles, ("entry", "owner"), _legs, _pair_legs)


def _entry_column(header: Header, account: int) -> list[int] | None:
    """The column of ids that groups the rows most finely into entries of several accounts."""
    candidates = header.named(
        "transaction entry transfer payment id reference document", "number code hash group batch"
    )
    counts = {}
    for at in candidates:
        entries, accounts = header.table.sample(at), header.table.sample(account)
        if len(entries) >= SAMPLE_ROWS and len(set(entries)) > len(entries) * 3 / 4:
            # The legs of an entry may lie far apart, as in a ledger that is sorted by account.
            body = header.table.read([at, account])
            entries, accounts = (cells.as_text(body.columns[each]).to_pylist() for each in (at, account))
        members = defaultdict(set)
        for entry, member in zip(entries, accounts, strict=True):
            members[entry].add(member)
        if sum(bool(entry) and len(members[entry]) > 1 for entry in entries) > len(entries) / 2:
            counts[at] = len(members)
    return [max(counts, key=counts.__getitem__)] if counts else None


def _legs(fields: Fields) -> Ends:
    """Each leg as a row whose `source` and `target` are both its account."""
    amount, currency = signed_amounts(fields)
    account, name = fields.accounts("owner"), fields.text("owner_name")
    entry = fields.text("entry", ":")
    has_amount = np.nan_to_num(amount) != 0
    fields.record_fault(has_amount & cells.to_bools(entry.is_null()), entry, "the leg names no entry")
    ends = {"source": account, "target": account, "source_name": name, "target_name": name}
    return ends | {"amount": amount, "currency": currency, "id": entry}


def _pair_legs(rows: pa.Table, problems: dict[int, str], notes: list[str]) -> pa.Table:
    """One transfer from each paying leg of an entry to each receiving leg, in proportion to their amounts."""
    rows = rows.filter(np.nan_to_num(rows["amount"].to_numpy()) != 0)
    legs = rows.select(["id", "currency", "amount", "line"]).to_pandas()
    legs["entry"] = legs.groupby(["id", "currency"], dropna=False).ngroup()
    entry, amount = legs["entry"].to_numpy(), legs["amount"].to_numpy()
    paid, received = (np.bincount(entry, np.maximum(sign * amount, 0))[entry] for sign in (-1, 1))
    payers, payees = (np.bincount(entry, sign * amount > 0)[entry] for sign in (-1, 1))
    unbalanced = np.abs(paid - received) > _TOLERANCE * paid
    too_many = (payers > 1) & (payees > 1) & (payers * payees > _MAX_PAIRS)
    for bad, problem in (
        (too_many, "are too many to pair (see --entry)"),
        (unbalanced, "do not add up to zero"),
    ):
        for line, name in zip(legs["line"][bad].tolist(), legs["id"][bad].tolist(), strict=True):
            problems[line] = f"the legs of entry {cells.quote_cell(name)} {problem}"
    sound = legs.reset_index()[~unbalanced & ~too_many]
    pairs = pd.merge(sound[sound["amount"] < 0], sound[sound["amount"] > 0], on="entry")
    payer, payee = pairs["index_x"].to_numpy(), pairs["index_y"].to_numpy()
    shared = -amount[payer] * amount[payee] / paid[payer]
    moved = np.where(payers[payer] == 1, amount[payee], np.where(payees[payer] == 1, -amount[payer], shared))
    if count := len(np.unique(entry[payer][(payers[payer] > 1) & (payees[payer] > 1)])):
        notes.append(
            f"{count:,} entries have several payers and several receivers, and are shared in proportion."
        )
    columns = {
        name: rows[name].take(payee if name.startswith("target") else payer) for name in rows.column_names
    }
    return pa.table(columns | {"amount": moved})
