"""Finding the stored account for each key of a load, so that no account is stored twice."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from neoanom.core.arrays import Ints
from neoanom.files.transfers import Transfers
from neoanom.files.values.keys import KEY_SEPARATOR
from neoanom.store.connection.account_keys import has_unrecorded_accounts, keys_as_stored, stored_spellings
from neoanom.store.connection.batches import look_up
from neoanom.store.connection.bolt import Bolt
from neoanom.store.extract.columns import count_accounts, is_key

_UNRECORDED_AMONG = """
UNWIND $keys AS key MATCH (a:Account {id: key}) WHERE a.neoanomLoad IS NULL RETURN collect(a.id)
"""


class Accounts:
    """Gives each account a number, its *code*, which all spellings of its key share.

    `released` is what neoanom's first release made of the load's files, if the graph can hold any of that.
    """

    def __init__(self, bolt: Bolt, transfers: Transfers) -> None:
        self.released = transfers.as_first_released() if has_unrecorded_accounts(bolt) else []
        self.keys: list[Any] = []
        """For each code, the key under which new transfers are stored."""
        self._code_of_stored: dict[Any, int] = {}
        self._code_of_given: dict[str, int] = {}

        released_keys = _keys_in(self.released)
        cancelled_keys = _keys_in([] if transfers.cancellations is None else [transfers.cancellations])
        given = list(dict.fromkeys([*transfers.accounts.to_pylist(), *cancelled_keys, *released_keys]))
        found = stored_spellings(bolt, given) if count_accounts(bolt) else {}
        found |= _stored_without_bank(bolt, [key for key in given if key not in found], found, released_keys)
        for key, new_key in zip(given, keys_as_stored(bolt, given), strict=True):
            best, *others = found.get(key, [new_key])
            self._code_of_given[key] = code = self._code(best)
            self._code_of_stored.update(dict.fromkeys(others, code))

    def codes_of_given(self, keys: Iterable[Any]) -> Ints:
        """The codes of keys from the load's files, and -1 for a missing key."""
        return np.array([self._code_of_given.get(key, -1) for key in keys], np.int32)

    def codes_of_stored(self, keys: list[Any]) -> Ints:
        """The codes of keys from the graph. An account that the load does not name gets a new one."""
        return np.array([self._code(key) if is_key(key) else -1 for key in keys], np.int32)

    def stored_keys(self, codes: Ints) -> list[Any]:
        """Every key under which the graph may have these accounts."""
        wanted = set(codes.tolist())
        return [key for key, code in self._code_of_stored.items() if code in wanted]

    def _code(self, key: Any) -> int:
        code = self._code_of_stored.setdefault(key, len(self.keys))
        if code == len(self.keys):
            self.keys.append(key)
        return code


def _keys_in(frames: list[pd.DataFrame]) -> list[str]:
    return [key for frame in frames for end in ("source", "target") for key in frame[end].dropna().unique()]


def _stored_without_bank(
    bolt: Bolt, missing: list[str], found: dict[str, list[Any]], released_keys: list[str]
) -> dict[str, list[Any]]:
    """The accounts `bank:number` that the first release, not seeing the bank, stored as `number`."""
    known = found.keys() & released_keys
    numbers = {key: key.rpartition(KEY_SEPARATOR)[2] for key in missing} if known else {}
    candidates = {key: found[number] for key, number in numbers.items() if number in known}
    if not candidates:
        return {}
    unrecorded = set(look_up(bolt, _UNRECORDED_AMONG, [stored[0] for stored in candidates.values()]))
    return {key: stored for key, stored in candidates.items() if stored[0] in unrecorded}
