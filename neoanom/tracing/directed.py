"""A graph as a trace walks it, so that the same code serves for forwards and for backwards."""

from collections.abc import Container

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.graph import TransactionGraph


class DirectedGraph:
    """A trace goes along each transfer from its `near` account to its `far` one, and `time` rises as it goes.

    Forwards, those are the sender, the receiver and the transfer's time. Backwards, they are the receiver,
    the sender and minus the time. `keys` has each account's key as text. A graph without times has time 0.
    """

    def __init__(self, graph: TransactionGraph, backward: bool) -> None:
        self.graph = graph
        self.keys = np.array([str(key) for key in graph.accounts], object)
        self.near, self.far = (graph.target, graph.source) if backward else (graph.source, graph.target)
        time = np.zeros(len(graph.source)) if graph.time is None else graph.time
        self.time = -time if backward else time

    def is_among(self, keys: Container[str]) -> Bools:
        """For each account, whether it has one of these keys."""
        return np.fromiter((key in keys for key in self.keys), bool, len(self.keys))
