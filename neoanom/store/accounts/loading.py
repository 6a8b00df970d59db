"""Writing names, tags and other properties from a table of accounts into the graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from neoanom.core.progress import Progress
from neoanom.errors import InputError
from neoanom.files.reading.accounts import AccountTable
from neoanom.files.values.spellings import identities
from neoanom.store.accounts import details, party_names
from neoanom.store.connection import indexes
from neoanom.store.connection.account_keys import keys_as_stored, stored_spellings
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.mapping.graph_mapping import RESULTS, Mapping
from neoanom.store.mapping.quoting import check_name, listed, quote
from neoanom.store.review import services
from neoanom.store.runs import lease

_ROWS = "UNWIND $rows AS row MATCH (a:Account {id: row[0]})"
_CREATE = "UNWIND $keys AS key MERGE (:Account {id: key})"


@dataclass(frozen=True)
class LoadedAccounts:
    """What `Database.load_accounts` did.

    Attributes
    ----------
    updated : int
        How many of the table's accounts were in the graph already.
    created : int
        How many were new, and now wait for their transfers.
    unknown : list of str
        The keys of those that are not in a graph of your own, to which neoanom adds no accounts.
    services : int
        How many marks of known services were set or withdrawn.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> with neoanom.connect() as db:
    ...     db.load_accounts(pd.DataFrame({"account": ["a"], "name": ["Example Ltd"]}))
    LoadedAccounts(updated=0, created=1, unknown=[], services=0)
    """

    updated: int
    created: int
    unknown: list[str]
    services: int


def load_accounts(
    bolt: Bolt, table: AccountTable, *, may_create: bool, by: str, progress: Progress
) -> LoadedAccounts:
    """Set the filled cells of a table on its accounts. An empty cell leaves the stored value as it is.

    `may_create` says whether an account that the graph lacks is added. `by` is recorded with each mark.
    """
    columns = _columns(bolt.mapping, table)
    with lease.hold(bolt, loading=True) as holder:
        indexes.ensure_key_indexes(holder, loading=True)
        stored = stored_spellings(holder, table.keys)
        missing = [key for key in table.keys if key not in stored]
        if may_create and missing:
            new = keys_as_stored(holder, identities(missing))
            write_in_batches(
                len(new), lambda part: holder.change(_CREATE, keys=new[part]), "Writing accounts", progress
            )
            stored |= {key: [spelling] for key, spelling in zip(missing, new, strict=True)}
        details.record_loaded(holder, list(columns))
        for name, values in columns.items():
            rows = [[each, value] for key, value in values.items() for each in stored.get(key, ())]
            _set_property(holder, name, rows, progress)
        changed_marks = 0
        for state in (True, False):
            listed_keys = [key for key, value in table.is_service.items() if value == state]
            keys = [str(each) for key in listed_keys for each in stored.get(key, ())]
            changed_marks += services.mark(holder, keys, state, "From a file of accounts.", by)
    unknown = [] if may_create else missing
    return LoadedAccounts(len(table.keys) - len(missing), len(missing) - len(unknown), unknown, changed_marks)


def _columns(mapping: Mapping, table: AccountTable) -> dict[str, dict[str, Any]]:
    """The values to write, by the name of their property. A property that has another purpose is refused."""
    columns = dict(table.properties)
    reserved = {*listed(mapping.key), *(mapping.prefix + result for result in RESULTS)}
    for name in columns:
        check_name(name, "The header of a column")
        if name in reserved:
            raise InputError(
                f"The column {name} would overwrite the accounts' own {name}: rename or remove it."
            )
    given: list[tuple[str, Any, dict[str, Any]]] = [
        (details.NAME, mapping.name, table.names),
        (details.TAGS, mapping.tags, table.tags),
    ]
    for default, mapped, values in given:
        if values and len(listed(mapped)) > 1:
            raise InputError(
                f"The mapping has several properties under {default}: load with only one of them."
            )
        if values:
            columns[(listed(mapped) or (default,))[0]] = values
    return columns


def _set_property(bolt: Bolt, name: str, rows: list[list[Any]], progress: Progress) -> None:
    # The user's name for the property is added after the fitting, which must not rewrite it.
    query = f"{bolt.mapping.fit(_ROWS)} SET a.{quote(name)} = row[1]"
    if name == party_names.name_property(bolt.mapping):
        query += f" {party_names.FORGET_ORIGIN}"

    def write(part: slice) -> None:
        bolt.write(lambda transaction: transaction.verbatim(query, rows=rows[part]).consume())

    write_in_batches(len(rows), write, "Writing properties", progress)
