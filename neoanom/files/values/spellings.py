"""Recognise an account in any spelling of its key.

Files are read with standard keys (see `keys.normalise_key`). A graph may have others: a user's own graph and
a DataFrame keep theirs, and neoanom's first release stored each key as it was written.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import pyarrow.compute as pc

from neoanom.files import cells
from neoanom.files.values.keys import KEY_SEPARATOR, are_ibans, normalise_keys


def identities(keys: Iterable[Any]) -> list[str]:
    """For each key, a text that all its spellings share: the standard one, with no bank before an IBAN."""
    texts = cells.text_array(list(map(str, keys)))
    last_part = pc.replace_substring_regex(texts, f"^.*{KEY_SEPARATOR}", "")
    return normalise_keys(pc.if_else(are_ibans(last_part), last_part, texts)).to_pylist()


def with_other_spellings(keys: Iterable[str]) -> list[str]:
    """The identities of those keys that can be spelled in several ways, as IBANs and addresses can."""
    standard = cells.text_array(identities(keys))
    ignores_case = pc.equal(normalise_keys(pc.ascii_upper(standard)), pc.ascii_lower(standard))
    has_letters = pc.not_equal(pc.ascii_upper(standard), pc.ascii_lower(standard))
    return standard.filter(
        cells.to_bools(pc.and_(ignores_case, has_letters)) | are_ibans(standard)
    ).to_pylist()


def spellings_among(keys: Collection[str], candidates: Collection[Any]) -> dict[str, list[Any]]:
    """For each key that has any, the candidates that spell it: first itself, then its standard form."""
    by_identity = defaultdict(list)
    for candidate, identity in zip(candidates, identities(candidates), strict=True):
        by_identity[identity].append(candidate)
    return {
        key: sorted(by_identity[identity], key=lambda each: (str(each) != key, each != identity, str(each)))
        for key, identity in zip(keys, identities(keys), strict=True)
        if identity in by_identity
    }


def as_spelled_in(accounts: Collection[Any], keys: Collection[str]) -> dict[str, str]:
    """Each key as it is spelled among the `accounts` of a graph in memory, or unchanged if it is not there.

    `store.connection.account_keys.as_spelled_in_graph` does the same for Neo4j.
    """
    found = spellings_among(keys, accounts) if with_other_spellings(keys) else {}
    return {key: str(found.get(key, [key])[0]) for key in keys}
