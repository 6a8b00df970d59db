"""A generator of half a year at a retail bank, with laundering planted at ordinary amounts.

The honest transfers include habits that resemble laundering, such as payrolls and fixed prices. The numbers
in this file are the model's shares, median amounts and spreads. Changing one, or the order of the random
draws, changes the network that a seed gives.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Floats, Ints
from neoanom.synthetic.banking.population import Payments, joined
from neoanom.synthetic.banking.typologies import DAY, launder
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams

START = 1_735_689_600.0
"""The start of the simulation, 1 January 2025, in seconds since 1970."""
MONTHS = 6
"""How long the bank is simulated."""
MONTH = 30 * DAY
FEWEST_ACCOUNTS = 100
"""The smallest bank that is generated. It still has a few accounts of every role."""
TRANSFERS_PER_ACCOUNT = 12.25
"""About how many transfers the generator makes per account. It is used to estimate sizes, and sets nothing.
"""
FRIEND_CIRCLE_SIZE = 12
"""People pay friends within groups of this size, which gives the network its triangles."""


class _Accounts(NamedTuple):
    """The accounts by role, and for each account how busy it is and how large its amounts are."""

    people: Ints
    firms: Ints
    merchants: Ints
    exchanges: Ints
    activity: Floats
    scale: Floats
    rng: Generator

    def pick(self, among: Ints, count: int) -> Ints:
        """Draw `count` of the given accounts, with repeats, in proportion to their activity."""
        return self.rng.choice(among, count, p=self.activity[among] / self.activity[among].sum())

    def some_people(self, share: float) -> Ints:
        return self.rng.choice(self.people, int(share * len(self.people)), replace=False)

    def noise(self, spread: float, count: int) -> Floats:
        """Log-normal factors with median 1."""
        return self.rng.lognormal(0, spread, count)

    def random_times(self, count: int) -> Floats:
        """Seconds from the start. The time of day is normal around 14:00, with a spread of 3.6 hours."""
        days = self.rng.integers(MONTHS * 30, size=count)
        return (days + self.rng.normal(0.58, 0.15, count) % 1) * DAY


def bank(nodes: int = 10_000, seed: int = 0, planted: bool = True) -> Network:
    """Generate half a year of transfers at a retail bank, with small laundering schemes planted in them.

    There are about 12 timed transfers per account: salaries, rent, shopping, payments between friends,
    invoices and dealings with exchanges. Degrees and amounts are heavy-tailed. The schemes have 6 to 14
    accounts each, use ordinary amounts, and cover about 1.5% of the accounts.

    Parameters
    ----------
    nodes : int, default 10000
        The number of accounts, at least 100.
    seed : int, default 0
        The same arguments and seed give the same network.
    planted : bool, default True
        Whether to plant laundering. The honest transfers are the same either way.

    Returns
    -------
    Network
        Transfers with times in seconds since 1970, and the planted schemes.

    Examples
    --------
    >>> from neoanom.synthetic.bank import bank
    >>> network = bank(nodes=500)
    >>> len(network.accounts), len(network.planted)
    (500, 3)
    """
    check_size(nodes, FEWEST_ACCOUNTS, nodes * TRANSFERS_PER_ACCOUNT)
    rng, planting = random_streams(seed)
    network, people, _ = honest_bank(nodes, rng)
    return launder(network, people, planting) if planted else network.sorted()


def honest_bank(nodes: int, rng: Generator) -> tuple[Network, Ints, Ints]:
    """The honest transfers, unsorted, with the accounts of people and those of exchanges."""
    # 0.1% of the accounts are exchanges, 4% merchants, 5% firms, and the rest people.
    sizes = np.cumsum([max(1, nodes // 1000), nodes // 25, nodes // 20])
    exchanges, merchants, firms, people = np.split(rng.permutation(nodes).astype(np.int32), sizes)
    # Activity follows a Pareto distribution, with a heavier tail for businesses than for people.
    activity = np.minimum(1 + rng.pareto(1.3, nodes), nodes / 10)
    activity[people] = 1 + rng.pareto(2.5, len(people))
    accounts = _Accounts(people, firms, merchants, exchanges, activity, rng.lognormal(0, 0.6, nodes), rng)

    parts = [
        *_salaries(accounts),
        *_shopping(accounts),
        _friends(accounts),
        _trade(accounts),
        _exchange_transfers(accounts),
    ]
    source, target, amount, time = joined(*parts)
    kept = source != target
    amount, time = np.maximum(amount[kept].round(2), 0.01), (START + time[kept]).round()
    return Network(account_keys(nodes), source[kept], target[kept], amount, time), people, exchanges


def _monthly(first: Payments) -> Payments:
    """Repeat the first month's payments in every month."""
    every = Payments._make(np.repeat(column, MONTHS) for column in first)
    return every._replace(time=every.time + np.tile(np.arange(MONTHS) * MONTH, len(first.time)))


