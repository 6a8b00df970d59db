"""Marking accounts as known services, such as exchanges: traces end there, and findings do not accuse them.

A mark is stored as a verdict whose subject is "service". So it has a history that says who and when, and it
survives new runs and `clear`.
"""

import logging
from collections.abc import Collection

import pandas as pd

from neoanom.errors import InputError
from neoanom.store.connection import query_library
from neoanom.store.connection.account_keys import existing_keys
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.review import verdicts

log = logging.getLogger(__name__)

COLUMNS = ["account", "note", "by", "at"]


def known_services(bolt: Bolt) -> set[str]:
    """The keys, as text, of the accounts that are marked now."""
    return {row["account"] for row in _marks(bolt)}


def marks(bolt: Bolt) -> pd.DataFrame:
    """The accounts that are marked now, each with the mark's note, author and time."""
    return pd.DataFrame(_marks(bolt), columns=COLUMNS)


def known_keys(bolt: Bolt, accounts: Collection[str]) -> set[str]:
    """The keys that belong to an account or a mark. Others get a warning, or an error if all are such."""
    known = set(existing_keys(bolt, accounts)) | (known_services(bolt) & set(accounts))
    if unknown := sorted(set(accounts) - known):
        if not known:
            raise InputError(
                f"There is no account {unknown[0]!r}: check its key, or load its transfers first."
            )
        log.warning(f"Accounts that are not in the graph: {len(unknown):,}, such as {unknown[0]!r}.")
    return known


def mark(bolt: Bolt, accounts: Collection[str], is_service: bool, note: str, by: str) -> int:
    """Mark accounts, or withdraw their marks. Return how many were not in that state already."""
    marked = known_services(bolt)
    changing = sorted({key for key in accounts if (key in marked) != is_service})
    verdicts.record(bolt, "service", changing, "service" if is_service else "withdrawn", note, by)
    return len(changing)


def _marks(bolt: Bolt) -> list[Row]:
    rows = bolt.rows(query_library.query("known_services"))
    for row in rows:
        verdicts.require_known_format(row["formatVersion"])
    return rows
