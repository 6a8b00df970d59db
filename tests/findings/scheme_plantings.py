"""Whole schemes and their honest look-alikes, added to a background in which nothing is planted."""

from functools import cache
from typing import NamedTuple

import numpy as np

from neoanom.findings.search import find
from tests.findings.plantings import DAY, QUICK, graph_of


class Rows(NamedTuple):
    """Transfers between accounts with text keys, at times in days."""

    source: np.ndarray
    target: np.ndarray
    amount: np.ndarray
    day: np.ndarray

    @classmethod
    def of(cls, *parts):
        """Join parts that each have the four columns. A single value stands for a whole column."""
        whole = [np.broadcast_arrays(*map(np.atleast_1d, part)) for part in parts]
        return cls(*map(np.concatenate, zip(*whole, strict=True)))

    def accounts(self):
        return {*self.source.tolist(), *self.target.tolist()}

    def graph(self, timed=True, **options):
        return graph_of(*self[:3], self.day * DAY if timed else None, **options)


def named(prefix, count):
    return np.array([f"{prefix} {index}" for index in range(count)])


def ordinary(rng, count):
    return rng.lognormal(5, 1, count).round(2)


@cache
def town(people=2_000):
    """For a year, people pay each other and the exchange at random, with amounts about 150."""
    rng, keys, count = np.random.default_rng(people), named("person", people), 4 * people
    payer = rng.integers(people, size=count)
    payee = (payer + rng.integers(1, people, count)) % people
    return Rows.of(
        (keys[payer], keys[payee], ordinary(rng, count), rng.uniform(0, 365, count)),
        (keys[::5], "exchange", ordinary(rng, people // 5), rng.uniform(0, 365, people // 5)),
    )


def layered(keys, seed=0):
    """A theft of 90,000 on day 100 is split three ways twice, passed on three times, and cashed out.

    The 41 `keys` are the victim, the thief, 3 accounts, and 4 layers of 9. Each hop costs a fee of up to 1%.
    """
    rng, layers = np.random.default_rng(seed), np.split(keys, [1, 2, 5, 14, 23, 32])
    held, day = np.array([90_000.0]), np.array([100.0])
    parts = [(layers[0], layers[1], held, day)]
    for payers, payees in zip(layers[1:], [*layers[2:], np.repeat("exchange", 9)], strict=True):
        share = rng.dirichlet(np.full(len(payees) // len(payers), 8), len(payers))
        held = (held[:, None] * share).ravel() * rng.uniform(0.99, 1, len(payees))
        day = day.repeat(share.shape[1]) + rng.uniform(0.05, 0.5, len(payees))
        parts.append((payers.repeat(share.shape[1]), payees, held.round(2), day))
    return Rows.of(*parts)


def scatter_gather(accounts, seed=0):
    """Uneven, ordinary amounts go through mules over ten days, less a fee of up to 5%."""
    rng, mules = np.random.default_rng(seed), named("mule", accounts - 2)
    amount, day = ordinary(rng, len(mules)), rng.uniform(100, 110, len(mules))
    passed_on = (amount * rng.uniform(0.95, 1, len(mules))).round(2)
    later = day + rng.uniform(0.05, 2, len(mules))
    return Rows.of(("origin", mules, amount, day), (mules, "collector", passed_on, later))


def smurfing(smurfs, collectors, seed=0):
    """Each of the `smurfs` pays each of the `collectors` just under 10,000, at any time of the year."""
    rng, count = np.random.default_rng(seed), len(smurfs)
    return Rows.of(
        *(
            (smurfs, each, rng.uniform(9_000, 9_999, count).round(2), rng.uniform(0, 365, count))
            for each in collectors
        )
    )


def deposit_addresses(count, seed=0):
    """People pay the exchange through accounts that are swept within the hour."""
    rng, addresses = np.random.default_rng(seed), named("address", count)
    amount, day = ordinary(rng, count), rng.uniform(0, 365, count)
    swept = day + rng.uniform(0, 1 / 24, count)
    return Rows.of((named("person", count), addresses, amount, day), (addresses, "exchange", amount, swept))


def payroll(firms, staff, seed=0):
    """Firms each pay so many `staff` every month, who sweep most of it into savings within a day."""
    rng, count, parts = np.random.default_rng(seed), firms * staff, []
    employer, people, savings = (
        named("firm", firms).repeat(staff),
        named("person", count),
        named("savings", count),
    )
    salary, pay_day = rng.lognormal(6, 0.4, count).round(2), rng.uniform(0, 28, firms).repeat(staff)
    for month in range(12):
        day = pay_day + 30 * month
        parts += [(employer, people, salary, day), (people, savings, 0.9 * salary, day + rng.random(count))]
    return Rows.of(*parts)


def search(*parts, timed=True, people=2_000, **options):
    """All that the search finds in the town with these transfers added."""
    return find(Rows.of(town(people), *parts).graph(timed, **options), QUICK)


def sure(found):
    """The findings that chance would give in fewer than one in a hundred data sets."""
    return [each for each in found.findings if each.expected_by_chance < 0.01]
