"""Find the owner of a statement, and its currency, in the title rows above its header."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from neoanom.files.values.keys import account_at, ibans_in
from neoanom.files.vocabulary.currency_names import is_currency_code
from neoanom.files.vocabulary.glossary import in_english

_ACCOUNT_NUMBER = re.compile(r"\+?[A-Z]{0,4}[\d*Xx][\d*Xx ./-]{2,}\d")
"""An account number, perhaps partly masked, or a phone number."""
_DATE = re.compile(r"\d\d?([./-])\d\d?\1\d{4}|\d{4}-\d\d-\d\d")


class Owner(NamedTuple):
    """What the title rows say about the account. Each field is None if they do not say it."""

    account: str | None
    name: str | None
    currency: str | None


def owner_in(titles: list[list[str]]) -> Owner:
    """The account that the title rows name. If they name several, none is taken."""
    accounts: list[str] = []
    banks: list[str] = []
    names, currencies = [], []
    for label, value in _labelled_values(titles):
        words = set(in_english(label).split()) - {"number", "id", "code", "own", "statement", "for"}
        number = _ACCOUNT_NUMBER.match(value.lstrip("'=\""))
        if words and words <= {"account", "iban", "bank"} and number and not _DATE.match(value):
            (banks if words == {"bank"} else accounts).append(number[0].replace(" ", ""))
        elif words == {"currency"} or words == {"account", "currency"}:
            currencies += [value] if is_currency_code(value) else []
        elif words <= {"holder", "account", "name"} and ("holder" in words or words == {"name"}):
            names += [] if number else [value]
    ibans = {iban for row in titles for cell in row for iban in ibans_in(cell)}
    keys = ibans or {account_at(next(iter(banks), None), account) or "" for account in accounts}
    name = next(iter(names), None) if len(keys) <= 1 else None
    return Owner(keys.pop() if len(keys) == 1 else None, name, next(iter(currencies), None))


def _labelled_values(titles: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Pairs of a label and its value: within one cell, in neighbouring cells, or one above the other."""
    for row, below in zip(titles, [*titles[1:], []], strict=False):
        filled = [text for cell in row if (text := cell.strip())]
        for cell in filled:
            if found := re.fullmatch(r"([^:\d]+?)\s*(?::\s*(\S.*)|\s(\d.*))", cell):
                yield found[1], found[2] or found[3]
        is_row_of_labels = len(filled) != 2 and not re.search(r"[\d:]", "".join(filled))
        pairs = zip(row, below, strict=False) if is_row_of_labels else pairwise(filled)
        yield from (
            (label, value.strip())
            for label, value in pairs
            if value.strip() and not re.search(r":\s*\S", label)
        )
