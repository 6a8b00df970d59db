"""Read exchange rates, and find the rate that converts each transfer to one common currency."""

import shlex
from collections.abc import Mapping
from math import inf

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.formats.detect import open_tables
from neoanom.files.options import ReadOptions
from neoanom.files.vocabulary.column_names import words
from neoanom.files.vocabulary.currency_names import currency_name, is_currency

UNSTATED = "NONE"
"""The currency of a transfer that states none. Users can give it a rate under this name."""


def named_currencies(currency: pa.Array) -> pa.DictionaryArray:
    """Dictionary-encode a column of currencies, with one spelling for each and `UNSTATED` for null."""
    coded = currency.fill_null(UNSTATED).dictionary_encode()
    spellings = cells.text_array(
        [currency_name(text) for text in coded.dictionary.to_pylist()]
    ).dictionary_encode()
    return pa.DictionaryArray.from_arrays(spellings.indices.take(coded.indices), spellings.dictionary)


def conversion_factors(
    currency: pa.DictionaryArray, options: ReadOptions
) -> tuple[Floats, str | None, list[str]]:
    """Apply the options `rates` and `only_currency` to a column from `named_currencies`.

    Returns the factor for each row's amount, which is NaN if the row is to be left out; the currency of the
    converted amounts, if known; and notes for the user. Several currencies without either option are refused.
    """
    names, codes = currency.dictionary.to_pylist(), currency.indices.to_numpy()
    counts = dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True))
    stated = sorted((name for name in names if name != UNSTATED), key=lambda name: -counts[name])
    found = cells.short_list([f"{cells.quote_cell(name)[1:-1]} ({counts[name]:,})" for name in stated])
    if options.rates is None and options.only_currency is None:
        if len(stated) > 1:
            example = shlex.quote(f"{stated[0]}=1,{stated[1]}=RATE")
            raise InputError(
                f"The amounts are in {len(stated):,} currencies, which cannot be added: {found}. "
                f"Convert them with --rates {example} or --rates FILE, "
                f"or read one with --only-currency {shlex.quote(stated[0])}."
            )
        assumed = stated and UNSTATED in counts
        notes = (
            [f"{counts[UNSTATED]:,} transfers state no currency, and count as {stated[0]}."]
            if assumed
            else []
        )
        return np.ones(len(codes)), next(iter(stated), None), notes
    if not stated:
        raise InputError("No transfer states a currency: name the column with --currency.")

    wanted = names if options.only_currency is None else [currency_name(options.only_currency)]
    if wanted[0] not in names:
        raise InputError(f"No transfer is in {wanted[0]}: give --only-currency one of {found}.")
    rates = dict.fromkeys(wanted, 1.0) if options.rates is None else read_rates(options.rates)
    if missing := [name for name in wanted if name not in rates]:
        hint = f" ({UNSTATED} stands for the transfers that state none)" * (UNSTATED in missing)
        raise InputError(f"There is no rate for {cells.short_list(missing)}{hint}: add to --rates.")
    notes = []
    if left := len(codes) - sum(counts[name] for name in wanted):
        notes.append(f"Left out {left:,} transfers that are not in {wanted[0]}.")
    if options.rates is not None:
        used = [f"{name} = {rates[name]:g}" for name in sorted(wanted)]
        notes.append(f"Converted at {cells.short_list(used)}.")
    base = next((name for name, rate in rates.items() if rate == 1 and name != UNSTATED), None)
    return np.array([rates[name] if name in wanted else np.nan for name in names])[codes], base, notes


def read_rates(given: str | Mapping[str, float]) -> dict[str, float]:
    """Rates from a mapping, from text such as `EUR=1.08,USD=1`, or from a file of currencies and rates."""
    pairs: list[tuple[str, object]]
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif "=" in str(given):
        pairs = [pair.partition("=")[::2] for pair in given.split(",") if pair.strip()]
    else:
        pairs = _rates_in_file(given)
    rates: dict[str, float] = {}
    for name, value in pairs:
        try:
            rate = float(str(value))
        except ValueError:
            rate = 0
        if not 0 < rate < inf:
            raise InputError(
                f"The rate of {name!r} is {value!r}: give --rates a number above 0, as in EUR=1.08."
            )
        if rates.setdefault(currency_name(name), rate) != rate:
            raise InputError(f"{name!r} has two rates: give --rates one for each currency.")
    return rates


def _rates_in_file(path: str) -> list[tuple[str, object]]:
    """The pairs of currency and rate in a file. The rates are in a column named so, or that of numbers."""
    table = open_tables(path, ReadOptions())[0]
    filled = [at for at in range(len(table.names)) if any(table.sample(at))]
    rates = [at for at in filled if "rate" in words(table.names[at])]
    rates = rates or [at for at in filled if table.sample(at)[0][:1].isdigit()]
    others = [at for at in filled if at not in rates]
    names = [at for at in others if len(others) == 1 or any(map(is_currency, table.sample(at)))]
    if len(names) != 1 or len(rates) != 1:
        raise InputError(f"{table.name} is not a file of rates: give it two columns, currency and rate.")
    body = table.read(names + rates)
    body.raise_on_problems(table)
    currencies, values = (cells.as_text(column).fill_null("").to_pylist() for column in body.columns.values())
    # A rate has no thousands marks, so a comma in it is a decimal comma.
    return [(name, value.replace(",", ".")) for name, value in zip(currencies, values, strict=True)]
