"""The network of `neoanom demo`: the bank of `bank.py`, with one large scheme beside its small ones."""

from dataclasses import replace

import numpy as np

from neoanom.synthetic.bank import FEWEST_ACCOUNTS, TRANSFERS_PER_ACCOUNT, honest_bank
from neoanom.synthetic.banking.large_schemes import layering
from neoanom.synthetic.banking.population import Population, rounded
from neoanom.synthetic.banking.typologies import DAY, launder
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.scheme_bank import MAX_SCHEME_SHARE, MAX_SCHEME_SIZE, MIN_SCHEME_SIZE
from neoanom.synthetic.shapes import Structure


def demo_bank(nodes: int, seed: int) -> Network:
    """A bank in which a sum is layered through as many new accounts as a scheme of `scheme_bank` may have."""
    check_size(nodes, FEWEST_ACCOUNTS, nodes * TRANSFERS_PER_ACCOUNT)
    rng, planting = random_streams(seed)
    size = int(np.clip(MAX_SCHEME_SHARE * nodes, MIN_SCHEME_SIZE, MAX_SCHEME_SIZE))
    base, people, exchanges = honest_bank(nodes - size, rng)
    assert base.time is not None
    place = rng.permutation(nodes).astype(np.int32)  # An account's key must not tell that it is new.
    network = replace(
        base, accounts=account_keys(nodes), source=place[base.source], target=place[base.target]
    )
    population = Population(
        people=place[people],
        exchange_accounts=place[exchanges],
        unopened=place[-size:].tolist(),
        rising_amounts=np.sort(base.amount),
        first_time=base.time.min(),
        last_time=base.time.max() - 60 * DAY,  # leaves time for the scheme's many hops
        rng=planting,
    )
    mules = population.new_accounts(size)
    scheme = rounded(layering(population, mules))
    structure = Structure("layering", mules, scheme.source, scheme.target)
    network = network.plant([structure], lambda _: scheme.amount, lambda _: scheme.time, overwrite=False)
    return launder(network, population.people, planting)
