"""The paper's five shapes (section 2.1), laid over given accounts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Ints
from neoanom.errors import InputError

KINDS = ("ring", "path", "clique", "star", "tree")
TREE_SHELLS = (5, 3, 1)
TREE_SIZE = sum(TREE_SHELLS)
FEWEST, MOST = 5, 20
"""The range of both the number of anomalies in a network and the size of each."""


class Structure(NamedTuple):
    """A planted anomaly. All three arrays hold positions in its network's accounts."""

    kind: str
    accounts: Ints
    source: Ints
    target: Ints


def path(accounts: Ints) -> Structure:
    """Each account pays the next."""
    return Structure("path", accounts, accounts[:-1], accounts[1:])


def ring(accounts: Ints) -> Structure:
    """A path whose last account pays the first."""
    return Structure("ring", accounts, accounts, np.roll(accounts, -1))


def star(accounts: Ints, rng: Generator) -> Structure:
    """The first account is joined to each of the others, in a random direction."""
    centre = np.full(len(accounts) - 1, accounts[0])
    return Structure("star", accounts, *_either_way(centre, accounts[1:], rng))


def clique(accounts: Ints, rng: Generator | None = None) -> Structure:
    """One edge joins each pair: in a random direction, or without `rng` from the earlier to the later."""
    earlier, later = (accounts[side] for side in np.triu_indices(len(accounts), 1))
    ends = (earlier, later) if rng is None else _either_way(earlier, later, rng)
    return Structure("clique", accounts, *ends)


def tree(accounts: Ints) -> Structure:
    """Five accounts each pay the next three, which each pay the last."""
    if len(accounts) != TREE_SIZE:
        raise InputError(f"A tree cannot have {len(accounts)} accounts: give it {TREE_SIZE}.")
    outer, middle, head = np.split(accounts, np.cumsum(TREE_SHELLS)[:-1])
    source = np.concatenate([np.repeat(outer, len(middle)), middle])
    target = np.concatenate([np.tile(middle, len(outer)), np.repeat(head, len(middle))])
    return Structure("tree", accounts, source, target)


def random_structures(among: int | Ints, rng: Generator, count: int | None = None) -> list[Structure]:
    """The paper's draw: 5 to 20 anomalies of uniform kind, each on 5 to 20 uniform accounts.

    `among` is the number of accounts, or the positions to choose from. Anomalies may share accounts.
    """
    available = among if isinstance(among, int | np.integer) else len(among)
    if available < MOST:
        raise InputError(f"Anomalies take up to {MOST} accounts, and there are {available}: give more.")
    builders: dict[str, Callable[[Ints], Structure]] = {
        "ring": ring,
        "path": path,
        "clique": lambda accounts: clique(accounts, rng),
        "star": lambda accounts: star(accounts, rng),
        "tree": tree,
    }
    structures = []
    for _ in range(int(rng.integers(FEWEST, MOST + 1)) if count is None else count):
        kind = KINDS[rng.integers(len(KINDS))]
        size = TREE_SIZE if kind == "tree" else int(rng.integers(FEWEST, MOST + 1))
        structures.append(builders[kind](rng.choice(among, size, replace=False)))
    return structures


def _either_way(one: Ints, other: Ints, rng: Generator) -> tuple[Ints, Ints]:
    turned = rng.random(len(one)) < 0.5
    return np.where(turned, other, one), np.where(turned, one, other)
