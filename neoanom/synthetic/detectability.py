"""When a planted shape can be told from chance (appendix B of the paper).

In a weighted Erdős-Rényi (ER) network, an ordered pair of accounts has a transfer with probability p, and its
amount is as large as a planted one ("heavy") with probability 1 - w. A shape is detectable if fewer than one
heavy copy of it is expected by chance. Each bound is the value of (1 - w) p at which exactly one is expected.
In the formulas n is `nodes`, k is `size`, and C is the binomial coefficient.
"""

from math import comb, exp, log, perm, sqrt

from neoanom.errors import InputError
from neoanom.synthetic.accenture import HEAVY_PERCENTILES, OUT_DEGREE, SIZES
from neoanom.synthetic.shapes import MIN_SIZE, TREE_SHELLS, TREE_SIZE


def path_bound(nodes: int, size: int) -> float:
    """The bound for a path: (C(n, k) k!) ^ (-1 / (k - 1)).

    At k = 5 it is the lowest bound of all shapes with five accounts or more.
    """
    return _bound(_account_sets(nodes, size) * perm(size), size - 1)


def ring_bound(nodes: int, size: int) -> float:
    """The bound for a ring: (C(n, k) (k - 1)!) ^ (-1 / k)."""
    return _bound(_account_sets(nodes, size) * perm(size - 1), size)


def star_bound(nodes: int, size: int, senders: int) -> float:
    """The bound for a star with s `senders` to its centre: (C(n, k) C(k, s) (k - s)) ^ (-1 / (k - 1))."""
    if not 0 <= senders < size:
        raise InputError(f"A star of {size} accounts cannot have {senders} senders: give 0 to {size - 1}.")
    return _bound(_account_sets(nodes, size) * comb(size, senders) * (size - senders), size - 1)


def clique_bound(nodes: int, size: int) -> float:
    """The bound for a clique, whose edges may run either way: 1 - sqrt(1 - C(n, k) ^ (-1 / C(k, 2)))."""
    return 1 - sqrt(1 - _bound(_account_sets(nodes, size), comb(size, 2)))


def tree_bound(nodes: int) -> float:
    """The bound for the paper's tree of 9 accounts and 18 edges: (4 C(n, 9) C(9, 5)) ^ (-1 / 18)."""
    outer, middle, head = TREE_SHELLS
    placings = comb(TREE_SIZE, outer) * comb(middle + head, head)
    return _bound(_account_sets(nodes, TREE_SIZE) * placings, middle * (outer + head))


def regimes() -> list[tuple[float, float]]:
    """The 27 of the paper's 55 pairs (p, w) at which every shape is detectable among 10,000 accounts."""
    grid = [(p / 1000, w / 1000) for p in range(1, 6) for w in range(990, 1001)]
    return [(p, w) for p, w in grid if (1 - w) * p < path_bound(10_000, MIN_SIZE)]


def er_warning(nodes: int, p: float, w: float) -> str | None:
    """A warning that names the shapes which are not detectable in this ER network, or None if all are."""
    bounds = {
        f"paths of {MIN_SIZE}": path_bound(nodes, MIN_SIZE),
        f"rings of {MIN_SIZE}": ring_bound(nodes, MIN_SIZE),
        f"stars of {MIN_SIZE}": min(star_bound(nodes, MIN_SIZE, senders) for senders in range(MIN_SIZE)),
        f"cliques of {MIN_SIZE}": clique_bound(nodes, MIN_SIZE),
        "trees": tree_bound(nodes),
    }
    heavy, least = (1 - w) * p, min(bounds.values())
    if not (hidden := [name for name, bound in bounds.items() if heavy >= bound]):
        return None
    return (
        f"{_chance_warning(hidden)} (1 - w) p is {heavy:.3g}: "
        f"raise --w or lower --p to bring it under {least:.3g}."
    )


def accenture_warning(nodes: int) -> str | None:
    """The same warning for the Accenture model, treated as an ER network of the same density."""
    heavy = (1 - HEAVY_PERCENTILES[0]) * OUT_DEGREE.mean / nodes
    bounds = {"clique": clique_bound, "ring": ring_bound, "path": path_bound}
    hidden = [f"{kind}s of {k}" for kind in SIZES for k in SIZES[kind] if heavy >= bounds[kind](nodes, k)]
    return f"{_chance_warning(hidden)} That is part of this model." if hidden else None


def _chance_warning(shapes: list[str]) -> str:
    return f"Chance alone gives heavy {', '.join(shapes)} here, so planted ones may not stand out."


def _account_sets(nodes: int, size: int) -> int:
    if not 2 <= size <= nodes:
        raise InputError(f"A shape of {size} accounts does not fit in {nodes}: give 2 to {nodes}.")
    return comb(nodes, size)


def _bound(placings: int, edges: int) -> float:
    """The probability q of a heavy edge at which placings * q^edges, the expected number of copies, is 1."""
    return exp(-log(placings) / edges)
