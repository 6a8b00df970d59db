"""Honest activity that resembles large laundering schemes, so that a detector has false alarms to avoid.

Each function returns the transfers of one kind of activity. `size` scales it, and is about the number of its
accounts unless the function says otherwise. To "sweep" an account is to move its whole balance on. Times are
in seconds. A transfer from an account to itself may be drawn, and is dropped by the caller.

The `population` makes the random draws. `amounts(count, low, high)` gives everyday amounts from between two
quantiles, `moments(count)` uniform times, and `waits(count, median)` log-normal delays. `customers` gives
distinct people who also make ordinary transfers, `new_accounts` unused accounts, and `exchanges` repeats a
few. The numbers are not fitted to data: they are broad, so that no detector can rely on one value.
"""

from collections.abc import Callable

import numpy as np

from neoanom.synthetic.banking.population import HOUR, Payments, Population, joined
from neoanom.synthetic.banking.typologies import DAY


def deposit_addresses(population: Population, size: int) -> Payments:
    """Customers pay an exchange through an account of their own, which is swept at once.

    A third of them keep the money in a further wallet on the way, and half of those got it from an exchange.
    """
    rng = population.rng
    address, wallet = population.new_accounts(size), population.new_accounts(size // 3)
    owner, exchange = population.customers(size), population.exchanges(size)
    use = np.repeat(np.arange(size), rng.geometric(0.6, size))  # for each deposit, the number of its address
    amount, time = population.amounts(len(use), 0.3, 1), population.moments(len(use))
    stored = use < len(wallet)  # the first third of the addresses are paid through a wallet
    payer = owner[use]
    payer[stored] = wallet[use[stored]]
    funder = np.where(use % 2, population.exchanges(len(use)), owner[use])  # who fills that wallet
    earlier = time - population.waits(len(use), 2 * DAY)
    return joined(
        Payments(funder[stored], payer[stored], amount[stored], earlier[stored]),
        Payments(payer, address[use], amount, time),
        Payments(address[use], exchange[use], amount, time + population.waits(len(use), HOUR)),
    )


def moved_balances(population: Population, size: int) -> Payments:
    """A sum passes through one to three accounts: a house sale through escrow, or a change of bank."""
    parts = []
    for hops in population.rng.choice([1, 2, 3], max(size // 2, 1), p=[0.6, 0.3, 0.1]):
        route = np.insert(population.customers(2), 1, population.new_accounts(hops))
        time = population.moments(1) + np.cumsum(population.waits(hops + 1, DAY))
        parts.append(
            Payments(route[:-1], route[1:], np.repeat(population.amounts(1, 0.3, 1), hops + 1), time)
        )
    return joined(*parts)


def payout(population: Population, size: int) -> Payments:
    """A refund, a dividend or a promotion: one account pays many once, all the same or varied amounts."""
    payer, amount = population.new_accounts(1), population.amounts(1, 0, 0.9)
    amounts = amount * population.rng.lognormal(0, population.rng.choice([0, 1]), size)
    time = population.moments(1) + population.rng.uniform(0, 6 * HOUR, size)
    return Payments(np.repeat(payer, size), population.customers(size), amounts, time)


def payout_to_exchanges(population: Population, size: int) -> Payments:
    """A firm pays contractors once, into their deposit addresses, which the exchanges sweep."""
    payer, address = population.new_accounts(1), population.new_accounts(size)
    amount = population.amounts(1, 0.3, 0.97) * population.rng.lognormal(0, 0.5, size)
    time = population.moments(1) + population.rng.uniform(0, 5 * DAY, size)
    swept = time + population.waits(size, population.log_uniform(HOUR / 10, DAY))
    return joined(
        Payments(np.repeat(payer, size), address, amount, time),
        Payments(address, population.exchanges(size), amount, swept),
    )


def change_addresses(population: Population, size: int) -> Payments:
    """A wallet pays from a chain of up to 40 new accounts, each sending what is left to the next."""
    chain, rng = population.new_accounts(min(size, 40)), population.rng
    left = population.amounts(1, 0.5, 1) * np.cumprod(rng.uniform(0.8, 1, len(chain)))
    time = population.moments(1) + np.cumsum(population.waits(len(chain), population.log_uniform(HOUR, DAY)))
    payee = np.where(
        rng.random(len(chain)) < 0.5, population.exchanges(len(chain)), population.customers(len(chain))
    )
    # An exchange funds the first account. Each account but the last then pays its successor and one payee.
    return joined(
        Payments(np.append(population.exchanges(1), chain[:-1]), chain, left, time),
        Payments(chain[:-1], payee[1:], -np.diff(left), time[1:]),
    )


def trading_circle(population: Population, size: int) -> Payments:
    """Up to 60 dealers or players pay each other for 5 to 60 days.

    Each starts five payments on average, and the receiver hands every third of them on within hours.
    """
    members, rng = population.customers(min(size, 60)), population.rng
    busy = 1 + rng.pareto(1.5, len(members))
    payer, middle, payee = rng.choice(members, (3, 5 * len(members)), p=busy / busy.sum())
    amount = population.amounts(1, 0.3, 0.98) * rng.choice([0.25, 0.5, 1, 2], len(payer))
    time = population.moments(1) + rng.uniform(0, population.log_uniform(5 * DAY, 60 * DAY), len(payer))
    onward = Payments(middle, payee, amount, time + population.waits(len(payer), 6 * HOUR))
    every_third = Payments(onward.source[::3], onward.target[::3], onward.amount[::3], onward.time[::3])
    return joined(Payments(payer, middle, amount, time), every_third)


def bonus_farm(population: Population, size: int) -> Payments:
    """One person opens many accounts to claim a small bonus on each, and gathers the bonuses."""
    (sponsor, owner), farm = population.new_accounts(2), population.new_accounts(size)
    amount = np.repeat(population.amounts(1, 0, 0.4), size)
    time = population.moments(1) + population.rng.uniform(0, DAY, size)
    return joined(
        Payments(np.full(size, sponsor), farm, amount, time),
        Payments(farm, np.full(size, owner), amount, time + population.waits(size, 2 * DAY)),
    )


def fundraiser(population: Population, size: int) -> Payments:
    """Many pay one account within days, for a gift, a cause or a share issue, and it pays the sum on."""
    (account,), rng = population.new_accounts(1), population.rng
    amount = population.amounts(1, 0.1, 0.97) * rng.lognormal(0, 0.8, size)
    time = population.moments(1) + rng.uniform(0, rng.uniform(1, 7) * DAY, size)
    payers = np.append(population.customers(size), account)
    payees = np.append(np.full(size, account), population.customers(1))
    return Payments(payers, payees, np.append(amount, amount.sum()), np.append(time, time.max() + DAY))


def savings_club(population: Population, size: int) -> Payments:
    """For 2 to 5 weeks, up to 40 members each pay the same sum to the member whose turn it is."""
    members, weeks = population.customers(min(size, 40)), population.rng.integers(2, 6)
    payer, payee = np.tile(members, weeks), np.repeat(members[np.arange(weeks) % len(members)], len(members))
    week = np.repeat(np.arange(weeks), len(members))
    time = population.moments(1) + (7 * week + population.rng.uniform(0, 2, len(payer))) * DAY
    return Payments(payer, payee, np.repeat(population.amounts(1, 0.2, 0.8), len(payer)), time)


def treasury(population: Population, size: int) -> Payments:
    """Four exchanges and three reserve accounts move the largest sums to and fro, in up to 30 transfers."""
    accounts = np.concatenate([population.exchanges(4), population.new_accounts(3)])
    payer, payee = population.rng.choice(accounts, (2, min(size, 30)))
    amount = population.amounts(len(payer), 0.99, 1) * population.rng.lognormal(1, 0.5, len(payer))
    return Payments(payer, payee, amount, population.moments(len(payer)))


EVENTS: dict[Callable[[Population, int], Payments], float] = {
    payout: 3.0,
    payout_to_exchanges: 0.5,
    change_addresses: 0.1,
    trading_circle: 3.0,
    bonus_farm: 1.0,
    fundraiser: 3.0,
    savings_club: 1.5,
    treasury: 3.0,
}
"""The activities that happen now and then, each with its mean number of occurrences in a bank of 5,000
accounts. The rates follow what neoanom finds in public ledgers of tokens and payments: dozens of one-to-many
payments and of groups that pay each other, but hardly any money that passes through many accounts in turn.
Deposit addresses and moved balances are not listed: `scheme_bank` gives them a fixed share of every bank.
"""
