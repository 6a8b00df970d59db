"""Laundering schemes of tens to thousands of accounts.

Each function takes the scheme's accounts and returns its transfers. A mule is an account that passes money on
for a launderer. Each scheme draws its own shares, fees and delays, so that schemes vary.
"""

from collections.abc import Callable

import numpy as np

from neoanom.core.arrays import Ints
from neoanom.synthetic.banking.population import HOUR, Payments, Population, joined
from neoanom.synthetic.banking.typologies import DAY

# The range from which a scheme draws the median time that money stays in one account.
MIN_MEDIAN_WAIT = HOUR / 2
MAX_MEDIAN_WAIT = 4 * DAY


def layering(population: Population, accounts: Ints) -> Payments:
    """A sum is split and merged from account to account, and cashed out at three exchanges.

    Each account is paid by an earlier one. That is the one just before it in 20% to 70% of cases, which makes
    long chains, and else a random one, more likely an early one. Up to 30% also have a second payer.

    An account passes on what it received, less a fee of up to 5%, but 15% of the accounts keep up to 60%.
    Those with nobody to pay cash out, and a fifth of the others cash out a part.
    """
    rng, size = population.rng, len(accounts)
    chain_share, merge_share = rng.uniform(0.2, 0.7), rng.uniform(0, 0.3)
    payees: list[list[int]] = [[] for _ in range(size)]
    for place in range(1, size):
        payer = place - 1 if rng.random() < chain_share else int(place * rng.random() ** 2)
        second = [int(rng.integers(place))] if rng.random() < merge_share else []
        for each in {payer, *second}:
            payees[each].append(place)
    # An account is paid in proportion to its `need`: a random part of its own, plus 70% of its payees' needs.
    need = rng.lognormal(0, 1, size)
    for place in reversed(range(size)):
        need[place] += sum(need[payee] for payee in payees[place]) * 0.7

    held, funded_at = np.zeros(size), np.full(size, population.moments(1)[0])
    # The first account starts with one fairly large everyday amount for every four accounts.
    held[0] = population.amounts(1, 0.6, 0.99)[0] * size / 4
    wait, fee, exchanges = (
        population.log_uniform(MIN_MEDIAN_WAIT, MAX_MEDIAN_WAIT),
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
    """The first account sends uneven, ordinary amounts to the second through all the others.

    The payments are spread over 1 to 30 days, and a mule keeps up to 40%.
    """
    rng, mules = population.rng, accounts[2:]
    amount = population.amounts(len(mules), rng.choice([0, 0.5]), 0.98)
    time = population.moments(1) + rng.uniform(0, population.log_uniform(DAY, 30 * DAY), len(mules))
    passed_on = amount * (1 - population.log_uniform(0.01, 0.4) * rng.random(len(mules)))
    later = time + population.waits(len(mules), population.log_uniform(MIN_MEDIAN_WAIT, MAX_MEDIAN_WAIT))
    return joined(
        Payments(np.full(len(mules), accounts[0]), mules, amount, time),
        Payments(mules, np.full(len(mules), accounts[1]), passed_on, later),
    )


def smurfing(population: Population, accounts: Ints) -> Payments:
    """Many accounts pay amounts just under a threshold to one or two collectors, over 3 to 60 days.

    The threshold is a large everyday amount. All pay the first collector, and 80% also pay the second.
    """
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
