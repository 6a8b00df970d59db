"""Going through all accounts or transfers in several transactions, each of which fits the server's limits.

The graph is divided by ranges of the accounts' keys, since Neo4j's own ids hold only within a transaction.
An index on the keys makes that faster, but is not needed. If one account has too many transfers, those are
divided further: by their amounts, then by their receivers, and then by their ids.

The ends of the ranges come from a random sample, so the parts differ from run to run. Together they always
hold everything exactly once.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from neoanom.store.connection.batches import BatchSize, in_batches, removal_size
from neoanom.store.connection.bolt import Bolt, TooLargeError, divisible

_Result = TypeVar("_Result")
_RANGES = 1024
"""About how many ranges one sample makes. One transaction takes as many neighbouring ranges as fit."""
_MOST_SAMPLED = 2**24
"""A sample is drawn from at most so many values, which take a few seconds. Its ranges cover all values."""
_PARTS_PER_THREAD = 2
"""With several threads there are this many parts for each, so that they finish at about the same time."""


@dataclass(frozen=True)
class Part:
    """Some accounts, or some of the transfers that they send, as conditions for a query's WHERE."""

    accounts: str = "true"
    """A condition on the account `a`."""
    transfers: str = "true"
    """A condition on the transfer `t` that `a` sends, and on its receiver `b`."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """What the query must be given for those conditions."""

    def fill(self, query: str) -> str:
        """Put the conditions in place of `<accounts>` and `<transfers>` in a query."""
        return query.replace("<accounts>", self.accounts).replace("<transfers>", self.transfers)


class _TypeBounds(NamedTuple):
    """The bounds of the texts, or of the finite numbers. Cypher compares no text with a number."""

    below_all: Any
    highest: Any


_TYPES = (_TypeBounds("", None), _TypeBounds(-math.inf, sys.float_info.max))
_OF_OTHER_TYPE = "NOT coalesce({0} > '' OR -Infinity < {0} < Infinity, false)"
"""Cypher for a value that lies within none of those bounds, such as null, NaN or an empty text."""
_SENDER_KEY = "a.id"
_TRANSFER_VALUES = ("t.amount /* as stored */", "b.id", "t.id")
"""What divides the transfers of one sender, in the order in which they are tried."""


def accounts_in_parts(
    bolt: Bolt, work: Callable[[Part], _Result], *, among: Part | None = None, threads: int = 1
) -> list[_Result]:
    """Call `work` on parts that together hold each account once, and give the results in no certain order.

    `work` runs its own transaction, and is called again on smaller parts if that is too large.
    With one thread, the first part that is tried is the whole. `among` limits the accounts.
    """
    return _Division(bolt, work, (_SENDER_KEY,), threads).run(among or Part())


def transfers_in_parts(
    bolt: Bolt, work: Callable[[Part], _Result], *, among: Part | None = None, threads: int = 1
) -> list[_Result]:
    """Like `accounts_in_parts`, for parts that together hold each transfer from an account once.

    `work` must apply both conditions of a part, even if `among` is a single account.
    """
    return _Division(bolt, work, (_SENDER_KEY, *_TRANSFER_VALUES), threads).run(among or Part())


def scan(bolt: Bolt, query: str, **parameters: Any) -> list[Any]:
    """The first value of each row that a reading query gives on each part. See `Part.fill` for its form."""

    def read(part: Part) -> list[Any]:
        text, given = part.fill(query), parameters | part.parameters
        return bolt.read(lambda transaction: [record[0] for record in transaction.stream(text, **given)])

    return [value for values in _in_parts(bolt, query, read) for value in values]


def scan_lists(bolt: Bolt, query: str, **parameters: Any) -> list[Any]:
    """`scan` for a query that collects a list, which is faster to send than rows. The lists are joined."""
    return [value for values in scan(bolt, query, **parameters) for value in values]


def remove_in_parts(
    bolt: Bolt, removal: str, report: Callable[[int], object] = lambda _: None, /, **parameters: Any
) -> int:
    """Run a query that removes up to `$limit` things of a part until none is left, and return the total.

    `report` is told the total so far after each transaction.
    """
    total, limit = 0, removal_size()

    def remove(part: Part) -> None:
        nonlocal total
        query = f"{part.fill(removal)} RETURN count(*)"
        total += (count := bolt.change(query, limit=limit, **parameters, **part.parameters))
        report(total)
        if count == limit:
            raise _MoreLeftError

    while True:
        with suppress(_MoreLeftError):  # from a part that cannot be divided
            _in_parts(bolt, removal, remove)
            return total


class _MoreLeftError(TooLargeError):
    """A part has more to remove. Dividing it is faster than searching it from its start again and again."""


def _in_parts(bolt: Bolt, query: str, work: Callable[[Part], _Result]) -> list[_Result]:
    return (transfers_in_parts if "<transfers>" in query else accounts_in_parts)(bolt, work)


@dataclass(frozen=True)
class _Division(Generic[_Result]):
    """Divides by the first of `values`. What shares that value and is too large is divided by the next."""

    bolt: Bolt
    work: Callable[[Part], _Result]
    values: tuple[str, ...]
    threads: int = 1

    def run(self, whole: Part) -> list[_Result]:
        if self.threads == 1:
            with suppress(TooLargeError), divisible():
                return [self.work(whole)]
        results = []
        for bounds in _TYPES:
            if ends := self._sample(self._between(whole, *bounds)):
                results += self._in_ranges(whole, [bounds.below_all, *ends[:-1], bounds.highest])
        return results + self._of_one_value(self._narrowed(whole, _OF_OTHER_TYPE.format(self.values[0])))

    def _in_ranges(self, whole: Part, ends: list[Any]) -> list[_Result]:
        """Do the work on the ranges between these ends, on as many at once as fit."""

        def work(ranges: slice) -> list[_Result]:
            low, high = ends[ranges.start], ends[ranges.stop]
            part = self._between(whole, low, high)
            try:
                with divisible():
                    return [self.work(part)]
            except TooLargeError:
                if ranges.stop - ranges.start > 1:
                    raise
            if finer := self._sample(part)[:-1]:
                return replace(self, threads=1)._in_ranges(whole, [low, *finer, high])
            return self._of_one_value(part)

        count = len(ends) - 1
        largest = math.ceil(count / (_PARTS_PER_THREAD * self.threads))
        batches = in_batches(count, work, largest=largest, threads=self.threads)
        return [result for batch in batches for result in batch]

    def _of_one_value(self, part: Part) -> list[_Result]:
        """Do the work on a part that the first of `values` cannot divide."""
        if len(self.values) == 1:
            with divisible(False):
                return [self.work(part)]
        return _Division(self.bolt, self.work, self.values[1:]).run(part)

    def _sample(self, part: Part) -> list[Any]:
        """Distinct values in a part, in ascending order: all if they are few, and none if it is empty."""
        match = f"MATCH (a:Account) WHERE {part.accounts}"
        if self.values[0] != _SENDER_KEY:
            match += f" MATCH (a)-[t:TRANSFER]->(b) WHERE {part.transfers}"
        found = f"{match} WITH {self.values[0]} AS value LIMIT $limit"

        def sample(limit: int) -> list[Any]:
            if not (count := self.bolt.value(f"{found} RETURN count(*)", limit=limit, **part.parameters)):
                return []
            chosen = f"{found} WHERE rand() < $share WITH DISTINCT value ORDER BY value RETURN collect(value)"
            return self.bolt.value(chosen, limit=limit, share=_RANGES / count, **part.parameters)

        return BatchSize(_MOST_SAMPLED).fit(sample)

    def _between(self, whole: Part, low: Any, high: Any) -> Part:
        """What has a value above `low`, and up to `high` unless that is None."""
        value, name = self.values[0], f"part_{len(self.values)}"
        condition = f"{value} > ${name}_low" + (f" AND {value} <= ${name}_high" if high is not None else "")
        return self._narrowed(whole, condition, **{f"{name}_low": low, f"{name}_high": high})

    def _narrowed(self, whole: Part, condition: str, **parameters: Any) -> Part:
        whole = replace(whole, parameters=whole.parameters | parameters)
        if self.values[0] == _SENDER_KEY:
            return replace(whole, accounts=f"{whole.accounts} AND {condition}")
        return replace(whole, transfers=f"{whole.transfers} AND {condition}")
