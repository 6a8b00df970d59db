"""Small laundering schemes at ordinary amounts, whose transfers follow each other in time.

A typology is a pattern of transfers, such as a ring or a fan-in, named after those of IBM's AMLworld data. A
mule is an account that passes money on for a launderer.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Floats, Ints
from neoanom.synthetic import shapes
from neoanom.synthetic.network import Network
from neoanom.synthetic.shapes import Structure

DAY = 86_400.0
"""In seconds."""
ACCOUNTS_PER_SCHEME = 650
"""One scheme is planted for this many accounts. With 10 accounts in a scheme, about 1.5% of all are mules."""
ORDINARY_QUANTILES = (0.5, 0.97)
"""The quantiles of the honest amounts between which a scheme's first amounts lie."""


class Scheme(NamedTuple):
    """A structure, with each edge's amount as a multiple of a base amount, and its time in days."""

    structure: Structure
    amount: Floats
    day: Floats


def launder(network: Network, mules: Ints, rng: Generator) -> Network:
    """Plant at least three schemes of 6 to 14 of the `mules`, cycling through the typologies."""
    assert network.time is not None
    count = max(3, len(network.accounts) // ACCOUNTS_PER_SCHEME)
    turn = np.arange(count) + rng.integers(len(TYPOLOGIES))
    schemes = [
        TYPOLOGIES[index](rng.choice(mules, rng.integers(6, 15), replace=False), rng)
        for index in turn % len(TYPOLOGIES)
    ]
    usual = np.quantile(network.amount, rng.uniform(*ORDINARY_QUANTILES, count))
    # Schemes start at least 30 days before the end, so that they have time to finish.
    begin = rng.uniform(network.time.min(), network.time.max() - 30 * DAY, count)
    amounts = ((each.amount * size).round(2) for each, size in zip(schemes, usual, strict=True))
    times = ((each.day * DAY + start).round() for each, start in zip(schemes, begin, strict=True))
    structures = [each.structure for each in schemes]
    return network.plant(structures, lambda _: next(amounts), lambda _: next(times), overwrite=False)


def _passed_on(count: int, rng: Generator) -> Floats:
    """The share of its money that each of `count` mules passes on. A scheme's top fee is 1% to 8%."""
    return 1 - rng.uniform(0.01, 0.08) * rng.random(count)


def _waits(count: int, rng: Generator) -> Floats:
    """The days that each of `count` mules holds the money. A scheme's longest wait is 0.3 to 2 days."""
    return rng.uniform(0.3, 2) * rng.uniform(0.05, 1, count)


def _relay(structure: Structure, rng: Generator) -> Scheme:
    """One sum moves along the edges in order, losing a fee and waiting a while at each account."""
    hops = len(structure.source)
    return Scheme(structure, np.cumprod(_passed_on(hops, rng)), np.cumsum(_waits(hops, rng)))


def _layered(kind: str, layers: list[Ints], rng: Generator) -> Scheme:
    """Each account pays every account of the next layer, sharing out what it received less a fee.

    The payments of one layer take 0.5 to 3 days, and each is cut by a random part of up to 10%.
    """
    days, spread = rng.uniform(0.5, 3), rng.uniform(0.01, 0.1)
    held = np.full(len(layers[0]), float(len(layers[1])))
    parts = []
    for step, (payers, payees) in enumerate(pairwise(layers)):
        amount = np.outer(held * _passed_on(len(payers), rng), np.full(len(payees), 1 / len(payees)))
        amount *= rng.uniform(1 - spread, 1, amount.shape)
        held = amount.sum(axis=0)
        day = (step + rng.random(amount.size)) * days
        parts.append((np.repeat(payers, len(payees)), np.tile(payees, len(payers)), amount.ravel(), day))
    source, target, amount, day = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Scheme(Structure(kind, np.concatenate(layers), source, target), amount, day)


def _scatter_gather(accounts: Ints, rng: Generator) -> Scheme:
    """One account splits a sum unevenly among mules, who each pass their part on to one collector."""
    structure = _layered("scatter_gather", np.split(accounts, [1, -1]), rng).structure
    mules = len(accounts) - 2
    part, sent = rng.uniform(0.5, 1.5, mules), rng.uniform(0, 4, mules)
    return Scheme(
        structure, np.append(part, part * _passed_on(mules, rng)), np.append(sent, sent + _waits(mules, rng))
    )


def _clique(accounts: Ints, rng: Generator) -> Scheme:
    """Up to eight accounts all trade with each other, at 0.5 to 1.5 times the base amount, in 2 to 6 days."""
    structure = shapes.clique(accounts[:8], rng)
    edges = len(structure.source)
    return Scheme(structure, rng.uniform(0.5, 1.5, edges), rng.uniform(2, 6) * rng.random(edges))


TYPOLOGIES: tuple[Callable[[Ints, Generator], Scheme], ...] = (
    lambda accounts, rng: _relay(shapes.path(accounts), rng),
    lambda accounts, rng: _relay(shapes.ring(accounts), rng),
    lambda accounts, rng: _layered("fan_in", np.split(accounts, [-1]), rng),
    lambda accounts, rng: _layered("fan_out", np.split(accounts, [1]), rng),
    lambda accounts, rng: _layered(
        "gather_scatter", np.split(accounts, len(accounts) // 2 + np.arange(2)), rng
    ),
    _scatter_gather,
    lambda accounts, rng: _layered("bipartite", np.array_split(accounts, 2), rng),
    lambda accounts, rng: _layered("stack", np.array_split(accounts, 3), rng),
    _clique,
)
