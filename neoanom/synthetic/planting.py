"""Plant the paper's five shapes (section 2.1) in an existing graph, to see whether scoring finds them."""

from numbers import Integral

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.synthetic.network import Network, random_streams
from neoanom.synthetic.shapes import MAX_COUNT, MAX_SIZE, MIN_COUNT, Structure, random_structures

ACCOUNTS_PER_SHAPE = 200
"""By default a graph gets at most one shape for this many accounts. A shape has about 12 accounts, so
planted accounts stay a small minority (about 6% at most, on average) of any graph of this size or more."""


def plant(
    graph: TransactionGraph, *, count: int | None = None, quantile: float = 0.99, seed: int = 0
) -> Network:
    """Add rings, paths, cliques, stars and trees of large transfers among a graph's own accounts.

    Each shape is of a random kind and lies on 5 to 20 random accounts. Shapes may share accounts. All of
    the graph's transfers are kept, and so is its currency, but transfer ids are not. If the graph has
    times, each shape draws its times from the graph's and takes them in rising order, so that money moves
    forward in time along a path, ring or tree.

    Parameters
    ----------
    graph : TransactionGraph
        The transfers to plant among. It needs at least 20 accounts, and is not changed.
    count : int, optional
        How many shapes to plant. By default a random number from 5 to 20, as in the paper, but at most
        one for every 200 accounts, and at least one.
    quantile : float, default 0.99
        Planted amounts are drawn from those of the graph's transfers at or above this quantile. The
        default takes the largest 1%. With 0 they are ordinary amounts, which are harder to find.
    seed : int, default 0
        The same graph, options and seed give the same network.

    Returns
    -------
    Network
        The old and the new transfers, with a record of what was planted.

    Examples
    --------
    >>> from neoanom.synthetic.er import weighted_er
    >>> from neoanom.synthetic.planting import plant
    >>> graph = weighted_er(nodes=200, p=0.02, planted=False).graph()
    >>> network = plant(graph, count=2)
    >>> len(network.planted)
    2
    >>> len(network.amount) > len(graph.amount)
    True
    """
    accounts = len(graph.accounts)
    if accounts < MAX_SIZE:
        raise InputError(
            f"A planted shape takes up to {MAX_SIZE} accounts, and this graph has {accounts}: "
            f"give a graph of {MAX_SIZE} accounts or more."
        )
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise InputError(f"count is {count!r}: give the number of shapes to plant, a whole number from 1 up.")
    if not 0 <= quantile <= 1:
        raise InputError(f"quantile is {quantile}: give a share from 0 to 1, as 0.99 for the largest 1%.")

    # Times have their own stream, so that one seed plants the same shapes and amounts with or without them.
    time_rng, rng = random_streams(seed)
    if count is None:
        count = min(int(rng.integers(MIN_COUNT, MAX_COUNT + 1)), max(1, accounts // ACCOUNTS_PER_SHAPE))
    large_amounts = graph.amount[graph.amount >= np.quantile(graph.amount, quantile)]
    known_times = np.empty(0) if graph.time is None else graph.time[~np.isnan(graph.time)]

    def draw_amounts(shape: Structure) -> Floats:
        return rng.choice(large_amounts, len(shape.source))

    def draw_times(shape: Structure) -> Floats:
        return np.sort(time_rng.choice(known_times, len(shape.source)))

    shapes = random_structures(accounts, rng, count)
    times = draw_times if len(known_times) else None
    return Network.from_graph(graph).plant(shapes, draw_amounts, times, overwrite=False)