def _salaries(accounts: _Accounts) -> list[Payments]:
    """Monthly salaries for 60% of the people. A firm pays all its staff at once, like a fan-out.

    Within three days, a third of the staff pay 20% to 45% of it as rent, and 4% move nearly all of it to
    another account, as a money mule would.
    """
    staff, rng = accounts.some_people(0.6), accounts.rng
    employer = accounts.pick(accounts.firms, len(staff))
    pay_day = rng.uniform(0, 26 * DAY, len(accounts.scale))[employer]
    salary = 2400 * accounts.scale[staff] * accounts.scale[employer] ** 0.3
    tenants, savers = slice(len(staff) // 3), slice(len(staff) - len(staff) // 25, None)
    rent = (salary * rng.uniform(0.2, 0.45, len(staff))).round(-1)
    swept = salary * rng.uniform(0.85, 1, len(staff))
    later = pay_day + rng.uniform(0.1, 3, len(staff)) * DAY
    landlord, savings = accounts.pick(accounts.firms, len(staff)), rng.choice(accounts.people, len(staff))
    return [
        _monthly(Payments(employer, staff, salary, pay_day)),
        _monthly(Payments(staff[tenants], landlord[tenants], rent[tenants], later[tenants])),
        _monthly(Payments(staff[savers], savings[savers], swept[savers], later[savers])),
    ]


def _shopping(accounts: _Accounts) -> list[Payments]:
    """Four purchases per person on average, and a monthly subscription for a fifth of the people.

    A merchant looks like a fan-in. A quarter of them charge one of three fixed prices that end in .99, and
    one in eight sells subscriptions.
    """
    count, rng = 4 * len(accounts.people), accounts.rng
    buyer, shop = accounts.pick(accounts.people, count), accounts.pick(accounts.merchants, count)
    price = 35 * accounts.scale**2
    amount = price[shop] * accounts.scale[buyer] ** 0.5 * accounts.noise(0.7, count)
    fixed = (rng.random(len(price)) < 0.25)[shop]
    amount[fixed] = np.ceil(price[shop] * rng.choice([0.5, 1, 2], count))[fixed] - 0.01
    members = accounts.some_people(0.2)
    provider = accounts.pick(accounts.merchants[::8], len(members))
    dues = Payments(
        members, provider, np.ceil(price[provider] / 2) - 0.01, rng.uniform(0, MONTH, len(members))
    )
    return [Payments(buyer, shop, amount, accounts.random_times(count)), _monthly(dues)]


def _friends(accounts: _Accounts) -> Payments:
    """Two small payments per person on average, within a circle of friends. Half are multiples of 10."""
    count, rng = 2 * len(accounts.people), accounts.rng
    place = rng.integers(len(accounts.people), size=count)
    other = np.minimum(
        place - place % FRIEND_CIRCLE_SIZE + rng.integers(FRIEND_CIRCLE_SIZE, size=count),
        len(accounts.people) - 1,
    )
    amount = 70 * accounts.scale[accounts.people[place]] * accounts.noise(1.0, count)
    amount = np.where(rng.random(count) < 0.5, np.ceil(amount / 10) * 10, amount)
    return Payments(accounts.people[place], accounts.people[other], amount, accounts.random_times(count))


def _trade(accounts: _Accounts) -> Payments:
    """Invoices that businesses pay to firms: the largest amounts, and larger still between the busiest.

    A business has four suppliers on average, and pays each 2.5 invoices on average.
    """
    businesses = np.concatenate([accounts.firms, accounts.merchants])
    buyer, seller = (
        accounts.pick(businesses, 4 * len(businesses)),
        accounts.pick(accounts.firms, 4 * len(businesses)),
    )
    size = accounts.scale * accounts.activity**0.3
    invoices = accounts.rng.geometric(0.4, len(buyer))
    buyer, seller = np.repeat(buyer, invoices), np.repeat(seller, invoices)
    amount = 2500 * size[buyer] * size[seller] * accounts.noise(0.8, len(buyer))
    return Payments(buyer, seller, amount, accounts.random_times(len(buyer)))


def _exchange_transfers(accounts: _Accounts) -> Payments:
    """Deposits to exchanges (55%) and withdrawals from them, of every size, by 15% of the people."""
    count = len(accounts.people) // 2
    client, exchange = (
        accounts.pick(accounts.some_people(0.15), count),
        accounts.pick(accounts.exchanges, count),
    )
    amount = 500 * accounts.scale[client] ** 2 * accounts.noise(1.2, count)
    deposit = accounts.rng.random(count) < 0.55
    source, target = np.where(deposit, client, exchange), np.where(deposit, exchange, client)
    return Payments(source, target, amount, accounts.random_times(count))
