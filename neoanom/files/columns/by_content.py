"""The columns of a table without a header, told by what they hold."""

import re
from collections.abc import Callable
from itertools import combinations

from neoanom.files import cells
from neoanom.files.table import Table
from neoanom.files.vocabulary.currency_names import is_currency

_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b.*|[A-Za-z]{3,9} \d\d?, \d{4}.*")
_DECIMAL = re.compile(r"\D{0,4}[\d., ]*\d[.,]\d+\D{0,4}")


def guess_by_content(table: Table, given: dict[str, list[int]]) -> dict[str, list[int]]:
    """Dates, currencies and decimals show what they are. The accounts are two columns with much in common.

    Up to four columns that show nothing are an edge list: sender, receiver, amount and time.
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
    amount_before_rest = all(at < max(free, default=0) for at in layout["amount"])
    if len(free) <= len(open_roles) - ("time" in open_roles and not amount_before_rest):
        layout |= {role: [at] for role, at in zip(open_roles, free, strict=False) if role not in given}
    elif open_roles[:2] == ["source", "target"]:
        shared = {pair: _in_common(*(free[at] for at in pair)) for pair in combinations(list(free)[:20], 2)}
        # Banks and countries stand on both sides too, but there are fewer of them than of accounts.
        if alike := [pair for pair, count in shared.items() if count > max(1, max(shared.values()) / 4)]:
            source, target = max(alike, key=lambda pair: len({*free[pair[0]], *free[pair[1]]}))
            layout |= {"source": [source], "target": [target]}
    return layout


def _in_common(one: list[str], other: list[str]) -> int:
    """How many values stand in both columns, though in different rows."""
    differing = [(left, right) for left, right in zip(one, other, strict=True) if left != right]
    return len({left for left, _ in differing} & {right for _, right in differing} - set(cells.MISSING))
