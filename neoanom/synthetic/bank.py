"""Half a year at a retail bank: honest habits that resemble laundering, and laundering at usual amounts."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Floats, Ints
from neoanom.synthetic.banking.population import Payments, joined
from neoanom.synthetic.banking.typologies import DAY, launder
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams

START = 1_735_689_600.0
"""1 January 2025, in seconds."""
MONTHS, MONTH = 6, 30 * DAY
FEWEST_ACCOUNTS = 100
TRANSFERS_PER_ACCOUNT = 12.25
CIRCLE = 12
"""How many people know each other. Transfers among them give the network its triangles."""


class _Town(NamedTuple):
    """The accounts by role, and for each account how busy it is and how large its amounts are."""

    people: Ints
    firms: Ints
    merchants: Ints
    exchanges: Ints
    activity: Floats
    scale: Floats
    rng: Generator

    def pick(self, among: Ints, count: int) -> Ints:
        """Accounts in proportion to their activity."""
        return self.rng.choice(among, count, p=self.activity[among] / self.activity[among].sum())

    def some_people(self, share: float) -> Ints:
        return self.rng.choice(self.people, int(share * len(self.people)), replace=False)

    def noise(self, spread: float, count: int) -> Floats:
        return self.rng.lognormal(0, spread, count)

    def moments(self, count: int) -> Floats:
        """Seconds from the start, mostly by day."""
        days = self.rng.integers(MONTHS * 30, size=count)
        return (days + self.rng.normal(0.58, 0.15, count) % 1) * DAY


def bank(nodes: int = 10_000, seed: int = 0, planted: bool = True) -> Network:
    """About 12 timed transfers an account, with heavy-tailed degrees and amounts.

    Laundering takes about 1.5% of the accounts. One seed gives one background, planted in or not.
    """
    check_size(nodes, FEWEST_ACCOUNTS, nodes * TRANSFERS_PER_ACCOUNT)
    rng, planting = random_streams(seed)
    network, people, _ = honest_bank(nodes, rng)
    return launder(network, people, planting) if planted else network.sorted()


def honest_bank(nodes: int, rng: Generator) -> tuple[Network, Ints, Ints]:
    """The honest transfers, unsorted, with the accounts of people and those of exchanges."""
    sizes = np.cumsum([max(1, nodes // 1000), nodes // 25, nodes // 20])
    exchanges, merchants, firms, people = np.split(rng.permutation(nodes).astype(np.int32), sizes)
    activity = np.minimum(1 + rng.pareto(1.3, nodes), nodes / 10)
    activity[people] = 1 + rng.pareto(2.5, len(people))
    town = _Town(people, firms, merchants, exchanges, activity, rng.lognormal(0, 0.6, nodes), rng)

    parts = [*_salaries(town), *_shopping(town), _friends(town), _trade(town), _exchanges(town)]
    source, target, amount, time = joined(*parts)
    kept = source != target
    amount, time = np.maximum(amount[kept].round(2), 0.01), (START + time[kept]).round()
    return Network(account_keys(nodes), source[kept], target[kept], amount, time), people, exchanges


def _monthly(first: Payments) -> Payments:
    every = Payments._make(np.repeat(column, MONTHS) for column in first)
    return every._replace(time=every.time + np.tile(np.arange(MONTHS) * MONTH, len(first.time)))


def _salaries(town: _Town) -> list[Payments]:
    """Payroll is a fan-out in a burst. Rent follows it within days, and a sweep passes it on at once."""
    staff, rng = town.some_people(0.6), town.rng
    employer = town.pick(town.firms, len(staff))
    pay_day = rng.uniform(0, 26 * DAY, len(town.scale))[employer]
    salary = 2400 * town.scale[staff] * town.scale[employer] ** 0.3
    tenants, savers = slice(len(staff) // 3), slice(len(staff) - len(staff) // 25, None)
    rent = (salary * rng.uniform(0.2, 0.45, len(staff))).round(-1)
    swept = salary * rng.uniform(0.85, 1, len(staff))
    later = pay_day + rng.uniform(0.1, 3, len(staff)) * DAY
    landlord, savings = town.pick(town.firms, len(staff)), rng.choice(town.people, len(staff))
    return [
        _monthly(Payments(employer, staff, salary, pay_day)),
        _monthly(Payments(staff[tenants], landlord[tenants], rent[tenants], later[tenants])),
        _monthly(Payments(staff[savers], savings[savers], swept[savers], later[savers])),
    ]


def _shopping(town: _Town) -> list[Payments]:
    """Merchants are fan-ins. A quarter of them have three fixed prices, and some sell subscriptions."""
    count, rng = 4 * len(town.people), town.rng
    buyer, shop = town.pick(town.people, count), town.pick(town.merchants, count)
    price = 35 * town.scale**2
    amount = price[shop] * town.scale[buyer] ** 0.5 * town.noise(0.7, count)
    fixed = (rng.random(len(price)) < 0.25)[shop]
    amount[fixed] = np.ceil(price[shop] * rng.choice([0.5, 1, 2], count))[fixed] - 0.01
    members = town.some_people(0.2)
    club = town.pick(town.merchants[::8], len(members))
    dues = Payments(members, club, np.ceil(price[club] / 2) - 0.01, rng.uniform(0, MONTH, len(members)))
    return [Payments(buyer, shop, amount, town.moments(count)), _monthly(dues)]


def _friends(town: _Town) -> Payments:
    """Small sums, often round, within circles of people who know each other."""
    count, rng = 2 * len(town.people), town.rng
    place = rng.integers(len(town.people), size=count)
    other = np.minimum(place - place % CIRCLE + rng.integers(CIRCLE, size=count), len(town.people) - 1)
    amount = 70 * town.scale[town.people[place]] * town.noise(1.0, count)
    amount = np.where(rng.random(count) < 0.5, np.ceil(amount / 10) * 10, amount)
    return Payments(town.people[place], town.people[other], amount, town.moments(count))


def _trade(town: _Town) -> Payments:
    """Invoices between businesses: the largest amounts, larger still between the busiest."""
    businesses = np.concatenate([town.firms, town.merchants])
    buyer, seller = town.pick(businesses, 4 * len(businesses)), town.pick(town.firms, 4 * len(businesses))
    size = town.scale * town.activity**0.3
    invoices = town.rng.geometric(0.4, len(buyer))
    buyer, seller = np.repeat(buyer, invoices), np.repeat(seller, invoices)
    amount = 2500 * size[buyer] * size[seller] * town.noise(0.8, len(buyer))
    return Payments(buyer, seller, amount, town.moments(len(buyer)))


def _exchanges(town: _Town) -> Payments:
    """Exchanges gather and scatter amounts of every size, all the time."""
    count = len(town.people) // 2
    client, exchange = town.pick(town.some_people(0.15), count), town.pick(town.exchanges, count)
    amount = 500 * town.scale[client] ** 2 * town.noise(1.2, count)
    deposit = town.rng.random(count) < 0.55
    source, target = np.where(deposit, client, exchange), np.where(deposit, exchange, client)
    return Payments(source, target, amount, town.moments(count))
