"""Giving accounts the names that files of transfers have for them, and taking those back with their load.

An account that has a name keeps it. One that gets its name here also gets `neoanomName`, a copy by which a
later change is recognised, and `neoanomNameLoads`, the numbers of the loads that gave that name.
"""

import logging
from typing import Any

from neoanom.core.progress import Progress, silent
from neoanom.store.accounts import details
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import scan, scan_lists
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed, quote

log = logging.getLogger(__name__)

FORGET_ORIGIN = "REMOVE a.neoanomName, a.neoanomNameLoads"
"""After this clause, the name of the account `a` counts as the user's own."""

_ACCOUNTS = "UNWIND $rows AS row MATCH (a:Account {id: row[0]})"
_GIVE = """
WHERE (a.%(name)s IS NULL OR a.%(name)s = row[1] AND a.neoanomName = row[1])
  AND NOT $load IN coalesce(a.neoanomNameLoads, [])
SET a.%(name)s = row[1], a.neoanomName = row[1], a.neoanomNameLoads = coalesce(a.neoanomNameLoads, []) + $load
"""
_TAKE_BACK = f"""
WHERE $load IN a.neoanomNameLoads
SET a.neoanomNameLoads = [other IN a.neoanomNameLoads WHERE other <> $load]
FOREACH (once IN CASE WHEN a.neoanomNameLoads = [] AND a.%(name)s = a.neoanomName THEN [1] END |
  REMOVE a.%(name)s)
FOREACH (once IN CASE WHEN a.neoanomNameLoads = [] THEN [1] END | {FORGET_ORIGIN})
"""
_NAMED_BY = "MATCH (a:Account) WHERE <accounts> AND $load IN a.neoanomNameLoads RETURN collect([a.id])"
_ANY_NAMED = "MATCH (a:Account) WHERE <accounts> AND a[$name] IS NOT NULL RETURN true LIMIT 1"


def name_property(mapping: Mapping) -> str | None:
    """The property into which names are loaded. None if a name has several parts, or is the key itself."""
    name, *more = listed(mapping.name) or (details.NAME,)
    return None if more or name in listed(mapping.key) else name


def give(bolt: Bolt, load: int, rows: list[list[Any]], progress: Progress) -> None:
    """Name the accounts that have no name. Each row has a stored key and a name."""
    if not rows or (name := name_property(bolt.mapping)) is None:
        return
    if not details.shown_properties(bolt).name:
        # Loading into the property would show the user's own values of it, which may be personal data.
        if scan(bolt, _ANY_NAMED, name=name):
            log.warning(
                f"The parties' names were not loaded, because your accounts have a property {name} that "
                f'neoanom does not show. To use it, set name = "{name}" under [graph] in neoanom.toml.'
            )
            return
        details.record_loaded(bolt, [name])
    _change_accounts(bolt, _GIVE % {"name": quote(name)}, load, rows, progress)


def take_back(bolt: Bolt, load: int) -> None:
    """Remove the names that only this load gave, and that nobody has changed since."""
    if name := name_property(bolt.mapping):
        _change_accounts(
            bolt, _TAKE_BACK % {"name": quote(name)}, load, scan_lists(bolt, _NAMED_BY, load=load), silent
        )


def _change_accounts(bolt: Bolt, clauses: str, load: int, rows: list[list[Any]], progress: Progress) -> None:
    # The clauses have the user's name for the property, so they are added after the fitting.
    query = f"{bolt.mapping.fit(_ACCOUNTS)} WITH a, row {clauses}"

    def write(part: slice) -> None:
        bolt.write(lambda transaction: transaction.verbatim(query, rows=rows[part], load=load).consume())

    write_in_batches(len(rows), write, "Writing names", progress)
