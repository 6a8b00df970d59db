"""Laundering schemes of tens to thousands of accounts: quick or slow, through new accounts or customers."""

from collections.abc import Callable

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.synthetic.banking.population import HOUR, Payments, Population, joined
from neoanom.synthetic.banking.typologies import DAY

QUICKEST, SLOWEST = HOUR / 2, 4 * DAY
"""The range of a scheme's usual wait at one account."""


def layering(population: Population, accounts: Ints) -> Payments:
    """A sum is split, peeled and merged from account to account, and cashed out at exchanges.

    Each account is paid by an earlier one: most often the latest, which makes long chains. Some are paid by a
    second. An account pays on what it received, less a fee, and now and then keeps a good part.
    """
    rng, size = population.rng, len(accounts)
    chain_share, merge_share = rng.uniform(0.2, 0.7), rng.uniform(0, 0.3)
    payees: list[list[int]] = [[] for _ in range(size)]
    for place in range(1, size):
        payer = place - 1 if rng.random() < chain_share else int(place * rng.random() ** 2)
        second = [int(rng.integers(place))] if rng.random() < merge_share else []
        for each in {payer, *second}:
            payees[each].append(place)
    # An account gets money in proportion to the number of accounts that it must fund in turn.
    need = rng.lognormal(0, 1, size)
    for place in reversed(range(size)):
        need[place] += sum(need[payee] for payee in payees[place]) * 0.7

    held, funded_at = np.zeros(size), np.full(size, population.moments(1)[0])
    held[0] = population.amounts(1, 0.6, 0.99)[0] * size / 4
    wait, fee, exchanges = (
        population.log_uniform(QUICKEST, SLOWEST),
        rng.uniform(0, 0.05),
        population.exchanges(3),
    )
    parts = []
    for place, onward in enumerate(payees):
        cashes_out = int(not onward or rng.random() < 0.2)
        target = np.append(accounts[onward], rng.choice(exchanges, cashes_out))
        weight = np.append(need[onward], rng.lognormal(0, 1, cashes_out))
        kept = rng.uniform(0, 0.6) if rng.random() < 0.15 else fee * rng.random()
        amount = held[place] * (1 - kept) * weight / weight.sum()
        time = funded_at[place] + population.waits(len(target), wait)
        held[onward] += amount[: len(onward)]
        funded_at[onward] = np.maximum(funded_at[onward], time[: len(onward)])
        parts.append(Payments(np.full(len(target), accounts[place]), target, amount, time))
    return joined(*parts)


def scatter_gather(population: Population, accounts: Ints) -> Payments:
    """One account sends uneven, ordinary amounts to another through mules, over days or weeks."""
    rng, mules = population.rng, accounts[2:]
    amount = population.amounts(len(mules), rng.choice([0, 0.5]), 0.98)
    time = population.moments(1) + rng.uniform(0, population.log_uniform(DAY, 30 * DAY), len(mules))
    passed_on = amount * (1 - population.log_uniform(0.01, 0.4) * rng.random(len(mules)))
    later = time + population.waits(len(mules), population.log_uniform(QUICKEST, SLOWEST))
    return joined(
        Payments(np.full(len(mules), accounts[0]), mules, amount, time),
        Payments(mules, np.full(len(mules), accounts[1]), passed_on, later),
    )


def smurfing(population: Population, accounts: Ints) -> Payments:
    """Many accounts pay amounts just under a threshold to one or two collectors, over weeks."""
    rng, collectors = population.rng, population.rng.integers(1, 3)
    payer = np.tile(accounts[collectors:], collectors)
    payee = np.repeat(accounts[:collectors], len(accounts) - collectors)
    paid = (payee == accounts[0]) | (rng.random(len(payer)) < 0.8)
    amount = population.amounts(1, 0.9, 0.99) * rng.uniform(0.85, 1, len(payer))
    time = population.moments(1) + rng.uniform(0, population.log_uniform(3 * DAY, 60 * DAY), len(payer))
    return Payments(payer[paid], payee[paid], amount[paid], time[paid])


LARGE_SCHEMES: tuple[Callable[[Population, Ints], Payments], ...] = (
    layering,
    scatter_gather,
    layering,
    smurfing,
)
"""In the order in which they are planted. Layering varies most, so it has two turns."""
