"""Random accounts, amounts and times of a generated bank, from which schemes and look-alikes are built."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Floats, Ints

HOUR = 3_600.0
"""In seconds."""


class Payments(NamedTuple):
    """Transfers as four columns. Accounts are positions in the network, and times are in seconds."""

    source: Ints
    target: Ints
    amount: Floats
    time: Floats


def joined(*parts: Payments) -> Payments:
    """The transfers of all parts."""
    return Payments(*map(np.concatenate, zip(*parts, strict=True)))


def rounded(payments: Payments) -> Payments:
    """Round to whole cents and seconds, and drop transfers from an account to itself."""
    source, target, amount, time = (column[payments.source != payments.target] for column in payments)
    return Payments(
        source.astype(np.int32), target.astype(np.int32), amount.round(2).clip(0.01), time.round()
    )


@dataclass(frozen=True, eq=False)
class Population:
    """A bank's accounts and its usual amounts and times."""

    people: Ints
    exchange_accounts: Ints
    unopened: list[int]
    """Accounts that have had no transfer yet. They are handed out from the end."""
    rising_amounts: Floats
    """The amounts of the bank's everyday transfers, sorted."""
    first_time: float
    last_time: float
    rng: Generator

    def customers(self, count: int) -> Ints:
        """Random people who also make ordinary transfers. They are distinct, unless there are too few."""
        return self.rng.choice(self.people, count, replace=count > len(self.people))

    def new_accounts(self, count: int) -> Ints:
        """Accounts that have no other transfer. Once there are none left, customers take their place."""
        opened = [self.unopened.pop() for _ in range(min(count, len(self.unopened)))]
        return np.concatenate([np.array(opened, np.int32), self.customers(count - len(opened))])

    def exchanges(self, count: int) -> Ints:
        """Random exchange accounts, with repeats."""
        return self.rng.choice(self.exchange_accounts, count)

    def amounts(self, count: int, low: float, high: float) -> Floats:
        """Random everyday amounts from between the quantiles `low` and `high`."""
        return self.rising_amounts[
            (self.rng.uniform(low, high, count) * len(self.rising_amounts)).astype(int)
        ]

    def moments(self, count: int) -> Floats:
        """Uniform random times from `first_time` to `last_time`."""
        return self.rng.uniform(self.first_time, self.last_time, count)

    def waits(self, count: int, median: float) -> Floats:
        """Log-normal delays with this median. Nine in ten lie within a factor of seven of it."""
        return median * self.rng.lognormal(0, 1.2, count)

    def log_uniform(self, low: float, high: float) -> float:
        """A random number between the two whose logarithm is uniform."""
        return float(low * (high / low) ** self.rng.random())
