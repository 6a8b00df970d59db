"""Guessing from names and sample values which property is the amount, the time, the key, and so on.

A *sample* is a list with the properties of some nodes or relationships.
"""

from collections.abc import Callable, Iterable

from neo4j.time import Date, DateTime

from neoanom.files.options import NO_COLUMN
from neoanom.files.vocabulary import column_names
from neoanom.store.connection.bolt import Row

_SENDING = ("sen", "perform", "origin", "initiat", "payer", "debit", "debtor", "source", "made", "make")
"""The beginnings of words in the type of a relationship that joins a transaction node to its sender."""
_RECEIVING = ("receiv", "recipient", "benefi", "payee", "credit", "target", "dest")
"""The same for its receiver."""
_KEY_WORDS = {"id", "key", "guid", "uuid", "number", "no", "nr", "code", "hash"}
"""Words in the name of a property that identifies something."""
_MIN_DISTINCT_SHARE = 0.9
"""A key should differ from node to node. One with fewer distinct values than this share is a last resort."""


def guess_amount(sample: list[Row]) -> str | None:
    """The property that holds the amounts."""
    return _best(_properties_of_type(sample, int, float, str), column_names.amount_rank)


def guess_other_fields(sample: list[Row], amount: str) -> dict[str, str]:
    """Guess the settings `id`, `time` and `currency` for these transfers, where a property suits them."""
    moments = _properties_of_type(sample, Date, DateTime)
    texts = [name for name in _properties_of_type(sample, int, float, str) if name != amount]
    found = {
        "id": _best(texts, column_names.id_rank),
        "time": _best(moments + texts, column_names.time_rank) or next(iter(moments), None),
        "currency": _best(
            _properties_of_type(sample, str, int), lambda name: column_names.currency_rank(name, amount)
        ),
    }
    if found["currency"] and column_names.currency_in(amount):
        # An amount such as `amountUsd` is converted already, whatever currency it was paid in.
        found["currency"] = NO_COLUMN
    return {setting: name for setting, name in found.items() if name}


def guess_key(sample: list[Row], indexed: dict[str, bool]) -> str | None:
    """The property that most likely identifies accounts.

    `indexed` has each property that has an index, and says whether the index enforces unique values.
    """

    def rank(name: str) -> tuple[bool, ...]:
        """Lower is likelier. Each test counts only between properties that tie in the tests before it."""
        words = set(column_names.words(name))
        names_an_account = column_names.account_rank(name, None) == 0
        names_a_key = names_an_account or bool(words & _KEY_WORDS)
        return (
            not indexed.get(name),
            len({str(row.get(name)) for row in sample}) < _MIN_DISTINCT_SHARE * len(sample),
            not names_an_account,
            not names_a_key,
            not (names_a_key or "name" in words),
            name not in indexed,
            len(words) > 1,
        )

    return min(_properties_of_type(sample, str, int), key=rank, default=None)


def guess_side(type: str) -> str | None:
    """Whether a relationship of a transaction leads to its `sender` or its `receiver`, if its name says."""
    words = column_names.words(type)
    if "from" in words:
        return "sender"
    if "to" in words or any(word.startswith(_RECEIVING) for word in words):
        return "receiver"
    return "sender" if any(word.startswith(_SENDING) for word in words) else None


def _properties_of_type(sample: list[Row], *types: type) -> list[str]:
    """The properties that have values of these types, other than those that neoanom has written."""
    names = {name for row in sample for name, value in row.items() if type(value) in types}
    return sorted(name for name in names if not name.startswith("anomaly"))


def _best(candidates: Iterable[str], rank: Callable[[str], int | None]) -> str | None:
    """The candidate with the lowest rank. A rank of None rules a candidate out."""
    ranked = [(place, name) for name in candidates if (place := rank(name)) is not None]
    return min(ranked)[1] if ranked else None
