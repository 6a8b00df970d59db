"""Tell tokens apart by their contracts. Anyone can issue a token with the symbol of another."""

import shlex
from collections import Counter

import numpy as np
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.options import ReadOptions
from neoanom.files.reading.coded_rows import CodedRows
from neoanom.files.reading.exchange_rates import UNSTATED, named_currencies, read_rates
from neoanom.files.reading.parse_table import ParsedTable
from neoanom.files.vocabulary.currency_names import currency_name


def with_tokens(
    rows: CodedRows, parts: list[ParsedTable], options: ReadOptions
) -> tuple[pa.DictionaryArray, list[str]]:
    """Each row's currency, and notes. Several tokens are refused unless the options choose or convert.

    A token is called by its symbol if no other contract has that symbol, and if the options do not name its
    contract. Otherwise it is called by its contract.
    """
    if not rows.has("contract"):
        return rows.currency, []
    contracts, symbols = named_currencies(rows.text("contract")), rows.currency
    both = (
        contracts.indices.to_numpy().astype(np.int64) * len(symbols.dictionary) + symbols.indices.to_numpy()
    )
    codes, token_of_row, counts = np.unique(both, return_inverse=True, return_counts=True)
    tokens = [
        (contracts.dictionary[contract].as_py(), symbols.dictionary[symbol].as_py())
        for contract, symbol in (divmod(code, len(symbols.dictionary)) for code in codes.tolist())
    ]
    asked = set() if options.rates is None else set(read_rates(options.rates))
    asked |= {currency_name(options.only_currency)} if options.only_currency else set()
    claims = Counter(symbol for contract, symbol in tokens if contract != UNSTATED)
    # Among rows with contracts, one without is in the chain's own coin, which tokens imitate too.
    of_tokens = np.array(["contract" in part.columns for part in parts])[rows.file]
    claims.update(
        symbol
        for at in np.unique(token_of_row[of_tokens])
        for contract, symbol in [tokens[at]]
        if contract == UNSTATED
    )
    symbols_of = Counter(contract for contract, _ in tokens)
    names = [
        symbol
        if contract == UNSTATED
        or (symbol != UNSTATED and claims[symbol] == symbols_of[contract] == 1 and contract not in asked)
        else contract
        for contract, symbol in tokens
    ]
    listed = [
        f"{name} ({'' if symbol in (name, UNSTATED) else cells.quote_cell(symbol) + ', '}{count:,})"
        for name, (_, symbol), count in sorted(
            zip(names, tokens, counts.tolist(), strict=True), key=lambda each: -each[2]
        )
    ]
    column = next(part.source.reading["columns"]["contract"] for part in parts if "contract" in part.columns)
    if shared := sorted(symbol for symbol in asked - set(names) if claims[symbol] > 1):
        raise InputError(
            f"Several tokens are called {shared[0]}: name one by its contract, from "
            f"{cells.short_list(listed)}."
        )
    if len(set(names)) > 1 and not asked:
        first, second = [
            name for name, _ in Counter(dict(zip(names, counts.tolist(), strict=True))).most_common(2)
        ]
        raise InputError(
            f"The amounts are in {len(set(names)):,} tokens (column {column}), which cannot be added: "
            f"{cells.short_list(listed, 10)}. Choose one with --only-currency {shlex.quote(first)}, or "
            f"convert "
            f"them with --rates {shlex.quote(f'{first}=1,{second}=RATE')} or --rates FILE."
        )
    coded = cells.text_array(names).dictionary_encode()
    notes = [
        f"{name} is the token {contract}."
        for name, (contract, _) in zip(names, tokens, strict=True)
        if contract not in (name, UNSTATED) and (name in asked or not asked)
    ]
    return pa.DictionaryArray.from_arrays(coded.indices.take(token_of_row), coded.dictionary), notes[:10]
