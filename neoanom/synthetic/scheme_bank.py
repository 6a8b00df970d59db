"""A bank with large, slow and covered schemes, and with the honest activity that resembles them."""

from dataclasses import replace

import numpy as np

from neoanom.synthetic.bank import TRANSFERS_PER_ACCOUNT, honest_bank
from neoanom.synthetic.banking import lookalikes
from neoanom.synthetic.banking.large_schemes import LARGE_SCHEMES
from neoanom.synthetic.banking.population import Payments, Population, joined
from neoanom.synthetic.banking.typologies import DAY, launder
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.shapes import Structure

FEWEST_ACCOUNTS = 1_000
ESTABLISHED = 0.65
"""The share of the accounts that live as in `bank`. The rest are opened for one purpose, honest or not."""
DEPOSIT_ADDRESSES, MOVED_BALANCES = 0.08, 0.01
"""The shares of the accounts that pass money on honestly. On public token ledgers it is about a tenth."""
ACCOUNTS_PER_EVENT, ACCOUNTS_PER_SCHEME = 5_000, 2_500
"""The number of accounts to which the rates of honest events refer, and that for one large scheme."""
CUSTOM_SHAPE = 0.35
"""Banks differ in their customs: each has its own rate of each kind of event, from a gamma distribution of
this shape. So most kinds are rare at any one bank, and one or two are common."""
SMALLEST, LARGEST_SHARE, LARGEST = 8, 1 / 30, 10_000
"""The size of an event or a scheme is log-uniform, from the first to the lesser of the other two."""


def scheme_bank(nodes: int = 10_000, seed: int = 0, planted: bool = True, activity: float = 1.0) -> Network:
    """The transfers of `bank`, with honest look-alikes of large schemes added, and then the schemes.

    A scheme runs through new accounts, through customers who also lead an ordinary life, or through both.
    The small schemes of `bank` are planted too. One seed gives one background, planted in or not.
    `activity` is the share of the everyday transfers that are kept: with less, most accounts have only a few.
    """
    check_size(nodes, FEWEST_ACCOUNTS, nodes * TRANSFERS_PER_ACCOUNT)
    rng, planting = random_streams(seed)
    established = int(ESTABLISHED * nodes)
    base, people, exchanges = honest_bank(established, rng)
    assert base.time is not None
    place = rng.permutation(nodes).astype(np.int32)  # An account's key must not tell that it is new.
    population = Population(
        people=place[people],
        exchange_accounts=place[exchanges],
        unopened=place[established:].tolist(),
        rising_amounts=np.sort(base.amount),
        first_time=base.time.min(),
        last_time=base.time.max() - 20 * DAY,
        rng=rng,
    )
    largest = min(LARGEST_SHARE * nodes, LARGEST)
    kept = rng.random(len(base.source)) < activity
    honest = [
        Payments(place[base.source[kept]], place[base.target[kept]], base.amount[kept], base.time[kept]),
        lookalikes.deposit_addresses(population, int(DEPOSIT_ADDRESSES * nodes)),
        lookalikes.moved_balances(population, int(MOVED_BALANCES * nodes)),
    ]
    for event, usual_rate in lookalikes.EVENTS.items():
        rate = usual_rate * rng.gamma(CUSTOM_SHAPE, 1 / CUSTOM_SHAPE)
        for _ in range(rng.poisson(rate * nodes / ACCOUNTS_PER_EVENT)):
            honest.append(event(population, round(population.log_uniform(SMALLEST, largest / 2))))
    network = Network(account_keys(nodes), *_as_booked(joined(*honest)))
    if not planted:
        return network.sorted()
    network = _with_large_schemes(network, replace(population, rng=planting), largest)
    return launder(network, population.people, planting)


def _with_large_schemes(network: Network, population: Population, largest: float) -> Network:
    structures, schemes = [], []
    for turn in range(max(len(network.accounts) // ACCOUNTS_PER_SCHEME, 2)):
        size = round(population.log_uniform(SMALLEST, largest))
        covered = round(size * population.rng.choice([0, 0.5, 1]))
        accounts = np.union1d(population.customers(covered), population.new_accounts(size - covered))
        accounts = population.rng.permutation(accounts)
        build = LARGE_SCHEMES[turn % len(LARGE_SCHEMES)]
        schemes.append(_as_booked(build(population, accounts)))
        structures.append(Structure(build.__name__, accounts, schemes[-1].source, schemes[-1].target))
    amounts, times = (each.amount for each in schemes), (each.time for each in schemes)
    return network.plant(structures, lambda _: next(amounts), lambda _: next(times), overwrite=False)


def _as_booked(payments: Payments) -> Payments:
    """In whole cents and seconds, and without transfers from an account to itself."""
    source, target, amount, time = (column[payments.source != payments.target] for column in payments)
    return Payments(
        source.astype(np.int32), target.astype(np.int32), amount.round(2).clip(0.01), time.round()
    )
