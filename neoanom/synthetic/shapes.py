"""The five shapes that the paper plants as anomalies (section 2.1): ring, path, clique, star and tree.

Each function takes accounts, as positions in a network's list of accounts, and returns the edges among them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from neoanom.core.arrays import Ints
from neoanom.errors import InputError

KINDS = ("ring", "path", "clique", "star", "tree")
TREE_SHELLS = (5, 3, 1)
"""The number of accounts in each layer of the paper's tree, in the direction of the money."""
TREE_SIZE = sum(TREE_SHELLS)
MIN_SIZE = 5
"""The fewest accounts in one of the paper's shapes."""
MAX_SIZE = 20
"""The most accounts in one of the paper's shapes."""
MIN_COUNT = 5
"""The fewest shapes that the paper plants in a network."""
MAX_COUNT = 20
"""The most shapes that the paper plants in a network."""


class Structure(NamedTuple):
    """A planted anomaly: a group of accounts, and the transfers planted among them.

    Attributes
    ----------
    kind : str
        What was planted, such as "ring" or "layering".
    accounts : numpy.ndarray of int
        Its accounts, as positions in `Network.accounts`.
    source : numpy.ndarray of int
        The sender of each planted transfer, as a position in `Network.accounts`.
    target : numpy.ndarray of int
        The receiver of each planted transfer, likewise.

    Examples
    --------
    >>> import numpy as np
    >>> from neoanom import Structure
    >>> ring = Structure("ring", np.array([0, 1, 2]), np.array([0, 1, 2]), np.array([1, 2, 0]))
    >>> list(zip(ring.source.tolist(), ring.target.tolist()))
    [(0, 1), (1, 2), (2, 0)]
    """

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
    return Structure("star", accounts, *_random_directions(centre, accounts[1:], rng))


def clique(accounts: Ints, rng: Generator | None = None) -> Structure:
    """One edge joins each pair: in a random direction, or without `rng` from the earlier to the later."""
    earlier, later = (accounts[side] for side in np.triu_indices(len(accounts), 1))
    ends = (earlier, later) if rng is None else _random_directions(earlier, later, rng)
    return Structure("clique", accounts, *ends)


def tree(accounts: Ints) -> Structure:
    """Five accounts each pay the next three, which each pay the last."""
    if len(accounts) != TREE_SIZE:
        raise InputError(f"A tree cannot have {len(accounts)} accounts: give it {TREE_SIZE}.")
    outer, middle, last = np.split(accounts, np.cumsum(TREE_SHELLS)[:-1])
    source = np.concatenate([np.repeat(outer, len(middle)), middle])
    target = np.concatenate([np.tile(middle, len(outer)), np.repeat(last, len(middle))])
    return Structure("tree", accounts, source, target)


def random_structures(among: int | Ints, rng: Generator, count: int | None = None) -> list[Structure]:
    """Draw shapes as the paper does: each of a random kind, on 5 to 20 random accounts (a tree on 9).

    `among` is the number of accounts, or the positions to choose from. `count` is the number of shapes, by
    default random from 5 to 20. Shapes may share accounts.
    """
    available = among if isinstance(among, int | np.integer) else len(among)
    if available < MAX_SIZE:
        raise InputError(f"Anomalies take up to {MAX_SIZE} accounts, and there are {available}: give more.")
    builders: dict[str, Callable[[Ints], Structure]] = {
        "ring": ring,
        "path": path,
        "clique": lambda accounts: clique(accounts, rng),
        "star": lambda accounts: star(accounts, rng),
        "tree": tree,
    }
    structures = []
    for _ in range(int(rng.integers(MIN_COUNT, MAX_COUNT + 1)) if count is None else count):
        kind = KINDS[rng.integers(len(KINDS))]
        size = TREE_SIZE if kind == "tree" else int(rng.integers(MIN_SIZE, MAX_SIZE + 1))
        structures.append(builders[kind](rng.choice(among, size, replace=False)))
    return structures


def _random_directions(one: Ints, other: Ints, rng: Generator) -> tuple[Ints, Ints]:
    reversed_ = rng.random(len(one)) < 0.5
    return np.where(reversed_, other, one), np.where(reversed_, one, other)
