"""Checks of a graph under its mapping, each of which gives warnings for the user. Nothing here writes."""

from collections.abc import Container
from dataclasses import replace

import numpy as np
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.connection.query_library import run_verbatim
from neoanom.store.inspect import property_roles
from neoanom.store.mapping import exchange_rates, fitting
from neoanom.store.mapping.quoting import either, quote

_COUNT_KEYS = """
MATCH (a:Account)
WITH coalesce(toStringOrNull(a.id), '') AS key, count(*) AS nodes
WITH nodes, key = '' AS keyless, CASE WHEN key <> '' AND nodes > 1 THEN key END AS repeated
RETURN sum(nodes) AS accounts, sum(CASE WHEN keyless THEN nodes ELSE 0 END) AS keyless,
       count(repeated) AS repeated, min(repeated) AS example
"""
# Values of different types do not compare in Cypher, so `>= ''` is true for text only.
_COUNT_VALUES = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account)
RETURN trim(toStringOrNull(t.currency)) AS currency, count(*) AS all, count(*) - count(t.time) AS timeless,
       count(CASE WHEN t.amount /* as stored */ >= '' THEN 1 END) AS texts,
       count(CASE WHEN t.amount /* as stored */ >= '' OR t.amount /* as stored */ > 0 THEN 1 END) AS usable
"""
_HAS_TWO_CURRENCIES = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account)
WITH DISTINCT toUpper(toStringOrNull(t[$name])) AS currency WHERE currency <> ''
RETURN true SKIP 1 LIMIT 1
"""


def count_all_transfers(bolt: Bolt) -> int:
    """Count the transfers, whatever is at their ends. Neo4j keeps this count, except over several labels."""
    return run_verbatim(bolt, f"MATCH {fitting.any_transfer_pattern(bolt.mapping)} RETURN count(t)")[0][0]


def transaction_node_warnings(bolt: Bolt) -> list[str]:
    """Warn of transaction nodes that do not have exactly one sender and one receiver."""
    mapping = bolt.mapping
    accounts, (sent, received) = (
        f"(:{either(mapping.labels)})",
        (fitting.arrow(mapping, leg) for leg in mapping.legs),
    )
    ((loose, split),) = run_verbatim(
        bolt,
        f"MATCH {fitting.any_transfer_pattern(mapping)} WHERE ({mapping.filter or 'true'}) WITH t "
        f"WITH COUNT {{ {accounts}{sent}(t) }} * COUNT {{ (t){received}{accounts} }} AS pairs "
        "RETURN count(CASE WHEN pairs = 0 THEN 1 END), count(CASE WHEN pairs > 1 THEN 1 END)",
    )
    nodes = f"{either(mapping.transaction)} nodes"
    counts = {
        f"{nodes} left out for lacking an account at one end": loose,
        f"{nodes} with several senders or receivers, whose whole amount counts for each pair": split,
    }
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
    differs = bolt.value(_HAS_TWO_CURRENCIES, name=name)
    fix = f'set currency = "{name}" under [graph] in neoanom.toml, or "{NO_COLUMN}" if they are converted'
    return [f"The transfers differ in {name}, which looks like a currency: {fix}."] * bool(differs)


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
    (row,) = bolt.rows(_COUNT_KEYS)
    if row["keyless"]:
        warnings.append(f"Accounts with no key, whose transfers are left out: {row['keyless']:,}.")
    if row["repeated"]:
        warnings.append(
            f"Duplicate keys, each on several accounts: {row['repeated']:,}, such as {row['example']!r}. "
            "Scoring is refused if two of them have transfers: merge them, or choose another key."
        )
    return row["accounts"], warnings


def check_transfers(bolt: Bolt) -> tuple[int, list[str]]:
    """Count the transfers, and warn of what is wrong with their amounts, times, currencies and ends."""
    mapping = bolt.mapping
    groups = replace(bolt, mapping=replace(mapping, only_currency=None)).rows(_COUNT_VALUES)
    total = {name: sum(row[name] for row in groups) for name in ("all", "texts", "usable", "timeless")}
    counts = {
        f"Amounts in {mapping.amount} that are stored as text, which scoring reads, but queries only if it "
        "is a plain number such as 1200.5": total["texts"],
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
