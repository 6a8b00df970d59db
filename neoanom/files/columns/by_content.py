"""Guess the columns of a table that has no header, from the values in its first rows."""

import re
from collections.abc import Callable
from itertools import combinations

from neoanom.files import cells
from neoanom.files.table import Table
from neoanom.files.vocabulary.currency_names import is_currency

_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b.*|[A-Za-z]{3,9} \d\d?, \d{4}.*")
"""A cell that starts like 2025-03-04, 04/Mar/25 or March 4, 2025."""
_DECIMAL = re.compile(r"\D{0,4}[\d., ]*\d[.,]\d+\D{0,4}")
"""A number with decimals, perhaps with a sign or a currency before or after it."""
_MAX_COMPARED_COLUMNS = 20
"""The accounts are sought among this many columns, since every pair of them is compared."""


def guess_by_content(table: Table, given: dict[str, list[int]]) -> dict[str, list[int]]:
    """Find the positions of the columns for each role, keeping those that the user has `given`.

    Times, currencies and amounts with decimals are recognised by the form of most of their cells. If few
    columns are left, they fill the open roles in the order sender, receiver, amount, time. Otherwise the
    senders and receivers are two columns that have many values in common.
    """
    taken = {position for positions in given.values() for position in positions}
    free = {at: table.sample(at) for at in range(len(table.names)) if at not in taken}
    free = {at: sample for at, sample in free.items() if any(sample)}
    layout = dict(given)
    tests: dict[str, Callable[[str], object]] = {
        "time": _DATE.fullmatch,
        "currency": is_currency,
        "amount": _DECIMAL.fullmatch,
    }
    for role, test in tests.items():
        found = [at for at, sample in free.items() if sum(map(bool, map(test, sample))) > len(sample) / 2]
        layout.setdefault(role, found[:1])
        free = {at: sample for at, sample in free.items() if at not in found}

    open_roles = [
        role for role in ("source", "target", "amount", "time") if not given.get(role, layout.get(role))
    ]
    # In that order the time follows the amount, so a column before the amount cannot be the time.
    amount_before_rest = all(at < max(free, default=0) for at in layout["amount"])
    if len(free) <= len(open_roles) - ("time" in open_roles and not amount_before_rest):
        layout |= {role: [at] for role, at in zip(open_roles, free, strict=False) if role not in given}
    elif open_roles[:2] == ["source", "target"]:
        shared = {
            pair: _count_shared_values(*(free[at] for at in pair))
            for pair in combinations(list(free)[:_MAX_COMPARED_COLUMNS], 2)
        }
        # Pairs with over a quarter of the largest overlap are candidates. Columns of banks or countries
        # overlap too, so the pair with the most distinct values is taken for the accounts.
        if alike := [pair for pair, count in shared.items() if count > max(1, max(shared.values()) / 4)]:
            source, target = max(alike, key=lambda pair: len({*free[pair[0]], *free[pair[1]]}))
            layout |= {"source": [source], "target": [target]}
    return layout


def _count_shared_values(one: list[str], other: list[str]) -> int:
    """How many distinct values occur in both columns, ignoring rows in which the two cells are equal."""
    differing = [(left, right) for left, right in zip(one, other, strict=True) if left != right]
    return len(
        {left for left, _ in differing} & {right for _, right in differing} - set(cells.MISSING_SPELLINGS)
    )
