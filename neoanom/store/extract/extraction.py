"""Reading the transfers in Neo4j into a `TransactionGraph`, with amounts in one currency."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan
from neoanom.store.extract.columns import StoredTransfers, read_stored
from neoanom.store.extract.key_checks import checked_keys
from neoanom.store.inspect import checks
from neoanom.store.mapping import exchange_rates
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import either
from neoanom.store.review.services import known_services

log = logging.getLogger(__name__)

_WHERE_TO_FIX = "under [graph] in neoanom.toml. `neoanom inspect` proposes the lines."
_IS_COMMUNITY = "MATCH (a:Account) WHERE a.anomalyCommunity = $community RETURN true LIMIT 1"
_HAS_AMOUNT = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WHERE <accounts> AND <transfers> AND t.amount IS NOT NULL
RETURN true LIMIT 1
"""


def extract(bolt: Bolt, community: int | None, progress: Progress) -> TransactionGraph:
    """Read all transfers, or those inside one community of the latest run. Unusable values are logged."""
    mapping = bolt.mapping
    # Other currencies are read too, so that they can be counted and named.
    bolt = replace(bolt, mapping=replace(mapping, only_currency=None))
    if community is None:
        with checked_keys(bolt) as keys:
            stored = read_stored(bolt, None, progress)
        require_transfers(bolt, has_transfers=len(stored.source) > 0, has_keys=any(keys))
        for warning in warnings_about_ends(bolt, len(stored.source), stored.leaving):
            log.warning(warning)
    elif bolt.value(_IS_COMMUNITY, community=int(community)):
        with checked_keys(bolt):
            stored = read_stored(bolt, int(community), progress)
    else:
        raise InputError(
            f"No account is in community {community}: communities come from the latest run, "
            "and the quick profile has none."
        )
    for warning in stored.warnings:
        log.warning(warning)
    graph, notes = in_one_currency(stored, mapping)
    if not has_currencies(stored.currency, mapping):
        notes += checks.unmapped_currency_warnings(bolt)
    for note in notes:
        log.warning(note)
    return replace(graph, services=frozenset(known_services(bolt)))


def in_one_currency(stored: StoredTransfers, mapping: Mapping) -> tuple[TransactionGraph, list[str]]:
    """The graph of stored transfers with their amounts converted, and notes on what that did."""
    columns: list[Any] = [stored.source, stored.target, stored.amount, stored.time]
    ids, currency, notes = stored.ids, None, list[str]()
    if has_currencies(stored.currency, mapping):
        rates, currency, notes = exchange_rates.rates_of_transfers(stored.currency, mapping)
        columns[2], kept = stored.amount * rates, ~np.isnan(rates)
        columns, ids = [column[kept] for column in columns], ids.filter(kept)
    graph = TransactionGraph.from_codes(
        stored.keys, *columns, time_unit=stored.time_unit, ids=ids, currency=currency
    )
    return graph, notes


def has_currencies(currency: pa.Array, mapping: Mapping) -> bool:
    """Whether a transfer states a currency, or the mapping expects them to."""
    return currency.null_count < len(currency) or bool(mapping.rates or mapping.only_currency)


def warnings_about_ends(bolt: Bolt, between_accounts: int, leaving: int) -> list[str]:
    """Warn of transfers that do not go from exactly one account to exactly one account.

    The numbers count the transfers between accounts, and those from an account to another kind of node.
    """
    if bolt.mapping.transaction:
        return (
            []
            if between_accounts == checks.count_all_transfers(bolt)
            else checks.transaction_node_warnings(bolt)
        )
    left_out = f"Transfers left out for not going to {either(bolt.mapping.labels)} nodes: {leaving:,}."
    return [left_out] if leaving else []


def require_transfers(bolt: Bolt, *, has_transfers: bool, has_keys: bool) -> None:
    """If no usable transfer was read, raise an error that says if the data or the mapping is at fault."""
    mapping = bolt.mapping
    if not has_transfers:
        if mapping.filter and bolt.value("MATCH (a:Account)-[:TRANSFER]->(b:Account) RETURN true LIMIT 1"):
            raise InputError(f"No transfer passes the filter {mapping.filter}: change it under [graph].")
        if not (types := bolt.value("MATCH ()-[r]->() WITH r LIMIT 10000 RETURN collect(DISTINCT type(r))")):
            raise InputError("The database is empty of transfers: run `neoanom load FILE` or `neoanom demo`.")
        raise InputError(
            f"The database has no {mapping.describe()}, but it has {', '.join(sorted(types)[:5])} "
            f"relationships: describe them {_WHERE_TO_FIX}"
        )
    if not has_keys:
        raise InputError(
            f"No {either(mapping.labels)} node has the property {either(mapping.key)}: "
            f"name their key {_WHERE_TO_FIX}"
        )
    if not scan(bolt, _HAS_AMOUNT):
        raise InputError(
            f"No {either(mapping.transaction or mapping.type)} has the property {mapping.amount_property}: "
            f"name their amount {_WHERE_TO_FIX}"
        )
