"""What the generators of large schemes, and of their honest look-alikes, draw on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Floats, Ints

HOUR = 3_600.0


class Payments(NamedTuple):
    """A row for each transfer. Times are in seconds."""

    source: Ints
    target: Ints
    amount: Floats
    time: Floats


def joined(*parts: Payments) -> Payments:
    """The transfers of all parts."""
    return Payments(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Population:
    """A bank's accounts and its usual amounts and times."""

    people: Ints
    exchange_accounts: Ints
    unopened: list[int]
    """Accounts that have had no transfer yet. They are handed out from the end."""
    rising_amounts: Floats
    first_time: float
    last_time: float
    rng: Generator

    def customers(self, count: int) -> Ints:
        """People who also lead an ordinary life. All differ, unless there are too few."""
        return self.rng.choice(self.people, count, replace=count > len(self.people))

    def new_accounts(self, count: int) -> Ints:
        """Accounts that do nothing else. Once there are none left, customers stand in."""
        opened = [self.unopened.pop() for _ in range(min(count, len(self.unopened)))]
        return np.concatenate([np.array(opened, np.int32), self.customers(count - len(opened))])

    def exchanges(self, count: int) -> Ints:
        """Exchanges, with repeats."""
        return self.rng.choice(self.exchange_accounts, count)

    def amounts(self, count: int, low: float, high: float) -> Floats:
        """Honest amounts from between two quantiles."""
        return self.rising_amounts[
            (self.rng.uniform(low, high, count) * len(self.rising_amounts)).astype(int)
        ]

    def moments(self, count: int) -> Floats:
        """Times at random."""
        return self.rng.uniform(self.first_time, self.last_time, count)

    def waits(self, count: int, median: float) -> Floats:
        """Heavy-tailed delays."""
        return median * self.rng.lognormal(0, 1.2, count)

    def log_uniform(self, low: float, high: float) -> float:
        """A number whose every order of magnitude between the two is equally likely."""
        return float(low * (high / low) ** self.rng.random())
