"""The paper's weighted Erdős-Rényi (ER) model (section 2.1): a uniform random graph with planted shapes."""

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Ints
from neoanom.errors import InputError
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.shapes import MAX_SIZE, random_structures


def weighted_er(
    nodes: int = 10_000, p: float = 0.001, w: float = 0.99, seed: int = 0, planted: bool = True
) -> Network:
    """Generate a uniform random network, with shapes of large transfers planted in it.

    Each ordered pair of accounts has a transfer with probability `p`, of an amount uniform on (0, 1). Then 5
    to 20 rings, paths, cliques, stars and trees are planted, each on 5 to 20 random accounts. A planted
    transfer replaces any other from its sender to its receiver. This is section 2.1 of the paper.

    Parameters
    ----------
    nodes : int, default 10000
        The number of accounts: at least 20, or 2 if nothing is planted.
    p : float, default 0.001
        The probability of a transfer from one account to another.
    w : float, default 0.99
        Planted amounts are uniform on (`w`, 1).
    seed : int, default 0
        The same arguments and seed give the same network.
    planted : bool, default True
        Whether to plant anomalies. The background is the same either way.

    Returns
    -------
    Network
        Transfers without times, and the planted shapes.

    Examples
    --------
    >>> from neoanom.synthetic.er import weighted_er
    >>> network = weighted_er(nodes=500, p=0.01)
    >>> len(network.accounts), 5 <= len(network.planted) <= 20
    (500, True)
    """
    if not 0 < p <= 1:
        raise InputError(f"--p is {p}: give the probability of a transfer, above 0 and at most 1.")
    if not 0 <= w <= 1:
        raise InputError(f"--w is {w}: give the least planted amount, from 0 to 1.")
    check_size(nodes, MAX_SIZE if planted else 2, p * nodes * (nodes - 1))
    background, planting = random_streams(seed)

    source, target = np.divmod(_successes(nodes * (nodes - 1), p, background), nodes - 1)
    target += target >= source  # skips the sender itself
    amount = 1 - background.random(len(source))
    network = Network(account_keys(nodes), source.astype(np.int32), target.astype(np.int32), amount)
    if not planted:
        return network
    structures = random_structures(nodes, planting)
    return network.plant(structures, lambda each: 1 - (1 - w) * planting.random(len(each.source)))


def _successes(trials: int, p: float, rng: Generator) -> Ints:
    """The rising positions of the successes among Bernoulli trials, drawn by the gaps between them."""
    # Six standard deviations over the mean number of successes, so one batch is nearly always enough.
    batch = int(trials * p + 6 * (trials * p) ** 0.5) + 1
    found = np.array([-1])
    while found[-1] < trials:
        gaps = np.minimum(rng.geometric(p, batch), trials + 1)
        found = np.concatenate([found, found[-1] + np.cumsum(gaps)])
    return found[1 : np.searchsorted(found, trials)]
