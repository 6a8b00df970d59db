"""A generator of a bank with large laundering schemes, and with honest activity that resembles them.

It adds to the everyday transfers of `bank.py`. An "event" is one instance of such honest activity, such as a
payout to many customers or a fundraiser.
"""

from dataclasses import replace

import numpy as np

from neoanom.synthetic.bank import TRANSFERS_PER_ACCOUNT, honest_bank
from neoanom.synthetic.banking import lookalikes
from neoanom.synthetic.banking.large_schemes import LARGE_SCHEMES
from neoanom.synthetic.banking.population import Payments, Population, joined, rounded
from neoanom.synthetic.banking.typologies import DAY, launder
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.shapes import Structure

FEWEST_ACCOUNTS = 1_000
"""The smallest bank that is generated. Its schemes can have up to 33 accounts."""
ESTABLISHED_SHARE = 0.65
"""The share of the accounts that behave as in `bank`. The rest are opened for one purpose, honest or not."""
DEPOSIT_ADDRESS_SHARE = 0.08
"""The share of the accounts that only forward a customer's deposits to an exchange."""
MOVED_BALANCE_SHARE = 0.01
"""About the share that only pass one sum on. With the deposit addresses, about a tenth of the accounts pass
money on honestly, as on public token ledgers."""
ACCOUNTS_PER_EVENT = 5_000
"""The rates in `lookalikes.EVENTS` are for a bank of this many accounts."""
ACCOUNTS_PER_SCHEME = 2_500
"""One large scheme is planted for this many accounts, and at least two in all."""
EVENT_RATE_SHAPE = 0.35
"""Each bank draws its own rate of each kind of event from a gamma distribution of this shape. A shape under
1 makes most kinds rare at any one bank, and one or two common."""
MIN_SCHEME_SIZE = 8
"""The number of accounts in a scheme or an event is log-uniform from this up."""
MAX_SCHEME_SHARE = 1 / 30
"""A scheme has at most this share of the bank's accounts. Events are limited to half a scheme's size."""
MAX_SCHEME_SIZE = 10_000
"""A scheme has at most this many accounts, however large the bank is."""


def scheme_bank(nodes: int = 10_000, seed: int = 0, planted: bool = True, activity: float = 1.0) -> Network:
    """Generate a bank with large laundering schemes, and with honest activity that resembles them.

    The everyday transfers and small schemes are those of `bank`. Added to them are honest look-alikes, such
    as payouts and deposit addresses, and one large scheme for every 2,500 accounts (at least two): layering,
    scatter-gather or smurfing. A scheme runs through new accounts, through customers who also make ordinary
    transfers, or through both.

    Parameters
    ----------
    nodes : int, default 10000
        The number of accounts, at least 1000. Some of them get no transfer.
    seed : int, default 0
        The same arguments and seed give the same network.
    planted : bool, default True
        Whether to plant laundering. The honest transfers are the same either way.
    activity : float, default 1.0
        The share of the everyday transfers that is kept. With a small share, most accounts have only a few.

    Returns
    -------
    Network
        Transfers with times in seconds since 1970, and the planted schemes.

    Examples
    --------
    >>> from neoanom.synthetic.scheme_bank import scheme_bank
    >>> network = scheme_bank(nodes=1000)
    >>> [scheme.kind for scheme in network.planted[:2]]
    ['layering', 'scatter_gather']
    """
    check_size(nodes, FEWEST_ACCOUNTS, nodes * TRANSFERS_PER_ACCOUNT)
    rng, planting = random_streams(seed)
    established = int(ESTABLISHED_SHARE * nodes)
    base, people, exchanges = honest_bank(established, rng)
    assert base.time is not None
    place = rng.permutation(nodes).astype(np.int32)  # An account's key must not tell that it is new.
    population = Population(
        people=place[people],
        exchange_accounts=place[exchanges],
        unopened=place[established:].tolist(),
        rising_amounts=np.sort(base.amount),
        first_time=base.time.min(),
        last_time=base.time.max() - 20 * DAY,  # leaves time for what starts last
        rng=rng,
    )
    largest = min(MAX_SCHEME_SHARE * nodes, MAX_SCHEME_SIZE)
    kept = rng.random(len(base.source)) < activity
    honest = [
        Payments(place[base.source[kept]], place[base.target[kept]], base.amount[kept], base.time[kept]),
        lookalikes.deposit_addresses(population, int(DEPOSIT_ADDRESS_SHARE * nodes)),
        lookalikes.moved_balances(population, int(MOVED_BALANCE_SHARE * nodes)),
    ]
    for event, usual_rate in lookalikes.EVENTS.items():
        rate = usual_rate * rng.gamma(EVENT_RATE_SHAPE, 1 / EVENT_RATE_SHAPE)
        for _ in range(rng.poisson(rate * nodes / ACCOUNTS_PER_EVENT)):
            honest.append(event(population, round(population.log_uniform(MIN_SCHEME_SIZE, largest / 2))))
    network = Network(account_keys(nodes), *rounded(joined(*honest)))
    if not planted:
        return network.sorted()
    network = _with_large_schemes(network, replace(population, rng=planting), largest)
    return launder(network, population.people, planting)


def _with_large_schemes(network: Network, population: Population, largest: float) -> Network:
    structures, schemes = [], []
    for turn in range(max(len(network.accounts) // ACCOUNTS_PER_SCHEME, 2)):
        size = round(population.log_uniform(MIN_SCHEME_SIZE, largest))
        customers = round(size * population.rng.choice([0, 0.5, 1]))
        accounts = np.union1d(population.customers(customers), population.new_accounts(size - customers))
        accounts = population.rng.permutation(accounts)
        build = LARGE_SCHEMES[turn % len(LARGE_SCHEMES)]
        schemes.append(rounded(build(population, accounts)))
        structures.append(Structure(build.__name__, accounts, schemes[-1].source, schemes[-1].target))
    amounts, times = (each.amount for each in schemes), (each.time for each in schemes)
    return network.plant(structures, lambda _: next(amounts), lambda _: next(times), overwrite=False)
