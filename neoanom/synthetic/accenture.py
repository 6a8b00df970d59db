"""The paper's Accenture model (section 2.2): a configuration model with six planted anomalies."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.synthetic.network import Network, account_keys, check_size, random_streams
from neoanom.synthetic.shapes import Structure, clique, path, ring

# The paper's distributions of the background, each with its mean and standard deviation.
IN_DEGREE = NormalDist(21, 3)
OUT_DEGREE = NormalDist(19, 2)
AMOUNT = NormalDist(1000, 200)

HEAVY_PERCENTILES = (0.99, 0.99999)
"""Planted amounts lie between these quantiles of `AMOUNT`, as in the paper."""
SIZES = {"clique": (8, 12), "ring": (4, 10), "path": (5, 10)}
"""The numbers of accounts in the paper's two anomalies of each kind."""
FEWEST_ACCOUNTS = 100
"""Leaves room for the 49 planted accounts, which are all distinct."""


def accenture(nodes: int = 55_000, seed: int = 0, planted: bool = True) -> Network:
    """Generate a network of the paper's Accenture model (section 2.2), with six planted anomalies.

    Accounts are joined at random, with about 18.5 transfers sent by each. Amounts are normal, with mean 1,000
    and standard deviation 200. A pair of accounts may have several transfers. Two cliques and two rings of
    large transfers are added, and the amounts along two existing paths are raised. These anomalies cover 49
    accounts, whatever `nodes` is.

    Parameters
    ----------
    nodes : int, default 55000
        The number of accounts, at least 100.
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
    >>> from neoanom.synthetic.accenture import accenture
    >>> network = accenture(nodes=200)
    >>> len(network.planted), len(network.kinds())
    (6, 49)
    """
    check_size(nodes, FEWEST_ACCOUNTS, nodes * OUT_DEGREE.mean)
    background, planting = random_streams(seed)
    source, target = _configuration_model(nodes, background)
    amount = background.normal(AMOUNT.mean, AMOUNT.stdev, len(source))
    while len(low := np.flatnonzero(amount <= 0)):
        amount[low] = background.normal(AMOUNT.mean, AMOUNT.stdev, len(low))
    network = Network(account_keys(nodes), source, target, amount).sorted()
    return _plant_anomalies(network, planting) if planted else network


def _configuration_model(nodes: int, rng: Generator) -> tuple[Ints, Ints]:
    """The senders and receivers of a random graph with normally distributed degrees.

    Random nodes lose degree until the in- and out-degrees have the same sum. The two ends are then matched at
    random, and each self-loop swaps its sender with another edge.
    """
    degrees = [
        rng.normal(distribution.mean, distribution.stdev, nodes).clip(0).astype(int)
        for distribution in (OUT_DEGREE, IN_DEGREE)
    ]
    smaller, larger = sorted(degrees, key=np.sum)
    while surplus := larger.sum() - smaller.sum():
        larger -= np.minimum(larger, np.bincount(rng.integers(nodes, size=surplus), minlength=nodes))
    source, target = (np.repeat(np.arange(nodes, dtype=np.int32), degree) for degree in degrees)
    rng.shuffle(target)
    while len(loops := np.flatnonzero(source == target)):
        for loop, other in zip(loops, rng.integers(len(source), size=len(loops)), strict=True):
            source[loop], source[other] = source[other], source[loop]
    return source, target


def _plant_anomalies(network: Network, rng: Generator) -> Network:
    def heavy(count: int) -> Floats:
        return np.array([AMOUNT.inv_cdf(share) for share in rng.uniform(*HEAVY_PERCENTILES, count)])

    def amounts(each: Structure) -> Floats:
        return np.repeat(heavy(1), len(each.source)) if each.kind == "ring" else heavy(len(each.source))

    free = np.ones(len(network.accounts), bool)
    amount, paths, added = network.amount.copy(), [], []
    for size in SIZES["path"]:
        rows = _existing_path(network, size, free, rng)
        amount[rows] = heavy(len(rows))
        paths.append(path(np.append(network.source[rows], network.target[rows[-1]])))
        free[paths[-1].accounts] = False
    for kind, build in (("clique", clique), ("ring", ring)):
        for size in SIZES[kind]:
            added.append(build(rng.choice(np.flatnonzero(free), size, replace=False)))
            free[added[-1].accounts] = False
    return replace(network, amount=amount, planted=tuple(paths)).plant(added, amounts, overwrite=False)


def _existing_path(network: Network, size: int, free: Bools, rng: Generator) -> Ints:
    """The rows of a random walk through `size` distinct free accounts. A walk that is stuck starts again."""
    while True:
        visited, rows = [rng.choice(np.flatnonzero(free))], []
        while len(visited) < size:
            bounds = np.array([visited[-1], visited[-1] + 1], network.source.dtype)
            onward = np.arange(*np.searchsorted(network.source, bounds))
            onward = onward[free[network.target[onward]] & ~np.isin(network.target[onward], visited)]
            if not len(onward):
                break
            rows.append(rng.choice(onward))
            visited.append(network.target[rows[-1]])
        else:
            return np.array(rows)
