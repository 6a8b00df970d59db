"""Checks of a graph under its mapping, each of which gives warnings for the user. Nothing here writes."""

from collections.abc import Container
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.connection.graph_parts import Part, accounts_in_parts, transfers_in_parts
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.inspect import property_roles
from neoanom.store.mapping import exchange_rates, fitting
from neoanom.store.mapping.fragments import transaction_nodes
from neoanom.store.mapping.quoting import either, quote

_KEYS = "MATCH (a:Account) WHERE {accounts} RETURN collect(coalesce(toStringOrNull(a.id), '')) AS keys"
# Values of different types do not compare in Cypher, so `>= ''` is true for text only.
_COUNT_VALUES = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE {accounts} AND {transfers}
RETURN trim(toStringOrNull(t.currency)) AS currency, count(*) AS all, count(*) - count(t.time) AS timeless,
       count(CASE WHEN t.amount /* as stored */ >= '' THEN 1 END) AS texts,
       count(CASE WHEN t.amount /* as stored */ >= '' OR t.amount /* as stored */ > 0 THEN 1 END) AS usable
"""
_TWO_CURRENCIES = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE {accounts} AND {transfers}
WITH DISTINCT toUpper(toStringOrNull(t[$name])) AS currency WHERE currency <> ''
RETURN currency LIMIT 2
"""


def count_all_transfers(bolt: Bolt) -> int:
    """Count the transfers, whatever is at their ends. Neo4j keeps this count, except over several labels."""
    return run_verbatim(bolt, f"MATCH {fitting.any_transfer_pattern(bolt.mapping)} RETURN count(t)")[0][0]


def transaction_node_warnings(bolt: Bolt) -> list[str]:
    """Warn of transaction nodes that do not have exactly one sender and one receiver."""
    mapping = bolt.mapping
    # A node with no account is in no range of keys, so the nodes are taken in the order of their storage.
    query = (
        f"MATCH {fitting.any_transfer_pattern(mapping)} WITH t SKIP $first LIMIT $size "
        f"WITH t WHERE ({mapping.filter or 'true'}) "
        f"WITH {transaction_nodes.number_of_pairs(mapping)} AS pairs "
        "RETURN count(CASE WHEN pairs = 0 THEN 1 END), count(CASE WHEN pairs > 1 THEN 1 END)"
    )

    def count(rows: slice) -> list[int]:
        return run_verbatim(bolt, query, first=rows.start, size=rows.stop - rows.start)[0]

    total = count_all_transfers(bolt)
    loose, split = np.sum([[0, 0], *in_batches(total, count, largest=total)], axis=0).tolist()
    nodes = f"{either(mapping.transaction)} nodes"
    counts = {f"{nodes} left out for lacking an account at one end": loose}
    if not mapping.has_leg_amounts:
        counts[
            f"{nodes} with several senders or receivers, among whose pairs the amount is shared equally"
        ] = split
    return [f"{fault}: {count:,}." for fault, count in counts.items() if count]


def sample_transfers(bolt: Bolt) -> list[Row]:
    """The properties of the first 500 transfers."""
    rows = bolt.rows("MATCH (a:Account)-[t:TRANSFER]->(b:Account) RETURN properties(t) AS has LIMIT 500")
    return [row["has"] for row in rows]


def unmapped_currency_warnings(bolt: Bolt) -> list[str]:
    """Warn if the transfers seem to be in several currencies, in a property that the mapping lacks."""
    if bolt.mapping.currency == NO_COLUMN:
        return []
    name = property_roles.guess_other_fields(sample_transfers(bolt), bolt.mapping.amount).get(
        "currency", NO_COLUMN
    )
    if name in (NO_COLUMN, bolt.mapping.currency):
        return []
    found = transfers_in_parts(bolt, partial(_rows_of_part, bolt, _TWO_CURRENCIES, name=name))
    differs = len({row["currency"] for rows in found for row in rows}) > 1
    fix = f'set currency = "{name}" under [graph] in neoanom.toml, or "{NO_COLUMN}" if they are converted'
    return [f"The transfers differ in {name}, which looks like a currency: {fix}."] * differs


def check_accounts(bolt: Bolt, indexes: Container[tuple[str, str]]) -> tuple[int, list[str]]:
    """Count the accounts, and warn of keys that are missing, repeated, or not among the `indexes`."""
    mapping, warnings = bolt.mapping, []
    for label, key in mapping.keyed.items():
        if (label, key) not in indexes and run_verbatim(
            bolt, f"MATCH (a:{quote(label)}) RETURN true LIMIT 1"
        ):
            warnings.append(
                f"The key {key} of {label} nodes has no index. The first run makes one, or you can: "
                f"CREATE INDEX FOR (n:{quote(label)}) ON (n.{quote(key)})"
            )

    # The keys are compared here, because 7 and '7' are one key but lie in different ranges.
    def keys_of(part: Part) -> pa.Array:
        return pa.array(_rows_of_part(bolt, _KEYS, part)[0]["keys"], pa.large_string())

    keys = pa.concat_arrays(accounts_in_parts(bolt, keys_of))
    given = keys.filter(pc.not_equal(keys, ""))
    distinct, nodes = given.value_counts().flatten()
    if keyless := len(keys) - len(given):
        warnings.append(f"Accounts with no key, whose transfers are left out: {keyless:,}.")
    if repeated := distinct.filter(pc.greater(nodes, 1)).to_pylist():
        warnings.append(
            f"Duplicate keys, each on several accounts: {len(repeated):,}, such as {min(repeated)!r}. "
            "Scoring is refused if two of them have transfers: merge them, or choose another key."
        )
    return len(keys), warnings


def check_transfers(bolt: Bolt) -> tuple[int, list[str]]:
    """Count the transfers, and warn of what is wrong with their amounts, times, currencies and ends."""
    mapping = bolt.mapping
    unlimited = replace(bolt, mapping=replace(mapping, only_currency=None))
    parts = transfers_in_parts(unlimited, partial(_rows_of_part, unlimited, _COUNT_VALUES))
    groups = [row for rows in parts for row in rows]
    total = {name: sum(row[name] for row in groups) for name in ("all", "texts", "usable", "timeless")}
    counts = {
        f"Amounts in {mapping.amount} that are stored as text, and read as numbers": total["texts"],
        "Transfers with no amount that is a positive number": total["all"] - total["usable"],
        f"Transfers with no {mapping.time}, which no search in time can use": total["timeless"],
    }
    warnings = [f"{fault}: {count:,}." for fault, count in counts.items() if count]
    currencies = pa.array([row["currency"] or None for row in groups], pa.large_string())
    try:
        exchange_rates.rates_of_transfers(
            currencies.take(np.repeat(np.arange(len(groups)), [row["all"] for row in groups])), mapping
        )
    except InputError as refusal:
        warnings.append(str(refusal))
    return total["all"], warnings + (transaction_node_warnings(bolt) if mapping.transaction else [])


def _rows_of_part(bolt: Bolt, template: str, part: Part, **parameters: Any) -> list[Row]:
    query = template.format(accounts=part.accounts, transfers=part.transfers)
    return bolt.rows(query, **part.parameters, **parameters)
