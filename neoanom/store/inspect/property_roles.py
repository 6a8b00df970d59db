"""What the names and values in a sample say that a property or a relationship is for."""

from collections.abc import Callable, Iterable

from neo4j.time import Date, DateTime

from neoanom.files.options import NO_COLUMN
from neoanom.files.vocabulary import column_names
from neoanom.store.connection.bolt import Row

_SENDING = ("sen", "perform", "origin", "initiat", "payer", "debit", "debtor", "source", "made", "make")
_RECEIVING = ("receiv", "recipient", "benefi", "payee", "credit", "target", "dest")
_KEY_WORDS = {"id", "key", "guid", "uuid", "number", "no", "nr", "code", "hash"}


def amount(sample: list[Row]) -> str | None:
    """The property that holds the amounts."""
    return _best(_holding(sample, int, float, str), column_names.amount_rank)


def fields(sample: list[Row], amount: str) -> dict[str, str]:
    """The settings `id`, `time` and `currency` for transfers like these, where they have such properties."""
    moments = _holding(sample, Date, DateTime)
    texts = [name for name in _holding(sample, int, float, str) if name != amount]
    found = {
        "id": _best(texts, column_names.id_rank),
        "time": _best(moments + texts, column_names.time_rank) or next(iter(moments), None),
        "currency": _best(_holding(sample, str, int), lambda name: column_names.currency_rank(name, amount)),
    }
    if found["currency"] and column_names.currency_in(
        amount
    ):  # as in amountUsd, beside the currency it was paid in
        found["currency"] = NO_COLUMN
    return {setting: name for setting, name in found.items() if name}


def key(sample: list[Row], indexed: dict[str, bool]) -> str | None:
    """The property that identifies accounts: a unique one, else one that is named like a key."""

    def rank(name: str) -> tuple[bool, int, bool, bool]:
        said = set(column_names.words(name))
        fit = (
            0
            if column_names.account_rank(name, None) == 0
            else 1
            if said & _KEY_WORDS
            else 2
            if "name" in said
            else 3
        )
        repeats = len({str(row.get(name)) for row in sample}) < 0.9 * len(sample)
        return not indexed.get(name), fit + 4 * repeats, name not in indexed, len(said) > 1

    return min(
        (name for name in _holding(sample, str, int) if not name.startswith("anomaly")),
        key=rank,
        default=None,
    )


def side(type: str) -> str | None:
    """Whether a relationship of a transaction leads to its `sender` or its `receiver`, if its name says."""
    said = column_names.words(type)
    if "from" in said:
        return "sender"
    if "to" in said or any(word.startswith(_RECEIVING) for word in said):
        return "receiver"
    return "sender" if any(word.startswith(_SENDING) for word in said) else None


def _holding(sample: list[Row], *types: type) -> list[str]:
    return sorted({name for row in sample for name, value in row.items() if type(value) in types})


def _best(candidates: Iterable[str], rank: Callable[[str], int | None]) -> str | None:
    ranked = [(place, name) for name in candidates if (place := rank(name)) is not None]
    return min(ranked)[1] if ranked else None
