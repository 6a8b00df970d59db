"""The paper's weighted Erdős-Rényi model (section 2.1)."""

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Ints
from neoanom.errors import InputError
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.shapes import MOST, random_structures


def weighted_er(
    nodes: int = 10_000, p: float = 0.001, w: float = 0.99, seed: int = 0, planted: bool = True
) -> Network:
    """Each ordered pair has a transfer with probability `p`, of an amount uniform on (0, 1).

    Planted transfers are uniform on (`w`, 1). One seed gives one background, planted in or not.
    """
    if not 0 < p <= 1:
        raise InputError(f"--p is {p}: give the probability of a transfer, above 0 and at most 1.")
    if not 0 <= w <= 1:
        raise InputError(f"--w is {w}: give the least planted amount, from 0 to 1.")
    check_size(nodes, MOST if planted else 2, p * nodes * (nodes - 1))
    background, planting = random_streams(seed)

    source, target = np.divmod(_successes(nodes * (nodes - 1), p, background), nodes - 1)
    target += target >= source
    amount = 1 - background.random(len(source))
    network = Network(account_keys(nodes), source.astype(np.int32), target.astype(np.int32), amount)
    if not planted:
        return network
    structures = random_structures(nodes, planting)
    return network.plant(structures, lambda each: 1 - (1 - w) * planting.random(len(each.source)))


def _successes(trials: int, p: float, rng: Generator) -> Ints:
    """The rising positions of the successes among Bernoulli trials, drawn by the gaps between them."""
    batch = int(trials * p + 6 * (trials * p) ** 0.5) + 1
    found = np.array([-1])
    while found[-1] < trials:
        gaps = np.minimum(rng.geometric(p, batch), trials + 1)
        found = np.concatenate([found, found[-1] + np.cumsum(gaps)])
    return found[1 : np.searchsorted(found, trials)]
