"""Decide which layout a table has."""

from contextlib import suppress

from neoanom.errors import InputError
from neoanom.files.columns.choose import choose_columns
from neoanom.files.columns.details import detail_columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts import ledger, statement, transfer_list
from neoanom.files.layouts.plan import Plan
from neoanom.files.options import ReadOptions

_LAYOUTS = {"ledger": ledger.recognise, "statement": statement.recognise}
"""The layouts in the order in which they are tried. A table that has none of them is a list of transfers."""


def make_plan(header: Header, options: ReadOptions) -> Plan:
    """Recognise a table's layout and its columns, as far as the options leave them open."""
    asked = header.table.layout or options.layout
    tried = [asked] if asked else [] if _options_describe_a_list(header, options) else list(_LAYOUTS)
    plans = (_LAYOUTS[name](header, options) for name in tried if name in _LAYOUTS)
    plan = next(filter(None, plans), None) or transfer_list.recognise(header, options)
    if plan.layout == "transfers" and "statement" in tried:
        plan.may_be_statement = "counterparty" in header.words[plan.columns["target"][-1]]
    plan.columns |= detail_columns(header, plan.columns, options)
    return plan


def _options_describe_a_list(header: Header, options: ReadOptions) -> bool:
    """Whether the options name the senders or the receivers, or say what a sign means between the two."""
    if options.owner or options.counterparty or options.entry:
        return False
    if options.source is not None or options.target is not None or not header.table.has_header:
        return True
    if options.negative != "skip":
        with suppress(InputError):
            return bool(choose_columns(header.table, options))
    return False
