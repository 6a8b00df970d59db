"""Combine the parsed rows of one or more tables into one set of transfers."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.arrays import Bools
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.reading import transfer_ids
from neoanom.files.reading.coded_rows import CodedRows, Respell, apply_negative, tell_of_negative
from neoanom.files.reading.exchange_rates import conversion_factors, read_rates
from neoanom.files.reading.first_release import as_first_released
from neoanom.files.reading.parse_table import ParsedTable
from neoanom.files.reading.tokens import with_tokens
from neoanom.files.screening import reversals, statements
from neoanom.files.screening.reasons import warn_of_left_out
from neoanom.files.transfers import Transfers
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.graph import TimeUnit

_RECORDED_OPTIONS = ("only_currency", "time_format", "completed", "encoding", "sheet")
"""The options that change what is read, and show in no decision of the reader."""


def combine(
    parts: list[ParsedTable], options: ReadOptions, warnings: list[str], respell: Respell
) -> Transfers:
    """Leave out what did not happen or is repeated, convert the amounts to one currency, and make the ids.

    `warnings` has the warnings so far. It is extended, and becomes that of the result.
    """
    unit = _time_unit(parts)
    rows = CodedRows([part.rows for part in parts], respell)
    left_out: Counter[str] = sum((Counter(part.left_out) for part in parts), Counter())
    keep, cancellations = _screen(rows, parts, unit, options, left_out, warnings)
    warnings += warn_of_left_out(left_out)
    # A file of nothing but reversed transfers can still be loaded, to cancel the stored ones.
    if not keep.any() and cancellations is None:
        raise InputError(f"{parts[0].name} has no transfer that took place. {warnings[-1]} See --status.")
    unchanged = keep.all() and not rows.respelled and not any(part.table for part in parts)
    rows.keep(keep)

    converting = options if keep.any() else ReadOptions()
    currency, token_notes = with_tokens(rows, parts, converting)
    rate, base, notes = conversion_factors(currency, converting)
    if (other := np.isnan(rate)).any():
        left_out["other_currency"] = int(other.sum())
        rows.keep(~other)
        rate = rate[~other]

    # The two banks of a transfer give it different ids, so a statement's row gets one from its content.
    references = rows.text("id")
    of_statement = np.array([part.source.reading["layout"] == "statement" for part in parts])
    by_content = of_statement.any() and options.id is None
    own_ids = cells.null_where(references, of_statement[rows.file]) if by_content else references
    ids, shared = transfer_ids.unique_ids(own_ids, rows.hashes, rows.file)
    warnings += transfer_ids.warn_of_shared(shared)
    sender, receiver, amount = apply_negative(rows, rate, options.negative)
    tell_of_negative(int((rows.amount < 0).sum()), options.negative, notes, warnings)
    warnings += _warn_of_damaged_keys(rows.accounts)
    recorded = _recorded_options(options, rows)
    return Transfers(
        rows.accounts,
        sender,
        receiver,
        amount,
        rows.time if unit else None,
        unit or "seconds",
        ids,
        base,
        [note for part in parts for note in part.notes] + token_notes + notes,
        warnings,
        names=_names(rows),
        left_out=dict(left_out),
        files=[replace(part.source, reading=part.source.reading | recorded) for part in parts],
        file=rows.file,
        has_own_id=cells.to_bools(own_ids.is_valid()),
        seen_by=rows.numbers("seen_by") if rows.has("seen_by") else None,
        references=references,
        cancellations=cancellations,
        as_first_released=list
        if unchanged
        else partial(as_first_released, parts, options, rows.file, rows.numbers("line")),
    )


def _screen(
    rows: CodedRows,
    parts: list[ParsedTable],
    unit: TimeUnit | None,
    options: ReadOptions,
    left_out: Counter[str],
    warnings: list[str],
) -> tuple[Bools, pd.DataFrame | None]:
    """Which rows are kept, and `Transfers.cancellations`. The other rows are counted in `left_out`."""
    keep, cancellations = rows.screen(left_out, warnings), None

    def leave_out(reason: str, among_kept: Bools) -> None:
        if count := int(among_kept.sum()):
            left_out[reason] += count
            keep[keep] = ~among_kept

    cancels = rows.has("reversal") and (options.status or "").lower() != NO_COLUMN
    if rows.has("seen_by") or cancels:
        frame = rows.to_frame()
        if rows.has("seen_by") and len(parts) > 1:
            columns = [
                part.source.reading["columns"] for part in parts if "seen_by" in part.rows.column_names
            ]
            formats = {part.source.reading["format"] for part in parts if "seen_by" in part.rows.column_names}
            alike = len(formats) == 1 and all(each == columns[0] for each in columns)
            leave_out("repeated", statements.in_overlapping_exports(frame[keep], alike or unit == "steps"))
        if cancels:
            gone, undone, alone = reversals.cancelled(frame[keep], warnings)
            if gone.any():
                listed = frame[keep].assign(is_reversal=alone)[undone | alone]
                cancellations = _cancellations(rows, listed, options)
            leave_out("reversed", gone)
        if rows.has("seen_by"):
            leave_out("repeated", statements.seen_from_both_sides(frame[keep], unit != "steps"))
    return keep, cancellations


def _cancellations(rows: CodedRows, listed: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Some of `rows.to_frame()` as `Transfers.cancellations`. Amounts are converted where a rate is given."""
    rates = {} if options.rates is None else read_rates(options.rates)
    listed = listed.assign(currency=rows.currency.take(listed.index.to_numpy()).to_pylist())
    if options.only_currency is not None:
        listed = listed[listed["currency"] == currency_name(options.only_currency)]
    keys = [*rows.accounts.to_pylist(), None]  # the last is for the position -1 of a missing account
    return listed[["time", "seen_by", "is_reversal"]].assign(
        source=[keys[at] for at in listed["sender"]],
        target=[keys[at] for at in listed["receiver"]],
        amount=listed["amount"].abs() * [rates.get(currency, 1.0) for currency in listed["currency"]],
        id=listed["reverses"].where(listed["is_reversal"], listed["id"]),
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


def _names(rows: CodedRows) -> dict[str, str]:
    """The name that each account has most often, or the first in the alphabet among those that tie."""
    named = [each for each in rows.party_names if len(each)]
    if not named:
        return {}
    counted = pa.concat_tables(named).group_by(["key", "name"]).aggregate([([], "count_all")])
    best_last = counted.sort_by([("count_all", "ascending"), ("name", "descending")])
    names = dict(zip(best_last["key"].to_pylist(), best_last["name"].to_pylist(), strict=True))
    return {key: names[key] for key in sorted(rows.accounts.to_pylist()) if names.get(key, key) != key}


def _recorded_options(options: ReadOptions, rows: CodedRows) -> dict[str, Any]:
    """The options that made a difference to the transfers, for `SourceFile.reading`."""
    recorded = {name: value for name in _RECORDED_OPTIONS if (value := getattr(options, name)) is not None}
    recorded |= {} if options.rates is None else {"rates": read_rates(options.rates)}
    recorded |= (
        {"negative": options.negative} if options.negative != "skip" and (rows.amount < 0).any() else {}
    )
    recorded |= {"outgoing": "credit"} if options.outgoing == "credit" else {}
    return recorded | {
        name: NO_COLUMN for name in ("currency", "status") if getattr(options, name) == NO_COLUMN
    }


def _warn_of_damaged_keys(accounts: pa.Array) -> list[str]:
    """Warnings about account keys that look damaged. The keys themselves are never changed."""
    placeholders = accounts.filter(cells.matches(accounts, r"(?i)null|none|nan|n/a|#n/a|\\n|-|unknown"))
    rounded = accounts.filter(cells.matches(accounts, r"\d[.,]\d+[eE]\+\d\d"))
    plain = cells.normalise(accounts)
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
